"""Searches along one line, in floats or mpmath alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import TypeVar

from _echelonic.numeric.arithmetic.floats import Real

Level = TypeVar("Level", bound=Real)


def last_where(holds: Callable[[int], bool], start: int) -> int:
    """The last whole number of the run after `start` on which `holds` is true, or else `start`."""
    step = 1
    while holds(start + step):
        start, step = start + step, 2 * step
    while step := step // 2:
        if holds(start + step):
            start += step
    return start


def rising_root(function: Callable[[Real], Real], low: Real, high: Real, tolerance: Real) -> Real:
    """The point of a range nearest to a rising function's root: the Illinois rule, with some bisection."""
    at_low, at_high, last_side = function(low), function(high), 0
    if at_low >= 0 or at_high <= 0:
        return low if at_low >= 0 else high
    steps = 0
    while high - low > tolerance:
        steps += 1
        guess = (low * at_high - high * at_low) / (at_high - at_low) if steps % 8 else (low + high) / 2
        guess = min(max(guess, low + tolerance / 2), high - tolerance / 2)
        value = function(guess)
        if value == 0 or not low < guess < high:
            return guess
        if value < 0:
            low, at_low, at_high = guess, value, at_high / 2 if last_side < 0 else at_high
        else:
            high, at_high, at_low = guess, value, at_low / 2 if last_side > 0 else at_low
        last_side = 1 if value > 0 else -1
    return (low + high) / 2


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


def running_minimum(levels: Sequence[Level]) -> list[Level]:
    """Each level, or the least one above it."""
    return list(accumulate(reversed(levels), min))[::-1]
