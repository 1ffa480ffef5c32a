"""One warehouse and N retailers under echelon (s,T) policies with virtual allocation (Shang 2011, §5.2).

A request's stage is a retailer's number. The warehouse has no condition, as the cost is not convex in u.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr, S

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import (
    Above,
    Cost,
    Expectation,
    Probability,
    Slope,
    j,
    k,
    random_variable,
    scalar,
    t,
    y,
)
from _echelonic.derive.language.spec import Definition, Theory
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.distribution import bounds, costs
from _echelonic.derive.models.distribution.costs import LONE, B, F, Psi, SingleStage, T, W, b, h, s, u
from _echelonic.derive.printing.document import Derivation, Statement, equality
from _echelonic.derive.printing.statements import Request, captioned, condition, glossary
from _echelonic.derive.rules.calculus import slope

THEORY = Theory(definitions=(*costs.DEFINITIONS, *bounds.DEFINITIONS), functions=costs.FUNCTIONS)

_RELAXED = scalar("C^R")
_X = random_variable("X")
_LEVEL_RANGE = sympy.Le(u, bounds.highest_level[T[0]], evaluate=False)
_NOTES = (
    "Index 0 is the warehouse, and $u$ is its local level. Retailer $j$ has Poisson demand with mean μ a "
    "period, and the index $t$ is its interval. $U[n]$ is uniform on $0, ..., n-1$.",
    "$W$ is the demand that the warehouse's receipts have yet to replace when a retailer orders, $Z$ the "
    "warehouse's backlog and $B$ the retailer's part of it. $Y$ is later demand, independent of $B$.",
)


def retailer_equation(retailer: int) -> Expr:
    """The slope of a retailer's cost, with each expected cut written as a probability."""
    uncovered = _X[retailer]
    short = Probability(sympy.Gt(uncovered, y, evaluate=False))
    marginal = slope(costs.stocking_cost(costs.H[retailer], b[retailer], uncovered)).replace(
        lambda node: isinstance(node, Expectation), lambda node: 1 - short if node.has(Above) else short
    )
    constant, varying = sympy.expand(marginal).as_independent(short)
    return constant - short * sympy.expand(-varying / short)


def derivation(request: Request) -> Derivation:
    if request.level:
        raise InputError("level", "distribution has one level for each facility; --level is for dual-mode")
    if request.bounds:
        title, statements = "Distribution bounds and heuristics", _bounds()
    elif request.form == "recursive":
        title, statements = f"Distribution costs, retailer {request.stage}", _costs(request.stage)
    else:
        title = f"Distribution optimality conditions, retailer {request.stage}"
        statements = _conditions(request.stage)
    return Derivation(title, (*statements, *glossary(THEORY, statements, {})), _NOTES)


def _conditions(retailer: int) -> list[Statement]:
    own = {j: S(retailer), t: T[retailer]}
    uncovered = (B[j, t] + costs.own_demand).xreplace(own)
    return [
        condition(s[retailer], retailer_equation(retailer), whole_units=True),
        *captioned("for the demand that it must cover,", [(_X[retailer], uncovered)]),
        Statement(
            "With those levels the cost $C$ is not convex in $u$. The least is at a whole $u$ from 0 up:",
            _LEVEL_RANGE,
        ),
        *_total_cost(),
    ]


def _costs(retailer: int) -> list[Statement]:
    own = {j: S(retailer), t: T[retailer]}
    curve, lone = costs.RETAILER_CURVE.xreplace(own), costs.LONE_COST
    slopes = [(Slope(F[retailer, T[retailer]], y), slope(curve)), (Slope(Psi[LONE], y), slope(lone))]
    caption = f"Slopes. For ${text(s[retailer])}$, take the least $y$ at which the first is not negative."
    return [*_total_cost(), *captioned(caption, slopes)]


def _total_cost() -> list[Statement]:
    functions = [(Cost(F[j, t], y), costs.RETAILER_CURVE), (Cost(Psi[LONE], y), costs.LONE_COST)]
    total = _sides([costs.TOTAL, costs.ECHELON_LEVEL])
    return captioned("The cost of a policy (Shang Proposition 7)", [*total, *functions])


def _bounds() -> list[Statement]:
    least = SingleStage(*LONE)
    lone = [(least, costs.LONE_LEAST.value), (Cost(Psi[LONE], y), costs.LONE_COST)]
    cycle_stock = bounds.cycle_stock_floor(*LONE[:3], t)
    floor = sympy.Ge(costs.phi[j, t], bounds.RETAILER_FLOOR.value, evaluate=False)
    before, here, after = (Cost(costs.C, u + step) for step in (-1, 0, 1))
    rise = sympy.Le(after - here, h[0] * Probability(sympy.Le(W[T[0]], u, evaluate=False)), evaluate=False)
    mass = Probability(sympy.Eq(W[1], u, evaluate=False))
    bend = bounds.CURVATURE[-1].value.xreplace({k: T[0], bounds.p: mass})
    return [
        *captioned("The least cost of a lone stage", lone),
        Statement("(C): demand is no cheaper than its mean", sympy.Ge(least, cycle_stock, evaluate=False)),
        *(
            Statement(f"({bound.letter}): {bound.idea}", sympy.Ge(costs.C, bound.value, evaluate=False))
            for bound in bounds.COST_BOUNDS
        ),
        Statement("The warehouse's best local level", _LEVEL_RANGE),
        Statement("With the retailers at their best, the cost $C(u)$ rises and bends by little", rise),
        Statement("", sympy.Le(after - 2 * here + before, bend, evaluate=False)),
        Statement("A retailer's least cost", floor),
        equality(
            "The cost of real intervals under certain demand (Roundy 1985)", _RELAXED, bounds.RELAXED_COST
        ),
        *captioned(
            "It is least at these, with $e_j = 1[R_j = R_0]$ and $l_j = 1[R_j < R_0]$",
            _sides(bounds.CLUSTERS),
        ),
        *captioned(
            "The heuristic's costs. $q_j$ is 0 for a retailer that takes $c^G$, and 1 otherwise.",
            _sides(bounds.HEURISTIC_COSTS),
        ),
    ]


def _sides(definitions: Iterable[Definition]) -> list[tuple[Expr, Expr]]:
    return [(definition.symbol, definition.value) for definition in definitions]
