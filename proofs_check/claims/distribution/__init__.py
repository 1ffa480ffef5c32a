"""The claims about `distribution`."""

from _echelonic.proofs_check.claims.distribution import costs, heuristics
from _echelonic.proofs_check.claims.distribution.cases import VOCABULARY
from _echelonic.proofs_check.claims.thinning import thinned

CLAIMS = thinned([*costs.CLAIMS, *heuristics.CLAIMS])
__all__ = ["CLAIMS", "VOCABULARY"]
