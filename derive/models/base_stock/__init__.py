"""N stages in series under echelon base-stock levels (Clark and Scarf 1960).

The recursion is (1)–(3) of the Chao–Zhou chapter, and with α = 1 it is (9)–(12) of Shang and Song (2003).
r is 1 under periodic review, where costs are charged after the period's demand, and otherwise 0.
"""

from __future__ import annotations

from typing import Any

from sympy import Basic, Expr, Min, Piecewise, Sum

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import Demand, E, Mean, N, i, j, random_variable, y
from _echelonic.derive.language.spec import Definition, Recursion, Theory
from _echelonic.derive.models.base_stock import bounds
from _echelonic.derive.models.base_stock.bounds import G, r, s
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

LAST_UNROLLED_STAGE = 200

RECURSION = Recursion(
    boundary={G: shortage_cost(Demand(r))},
    steps={G: alpha ** L[i] * (h[i] * E(y - Demand(L[i] + r)) + downstream_cost(G, Demand(L[i])))},
)

# Shang and Song's (3)–(7): positions and net stocks in the long run, from the top stage down.
IP, IN = random_variable("IP"), random_variable("IN")
FLOWS = (
    Definition(IP[i], Min(IN[i + 1], s[i])),
    Definition(IN[i], IP[i] - Demand(L[i])),
    Definition(stock[i], Piecewise((Mean(IN[i]) - Mean(IP[i - 1]), i > 1), (Mean(IN[i]) - mu * r, True))),
    Definition(pipeline_cost, mu * Sum(H[j + 1] * L[j], (j, 1, N - 1))),
    *customer_service(IN[1], r),
)

THEORY = Theory(
    RECURSION,
    (LOCAL_RATE, MEAN_DEMAND, *bounds.DEFINITIONS, *FLOWS),
    bounds.COST_CURVES,
    bounds=bounds.BOUNDS,
    bound_sets=bounds.SOLVER_SETS,
)


def known_values(request: Request) -> dict[Basic, Any]:
    values: dict[Basic, Any] = {r: int(request.facts.get("periodic", False))}
    if request.facts.get("undiscounted"):
        values[alpha] = 1
    return values | {L[stage]: 0 for stage in request.facts.get("instant_stages", ())}


def equations(request: Request) -> dict[Expr, Expr]:
    """Proposition 1 of the chapter at the requested stage: the level, and the left side that fixes it."""
    request.refuse_past(LAST_UNROLLED_STAGE)
    known = Knowledge(known_values(request), weak=not request.whole_units)
    return {s[request.stage]: unroll(RECURSION, G, request.stage, known)}


def derivation(request: Request) -> Derivation:
    if request.level:
        raise InputError("level", "base-stock has one level for each stage; --level is for dual-mode")
    values = known_values(request)
    notes = [
        "$D_{j,k}$ is demand over the lead times $L_{j,k} = L_j + ... + L_k$, and $D_j$ that over $L_j$."
    ]
    if request.bounds:
        subject, statements = "bounds", bounds.statements(request.stage, values)
        notes += bounds.NOTES
    elif request.form == "recursive":
        subject, statements = "recursion", recursive_form(RECURSION, request.stage, values)
    else:
        subject = "optimality condition"
        statements = [condition(*pair, request.whole_units) for pair in equations(request).items()]
    kind = "whole-unit" if request.whole_units else "continuous"
    title = f"Base-stock {subject}, stage {request.stage}" + ("" if request.bounds else f", {kind} demand")
    return Derivation(title, (*statements, *glossary(THEORY, statements, values)), tuple(notes))
