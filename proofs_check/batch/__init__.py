"""The claims about `batch`: Shang (2011), §2.1, §3 and §5.1.1."""

from proofs_check.batch import points, sizes
from proofs_check.batch.cases import MODEL

CLAIMS = [*points.CLAIMS, *sizes.CLAIMS]
__all__ = ["CLAIMS", "MODEL"]
