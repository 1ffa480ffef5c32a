"""The statements that any recursion yields: its conditions, its slopes, its bounds and their symbols."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import Basic, Expr, Indexed, S, Sum

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import Below, Demand, Expectation, Slope, i, k, y
from _echelonic.derive.language.spec import Bound, Definition, Recursion, Theory
from _echelonic.derive.language.spelling import text
from _echelonic.derive.printing.document import Statement, equality
from _echelonic.derive.rules.calculus import at_minimisers, slope

_LONGEST_WRITTEN_SUM = 4


@dataclass(frozen=True)
class Request:
    """What a user asks a model's `derivation` for."""

    stage: int
    level: str | None = None
    form: str = "probability"
    bounds: bool = False
    whole_units: bool = False
    # What an instance settles about the equations' shape. Each model's Instance.facts() lists its keys.
    facts: Mapping[str, Any] = field(default_factory=dict)

    def refuse_past(self, last_stage: int) -> None:
        if self.stage > last_stage:
            advice = "the recursive form has no such limit"
            raise InputError("stage", f"the probability form is limited to stage {last_stage}; {advice}")


def condition(level: Expr, left_side: Expr, whole_units: bool) -> Statement:
    """The first-order condition that `left_side`, an unrolled slope, gives for `level`."""
    if whole_units:
        caption = f"${text(level)}$ is the least whole $y$ with"
        return Statement(caption, sympy.Ge(left_side, 0, evaluate=False))
    return equality(f"${text(level)}$ is the root in $y$ of", left_side, S.Zero)


def recursive_form(recursion: Recursion, stage: int, values: Mapping[Basic, Any]) -> list[Statement]:
    """The costs at `stage`, and the slopes that follow from them."""
    costs = [(function.base[0], cost) for function, cost in recursion.boundary.items()]
    costs += [(f.base[stage], cost.xreplace({i: S(stage)})) for f, cost in recursion.steps.items()]

    def settled(expr: Expr) -> Expr:
        return without_idle_demand(expr.subs(values))

    def derived(cost: Expr) -> Expr:
        unclamped = {level[0] for level in recursion.levels.values()}
        free = slope(cost).replace(lambda n: isinstance(n, Below) and n.args[1] in unclamped, lambda n: S.One)
        return at_minimisers(free, recursion.levels)

    levels = " and ".join(f"${text(function.level[stage])}$" for function in recursion.steps)
    no_cap = {level[0]: sympy.oo for level in recursion.levels.values()}
    return [
        *captioned(
            "Costs",
            [(recursion.function(f.base)[f.indices](y), settled(cost.xreplace(no_cap))) for f, cost in costs],
        ),
        *captioned(
            f"Slopes. For {levels}, take the least $y$ at which the slope is not negative.",
            [(Slope(function, y), settled(derived(cost))) for function, cost in costs],
        ),
    ]


def without_idle_demand(expr: Expr) -> Expr:
    """Drop expectations over demand in no time."""
    idle = Demand(0)
    bare = expr.replace(lambda n: isinstance(n, Expectation) and n.args[1] == idle, lambda n: n.args[0])
    return bare.xreplace({idle: S.Zero})


def captioned(caption: str, pairs: Iterable[tuple[Expr, Expr]]) -> list[Statement]:
    """Equalities under one caption."""
    return [equality("" if place else caption, *pair) for place, pair in enumerate(pairs)]


def bound_statements(bounds: Sequence[Bound], stage: int, values: Mapping[Basic, Any]) -> list[Statement]:
    """Each bound that can apply at `stage`, under its source."""
    statements: list[Statement] = []
    previous = None
    for bound in bounds:
        given = at_stage(bound.given, stage, values)
        span = [at_stage(S(end), stage, values) for end in bound.members or ()]
        if stage < bound.first_stage or given == S.false or (span and span[0] > span[1]):
            continue
        caption = bound.source + (f", for $k = {span[0]}$ to ${span[1]}$" if span else "")
        relate = sympy.Ge if bound.side == "lower" else sympy.Le
        relation = relate(bound.level[stage], at_stage(bound.value, stage, values), evaluate=False)
        members = (span[0], span[1]) if span else None
        statements.append(Statement("" if caption == previous else caption, relation, given, members))
        previous = caption
    return statements


def definition_at(definition: Definition, stage: int, values: Mapping[Basic, Any]) -> tuple[Expr, Expr]:
    return definition.symbol.xreplace({i: S(stage)}), at_stage(definition.value, stage, values)


def at_stage(expr: Basic, stage: int, values: Mapping[Basic, Any]) -> Any:
    """`expr` with i fixed, known values put in, and short sums written out."""

    def written_out(node: Sum) -> Expr:
        index, first, last = node.limits[0]
        count = last - first + 1
        if not count.is_Integer or count > _LONGEST_WRITTEN_SUM:
            return node
        return sympy.Add(*(node.function.xreplace({index: first + step}) for step in range(count)))

    fixed = expr.xreplace({i: S(stage)}).replace(lambda node: isinstance(node, Sum), written_out)
    return fixed.subs(values)


def glossary(theory: Theory, statements: Sequence[Statement], values: Mapping[Basic, Any]) -> list[Statement]:
    """The definitions of the symbols that `statements` use and do not define."""
    used = [part for statement in statements for part in (statement.relation, statement.given)]
    stated = {statement.relation.lhs for statement in statements}
    return captioned(
        "where",
        [
            (definition.symbol, without_idle_demand(definition.value.subs(values)))
            for definition in theory.needed_by(used)
            if not _is_stated(definition, stated)
        ],
    )


def _is_stated(definition: Definition, stated: set[Expr]) -> bool:
    symbol = definition.symbol
    if isinstance(symbol, Indexed) and k not in symbol.indices and not definition.value.has(symbol.base):
        return any(isinstance(left, Indexed) and left.base == symbol.base for left in stated)
    return symbol in stated
