"""The claims about `distribution`."""

from proofs_check.distribution import costs, heuristics
from proofs_check.distribution.cases import MODEL

CLAIMS = [*costs.CLAIMS, *heuristics.CLAIMS]
__all__ = ["CLAIMS", "MODEL"]
