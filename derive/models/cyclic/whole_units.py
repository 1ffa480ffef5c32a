"""Whole units: Chen's problem P0, and section 6's two policies for a positive lead time at stage 2.

Stage 2 orders Q_2 units when its position is r_2, so each batch finds the echelon level at x = r_2 − D_2.
A policy's cost is fixed by V(x), the cost of the legs in which that batch reaches stage 1.
"""

from __future__ import annotations

from sympy import Max, Min, Piecewise, floor, solve, sqrt

from _echelonic.derive.language.notation import scalar
from _echelonic.derive.language.spec import formula
from _echelonic.derive.models.cyclic.continuous import (
    FIXED_COSTS,
    HOLDING_RATE,
    STAGE_1,
    STAGE_2,
    V,
    cycle_average,
    q,
)
from _echelonic.derive.models.cyclic.notation import (
    G1,
    Q_1,
    Q_2,
    Q,
    WholeBalanced,
    n,
    r,
    r_1,
    r_2,
    rate,
    total,
)
from _echelonic.derive.models.serial import L, h

M, x, t, c, m = map(scalar, ("M", "x", "t", "c", "m"))
q_best, c_best = scalar("q^*"), scalar("c^*")

LEG = formula("leg", "T_0", (r, Q), rate * FIXED_COSTS[STAGE_1] + total(r, r + Q))
TRIGGER = formula("trigger", "R", (q,), WholeBalanced(q))
FREE_LEG = formula("free_leg", "T^*", (q,), LEG(TRIGGER(q), q))
AVERAGE = formula("average", "C^w", (r_2, Q_2, V), cycle_average(r_2 + (Q_2 + 1) / 2 - rate * L[2], Q_2, V))

# M units in n legs that are as even as possible, and in the best number of legs.
_SIZE = floor(M / n)
SPLIT = formula(
    "split", "W_n", (M, n), (n * _SIZE + n - M) * FREE_LEG(_SIZE) + (M - n * _SIZE) * FREE_LEG(_SIZE + 1)
)
_FEWER = floor(M / q_best)
BEST_SPLIT = formula(
    "best_split",
    "W",
    (M,),
    Piecewise((0, M <= 0), (Min(SPLIT(M, Max(_FEWER, 1)), SPLIT(M, _FEWER + 1)), True)),
)

# A leg of q units holds the q cheapest positions. This is the dearest of them.
DEAREST = formula("dearest", "g", (q,), Max(G1(TRIGGER(q) + 1), G1(TRIGGER(q) + q)))
# In a cycle that costs c, a unit that costs t at stage 1 pays its way up to this echelon level.
PEAK = formula("peak", "S", (c, t), solve(HOLDING_RATE * x + t - c, x)[0])

# The Dynamic Shipping Policy: case (i), and case (ii) when its first sub-batch has q units.
STEADY = formula("steady", "V^i", (Q_1, Q_2), SPLIT(Q_2, floor(Q_2 / Q_1)))
CATCHING_UP = formula("catching_up", "V^ii", (x, q, Q_2), LEG(Min(x, TRIGGER(q)), q) + BEST_SPLIT(Q_2 - q))
# Chen's rule of thumb for its parameters.
GUESSED_POINT = formula("guessed_point", "r_2^h", (r_1,), r_1 + rate * L[2])
GUESSED_RATIO = formula(
    "guessed_ratio", "m^h", (), sqrt(FIXED_COSTS[STAGE_2] * h[1] / (FIXED_COSTS[STAGE_1] * HOLDING_RATE))
)
GUESSED_BATCH = formula("guessed_batch", "Q_2^h", (Q_1, m), m * Q_1 + 2 * sqrt(rate * L[2]))

# The echelon (R,Q) policy sends a batch in n shipments. If it is late, the first makes up the shortfall.
SHIPMENTS = formula(
    "shipments",
    "n^e",
    (x, r_1, Q_1, Q_2),
    Min(Max(floor((x + Q_2 - r_1 - 1) / Q_1), 0) + 1, floor(Q_2 / Q_1)),
)
ECHELON = formula(
    "echelon", "V^e", (x, r_1, Q_1, Q_2, n), LEG(Min(x, r_1), Q_2 - (n - 1) * Q_1) + (n - 1) * LEG(r_1, Q_1)
)

# However Q_2 units above the level x are shipped, they cost stage 1 at least PENALISED + UNEARNED(x + Q_2).
# A unit costs at least c*, and more if its level is below the ideal leg. The positions of that leg share the
# fixed cost, so those that lie above the batch's top leave their shares unpaid.
_IDEAL = TRIGGER(q_best)
_SHORT = Min(Max(_IDEAL - x, 0), Q_2)
PENALISED = formula("penalised", "V^p", (x, Q_2), total(x, x + _SHORT) + (Q_2 - _SHORT) * c_best)
_MISSED = Min(Max(_IDEAL + q_best - x, 0), q_best)
UNEARNED = formula(
    "unearned", "V^u", (x,), _MISSED * c_best - total(_IDEAL + q_best - _MISSED, _IDEAL + q_best)
)
