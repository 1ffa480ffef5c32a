"""The claims about `interval`: Shang (2011), §2.2, §4 and §5.1.2."""

from _echelonic.proofs_check.claims.fixed_costs.cases import SHARE
from _echelonic.proofs_check.claims.interval import intervals, levels
from _echelonic.proofs_check.claims.interval.cases import VOCABULARY
from _echelonic.proofs_check.claims.thinning import thinned

CLAIMS = thinned([*levels.CLAIMS, *intervals.CLAIMS], SHARE)
__all__ = ["CLAIMS", "VOCABULARY"]
