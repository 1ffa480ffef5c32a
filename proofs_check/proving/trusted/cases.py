"""Cases of the whole-number indices, such as 2 ≤ i ≤ N."""

from __future__ import annotations

from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import product

from _echelonic.proofs_check.proving.trusted.algebra import Polynomial, Quantity, polynomial

_MOST_INEQUALITIES = 400


class Undecided(Exception):
    """The case does not say whether `term` ≥ 0, so it must be split."""

    def __init__(self, term: Polynomial) -> None:
        self.term = term


@cache
def index(name: str) -> Polynomial:
    return polynomial(Quantity("index", name))


def is_whole(term: Polynomial) -> bool:
    """Whether it is a whole number plus whole multiples of indices."""
    linear = all(len(monomial) <= 1 and c.denominator == 1 for monomial, c in term.terms.items())
    return linear and all(quantity.kind == "index" for quantity in term.quantities)


class Case:
    """The indices at which no term in `bounds` is negative."""

    def __init__(self, *bounds: Polynomial) -> None:
        if not all(map(is_whole, bounds)):
            raise ValueError("a case is about whole multiples of indices")
        self.bounds = frozenset(bounds)
        self.implies, self.simplest = cache(self._implies), cache(self._simplest)

    def split(self, term: Polynomial) -> tuple[Case, Case]:
        """Where `term` ≥ 0, and where it is −1 or less."""
        return case_of(*self.bounds, term), case_of(*self.bounds, -term - 1)

    def _implies(self, term: Polynomial) -> bool:
        return _contradict(self.bounds | {-term - 1}) if term.quantities else term.constant >= 0

    def decides(self, term: Polynomial) -> bool:
        """Whether `term` ≥ 0."""
        if self.implies(term):
            return True
        if self.implies(-term - 1):
            return False
        raise Undecided(term)

    def _simplest(self, term: Polynomial) -> Polynomial:
        """With i for k where k = i, and so on, so that one thing has one name."""
        for quantity, value in self._equal:
            term = _substituted(term, quantity, value)
        return term

    @cached_property
    def _equal(self) -> list[tuple[Quantity, Polynomial]]:
        solved: list[tuple[Quantity, Polynomial]] = []
        for zero in sorted((bound for bound in self.bounds if self.implies(-bound)), key=str):
            for pair in solved:
                zero = _substituted(zero, *pair)
            if units := [one for one in zero.quantities if abs(zero.terms[one,]) == 1]:
                last = max(units, key=lambda one: (one.args[0].isupper(), one))
                solved.append((last, polynomial(last) - zero * zero.terms[last,]))
        return solved


def case_of(*bounds: Polynomial) -> Case:
    """The same few cases recur in every proof, and each remembers what it has decided."""
    return _shared(frozenset(bounds))


@lru_cache(4096)
def _shared(bounds: frozenset[Polynomial]) -> Case:
    return Case(*bounds)


def _substituted(term: Polynomial, quantity: Quantity, value: Polynomial) -> Polynomial:
    return term + (value - quantity) * term.terms[quantity,] if (quantity,) in term.terms else term


@lru_cache(65536)
def _contradict(bounds: frozenset[Polynomial]) -> bool:
    """Fourier–Motzkin elimination. True is certain, and False may only mean not shown."""
    if any(not bound.quantities and bound.constant < 0 for bound in bounds):
        return True
    unknowns = [(quantity,) for bound in bounds for quantity in bound.quantities]
    if not unknowns or len(bounds) > _MOST_INEQUALITIES:
        return False
    unknown = min(unknowns, key=lambda one: (unknowns.count(one), one))
    above, below = ([b for b in bounds if side * b.terms.get(unknown, 0) > 0] for side in (1, -1))
    sums = [a + b * -Fraction(a.terms[unknown], b.terms[unknown]) for a, b in product(above, below)]
    return _contradict(frozenset([*sums, *(bound for bound in bounds if unknown not in bound.terms)]))
