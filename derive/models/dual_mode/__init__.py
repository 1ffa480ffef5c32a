"""N stages in series with expedited and regular shipping (Lawson and Porteus 2000).

Expedited goods take L_i periods and regular ones L_i + 1. With every L_i = 0 the recursion is (16)–(19) of
the Chao–Zhou chapter. It replaces that of the chapter's section 4, which does not reduce to those equations.
"""

from __future__ import annotations

from typing import Any

from sympy import Basic, Expr, Indexed, Max, Min, Piecewise, Sum

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import (
    Above,
    Below,
    Cost,
    CostFunction,
    Demand,
    E,
    Mean,
    Median,
    N,
    Net,
    i,
    j,
    per_stage,
    random_variable,
    scalar,
    t,
    y,
)
from _echelonic.derive.language.spec import Definition, Recursion, Theory
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.dual_mode import bounds
from _echelonic.derive.models.dual_mode.bounds import GE, GR, cE, cR, sE, shipE, shipR, sR
from _echelonic.derive.models.serial import (
    LOCAL_RATE,
    MEAN_DEMAND,
    H,
    L,
    alpha,
    downstream_cost,
    h,
    mu,
    shortage_cost,
)
from _echelonic.derive.models.service import customer_service, pipeline_cost, stock
from _echelonic.derive.printing.document import Derivation
from _echelonic.derive.printing.statements import Request, condition, glossary, recursive_form
from _echelonic.derive.rules.unroll import Knowledge, unroll

LAST_UNROLLED_STAGE = 12

RELATIVE_COSTS = (
    Definition(cE[i], Piecewise((0, i <= 0), (Net(shipE[i] + alpha ** L[i] * h[i], shipR[i]), True))),
    Definition(cR[i], Piecewise((0, i <= 0), (Net(alpha * shipE[i], shipR[i]), True))),
)

RECURSION = Recursion(
    boundary={GR: shortage_cost(Demand(1))},
    steps={
        GE: cE[i] * y + alpha ** L[i] * downstream_cost(GR, Demand(L[i])),
        GR: GE[i](Min(y, sE[i])) - GE[i](sE[i]) + alpha * E(GE[i](Max(y - Demand(1), sE[i]))) - cR[i] * y,
    },
)

# The cost of any top-down policy. Each position is the median of a level and two ordered stocks, so its cost
# splits into one part for each, and summing the periods leaves the terms below. y = 0 is the empty system.
first_period, blocked, surplus = per_stage("first_period"), per_stage("blocked"), per_stage("surplus")
START_UP_CURVES = {
    first_period[i]: GE[i](Max(y, sE[i])),
    # In period t < L_i nothing has reached stage i yet, so that is all the stage below can draw on.
    blocked[i, t]: alpha**t * (h[i] * E(y - Demand(t + 1)) + downstream_cost(GR, Demand(t))),
    # A stage whose regular level is negative starts above it, and waits for demand to catch up.
    surplus[i, t]: alpha**t * (E(GR[i](Max(y - Demand(t), sR[i]))) - GR[i](sR[i])),
}
surplus_slope, surplus_value = scalar("surplus_slope"), scalar("surplus_value")
per_period, start_up = scalar("per_period"), per_stage("start_up")
COSTS = (
    Definition(
        per_period,
        GR[N](sR[N]) + mu * Sum(alpha * shipE[j] - alpha ** L[j] * h[j] * (L[j] + 1), (j, 1, N)),
    ),
    Definition(start_up[i], Cost(first_period[i], 0) + Sum(Cost(blocked[i, t], 0), (t, 0, L[i] - 1))),
    # The sum of a surplus term and all later ones, once they are linear in the demand so far.
    Definition(
        scalar("surplus_tail"), surplus_value / (1 - alpha) - surplus_slope * mu * alpha / (1 - alpha) ** 2
    ),
    Definition(scalar("discounted_total"), scalar("start_up_total") + per_period / (1 - alpha)),
)

# The top-down policy in the long run: the opening position, those after each order, and the net stock.
x, yE, yR, IN = map(random_variable, ("x", "y^E", "y^R", "IN"))
expedited, in_transit = per_stage("expedited"), per_stage("in_transit")
FLOWS = (
    Definition(yR[i], Min(IN[i + 1], sR[i])),
    Definition(x[i], yR[i] - Demand(1)),
    Definition(yE[i], Median(x[i], sE[i], yR[i])),
    Definition(IN[i], yE[i] - Demand(L[i])),
    Definition(stock[i], Piecewise((Mean(IN[i]) - Mean(yR[i - 1]), i > 1), (Mean(IN[i]) - mu, True))),
    Definition(expedited[i], (Mean(yE[i]) - Mean(x[i])) / mu),
    Definition(pipeline_cost, mu * Sum(H[j + 1] * (L[j] + 1 - expedited[j]), (j, 1, N - 1))),
    Definition(scalar("expedited_shipping"), mu * Sum(shipE[j] * expedited[j], (j, 1, N))),
    Definition(scalar("regular_shipping"), mu * Sum(shipR[j] * (1 - expedited[j]), (j, 1, N))),
    *customer_service(IN[1], 1),
)

THEORY = Theory(
    RECURSION,
    (LOCAL_RATE, MEAN_DEMAND, *RELATIVE_COSTS, *bounds.DEFINITIONS, *COSTS, *FLOWS),
    START_UP_CURVES,
    bounds.BOUNDS,
    bounds.SOLVER_SETS,
)

_FUNCTIONS = {"expedited": GE, "regular": GR}


def _lemma_6(low: Expr, high: Expr) -> bool:
    """s^E_i is at most s^R_i and s^R_{i−1}."""
    if not (isinstance(low, Indexed) and isinstance(high, Indexed)):
        return False
    return (low.base, high.base) == (sE, sR) and low.indices[0] - high.indices[0] in (0, 1)


def _known_values(request: Request) -> dict[Basic, Any]:
    delayed = request.facts.get("delayed_stages", ())
    values: dict[Basic, Any] = {L[n]: 0 for n in range(1, request.stage + 1) if n not in delayed}
    if not delayed:
        values[L[i]] = 0
    return values | ({alpha: 1} if request.facts.get("undiscounted") else {})


def _root_range(function: CostFunction, request: Request) -> Expr | None:
    """Where Lemma 6 puts the root, if the chapter's assumptions hold."""
    if not request.facts.get("standard", True):
        return None
    if function is GR:
        return Above(y, sE[request.stage])
    return Below(y, sR[request.stage - 1]) if request.stage > 1 else None


def equations(request: Request) -> dict[Expr, Expr]:
    """The requested stage's levels, each with the left side of the equation that fixes it."""
    request.refuse_past(LAST_UNROLLED_STAGE)
    at_most = _lemma_6 if request.facts.get("standard", True) else None
    found = {}
    for function in _requested(request):
        known = Knowledge(_known_values(request), at_most, _root_range(function, request))
        found[function.level[request.stage]] = unroll(RECURSION, function, request.stage, known)
    return found


def _requested(request: Request) -> list[CostFunction]:
    if request.level is not None and request.level not in _FUNCTIONS:
        raise InputError("level", f"must be expedited or regular, not {request.level!r}")
    functions = [_FUNCTIONS[request.level]] if request.level else [GE, GR]
    if request.stage in request.facts.get("regular_only", ()):
        if request.level == "expedited":
            raise InputError(
                "level", f"stage {request.stage} of this instance ships by the regular mode only"
            )
        return [GR]
    return functions


def derivation(request: Request) -> Derivation:
    values = _known_values(request)
    notes = ["$D(n)$ is the demand of the next $n$ periods, and $D = D(1)$."]
    if request.bounds:
        subject = "bounds"
        statements = bounds.statements(request.stage, [function.level for function in _requested(request)])
        notes += bounds.NOTES
    elif request.form == "recursive":
        subject, statements = "recursion", recursive_form(RECURSION, request.stage, values)
    else:
        subject = "optimality conditions"
        statements = [condition(*pair, request.whole_units) for pair in equations(request).items()]
        for function in _requested(request):
            if (cut := _root_range(function, request)) is not None:
                side = "below" if isinstance(cut, Below) else "at or above"
                level, edge = text(function.level[request.stage]), text(cut.args[1])
                notes.append(
                    f"The left side for ${level}$ is the slope {side} ${edge}$, where Lemma 6 puts the root."
                )
    title = f"Dual-mode {subject}, stage {request.stage}"
    return Derivation(title, (*statements, *glossary(THEORY, statements, values)), tuple(notes))
