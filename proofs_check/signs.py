"""Proofs for claims that reduce to the sign of a rational expression."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import sympy
from sympy import Add, Basic, Dummy, Expr, Indexed, S, Sum, Symbol

from _echelonic.derive.language.notation import N, Net, code_name
from _echelonic.derive.language.spec import Spec


@dataclass(frozen=True)
class Proof:
    """For each number of `stages`, no expression in `goals(stages)` is ever negative.

    Every symbol in a goal stands for any positive number. State an equality as a goal and its negative.
    """

    goals: Callable[[int], Iterable[Expr]]
    stages: Sequence[int] = range(1, 7)

    def succeeds(self) -> bool:
        goals = {goal for count in self.stages for goal in self.goals(count)}
        return bool(goals) and all(map(never_negative, goals))


def never_negative(expr: Expr) -> bool:
    """True if all coefficients above and below the line share a sign. False only means not shown."""
    expr = S(expr)
    positive = {atom: _positive(atom) for atom in expr.atoms(Indexed, Symbol)}
    above, below = (_terms(side) for side in expr.xreplace(positive).as_numer_denom())
    terms = [*above, *below]
    return not above or all(term.is_positive for term in terms) or all(term.is_negative for term in terms)


@cache
def _positive(atom: Basic) -> Dummy:
    return Dummy(positive=True)


def _terms(side: Expr) -> list[Expr]:
    """The terms once multiplied out. Of a polynomial's, which a ring finds far sooner, the coefficients."""
    try:
        polynomial = sympy.ring(list(side.free_symbols), sympy.QQ)[0].from_expr(side)
    except ValueError:
        return [term for term in Add.make_args(sympy.expand(side)) if term != 0]
    return list(map(sympy.QQ.to_sympy, polynomial.values()))


def written_out(expr: Expr, spec: Spec, stages: int) -> Expr:
    """`expr`, whose indices are numbers, with every definition and sum expanded for a chain of `stages`."""
    definitions = {definition.name: definition for definition in spec.definitions}

    def expanded(node: Basic) -> Basic:
        if node == N:
            return S(stages)
        if isinstance(node, Sum):
            index, first, last = map(expanded, node.limits[0])
            return Add(*(expanded(node.function.xreplace({index: S(n)})) for n in range(first, last + 1)))
        if isinstance(node, Net):
            return expanded(node.args[0] - node.args[1])
        if isinstance(node, Indexed | Symbol):
            indices = [expanded(index) for index in getattr(node, "indices", ())]
            if definition := definitions.get(code_name(node)):
                return expanded(
                    definition.value.xreplace(dict(zip(definition.indices, indices, strict=True)))
                )
            return node.base[tuple(indices)] if indices else node
        return node.func(*map(expanded, node.args)) if node.args else node

    return expanded(S(expr))
