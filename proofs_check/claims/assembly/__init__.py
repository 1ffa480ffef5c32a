"""The claims about `assembly`: Rosling's reduction, tested against the tree's own books."""

from __future__ import annotations

from collections.abc import Iterator

from _echelonic.proofs_check.claims.assembly.cases import TINY, VOCABULARY, AssemblyCase
from _echelonic.proofs_check.claims.papers import Paper
from _echelonic.proofs_check.testing.claims import Comparison, Point, at_most, below, equal, once

ROSLING = Paper("rosling-1989", "After Rosling (1989):")
_CAP = (
    "items are numbered by total lead time M_i; L_i = M_i − M_{i−1}; V_{i+1} is the echelon position of item "
    "i+1, less its orders of the last L_{i+1} periods"
)


def _two_policies(case: AssemblyCase) -> Iterator[Point]:
    """The optimal levels by stage, and some that need not even rise."""
    draws = case.draws("policy")
    yield {"levels": case.levels}
    yield {"levels": [max(level + draws.randint(-2, 2), 0) for level in case.levels]}


def _same_cost(case: AssemblyCase, levels: list[int]) -> Comparison:
    return equal(case.books(levels).cost, case.reduced(levels)["cost"], "the tree's cost", "the formula")


def _same_stock(case: AssemblyCase, levels: list[int]) -> Iterator[Comparison]:
    for stocks in zip(case.books(levels).stock, case.reduced(levels)["stock"], strict=True):
        yield equal(*stocks, "the item's stock", "the chain's")


def _has_parts(case: AssemblyCase, levels: list[int]) -> Comparison:
    return equal(case.books(levels).held_up, 0, "units held up for want of parts", "0")


def _rivals(case: AssemblyCase) -> Iterator[Point]:
    yield {"levels": case.levels, "capped": False}
    for place in range(case.stages):
        for step in (-1, 1):
            levels = [max(level + step * (n == place), 0) for n, level in enumerate(case.levels)]
            yield {"levels": levels, "capped": True}


def _is_no_dearer(case: AssemblyCase, levels: list[int], capped: bool) -> Comparison:
    best, rival = case.books(case.levels), case.books(levels, capped)
    return at_most(best.cost, rival.cost, "the cost at the chain's levels", "the other policy's")


def _cap_matters(case: AssemblyCase) -> Comparison:
    return below(case.books(case.levels).cost, case.books(case.levels, False).cost, "with the cap", "without")


CLAIMS = [
    ROSLING.claim(
        "cost",
        "the equivalent chain's cost",
        "If item i orders up to min(s_i, V_{i+1}), the tree costs the chain's cost less μ Σ h_i (ℓ_i − L_i)",
        TINY,
        _same_cost,
        _two_policies,
        where=_CAP,
    ),
    ROSLING.claim(
        "stock",
        "the equivalent chain's stock",
        "Item i's mean stock is the chain's at stages i down to the one above its successor's",
        TINY,
        _same_stock,
        _two_policies,
        where=_CAP,
    ),
    ROSLING.claim(
        "feasible",
        "balanced ordering",
        "An order up to min(s_i, V_{i+1}) never lacks a part",
        TINY,
        _has_parts,
        _two_policies,
        where=_CAP,
    ),
    ROSLING.claim(
        "levels",
        "the optimal policy",
        "At the chain's best levels the tree costs no more than with one level a unit off, or with no cap",
        TINY,
        _is_no_dearer,
        _rivals,
    ),
    ROSLING.claim(
        "cap",
        "balanced ordering",
        "The cap V_{i+1} can lower the cost, though item i+1 is no part of item i",
        TINY,
        _cap_matters,
        once,
        exists=True,
        where=_CAP,
    ),
]
__all__ = ["CLAIMS", "VOCABULARY"]
