"""What the parameters' domains settle about the sign of an expression, at every stage."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod

from sympy import Add, Basic, Expr, Indexed, Max, Min, Mul, Piecewise, Pow, S, Sum, Symbol

from _echelonic.derive.domains import Domain
from _echelonic.derive.language.notation import code_name
from _echelonic.derive.language.spec import Definition, Parameter

# The signs other than 0 that a value may take.
Signs = frozenset[int]
_ZERO, _PLUS, _MINUS, _EITHER = map(Signs, ((), (1,), (-1,), (-1, 1)))
_OF_EITHER_SIGN = (Domain.RATE, Domain.QUANTITY, Domain.WORD)


class SignRules:
    """A recurrence keeps a sign if every one of its cases does, given that the earlier entries have it."""

    def __init__(self, parameters: Iterable[Parameter], definitions: Iterable[Definition]) -> None:
        self._parameters, self._definitions = tuple(parameters), tuple(definitions)
        self._known = dict.fromkeys((one.name for one in self._definitions), _ZERO)
        self._known |= {
            code_name(p.symbol): _PLUS for p in self._parameters if p.domain not in _OF_EITHER_SIGN
        }
        self._positive = {p.symbol for p in self._parameters if p.domain in (Domain.PENALTY, Domain.DISCOUNT)}
        # Start from no signs at all, and admit more until the definitions call for no others.
        before = None
        while self._known != before:
            before = self._known
            self._known = before | {one.name: self._of(one.value) for one in self._definitions}

    def knowing(self, definitions: Iterable[Definition]) -> SignRules:
        return SignRules(self._parameters, (*self._definitions, *definitions))

    def never_negative(self, expr: Basic) -> bool:
        return self._of(expr) <= _PLUS

    def never_positive(self, expr: Basic) -> bool:
        return self._of(expr) <= _MINUS

    def positive(self, expr: Expr) -> bool:
        if isinstance(expr, Add):
            return self.never_negative(expr) and any(map(self.positive, expr.args))
        if isinstance(expr, Mul):
            return all(map(self.positive, expr.args))
        if isinstance(expr, Pow):
            return self.positive(expr.base)
        return expr in self._positive or bool(expr.is_Rational and expr > 0)

    def plus(self, expr: Expr) -> Expr:
        """max(expr, 0)."""
        return S.Zero if self.never_positive(expr) else expr if self.never_negative(expr) else Max(expr, 0)

    def minus(self, expr: Expr) -> Expr:
        """min(expr, 0)."""
        return S.Zero if self.never_negative(expr) else expr if self.never_positive(expr) else Min(expr, 0)

    def simplified(self, expr: Expr) -> Expr:
        """`expr` without the clamps at 0 that its signs settle."""

        def settled(clamp: Expr) -> Expr:
            rest = clamp.func(*(arg for arg in clamp.args if arg != 0))
            return self.plus(rest) if isinstance(clamp, Max) else self.minus(rest)

        return expr.replace(lambda node: isinstance(node, Min | Max) and S.Zero in node.args, settled)

    def _of(self, expr: Basic) -> Signs:
        if expr.is_Rational:
            return _PLUS if expr > 0 else _MINUS if expr < 0 else _ZERO
        if isinstance(expr, Symbol | Indexed):
            return self._known.get(code_name(expr), _EITHER)
        if isinstance(expr, Sum):
            return self._of(expr.function)
        if isinstance(expr, Piecewise):
            return _ZERO.union(*(self._of(case.expr) for case in expr.args))
        if isinstance(expr, Pow):
            return _PLUS if self.never_negative(expr.base) else _EITHER
        if not isinstance(expr, Add | Mul | Min | Max):
            return _EITHER
        parts = [self._of(arg) for arg in expr.args]
        some, every = _ZERO.union(*parts), _EITHER.intersection(*parts)
        if isinstance(expr, Mul):
            return (
                _ZERO if _ZERO in parts else _EITHER if _EITHER in parts else Signs([prod(map(min, parts))])
            )
        if isinstance(expr, Add):
            return some
        return some & _PLUS | every if isinstance(expr, Max) else some & _MINUS | every
