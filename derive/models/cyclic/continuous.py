"""Chen's problem P, in which quantities are continuous: the single-stage models, B* and the class S."""

from __future__ import annotations

from sympy import Expr, Min, Piecewise, Poly, oo, sqrt

from _echelonic.derive.language.notation import Cost, Demand, E, positive_part, scalar, y
from _echelonic.derive.language.spec import Definition
from _echelonic.derive.models.cyclic.notation import (
    G0,
    G1,
    Q_1,
    Q_2,
    Balanced,
    C_best,
    Falls,
    G,
    K,
    Q,
    Q_best,
    area,
    formula,
    n,
    r,
    r_1,
    r_2,
    r_best,
    rate,
)
from _echelonic.derive.models.serial import L, alpha, b, h

STAGE_1, STAGE_2, COMBINED = 1, 2, 0
V, q = scalar("V"), scalar("q")

PENALTY_SHARE = Definition(alpha, b / (b + h[2]))

# Section 3. Each model is a single stage with a cost rate and a fixed cost.
COST_RATES = {
    STAGE_1: h[1] * E(positive_part(y - Demand(L[1]))) + (b + h[2]) * E(positive_part(Demand(L[1]) - y)),
    STAGE_2: h[2] * y + G1(Min(y, r_best[1])) - alpha * C_best[1],
    COMBINED: h[2] * y + G1(y),
}
FIXED_COSTS = {STAGE_1: K[1], STAGE_2: K[2], COMBINED: K[1] + K[2]}
SINGLE_COST = {
    model: formula(f"C_{model}", (r, Q), (rate * fixed + area(G[model], r, r + Q)) / Q)
    for model, fixed in FIXED_COSTS.items()
}
BEST_POINT = {model: formula(f"r_{model}", (Q,), Balanced(G[model], Q)) for model in FIXED_COSTS}

# Condition (ii) of section 2.3: the lines that each cost rate approaches, and never falls below.
_MEAN = rate * L[1]
_BEND = _MEAN - C_best[1] / (b + h[2])
ASYMPTOTE = {
    model: formula(
        f"G_{model}^d", (r,), rise * positive_part(r - bend) + fall * positive_part(bend - r) + floor
    )
    for model, rise, fall, bend, floor in (
        (STAGE_1, h[1], b + h[2], _MEAN, 0),
        (STAGE_2, h[2], b, _BEND, h[2] * _MEAN),
        (COMBINED, h[1] + h[2], b, _MEAN, h[2] * _MEAN),
    )
}

# Theorem 1.
IS_COMBINED = r_best[2] + Q_best[2] <= r_best[1] + Q_best[1]
INDUCED_BOUND = C_best[2] + alpha * C_best[1]
LOWER_BOUND = formula("B^*", (), Piecewise((C_best[0], IS_COMBINED), (INDUCED_BOUND, True)))

# The objective of P, when the costs of a cycle's legs add up to V.
LEG_COST = formula("T", (r, Q), rate * K[1] + area(G[1], r, r + Q))
_LEVELS = Poly(y).integrate()
_MEAN_LEVEL = ((_LEVELS(r_2 + Q_2) - _LEVELS(r_2)) / Q_2).expand()
CYCLE_COST = formula("C^P", (r_2, Q_2, V), h[2] * _MEAN_LEVEL + (rate * K[2] + V) / Q_2)

# Section 4. A member of S follows from Q_1 and n by equation (1), and its cost is equation (2).
CLASS_POINT = formula("r_2^S", (r_1, Q_1, n), Falls(G[0], G0(r_1) + h[2] * n * Q_1))
CLASS_BATCH = formula("Q_2^S", (r_1, Q_1, r_2, n), r_1 + n * Q_1 - r_2)
_STAGE_1_COST = SINGLE_COST[STAGE_1](r_1, Q_1)
CLASS_COST = formula(
    "C^S",
    (r_1, Q_1, r_2, Q_2),
    _STAGE_1_COST + CYCLE_COST(r_2, Q_2, area(G[1], r_2, r_1) - (r_1 - r_2) * _STAGE_1_COST),
)

# Theorem 2, (Z5) and Theorem 3. Each batch stays within a factor LEEWAY of its single-stage optimum.
CLASS_BOUND = formula(
    "U",
    (Q_1, Q_2),
    SINGLE_COST[STAGE_2](BEST_POINT[STAGE_2](Q_2), Q_2)
    + alpha * SINGLE_COST[STAGE_1](BEST_POINT[STAGE_1](Q_1), Q_1),
)
SENSITIVITY = formula("epsilon", (q,), (q + 1 / q) / 2)
LEEWAY = formula("beta", (), sqrt(2))
WORST_RATIO = formula("rho", (), SENSITIVITY.value.subs(q, LEEWAY.value))


def tilt_and_cap(model: int) -> tuple[Expr, Expr]:
    """The a and s with which the model's cost rate is a·y + G_1(min(y, s)) and a constant."""
    (inner,) = COST_RATES[model].atoms(Cost)
    position = inner.args[1]
    cap = oo if position == y else Min(*set(position.args) - {y})
    return (COST_RATES[model] - inner).diff(y), cap
