"""The claims about `batch`: Shang (2011), §2.1, §3 and §5.1.1."""

from _echelonic.proofs_check.claims.batch import points, sizes
from _echelonic.proofs_check.claims.batch.cases import VOCABULARY

CLAIMS = [*points.CLAIMS, *sizes.CLAIMS]
__all__ = ["CLAIMS", "VOCABULARY"]
