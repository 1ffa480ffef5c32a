"""Convex, piecewise linear cost rates, and the exact (r,Q) model on one.

Everything is measured outwards from the minimum, so that large constants never cancel.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from math import inf
from typing import Any, NamedTuple

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.protocol import Cost
from _echelonic.numeric.search.line import last_where

_REMEMBERED = 64


class Optimum(NamedTuple):
    reorder_point: Real
    batch_size: Real
    cost: Real


class _Steps:
    """Rising numbers, searched by their floats, which is much quicker than comparing long numbers."""

    def __init__(self, first: Real) -> None:
        self.exact, self._rough = [first], [float(first)]

    def append(self, number: Real) -> None:
        self.exact.append(number)
        self._rough.append(float(number))

    def ends_before(self, rough: float) -> bool:
        return self._rough[-1] <= rough

    def last_within(self, number: Real, rough: float) -> int:
        low, high = bisect_left(self._rough, rough), bisect_right(self._rough, rough)
        return (low if low == high else bisect_right(self.exact, number, low, high)) - 1


class Side:
    """How far a rate stands above its minimum, by the distance from it. The last slope goes on for ever.

    Knots are worked out when first needed, since most lie far out in a tail.
    """

    def __init__(self, knots: Sequence[Real], slope: Callable[[int], Real]) -> None:
        """`knots` lead away from the minimum, and `slope(k)` is the rise for each unit after knot k."""
        self._knots, self._slope, self.count = knots, slope, len(knots)
        self._slopes = [slope(0)]
        self._distances, self._heights = _Steps(0), _Steps(0 * self._slopes[0])
        self._doubled_areas = [self._heights.exact[0]]

    def _extend(self) -> None:
        knot, height = len(self._slopes), self._heights.exact[-1]
        distance = abs(self._knots[knot] - self._knots[0])
        length = distance - self._distances.exact[-1]
        higher = height + self._slopes[-1] * length
        self._distances.append(distance)
        self._heights.append(higher)
        self._doubled_areas.append(self._doubled_areas[-1] + (height + higher) * length)
        self._slopes.append(self._slope(knot))

    def _knot(self, steps: _Steps, number: Real) -> int:
        rough = float(number)
        while steps.ends_before(rough) and len(self._slopes) < self.count:
            self._extend()
        return steps.last_within(number, rough)

    def knot_height(self, knot: int) -> Real:
        while len(self._slopes) <= knot:
            self._extend()
        return self._heights.exact[knot]

    def height(self, distance: Real) -> Real:
        knot = self._knot(self._distances, distance)
        return self._heights.exact[knot] + self._slopes[knot] * (distance - self._distances.exact[knot])

    def area(self, distance: Real) -> Real:
        knot = self._knot(self._distances, distance)
        height, rest = self._heights.exact[knot], distance - self._distances.exact[knot]
        return (self._doubled_areas[knot] + (2 * height + self._slopes[knot] * rest) * rest) / 2

    def reach(self, height: Real) -> Real:
        knot = self._knot(self._heights, height)
        return self._distances.exact[knot] + (height - self._heights.exact[knot]) / self._slopes[knot]

    def slope_above(self, height: Real) -> Real:
        return self._slopes[self._knot(self._heights, height)]


class Rate:
    """`slope(k)` holds up to `knots[k]`, and the last one beyond. `value` is asked only for the minimum."""

    def __init__(
        self, knots: Sequence[Any], slope: Callable[[int], Real], value: Callable[[Any], Real]
    ) -> None:
        self.knots, self.slope = knots, slope
        rising = bisect_right(range(len(knots) + 1), 0.0, key=slope)
        self.lowest = knots[rising - 1]
        self.least = value(self.lowest)
        self.left = Side(knots[rising - 1 :: -1], lambda knot: -slope(rising - 1 - knot))
        self.right = Side(knots[rising - 1 :], lambda knot: slope(rising + knot))
        self._knot_width = cache(lambda side, knot: self.width(side.knot_height(knot)))
        # The policies of class S with one Q_1 share these.
        self.area, self.balanced = (lru_cache(_REMEMBERED)(part) for part in (self._area, self._balanced))

    @classmethod
    def of(cls, cost: Cost) -> Rate:
        """A compiled cost of whole-unit demand, joined by straight lines."""
        curve: Any = cost.slope
        knots = range(curve.top - len(curve.jumps) + 1, curve.top + 1)
        return cls(knots, cache(lambda knot: curve.at(knots[knot - 1]) if knot else curve.left), cost.at)

    def tilted(self, tilt: Real, cap: Real, value: Callable[[Real], Real]) -> Rate:
        """y ↦ tilt·y + rate(min(y, cap)), up to the constant that `value` fixes."""
        kept = bisect_left(self.knots, cap)
        knots = self.knots if cap == inf else [*self.knots[:kept], cap]
        return Rate(knots, lambda knot: tilt + self.slope(knot) if knot <= kept else tilt, value)

    def excess(self, y: Real) -> Real:
        """The rate less its minimum."""
        distance = y - self.lowest
        return self.right.height(distance) if distance >= 0 else self.left.height(-distance)

    def at(self, y: Real) -> Real:
        return self.least + self.excess(y)

    def _area(self, low: Real, width: Real) -> Real:
        start = low - self.lowest
        return self.least * width + (self._excess_area(start + width) - self._excess_area(start))

    def _excess_area(self, distance: Real) -> Real:
        return self.right.area(distance) if distance >= 0 else -self.left.area(-distance)

    def falls_to(self, cost: Real) -> Real:
        return self.lowest - self.left.reach(max(cost - self.least, 0))

    def rises_to(self, cost: Real) -> Real:
        return self.lowest + self.right.reach(max(cost - self.least, 0))

    def width(self, height: Real) -> Real:
        """The length of the stretch on which the rate is within `height` of its minimum."""
        return self.left.reach(height) + self.right.reach(height)

    def _balanced(self, size: Real) -> Real:
        """The r at which the rate is the same as at r + size."""
        base = self._last_knot(self._knot_width, size)
        height = base + max(size - self.width(base), 0) / self._widening(base)
        return self.lowest - min(self.left.reach(height), size)

    def optimum(self, ordering: Real, sqrt: Callable[[Real], Real]) -> Optimum:
        """The best (r,Q) policy: its cost is the level under which the rate holds an area of `ordering`."""
        base = self._last_knot(lambda side, knot: self._volume(side.knot_height(knot)), ordering)
        width, rest = self.width(base), ordering - self._volume(base)
        height = base + 2 * rest / (width + sqrt(width**2 + 2 * self._widening(base) * rest))
        return Optimum(self.lowest - self.left.reach(height), self.width(height), self.least + height)

    def _volume(self, height: Real) -> Real:
        reaches = [(side, side.reach(height)) for side in (self.left, self.right)]
        return sum(height * reach - side.area(reach) for side, reach in reaches)

    def _widening(self, height: Real) -> Real:
        return 1 / self.left.slope_above(height) + 1 / self.right.slope_above(height)

    def _last_knot(self, measure: Callable[[Side, int], Real], target: Real) -> Real:
        """The greatest height of a knot, on either side, whose measure is within `target`."""

        def on(side: Side) -> Real:
            return side.knot_height(last_where(lambda k: k < side.count and measure(side, k) <= target, 0))

        return max(on(self.left), on(self.right))
