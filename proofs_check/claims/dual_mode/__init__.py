"""The claims about `dual-mode`."""

from _echelonic.proofs_check.claims.dual_mode import bounds, structure
from _echelonic.proofs_check.claims.dual_mode.cases import VOCABULARY

CLAIMS = [*structure.CLAIMS, *bounds.CLAIMS]
__all__ = ["CLAIMS", "VOCABULARY"]
