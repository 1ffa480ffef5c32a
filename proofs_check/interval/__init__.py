"""The claims about `interval`: Shang (2011), §2.2, §4 and §5.1.2."""

from proofs_check.interval import intervals, levels
from proofs_check.interval.cases import MODEL

CLAIMS = [*levels.CLAIMS, *intervals.CLAIMS]
__all__ = ["CLAIMS", "MODEL"]
