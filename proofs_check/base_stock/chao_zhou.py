"""Section 2 of the Chao–Zhou chapter."""

from __future__ import annotations

from derive import as_printed
from derive import base_stock_bounds as bounds
from proofs_check.base_stock.cases import DISCOUNTED, MODEL
from proofs_check.bounds import bound_claim
from proofs_check.claims import erratum
from proofs_check.conjectures import stated

CLAIMS = [
    bound_claim("chao-zhou/proposition-2/6", bounds.DISCOUNTED_UPPER, [DISCOUNTED]),
    *erratum(
        bound_claim("chao-zhou/remark-2", as_printed.REMARK_2, [DISCOUNTED]),
        bound_claim("chao-zhou/remark-2", bounds.REMARK_2, [DISCOUNTED]),
        "The demand must be that from stage k up to stage i, not that from stage 1 to stage k.",
    ),
    stated(MODEL, "s[i] < s[i-1]", id="chao-zhou/remark-3", source="Chao–Zhou Remark 3", exists=True),
]
