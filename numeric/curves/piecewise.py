"""Continuous demand: curves that are smooth between the levels at which they were cut."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import accumulate
from math import inf
from typing import Any, Self

from _echelonic.numeric.curves.protocol import Curve


class PiecewiseCurve(Curve):
    """`pieces[n]` holds from `breaks[n − 1]` up to `breaks[n]`.

    A piece has `at(y)`, `plus(piece)`, `scaled(factor, offset)`, `within(low, high)`, `root(low, high)`
    and `landmarks()`, which are points spread over the range where it varies.
    """

    __slots__ = ("breaks", "pieces")

    def __init__(
        self, space: Any, breaks: list[Any], pieces: list[Any], left: Any, right: Any, end: Any, size: Any
    ) -> None:
        self.space = space
        self.breaks = breaks
        self.pieces = pieces
        self.left = left
        self.right = right
        self.end = end
        self.size = size

    def spans(self) -> zip[tuple[Any, Any, Any]]:
        return zip([-inf, *self.breaks], [*self.breaks, inf], self.pieces, strict=True)

    def _piece(self, y: Any) -> Any:
        return self.pieces[bisect_right(self.breaks, y)]

    def at(self, y: Any) -> Any:
        return self._piece(y).at(y)

    def is_rising(self) -> bool:
        """Judged at sample points, and to the accuracy of a coarse grid."""
        values = [self.left]
        for low, high, piece in self.spans():
            values += [
                piece.at(y)
                for y in sorted([low, *piece.landmarks(), high])
                if low <= y <= high and abs(y) < inf
            ]
        highest = accumulate([*values, self.right], max)
        return all(
            peak - value <= 1e-3 * self.size
            for peak, value in zip(highest, [*values, self.right], strict=True)
        )

    def __add__(self, other: Any) -> Self:
        if not isinstance(other, PiecewiseCurve):
            return self._mapped(1, other)
        breaks = sorted({*self.breaks, *other.breaks})
        pieces = [
            self._piece(low).within(low, high).plus(other._piece(low).within(low, high))
            for low, high in zip([-inf, *breaks], [*breaks, inf], strict=True)
        ]
        left, right, end = self.left + other.left, self.right + other.right, max(self.end, other.end)
        return type(self)(self.space, breaks, pieces, left, right, end, self._size_with(other))

    def __mul__(self, factor: Any) -> Self:
        if factor == 1:
            return self
        return self._mapped(factor, 0) if factor else self.space.constant(0)

    def _mapped(self, factor: Any, offset: Any) -> Self:
        pieces = [piece.scaled(factor, offset) for piece in self.pieces]
        left, right = self.left * factor + offset, self.right * factor + offset
        size = self.size * abs(factor) + abs(offset)
        return type(self)(self.space, self.breaks, pieces, left, right, self.end, size)

    def _below(self, level: Any) -> Self:
        count = bisect_left(self.breaks, level)
        pieces = [*self.pieces[:count], self.pieces[count].within(-inf, level), self.space.flat(0)]
        size = self.size if self.end > -inf else 0
        return type(self)(self.space, [*self.breaks[:count], level], pieces, self.left, 0, level, size)

    def _above(self, level: Any) -> Self:
        count = bisect_right(self.breaks, level)
        pieces = [self.space.flat(0), self.pieces[count].within(level, inf), *self.pieces[count + 1 :]]
        breaks = [level, *self.breaks[count:]]
        return type(self)(self.space, breaks, pieces, 0, self.right, max(level, self.end), self.size)

    def _crossing(self) -> Any:
        slack = self.space.arithmetic.array_tolerance * self.size
        for low, high, piece in self.spans():
            if low > -inf and piece.at(low) >= -slack:
                return low
            if high == inf or piece.at(high) > slack:
                return piece.root(low, high)
        raise AssertionError("the last piece is unbounded")


def rising_root(function: Callable[[Any], Any], low: Any, high: Any, tolerance: Any) -> Any:
    """The root between a negative and a positive value, by the Illinois rule with a bisection in reserve."""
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
