"""The claims about `base-stock`."""

from proofs_check.base_stock import chao_zhou
from proofs_check.base_stock.cases import MODEL

CLAIMS = chao_zhou.CLAIMS
__all__ = ["CLAIMS", "MODEL"]
