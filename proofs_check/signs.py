"""Algebra by SymPy, for the claims about two stages that reduce to the sign of a rational expression."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import sympy
from sympy import Add, Basic, Dummy, Expr, Indexed, S, Symbol


@dataclass(frozen=True)
class Proof:
    """No expression in `goals()` is ever negative.

    Every symbol in a goal stands for any positive number. State an equality as a goal and its negative.
    """

    goals: Callable[[], Iterable[Expr]]

    def succeeds(self) -> bool:
        goals = set(self.goals())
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
