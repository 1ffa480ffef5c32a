"""The values of y at which a claim about every y is tested."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import floor, inf, sqrt
from typing import Any

from _echelonic.proofs_check.language.variables import Position
from _echelonic.proofs_check.testing.cases import Case

_ALL_WHOLES_UP_TO = 24
_DRAWN = 8


def positions(case: Case, landmarks: Iterable[Any], written: Iterable[Any] = ()) -> list[Any]:
    """In rising order. They surround the `landmarks`, such as levels, and the numbers `written` in the text.

    Continuous demand also meets the landmarks themselves, where a slope may jump.
    """
    finite = [mark for mark in landmarks if abs(mark) < inf]
    wholes = {0, *(floor(float(mark)) for mark in finite)}
    low, high, draws = min(wholes) - 2, max(wholes) + 2, case.draws("y")
    wholes |= {sign * floor(number) for number in written for sign in (1, -1) if abs(number) > 2}
    found: set[Any] = {whole + step for whole in wholes for step in (-1, 0, 1)}
    found |= {low - high - 6, 2 * high + 6, draws.randint(high, 2 * high + 6)}
    between = range(low, high + 1)
    if not case.typed.whole_units:
        top = max(finite, default=0) or 1
        found |= {*finite, *(case.number(round(draws.uniform(low, high), 2)) for _ in range(_DRAWN // 2))}
        # Slow demand has all its levels within one unit.
        found |= {case.number(float(f"{draws.uniform(0, 1.2) * float(top):.3g}")) for _ in range(_DRAWN)}
    elif high - low <= _ALL_WHOLES_UP_TO:
        return sorted({*found, *between})
    return sorted({*found, *(draws.randint(low, high) for _ in range(_DRAWN))})


def around_levels(levels: Callable[[Any], Iterable[Any]]) -> Position:
    """The y of a chain. Its demand is a landmark too, because no level need be finite."""

    def landmarks(case: Case) -> list[Any]:
        (mean, deviation), time = case.typed.demand.moments(), float(sum(case.typed.lead_time)) + 1
        return [*levels(case), case.number(float(f"{mean * time + 3 * deviation * sqrt(time):.2g}"))]

    return Position(landmarks)
