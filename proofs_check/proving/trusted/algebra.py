"""Exact polynomials over named quantities, and formulas about their signs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

_MOST_PRODUCTS = 20_000
_LARGEST_TERM = 3000
_LONGEST_NAME = 100_000


class Unreadable(Exception):
    """No rule covers something, so nothing is concluded from it."""


class Quantity(str):
    """A real number, or with `varies` a function of y. Its text says all that it is, so it has no twin."""

    kind: str
    args: tuple[Any, ...]
    varies: bool
    indices: frozenset[str]

    def __new__(cls, kind: str, *args: Any, varies: bool = False, binds: str = "") -> Quantity:
        made = super().__new__(cls, f"{kind}({','.join(map(str, args))})")
        if len(made) > _LONGEST_NAME:
            raise Unreadable("it is nested too deeply")
        inner = [part for arg in args for part in quantities(arg)]
        made.kind, made.args, made.varies = kind, args, varies
        made.indices = frozenset([made] if kind == "index" else ()).union(*(x.indices for x in inner)) - {
            binds
        }
        return made


Monomial: TypeAlias = tuple[Quantity, ...]
Rational: TypeAlias = int | Fraction


class Polynomial:
    __slots__ = ("_text", "quantities", "terms")

    def __init__(self, terms: Iterable[tuple[Monomial, Rational]] = ()) -> None:
        self.terms: dict[Monomial, Rational] = {}
        for monomial, coefficient in terms:
            if total := self.terms.pop(monomial, 0) + coefficient:
                self.terms[monomial] = total.numerator if total.denominator == 1 else total
        self.quantities = tuple(sorted({quantity for monomial in self.terms for quantity in monomial}))
        self._text = ""

    def __add__(self, other: Operand) -> Polynomial:
        return Polynomial([*self.terms.items(), *polynomial(other).terms.items()])

    def __mul__(self, other: Operand) -> Polynomial:
        factor = polynomial(other).terms
        sizes = (len(m) + c.numerator.bit_length() + c.denominator.bit_length() for m, c in factor.items())
        if len(self.terms) * len(factor) > _MOST_PRODUCTS or max(sizes, default=0) > _LARGEST_TERM:
            raise Unreadable("it has too many terms, or too large a one")
        return Polynomial(
            (tuple(sorted(m + n)), c * d) for m, c in self.terms.items() for n, d in factor.items()
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Polynomial:
        return Polynomial((monomial, -coefficient) for monomial, coefficient in self.terms.items())

    def __sub__(self, other: Operand) -> Polynomial:
        return Polynomial([*self.terms.items(), *((m, -c) for m, c in polynomial(other).terms.items())])

    def __rsub__(self, other: Operand) -> Polynomial:
        return -self + other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(self._text or repr(self))

    def __repr__(self) -> str:
        if not self._text:
            self._text = f"[{'+'.join('*'.join((str(c), *m)) for m, c in sorted(self.terms.items()))}]"
        return self._text

    @property
    def varies(self) -> bool:
        return any(quantity.varies for quantity in self.quantities)

    @property
    def constant(self) -> Rational:
        return self.terms.get((), 0)

    def replaced(self, value: Callable[[Quantity], Operand]) -> Polynomial:
        """Each quantity replaced by its `value`."""
        values = {x: new for x in self.quantities if (new := value(x)) is not x}
        terms: list[tuple[Monomial, Rational]] = []
        for monomial, coefficient in self.terms.items():
            if changed := [values[x] for x in monomial if x in values]:
                rest = Polynomial([(tuple(x for x in monomial if x not in values), coefficient)])
                terms += product([rest, *changed]).terms.items()
            else:
                terms.append((monomial, coefficient))
        return Polynomial(terms)


Operand: TypeAlias = Polynomial | Quantity | Rational


def polynomial(value: Operand) -> Polynomial:
    if isinstance(value, Polynomial):
        return value
    return Polynomial([((value,), 1) if isinstance(value, Quantity) else ((), value)])


def product(factors: Iterable[Operand]) -> Polynomial:
    result = None
    for factor in factors:
        result = polynomial(factor) if result is None else result * factor
    return ONE if result is None else result


ZERO, ONE = polynomial(0), polynomial(1)


class Sign(NamedTuple):
    """`term relation 0`, where the relation is >=, > or =."""

    relation: str
    term: Polynomial


class Joined(NamedTuple):
    """The `and` or the `or` of its parts. `everywhere` and `somewhere` have one part, and are about y."""

    kind: str
    parts: tuple[Any, ...]


Formula: TypeAlias = Sign | Joined
TRUE, FALSE = Joined("and", ()), Joined("or", ())


def sign(term: Operand, relation: str) -> Formula:
    term = polynomial(term)
    if term.quantities:
        return Sign(relation, term)
    return TRUE if (term.constant > 0 and relation != "=") or (term == ZERO and relation != ">") else FALSE


def joined(kind: str, parts: Iterable[Formula]) -> Formula:
    """It stops at the first part that settles it, so a guard protects what follows."""
    kept: dict[Formula, None] = {}
    for part in parts:
        if part == (FALSE if kind == "and" else TRUE):
            return part
        kept |= dict.fromkeys(part.parts if isinstance(part, Joined) and part.kind == kind else [part])
    return next(iter(kept)) if len(kept) == 1 else Joined(kind, tuple(sorted(kept, key=str)))


def every(*parts: Formula) -> Formula:
    return joined("and", parts)


def either(*parts: Formula) -> Formula:
    return joined("or", parts)


def over_y(kind: str, formula: Formula) -> Formula:
    return Joined(kind, (formula,)) if varies(formula) else formula


def varies(formula: Formula) -> bool:
    if isinstance(formula, Sign):
        return formula.term.varies
    return formula.kind in ("and", "or") and any(map(varies, formula.parts))


def mapped(formula: Formula, change: Callable[[Polynomial], Polynomial]) -> Formula:
    """A formula with its terms changed, except those that a quantifier has bound."""
    if isinstance(formula, Sign):
        return sign(change(formula.term), formula.relation)
    if formula.kind not in ("and", "or"):
        return formula
    return joined(formula.kind, (mapped(part, change) for part in formula.parts))


def quantities(thing: object) -> Iterator[Quantity]:
    """Those that stand directly in a quantity, a polynomial or a formula."""
    if isinstance(thing, Quantity):
        yield thing
    elif isinstance(thing, Polynomial):
        yield from thing.quantities
    elif isinstance(thing, tuple):
        for part in thing:
            yield from quantities(part)
