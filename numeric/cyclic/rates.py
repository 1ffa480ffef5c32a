"""Convex, piecewise linear cost rates, and the exact (r,Q) model on one.

Everything is measured outwards from the minimum, so that large constants never cancel.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from numeric.runtime.curve import Cost


class Optimum(NamedTuple):
    reorder_point: Any
    batch_size: Any
    cost: Any


class Side:
    """How far a rate stands above its minimum, by the distance from it. The last slope goes on for ever."""

    def __init__(self, distances: Sequence[Any], slopes: Sequence[Any]) -> None:
        self.distances, self.slopes = distances, slopes
        self.heights = [0 * slopes[0]]
        self._doubled_areas = [self.heights[0]]
        for (near, far), slope in zip(pairwise(distances), slopes, strict=False):
            self.heights.append(self.heights[-1] + slope * (far - near))
            self._doubled_areas.append(
                self._doubled_areas[-1] + (self.heights[-2] + self.heights[-1]) * (far - near)
            )

    def height(self, distance: Any) -> Any:
        knot = bisect_right(self.distances, distance) - 1
        return self.heights[knot] + self.slopes[knot] * (distance - self.distances[knot])

    def area(self, distance: Any) -> Any:
        knot = bisect_right(self.distances, distance) - 1
        rest = distance - self.distances[knot]
        return (self._doubled_areas[knot] + (2 * self.heights[knot] + self.slopes[knot] * rest) * rest) / 2

    def reach(self, height: Any) -> Any:
        knot = bisect_right(self.heights, height) - 1
        return self.distances[knot] + (height - self.heights[knot]) / self.slopes[knot]

    def slope_above(self, height: Any) -> Any:
        return self.slopes[bisect_right(self.heights, height) - 1]


class Rate:
    """`slopes[k]` holds up to `knots[k]`, and the last one beyond. `value` is asked only for the minimum."""

    def __init__(self, knots: Sequence[Any], slopes: Sequence[Any], value: Callable[[Any], Any]) -> None:
        self.knots, self.slopes = knots, slopes
        rising = bisect_right(slopes, 0)
        self.lowest = knots[rising - 1]
        self.least = value(self.lowest)
        self.left = Side(
            [self.lowest - knot for knot in knots[rising - 1 :: -1]],
            [-slope for slope in slopes[rising - 1 :: -1]],
        )
        self.right = Side([knot - self.lowest for knot in knots[rising - 1 :]], slopes[rising:])
        self._knot_width = cache(lambda side, knot: self.width(side.heights[knot]))

    @classmethod
    def of(cls, cost: Cost) -> Rate:
        """A compiled cost of whole-unit demand, joined by straight lines."""
        slope: Any = cost.slope
        knots = range(slope.top - len(slope.jumps) + 1, slope.top + 1)
        return cls(knots, [slope.left, *map(slope.at, knots)], cost.at)

    def tilted(self, tilt: Any, cap: Any, value: Callable[[Any], Any]) -> Rate:
        """y ↦ tilt·y + rate(min(y, cap)), up to the constant that `value` fixes."""
        if cap == inf:
            return Rate(self.knots, [slope + tilt for slope in self.slopes], value)
        kept = bisect_left(self.knots, cap)
        return Rate([*self.knots[:kept], cap], [*(s + tilt for s in self.slopes[: kept + 1]), tilt], value)

    def excess(self, y: Any) -> Any:
        """The rate less its minimum."""
        distance = y - self.lowest
        return self.right.height(distance) if distance >= 0 else self.left.height(-distance)

    def at(self, y: Any) -> Any:
        return self.least + self.excess(y)

    def area(self, low: Any, width: Any) -> Any:
        start = low - self.lowest
        return self.least * width + (self._excess_area(start + width) - self._excess_area(start))

    def _excess_area(self, distance: Any) -> Any:
        return self.right.area(distance) if distance >= 0 else -self.left.area(-distance)

    def falls_to(self, cost: Any) -> Any:
        return self.lowest - self.left.reach(max(cost - self.least, 0))

    def rises_to(self, cost: Any) -> Any:
        return self.lowest + self.right.reach(max(cost - self.least, 0))

    def width(self, height: Any) -> Any:
        """The length of the stretch on which the rate is within `height` of its minimum."""
        return self.left.reach(height) + self.right.reach(height)

    def balanced(self, size: Any) -> Any:
        """The r at which the rate is the same as at r + size."""
        base = self._last_knot(self._knot_width, size)
        height = base + max(size - self.width(base), 0) / self._widening(base)
        return self.lowest - min(self.left.reach(height), size)

    def optimum(self, ordering: Any, sqrt: Callable[[Any], Any]) -> Optimum:
        """The best (r,Q) policy: its cost is the level under which the rate holds an area of `ordering`."""
        base = self._last_knot(lambda side, knot: self._volume(side.heights[knot]), ordering)
        width, rest = self.width(base), ordering - self._volume(base)
        height = base + 2 * rest / (width + sqrt(width**2 + 2 * self._widening(base) * rest))
        return Optimum(self.lowest - self.left.reach(height), self.width(height), self.least + height)

    def _volume(self, height: Any) -> Any:
        reaches = [(side, side.reach(height)) for side in (self.left, self.right)]
        return sum(height * reach - side.area(reach) for side, reach in reaches)

    def _widening(self, height: Any) -> Any:
        return 1 / self.left.slope_above(height) + 1 / self.right.slope_above(height)

    def _last_knot(self, measure: Callable[[Side, int], Any], target: Any) -> Any:
        """The greatest height of a knot, on either side, whose measure is within `target`."""

        def on(side: Side) -> Any:
            knots = range(len(side.heights))
            return side.heights[bisect_right(knots, target, 1, key=lambda knot: measure(side, knot)) - 1]

        return max(on(self.left), on(self.right))
