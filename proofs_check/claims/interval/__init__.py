"""The claims about `interval`: Shang (2011), §2.2, §4 and §5.1.2."""

from _echelonic.proofs_check.claims.interval import intervals, levels
from _echelonic.proofs_check.claims.interval.cases import VOCABULARY

CLAIMS = [*levels.CLAIMS, *intervals.CLAIMS]
__all__ = ["CLAIMS", "VOCABULARY"]
