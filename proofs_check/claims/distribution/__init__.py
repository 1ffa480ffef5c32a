"""The claims about `distribution`."""

from _echelonic.proofs_check.claims.distribution import costs, heuristics
from _echelonic.proofs_check.claims.distribution.cases import VOCABULARY

CLAIMS = [*costs.CLAIMS, *heuristics.CLAIMS]
__all__ = ["CLAIMS", "VOCABULARY"]
