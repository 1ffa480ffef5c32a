"""The claims about `dual-mode`."""

from proofs_check.dual_mode import bounds, structure
from proofs_check.dual_mode.cases import MODEL

CLAIMS = [*structure.CLAIMS, *bounds.CLAIMS]
__all__ = ["CLAIMS", "MODEL"]
