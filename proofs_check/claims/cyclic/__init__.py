"""The claims about `cyclic`: Chen (1999), in the paper's order."""

from _echelonic.proofs_check.claims.cyclic import class_s, effectiveness, lower_bound, shipping, single_stage
from _echelonic.proofs_check.claims.cyclic.cases import VOCABULARY
from _echelonic.proofs_check.claims.thinning import thinned

CLAIMS = thinned(
    [*single_stage.CLAIMS, *lower_bound.CLAIMS, *class_s.CLAIMS, *effectiveness.CLAIMS, *shipping.CLAIMS]
)
__all__ = ["CLAIMS", "VOCABULARY"]
