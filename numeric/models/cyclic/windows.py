"""Sums of a cost rate over runs of whole positions, and the cheapest run of each length."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from _echelonic.numeric.arithmetic.floats import quotient
from _echelonic.numeric.models.cyclic.rates import Rate

_LONGEST = 1e12


class Windows:
    """One at a time, in any arithmetic. The rate's knots are whole."""

    def __init__(self, rate: Rate, compare: Callable[[Any, Any], int]) -> None:
        self._rate, self._compare = rate, compare
        self.total = cache(self._total)
        self.trigger = cache(self._trigger)

    def _total(self, low: int, count: int) -> Any:
        """The sum over low + 1 … low + count."""
        rate = self._rate
        return rate.area(low + 1, count - 1) + (rate.at(low + 1) + rate.at(low + count)) / 2 if count else 0

    def _trigger(self, count: int) -> int:
        """The largest `low` whose sum is least."""
        rate = self._rate
        low = quotient(rate.balanced(count), 1)
        tied = (
            low + 1 < rate.lowest and self._compare(rate.excess(low + 1 + count), rate.excess(low + 1)) <= 0
        )
        return low + tied


class EachWindow:
    """Windows for arrays, entry by entry, which keeps their arithmetic."""

    def __init__(self, windows: Windows) -> None:
        self.total = np.frompyfunc(windows.total, 2, 1)
        self._trigger = np.frompyfunc(windows.trigger, 1, 1)

    def trigger(self, count: Any) -> Any:
        return np.asarray(self._trigger(count), dtype=np.int64)


class FloatWindows:
    """Windows for arrays, from tables of floats. A tie between triggers may go either way."""

    def __init__(self, rate: Rate) -> None:
        self._lowest, self._least = rate.lowest, rate.least
        self._first, self._last = rate.knots[0] - 1, rate.knots[-1] + 1
        self._excess = np.array([rate.excess(y) for y in range(self._first, self._last + 1)])
        below, above = np.split(self._excess[1:], [self._lowest - self._first])
        self._sums = np.concatenate((-below[::-1].cumsum()[::-1], [0], above.cumsum()))
        self._half_slopes = np.zeros(len(self._excess))
        self._half_slopes[[0, -1]] = rate.slope(0) / 2, rate.slope(len(rate.knots)) / 2
        far = max(rate.left.height(_LONGEST), rate.right.height(_LONGEST))
        heights = sorted(
            {far, *(side.knot_height(k) for side in (rate.left, rate.right) for k in range(side.count))}
        )
        self._widths = np.array([rate.width(height) for height in heights])
        self._reaches = np.array([rate.left.reach(height) for height in heights])

    def _sum_to(self, y: Any) -> Any:
        inside = np.minimum(np.maximum(y, self._first), self._last)
        place, beyond = inside - self._first, y - inside
        return self._sums[place] + beyond * (self._excess[place] + self._half_slopes[place] * (beyond + 1))

    def total(self, low: Any, count: Any) -> Any:
        return self._least * count + (self._sum_to(low + count) - self._sum_to(low))

    def trigger(self, count: Any) -> Any:
        reach = np.ceil(np.interp(count, self._widths, self._reaches)).astype(np.int64)
        return self._lowest - np.minimum(np.maximum(reach, 1), count)
