"""Searches along one line, in floats or mpmath alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


def last_where(holds: Callable[[int], bool], start: int) -> int:
    """The last whole number of the run after `start` on which `holds` is true, or else `start`."""
    step = 1
    while holds(start + step):
        start, step = start + step, 2 * step
    while step := step // 2:
        if holds(start + step):
            start += step
    return start


def crossing(rising: Callable[[Any], Any], low: Any, high: Any, tolerance: Any) -> Any:
    """The point of [low, high] that is nearest to the root of a continuous, rising function.

    This is the Illinois method, which keeps the root bracketed across kinks. `tolerance` is relative.
    """
    if (below := rising(low)) >= 0:
        return low
    if (above := rising(high)) <= 0:
        return high
    side = 0
    while True:
        point = low - below * (high - low) / (above - below)
        margin = tolerance * abs(point)
        if high - low <= 4 * margin:
            return point
        point = min(max(point, low + margin), high - margin)
        value = rising(point)
        if value < 0:
            low, below, above, side = point, value, above / 2 if side < 0 else above, -1
        elif value > 0:
            high, above, below, side = point, value, below / 2 if side > 0 else below, 1
        else:
            return point


def descended(cost: Callable[[int], float], start: int) -> int:
    """A positive whole number that costs no more than its neighbours, reached in ever shorter steps."""
    step, least = max(start // 8, 1), cost(start)
    while step:
        for nearby in (start - step, start + step):
            if nearby > 0 and (value := cost(nearby)) < least:
                start, least = nearby, value
                break
        else:
            step //= 2
    return start
