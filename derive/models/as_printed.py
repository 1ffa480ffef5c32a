"""Formulas that are false as they read in our copies of the papers. Only the checker uses them."""

from __future__ import annotations

from dataclasses import replace

from sympy import Max, Min, Piecewise

from _echelonic.derive.language.notation import Demand, E, i, k, per_stage, positive_part, total, y
from _echelonic.derive.language.spec import Bound, Definition, Recursion
from _echelonic.derive.models import dual_mode
from _echelonic.derive.models.base_stock import bounds as one_mode
from _echelonic.derive.models.base_stock.bounds import T, sigma, z_l, z_u
from _echelonic.derive.models.dual_mode.bounds import BY_NUMBER, GE, GR, A, B, K, S, W, cE, cR, sE, sR
from _echelonic.derive.models.serial import L, alpha, mu, shortage_cost

# Remark 2 takes the demand of stages 1 to k for that of stages k to i.
_FROM_STAGE_1 = {total(L, k, i): total(L, 1, k)}
REMARK_2 = replace(
    one_mode.REMARK_2, source="Chao–Zhou Remark 2", value=one_mode.REMARK_2.value.xreplace(_FROM_STAGE_1)
)
SLOPE_FLOOR = one_mode.SLOPE_FLOOR.xreplace(_FROM_STAGE_1)

# Shang and Song's (27) and (28), with the lead time outside the root.
NORMAL_LOWER, NORMAL_UPPER = (mu * T[i] + z[i] * sigma * T[i] for z in (z_l, z_u))

# Theorem 10's A and B with the positive part, and its hypothesis about stage i.
A_p, B_p = per_stage("A^p"), per_stage("B^p")
_PRINTED_SUMS = (
    Definition(A_p[i, k], Piecewise((0, k <= 1), (B_p[i - 1, k - 1] - cE[i], True))),
    Definition(B_p[i, k], cR[i] + alpha * positive_part(A_p[i, k])),
)
THEOREM_10_HYPOTHESIS = S[i] <= alpha ** (i - 1) * K


def theorem_10(number: str) -> Bound:
    """(24) or (25) with both of its faults."""
    mended = BY_NUMBER[number]
    return replace(
        mended,
        source=mended.source.removesuffix(", mended"),
        value=mended.value.xreplace({A[i, k]: A_p[i, k], B[i, k]: B_p[i, k]}),
        given=THEOREM_10_HYPOTHESIS,
    )


PROPOSITION_13 = replace(
    BY_NUMBER["never_expedites"],
    source="Chao–Zhou Proposition 13 (1)",
    given=cE[k] + W[k - 1] > K,
    members=(1, i),
)

DUAL_MODE = replace(dual_mode.THEORY, definitions=(*dual_mode.THEORY.definitions, *_PRINTED_SUMS))

# Section 4's recursion for expedited lead times L_i. Its c^E is that of section 3, which is ours at α = 1.
SECTION_4 = replace(
    dual_mode.THEORY,
    recursion=Recursion(
        boundary={GR: shortage_cost(Demand(L[1]))},
        steps={
            GE: cE[i] * y + GR[i - 1](Min(y, sR[i - 1])),
            GR: E(GE[i](Min(y - Demand(L[i]), sE[i])))
            - GE[i](sE[i])
            + alpha * E(GE[i](Max(y - Demand(L[i] + 1), sE[i])))
            - cR[i] * y,
        },
    ),
)
