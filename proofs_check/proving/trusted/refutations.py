"""Checks, in exact arithmetic, that some facts about real numbers contradict one another.

A refutation is a tree:

    ["cases", fact, [one refutation for each alternative of that `or`]]
    ["sign", term, [one where the term is positive, one where it is 0, one where it is negative]]
    ["sum", [[equation, quantity], ...], [[weight, [facts], multiplier], ...]]

In a leaf, each equation is first solved for its quantity, which is then replaced everywhere.
The products add up to the zero polynomial,
though none is negative and one is positive.
Facts and quantities go by a short `label`. Two that share one can spoil a proof, but never make one.
"""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from _echelonic.proofs_check.proving.trusted.algebra import (
    ZERO,
    Formula,
    Joined,
    Polynomial,
    Quantity,
    Sign,
    product,
)

Key = TypeVar("Key")
_MOST_FACTORS = 16


class Rejected(Exception):
    """A certificate does not prove what it says."""


def label(thing: Formula | Quantity) -> str:
    return f"{zlib.crc32(str(thing).encode()):08x}"


def labelled(facts: Iterable[Formula]) -> dict[str, Formula]:
    """Each fact, with every `and` taken apart."""
    found: dict[str, Formula] = {}
    for fact in facts:
        found |= (
            labelled(fact.parts) if isinstance(fact, Joined) and fact.kind == "and" else {label(fact): fact}
        )
    return found


def rational(text: str) -> Fraction:
    if not re.fullmatch(r"-?[0-9]{1,400}(/[1-9][0-9]{0,400})?", text):
        raise Rejected("a weight is not a fraction")
    return Fraction(text)


def decoded(terms: Any, names: Mapping[str, Quantity]) -> Polynomial:
    """A polynomial from `[[coefficient, quantity, ...], ...]`."""
    return Polynomial((tuple(sorted(names[one] for one in rest)), rational(first)) for first, *rest in terms)


def three_signs(term: Polynomial) -> tuple[Formula, ...]:
    return Sign(">", term), Sign("=", term), Sign(">", -term)


def refute(known: Mapping[str, Formula], names: Mapping[str, Quantity], tree: Any) -> set[str]:
    """The labels of the facts that `tree` uses. It raises unless they are contradictory."""
    match tree:
        case ["cases", name, branches] if isinstance(fact := known[name], Joined) and fact.kind == "or":
            used, cases = {name}, fact.parts
        case ["sign", terms, branches]:
            term = decoded(terms, names)
            used, cases = set(), three_signs(term)
        case ["sum", solved, products]:
            used = {name for name, _ in solved} | {name for _, labels, _ in products for name in labels}
            signs = {name: fact for name in used if isinstance(fact := known[name], Sign)}
            for name, quantity in solved:
                signs = substituted(signs, signs[name], names[quantity])
            _add_up(signs, names, products)
            return used
        case _:
            raise Rejected("a step is not a split or a sum")
    for case, branch in zip(cases, branches, strict=True):
        assumed = labelled([case])
        used |= refute({**known, **assumed}, names, branch) - (assumed.keys() - known.keys())
    return used


def substituted(signs: Mapping[Key, Sign], equation: Sign, quantity: Quantity) -> dict[Key, Sign]:
    """Taking a multiple of a term that is zero from a quantity leaves its value as it was."""
    if equation.relation != "=":
        raise Rejected("only an equation can be solved")
    value = quantity - equation.term * (1 / Fraction(equation.term.terms[quantity,]))
    return {
        key: Sign(
            relation,
            term.replaced(lambda x: value if x == quantity else x) if quantity in term.quantities else term,
        )
        for key, (relation, term) in signs.items()
    }


def _add_up(signs: Mapping[str, Sign], names: Mapping[str, Quantity], products: Any) -> None:
    total, is_positive = ZERO, False
    for text, labels, multiplier in products:
        weight, factors = rational(text), [signs[name] for name in labels]
        relations = {factor.relation for factor in factors}
        # A product with a factor of zero is zero, whatever else multiplies it.
        if "=" not in relations and (weight <= 0 or multiplier):
            raise Rejected("a product could be negative")
        if len(factors) + len(multiplier) > _MOST_FACTORS:
            raise Rejected("a product has too many factors")
        is_positive |= relations <= {">"}
        total += product([weight, *(names[one] for one in multiplier), *(factor.term for factor in factors)])
    if total != ZERO or not is_positive:
        raise Rejected("a sum is no contradiction")
