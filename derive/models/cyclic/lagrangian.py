"""First-order conditions, found by differentiating the cost forms of `continuous`."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Add, Expr, Indexed, KroneckerDelta, Mul, S, Sum, Symbol, expand, solve

from _echelonic.derive.language.notation import Node, i, j, per_stage, scalar
from _echelonic.derive.language.spec import formula
from _echelonic.derive.models.cyclic.continuous import CYCLE_COST, LEG_COST, SINGLE_COST, V
from _echelonic.derive.models.cyclic.notation import Q_1, Q_2, Q, r, r_1, r_2

last = Symbol("n", integer=True)
leg_point, leg_size = per_stage("x"), per_stage("q")
eta_1, eta_2, C = scalar("eta_1"), scalar("eta_2"), scalar("C")
LAGRANGIAN = scalar("L")

LEGS = Sum(LEG_COST.value.xreplace({r: leg_point[j], Q: leg_size[j]}), (j, 1, last))
OBJECTIVE = CYCLE_COST.value.xreplace({V: LEGS})
CONSTRAINTS = -eta_1 * (Sum(leg_size[j], (j, 1, last)) - Q_2) - eta_2 * (leg_point[last] - r_2)


class Partial(Node):
    """`Partial(x)`: the Lagrangian's derivative by x."""

    spelling = ("∂L/∂{0}", r"\frac{{\partial L}}{{\partial {0}}}")


class Conditions(NamedTuple):
    """`gradient` maps each variable to its derivative. Each of `reduced` is zero, and has no multiplier."""

    gradient: dict[Expr, Expr]
    reduced: dict[Expr, Expr]


def single_stage_conditions(model: int) -> list[Expr]:
    """Two expressions that vanish where a single-stage model's cost C is least: (Z2) and (Z3)."""
    cost = SINGLE_COST[model].value
    (numerator,) = (factor for factor in Mul.make_args(cost) if isinstance(factor, Add))
    return [expand(Q * cost.diff(variable).xreplace({numerator: C * Q})) for variable in (r, Q)]


def _derivative(expr: Expr, variable: Expr) -> Expr:
    """The derivative by a leg's variable keeps that leg's term of each sum. Leg i is not last."""
    if not isinstance(variable, Indexed):
        return expr.diff(variable).replace(
            lambda node: isinstance(node, Sum) and node.function == 0, lambda _: S.Zero
        )
    picked = expr.diff(variable).replace(Sum, lambda term, _: term.subs(j, variable.indices[0]))
    return picked.replace(KroneckerDelta, lambda *_: S.Zero)


def _conditions() -> Conditions:
    """Section 4, Remark 1, with the derivative by Q_2 that the paper leaves out."""
    variables = (leg_size[i], leg_point[i], leg_size[last], leg_point[last], r_2, Q_2)
    legs_from_cost = solve(CYCLE_COST.value - C, V)[0]
    gradient = {
        variable: expand(_derivative(OBJECTIVE + CONSTRAINTS, variable).xreplace({LEGS: legs_from_cost}))
        for variable in variables
    }
    multipliers = solve([gradient[leg_size[last]], gradient[r_2]], [eta_1, eta_2])
    reduced = {variable: expand(Q_2 * slope.subs(multipliers)) for variable, slope in gradient.items()}
    return Conditions(gradient, {variable: rest for variable, rest in reduced.items() if rest != 0})


CONDITIONS = _conditions()
# The condition on Q_2 for a member of S that costs C. It has the sign of the cost's slope in Q_1.
_LAST_LEG = {leg_point[last]: r_2, leg_size[last]: r_1 + Q_1 - r_2}
EXCESS = formula("excess", "Delta", (r_1, Q_1, r_2, Q_2, C), CONDITIONS.reduced[Q_2].xreplace(_LAST_LEG))
