"""Finds the exact refutation of facts that Z3 calls contradictory: splits by its advice, and sums by LP."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import sympy

from _echelonic.proofs_check.proving.search.guide import Guide
from _echelonic.proofs_check.proving.trusted.algebra import (
    ONE,
    Formula,
    Joined,
    Monomial,
    Polynomial,
    Quantity,
    Sign,
    polynomial,
    product,
    quantities,
)
from _echelonic.proofs_check.proving.trusted.refutations import label, substituted, three_signs

_MOST_PRODUCTS = 1500
_MOST_SIGN_SPLITS = 8


class NoCertificate(Exception):
    pass


class Refutation(NamedTuple):
    tree: Any
    used: frozenset[Formula]


def encoded(term: Polynomial) -> list[list[str]]:
    return [[str(c), *map(label, monomial)] for monomial, c in sorted(term.terms.items())]


class Refuter:
    def __init__(self, guide: Guide) -> None:
        self.guide = guide
        self._found: list[Refutation] = []

    def refuted(self, facts: Sequence[Formula], splits: int = 0) -> Refutation:
        """`facts` have no `and` at the top, and the oldest come first."""
        known = set(facts)
        if found := next((one for one in self._found if one.used <= known), None):
            return found
        signs = [fact for fact in facts if isinstance(fact, Sign)]
        choices = [
            fact
            for fact in facts
            if isinstance(fact, Joined) and not any(known >= set(_parts(x)) for x in fact.parts)
        ]
        if clash := _clash(signs):
            found = self._by_signs(signs, clash, splits)
        elif forced := next(
            (x for x in choices if sum(not _clash([*signs, *_parts(y)]) for y in x.parts) < 2), None
        ):
            found = self._split(["cases", label(forced)], {forced}, facts, forced.parts, splits)
        elif self.guide.contradict(signs):
            found = self._by_signs(signs, self.guide.least(signs), splits)
        elif choices:
            found = self._split(["cases", label(choices[0])], {choices[0]}, facts, choices[0].parts, splits)
        else:
            raise NoCertificate
        self._found.append(found)
        return found

    def _split(
        self, head: list[Any], used: set[Any], rest: Sequence[Formula], cases: Any, splits: int
    ) -> Refutation:
        trees = []
        for case in cases:
            assumed = [fact for fact in _parts(case) if fact not in rest]
            branch = self.refuted([*rest, *assumed], splits)
            if not branch.used & set(assumed):
                return branch
            trees.append(branch.tree)
            used |= branch.used - set(assumed)
        return Refutation([*head, trees], frozenset(used))

    def _by_signs(self, known: list[Sign], core: list[Any], splits: int) -> Refutation:
        # The sign of a cost may be needed as a factor, though Z3 can do without it.
        held = set(quantities(tuple(core)))
        kept = [fact for fact in known if set(quantities(fact)) <= held]
        helpful = [x for x in kept if x.relation == ">" or x in known[len(known) - splits :]]
        solved, reduced = _without_equations(list(dict.fromkeys([*core, *filter(_is_scalar, helpful)])))
        for products in _products(reduced):
            self.guide.seconds_left()
            if weights := _weights(products):
                rows = [[str(w), [*map(label, x.facts)], [*map(label, x.multiplier)]] for w, x in weights]
                used = {fact for fact, _ in solved} | {fact for _, x in weights for fact in x.facts}
                return Refutation(
                    ["sum", [[label(fact), label(x)] for fact, x in solved], rows], frozenset(used)
                )
        for term in _coefficients(reduced) if splits < _MOST_SIGN_SPLITS else ():
            if not {*three_signs(term), *three_signs(-term)} & set(known):
                return self._split(["sign", encoded(term)], set(), kept, three_signs(term), splits + 1)
        raise NoCertificate


def _parts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Joined) and formula.kind == "and" else (formula,)


@lru_cache(4096)
def _interval(fact: Sign) -> tuple[Polynomial, tuple[Any, int], tuple[Any, int]]:
    """A fact as the range of a term that has no constant. A strict end lies a little inside."""
    scale = Fraction(min(pair for pair in fact.term.terms.items() if pair[0])[1])
    end, inside = -fact.term.constant / scale, int(fact.relation == ">")
    low = (end, inside) if scale > 0 or fact.relation == "=" else (-inf, 0)
    high = (end, -inside) if scale < 0 or fact.relation == "=" else (inf, 0)
    return fact.term * (1 / scale) + end, low, high


def _clash(facts: Sequence[Formula]) -> list[Sign]:
    """Two facts that plainly contradict each other. Most cases end so, and need no Z3."""
    about: dict[Polynomial, list[Sign]] = {}
    for fact in (fact for fact in facts if isinstance(fact, Sign)):
        term, low, high = _interval(fact)
        for other in about.setdefault(term, []):
            if max(low, _interval(other)[1]) > min(high, _interval(other)[2]):
                return [other, fact]
        about[term].append(fact)
    return []


def _is_pointwise(quantity: Quantity) -> bool:
    return quantity.kind == "at"


def _is_scalar(fact: Sign) -> bool:
    return not any(map(_is_pointwise, fact.term.quantities))


def _degree(term: Polynomial) -> int:
    return max((sum(not _is_pointwise(x) for x in monomial) for monomial in term.terms), default=0)


def _without_equations(core: Sequence[Sign]) -> tuple[list[tuple[Sign, Quantity]], dict[Sign, Sign]]:
    """The equations that can be solved for a quantity, and what they leave of each other fact."""
    solved: list[tuple[Sign, Quantity]] = []
    left = {fact: fact for fact in core}
    while True:
        options = [
            (not _is_pointwise(x), x.kind != "defined", len(now.term.terms), x, fact)
            for fact, now in left.items()
            if now.relation == "="
            for x in now.term.quantities
            if (x,) in now.term.terms and sum(x in monomial for monomial in now.term.terms) == 1
            if _is_pointwise(x) or not any(map(_is_pointwise, now.term.quantities))
        ]
        if not options:
            return solved, left
        *_, quantity, fact = min(options, key=lambda option: option[:4])
        solved.append((fact, quantity))
        left = substituted(left, left.pop(fact), quantity)


class Product(NamedTuple):
    facts: tuple[Sign, ...]
    multiplier: Monomial
    value: Polynomial


def _products(reduced: dict[Sign, Sign]) -> Iterator[list[Product]]:
    """Ever more products, each of facts about the costs and at most one about a function's values."""
    zeros = {fact: now.term for fact, now in reduced.items() if now.relation == "=" and now.term.terms}
    strict = {now.term for now in reduced.values() if now.relation == ">"}
    terms = {
        fact: now.term
        for fact, now in reduced.items()
        if now.relation == ">" or (now.relation == ">=" and now.term.terms and now.term not in strict)
    }
    factors = [fact for fact, term in terms.items() if term.quantities and _is_scalar(reduced[fact])]
    plain = [
        Product((), (), ONE),
        *(Product((fact,), (), term) for fact, term in terms.items() if fact not in factors),
    ]
    highest = max(_degree(now.term) for now in reduced.values())
    for degree in dict.fromkeys([0, *range(highest, highest + 4)]):
        products = list(plain)
        for fact in factors:
            # The list grows as it is read, which brings in the powers of this factor.
            for one in products:
                if one.value.terms and _degree(one.value) + _degree(terms[fact]) <= degree:
                    products.append(Product((*one.facts, fact), (), one.value * terms[fact]))
                if len(products) > _MOST_PRODUCTS:
                    return
        yield products + _multiples(zeros, products)


def _multiples(zeros: dict[Sign, Polynomial], products: list[Product]) -> list[Product]:
    """The multiples of equations that could cancel a term of the products."""
    found: dict[tuple[Sign, Monomial], Product] = {}
    for _ in range(3):
        monomials = {m: None for one in (*products, *found.values()) for m in one.value.terms}
        for fact, term in zeros.items():
            for lead in (Counter(m) for m in term.terms if m or not term.quantities):
                for multiplier in (
                    tuple((Counter(m) - lead).elements()) for m in monomials if lead <= Counter(m)
                ):
                    if (fact, multiplier) not in found and len(found) < 2 * _MOST_PRODUCTS:
                        found[fact, multiplier] = Product((fact,), multiplier, term * product(multiplier))
    return list(found.values())


def _weights(products: list[Product]) -> list[tuple[Fraction, Product]]:
    """Weights with which the products add up to zero, and those of the positive ones to 1."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_matrix
    from sympy.polys.matrices import DomainMatrix

    rows: dict[Monomial | None, int] = {None: 0}
    columns = [
        {rows.setdefault(m, len(rows)): c for m, c in one.value.terms.items()}
        | ({0: 1} if all(fact.relation == ">" for fact in one.facts) else {})
        for one in products
    ]
    signed = [
        (n, side)
        for n, one in enumerate(products)
        for side in (1, -1)
        if side > 0 or (one.facts and one.facts[0].relation == "=")
    ]
    entries = [
        (float(side * c), row, place)
        for place, (n, side) in enumerate(signed)
        for row, c in columns[n].items()
    ]
    values, *places = zip(*entries, strict=True)
    answer = linprog(
        [1 + len(products[n].facts) for n, _ in signed],
        A_eq=csc_matrix((values, places), shape=(len(rows), len(signed))),
        b_eq=[1] + [0] * (len(rows) - 1),
        method="highs-ds",
    )
    if answer.status:
        return []
    # The floats only say which products to take. Their weights are then solved for exactly.
    chosen = [signed[place][0] for place, weight in enumerate(answer.x) if weight > 1e-11]
    table: dict[int, dict[int, Any]] = {0: {len(chosen): sympy.QQ(1)}}
    for place, n in enumerate(chosen):
        for row, c in columns[n].items():
            table.setdefault(row, {})[place] = sympy.QQ(c.numerator, c.denominator)
    echelon, pivots = DomainMatrix(table, (len(rows), len(chosen) + 1), sympy.QQ).rref()
    if len(chosen) in pivots:
        return []
    exact = [(echelon[row, len(chosen)].element, products[chosen[place]]) for row, place in enumerate(pivots)]
    weights = [(Fraction(int(w.numerator), int(w.denominator)), one) for w, one in exact if w]
    return weights if all(w > 0 or (one.facts and one.facts[0].relation == "=") for w, one in weights) else []


def _coefficients(reduced: dict[Sign, Sign]) -> Iterator[Polynomial]:
    """The factors of what multiplies each unknown. Their signs decide how facts combine."""
    found: dict[Polynomial, None] = {}
    for is_unknown in (lambda x: x.kind == "inverse", _is_pointwise, lambda x: True):
        for _, term in reduced.values():
            for unknown in filter(is_unknown, term.quantities):
                terms = (
                    (tuple(x for x in m if x != unknown), c) for m, c in term.terms.items() if unknown in m
                )
                if not any(map(_is_pointwise, (coefficient := Polynomial(terms)).quantities)):
                    found |= dict.fromkeys(_factors(coefficient))
    return iter(found)


def _factors(term: Polynomial) -> list[Polynomial]:
    if len(term.terms) <= 1 or max(map(len, term.terms)) == 1:
        return [term] if len(term.terms) > 1 else list(map(polynomial, term.quantities))
    ring, names = sympy.ring([f"x{n}" for n in range(len(term.quantities))], sympy.QQ)[0], term.quantities
    whole = ring(
        {tuple(map(m.count, names)): sympy.QQ(c.numerator, c.denominator) for m, c in term.terms.items()}
    )
    return [
        Polynomial(
            (
                tuple(x for x, n in zip(names, powers, strict=True) for _ in range(n)),
                Fraction(int(c.numerator), int(c.denominator)),
            )
            for powers, c in factor.items()
        )
        for factor, _ in whole.factor_list()[1]
    ]
