"""`dual-mode` under the chapter's assumptions, as proofs see it."""

from dataclasses import replace

from sympy import S

from _echelonic.derive.language.claims import Compare
from _echelonic.derive.language.notation import i
from _echelonic.derive.language.workings import NEVER_NEGATIVE
from _echelonic.derive.models.dual_mode import SPEC, fast_price, modes, slow_price
from _echelonic.derive.models.dual_mode.bounds import cE, cR
from _echelonic.derive.models.serial import L, alpha
from _echelonic.proofs_check.proving.theories import TOTAL_LEAD_TIME, system_of

_INSTANT = Compare(L[i], "==", 0)
SYSTEM = system_of(
    "dual-mode",
    replace(SPEC, definitions=(*SPEC.definitions, TOTAL_LEAD_TIME)),
    "b alpha h L H mu T cE cR U S W C A B",
    {"cbarE": fast_price[i], "cbarR": slow_price[i]},
    assumptions=(
        Compare(modes[i], "==", 0),
        _INSTANT,
        Compare(cE[i], ">", 0),
        Compare(cR[i], ">", 0),
        NEVER_NEGATIVE,
    ),
    unless_mentioned={_INSTANT: ("L", "T")},
    # Both prices move, so that the other relative cost stays as it is.
    causes={
        "cE": {fast_price[i]: S.One, slow_price[i]: alpha},
        "cR": {fast_price[i]: -S.One, slow_price[i]: -S.One},
    },
    lemmas=(
        "H[1] >= 0",
        "alpha*cE[i] >= cR[i]",
        "gE[i](y) <= S[i] - alpha**(i - 1)*(H[1] + b)*P(D(1) > y)",
        "gR[i](y) >= W[i] - H[1] - b or gR[i](y) >= 0",
        "gE[i](y) >= cE[i] - max(H[1] + b - W[i - 1], 0)*P(D(i) > y) and "
        "(gR[i](y) >= alpha*cE[i] - cR[i] - (H[1] + b - W[i - 1])*P(D(i + 1) > y) or gR[i](y) >= 0)",
        "gE[i](y) >= C[i] - (H[1] + b)*P(D(1) > y)",
    ),
)
