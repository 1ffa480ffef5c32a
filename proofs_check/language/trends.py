"""How a quantity must move as a parameter rises: its trend, or its curvature."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.proofs_check.language.variables import Undefined
from _echelonic.proofs_check.testing.cases import Case
from _echelonic.proofs_check.testing.claims import Comparison

TRENDS = {"increasing": "<=", "decreasing": ">=", "constant": "=="}
CURVATURES = {"convex": "<=", "concave": ">="}


def multiples(shape: str) -> tuple[int, ...]:
    """The multiples of a step by which the parameter is raised."""
    return (1,) if shape in TRENDS else (1, 2)


@contextmanager
def passing_over(case: Case) -> Iterator[None]:
    """A change that cannot be solved must not hide what the other changes show."""
    try:
        yield
    except Unsolvable as error:
        if case.needs_grids(error):
            raise
        raise Undefined from None


def compared(case: Case, shape: str, words: str, values: Sequence[Any], causes: Sequence[Any]) -> Comparison:
    """`values` are the quantity's before and after each change. `causes` are the parameter's."""
    if shape in TRENDS:
        return Comparison(
            values[0], TRENDS[shape], values[1], f"{words} before the change", f"{words} after it"
        )
    low, middle, high = causes
    if not low < middle < high:
        raise Undefined
    share = case.number(middle - low) / (high - low)
    chord = (1 - share) * values[0] + share * values[2]
    if chord != chord:
        raise Undefined
    names = f"{words} after the first change", "the chord from before it to after the further one"
    return Comparison(values[1], CURVATURES[shape], chord, *names)
