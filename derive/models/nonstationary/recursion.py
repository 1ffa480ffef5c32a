"""The recursion of `nonstationary`, and the cost of any levels from the starting stock."""

from __future__ import annotations

from sympy import Expr, IndexedBase, Max, Min, Piecewise, S, Sum

from _echelonic.derive.language.notation import Cost, E, N, i, j, k, per_stage, random_variable, scalar, t, y
from _echelonic.derive.language.spec import STAGES, Axis, Definition, Recursion, Step
from _echelonic.derive.models.serial import L, alpha, h, shortage_cost

T = scalar("T", integer=True)
p = per_stage("p")
# D[t, u] is the demand of periods t down to u, and 0 if u > t.
D = random_variable("D")
R, G, f, Gamma, s = map(per_stage, ("R", "G", "f", "Gamma", "s"))


def after_demand(function: IndexedBase, stage: Expr, period: Expr, wait: Expr) -> Expr:
    """The discounted expectation of a cost function `wait` periods on, from position y in `period`."""
    return alpha**wait * E(Cost(function[stage, period - wait], y - D[period, period - wait + 1]))


# Time runs backwards, so the recursion starts with the last period.
AXES = (Axis(t, S.One, T), STAGES)
# No position of stage i passes this. A function of y bends until the whole horizon's demand, so without it
# the tables would grow with every period.
ceiling = per_stage("ceiling")

# A stage orders up to the median of its position, its level and its supplier's echelon stock. So G of that
# median splits into f, of the position, and Γ, of the supplier's stock, whether or not the level is optimal.
_ORDERED = p[i] * y + after_demand(f, i, t, 1) + after_demand(R, i, t, L[i])
_HELD_BACK = Cost(G[i, t], Min(y, s[i, t])) - Cost(G[i, t], s[i, t])
RECURSION = Recursion(
    (
        Step(R[i, t], h[i] * E(y - D[t, t]) + Cost(Gamma[i - 1, t], y), boundary=S.Zero),
        Step(G[i, t], _ORDERED, s[i, t], price=p[i]),
        Step(f[i, t], Cost(G[i, t], Max(y, s[i, t])) - p[i] * y, boundary=S.Zero, ceiling=ceiling[i]),
        Step(Gamma[i, t], _HELD_BACK, boundary=shortage_cost(D[t, t]), applies=i < N),
    ),
    AXES,
)

# I_i is on hand at the start, and q_{i,k} reaches stage i after k periods. Until its first order can arrive,
# a stage's echelon stock is x_{i,k} less the demand so far.
on_hand, q, x, W = map(per_stage, ("I", "q", "x", "W"))
START_UP = {W[i, k]: after_demand(R, i, T, k)}
echelon_stock, total_cost = per_stage("e"), scalar("C")
STARTING_STOCK = (
    Definition(echelon_stock[i], Piecewise((on_hand[i], i <= 1), (on_hand[i] + x[i - 1, L[i - 1]], True))),
    Definition(x[i, k], echelon_stock[i] + Sum(q[i, j], (j, 1, k))),
)
TOTAL_COST = Definition(
    total_cost,
    Sum(Cost(f[j, T], x[j, L[j]]) + Sum(Cost(W[j, k], x[j, k]), (k, 0, Min(L[j], T) - 1)), (j, 1, N)),
)
