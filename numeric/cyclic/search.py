"""The best parameters of the policies in `shipping`, by a bounded search in floats.

The induced-penalty bound of Chen and Zheng (1994) holds for any way of shipping. It leaves one range of Q_2,
and for each Q_2 one range of R_2, in which a policy could beat the best so far.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import count, product
from typing import Any

import numpy as np

from derive.cyclic import whole_units as model
from derive.cyclic.continuous import STAGE_1
from numeric.cyclic.rates import Rate
from numeric.cyclic.roots import descended, last_where
from numeric.cyclic.shipping import DYNAMIC, ECHELON, Rule, catching_up, rule_cost
from numeric.cyclic.system import System
from numeric.cyclic.windows import Windows

# Work is counted in entries of arrays. Each round of NumPy calls counts for some more.
MOST_WORK = 40_000_000
_ROUND = 3000
_MOST_ENTRIES = 500_000
_TIE = 1e-12
_RULE_WIDTH = 5


class Bound:
    """A lower bound on the cost of any policy under which stage 2 orders Q_2 at R_2."""

    def __init__(self, v: System) -> None:
        a, self._v = v.arrays, v
        spread = len(a.delay)
        first = min(v.G[STAGE_1].knots[0], v.of(model.TRIGGER, v.q_best)) - spread - 1
        penalised = a.of(model.PENALISED, np.arange(first, a.lowest + spread + 1))
        # Entry k belongs to the position from which the longest delay leaves level first + k.
        expected = _expectations(penalised, a.delay)
        knots = range(first + a.longest, first + a.longest + len(expected))

        def value(position: int) -> Any:
            return v.of(model.AVERAGE, position - 1, 1, expected[position - knots[0]]) - v.rate * v.K[2]

        slopes = np.concatenate(([v.G[STAGE_1].slopes[0]], np.diff(expected), [0])) + v.h[2]
        self._windows = Windows(Rate(knots, slopes.tolist(), value), v.compare)
        self.batch = last_where(lambda batch: self.least(batch) < self.least(batch - 1), 1)

    def at(self, point: int, batch: int) -> Any:
        return (self._v.rate * self._v.K[2] + self._windows.total(point, batch)) / batch

    def point(self, batch: int) -> int:
        return self._windows.trigger(batch)

    def least(self, batch: int) -> Any:
        return self.at(self.point(batch), batch)

    def exactly(self, v: System) -> Any:
        """The least bound of all, in the arithmetic of `v`. It holds for every policy."""
        a, point = v.arrays, self.point(self.batch)
        levels = point - a.longest + np.arange(len(a.delay))
        # Past stage 1's best reorder point the penalised cost is flat.
        short = np.clip(v.of(model.TRIGGER, v.q_best) - levels, 0, self.batch)
        costs = a.windows.total(levels, short) + (self.batch - short).astype(a.delay.dtype) * v.c_best
        return v.number(v.of(model.AVERAGE, point, self.batch, costs.dot(a.delay)))

    def points(self, batch: int, cost: float) -> range:
        """The R_2 whose bound is below `cost`, and at least the best one."""
        a, centre = self._v.arrays, self.point(batch)
        low = -last_where(lambda point: self.at(-point, batch) < cost, -centre)
        # Once no batch is late, a higher R_2 only adds stock.
        highest = a.lowest + a.longest
        return range(low, 1 + last_where(lambda r: r <= highest and self.at(r, batch) < cost, centre))


def _expectations(costs: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """Along the last axis, the mean of each run of costs under the weights `delay`."""
    length = costs.shape[-1]
    size = 1 << (length - 1).bit_length()
    spectrum = np.fft.rfft(costs, size) * np.fft.rfft(delay[::-1], size)
    return np.fft.irfft(spectrum, size)[..., len(delay) - 1 : length]


class Search:
    """Keeps the cheapest rule that it meets. `proven` says that `run` has ruled out every other."""

    def __init__(self, v: System, bound: Bound, start: Rule) -> None:
        self.v, self.a, self.bound = v, v.arrays, bound
        self.best, self.cost = start, rule_cost(v, start)
        self.work, self.proven = 0, False

    def run(self) -> Search:
        self._seed()
        self.work = 0
        directions = list(self._batches())
        while directions and self.work <= MOST_WORK:
            batches = directions.pop(0)
            batch = next(batches, None)
            if batch and self._is_better(self.bound.least(batch)):
                self._exhaust(batch)
                directions.append(batches)
        self.proven = not directions
        return self

    def _seed(self) -> None:
        """Find a good rule quickly, which narrows the ranges and stands if the work runs out."""

    def _batches(self) -> tuple[Iterator[int], Iterator[int]]:
        """Q_2 upwards and downwards from where the bound is least."""
        return count(self.bound.batch), iter(range(self.bound.batch - 1, 0, -1))

    def _exhaust(self, batch: int) -> None:
        raise NotImplementedError

    def _is_better(self, cost: Any) -> Any:
        return cost < self.cost * (1 - _TIE)

    def _ranges(self, batch: int) -> tuple[np.ndarray, np.ndarray]:
        """The R_2 worth trying, and the levels that their batches can find."""
        points = self.bound.points(batch, self.cost)
        first = points.start - self.a.longest
        return np.array(points), np.arange(first, first + len(points) + len(self.a.delay) - 1)

    def _cheapest(self, rows: np.ndarray, points: np.ndarray, batch: int) -> tuple[np.ndarray, np.ndarray]:
        """For each row of V, the least cost and its R_2."""
        self.work += rows.size + _ROUND
        costs = self.a.of(model.AVERAGE, points, batch, _expectations(rows, self.a.delay))
        return costs.min(axis=-1), points[costs.argmin(axis=-1)]

    def _offer(self, cost: float, *parameters: Any) -> None:
        if self._is_better(cost):
            self.best, self.cost = Rule(self.best.kind, *map(int, parameters)), float(cost)

    def _ratios(self) -> list[int]:
        """Likely numbers of shipments for a batch."""
        ratio = self.bound.batch // self.v.q_best
        return [n for n in dict.fromkeys((ratio, ratio + 1, ratio - 1, 1)) if n > 0]


class EchelonSearch(Search):
    """R_1 is never below stage 1's own best. Above that, stock costs rise with it and shipments get fewer,
    so the two ends of a range of R_1 bound the cost within it.
    """

    def _seed(self) -> None:
        for ratio in self._ratios():
            start = self.v.q_best if ratio > 1 else max(self.v.q_best, self.bound.batch)
            descended(partial(self._tried, ratio), start)

    def _tried(self, ratio: int, size: int) -> float:
        point = self.v.of(model.TRIGGER, size)
        return self._bounds(np.array([[size, point, point]]), ratio * size, *self._ranges(ratio * size))[0]

    def _sizes(self, batch: int) -> np.ndarray:
        small = np.arange(1, math.isqrt(batch) + 1)
        small = small[batch % small == 0]
        return np.union1d(small, batch // small)[::-1]

    def _exhaust(self, batch: int) -> None:
        points, levels = self._ranges(batch)
        sizes = self._sizes(batch)
        lowest = self.a.of(model.TRIGGER, sizes)
        # From this R_1 up, every batch is sent on whole.
        highest = np.maximum(levels[-1] + batch - sizes, lowest + 1)
        pending = np.concatenate(
            (np.column_stack((sizes, lowest, lowest)), np.column_stack((sizes, lowest + 1, highest)))
        )
        rows = max(_MOST_ENTRIES // len(levels), 1)
        while len(pending) and self.work <= MOST_WORK:
            ranges, pending = pending[:rows], pending[rows:]
            bounds = self._bounds(ranges, batch, points, levels)
            size, low, high = ranges[self._is_better(bounds) & (ranges[:, 1] < ranges[:, 2])].T
            middle = (low + high) // 2
            halves = np.column_stack((size, low, middle)), np.column_stack((size, middle + 1, high))
            pending = np.concatenate((*halves, pending))

    def _bounds(self, ranges: np.ndarray, batch: int, points: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """For each row of Q_1, lowest R_1 and highest R_1. With one R_1 it is the cost, and is offered."""
        a = self.a
        size, low, high = ranges.T[:, :, None]
        most, fewest = (a.of(model.SHIPMENTS, levels, point, size, batch) for point in (low, high))
        rows = a.of(model.ECHELON, levels, low, size, batch, most) - a.rate * a.K[1] * (most - fewest)
        bounds, best_points = self._cheapest(rows, points, batch)
        exact = np.where(ranges[:, 1] == ranges[:, 2], bounds, np.inf)
        row = exact.argmin()
        self._offer(exact[row], ranges[row, 1], ranges[row, 0], best_points[row], batch)
        return bounds


class PowerOfTwoSearch(EchelonSearch):
    def __init__(self, v: System, bound: Bound) -> None:
        size = 1 << v.q_best.bit_length() - 1
        batch = max(1 << bound.batch.bit_length() - 1, size)
        super().__init__(v, bound, Rule(ECHELON, v.of(model.TRIGGER, size), size, bound.point(batch), batch))

    def _seed(self) -> None:
        for size, doubling in product((self.best.Q_1, 2 * self.best.Q_1), (1, 2)):
            self._tried(max(doubling * self.best.Q_2 // size, 1), size)

    def _batches(self) -> tuple[Iterator[int], Iterator[int]]:
        above = self.bound.batch.bit_length()
        return (1 << power for power in count(above)), (1 << power for power in reversed(range(above)))


class DynamicSearch(Search):
    """Of the Q_1 that cut a batch alike the smallest is best, as it leaves most levels to case (ii)."""

    def _seed(self) -> None:
        tried = cache(self._tried)
        for start in dict.fromkeys((self.bound.batch, *(n * self.v.q_best for n in self._ratios()[:2]))):
            descended(tried, start)

    def _tried(self, batch: int) -> float:
        fewer = batch // self.v.q_best
        sizes = np.maximum(batch // np.array([max(fewer, 1), fewer + 1]), 1)
        points, levels = self._ranges(batch)
        return self._offered(sizes, batch, points, levels, self._late(levels, batch))

    def _exhaust(self, batch: int) -> None:
        points, levels = self._ranges(batch)
        late = self._late(levels, batch)
        # No Q_1 does better than case (ii) at every level.
        if not self._is_better(self._cheapest(late, points, batch)[0]):
            return
        small = np.arange(1, math.isqrt(batch) + 2)
        sizes = np.union1d(small[small <= batch], batch // (small + 1) + 1)
        for some in np.array_split(sizes, min(1 + len(sizes) * len(levels) // _MOST_ENTRIES, len(sizes))):
            if self.work <= MOST_WORK:
                self._offered(some, batch, points, levels, late)

    def _late(self, levels: np.ndarray, batch: int) -> np.ndarray:
        highest = self.a.lowest - 1
        distinct = np.arange(min(levels[0], highest), min(levels[-1], highest) + 1)
        self.work += 10 * len(distinct) + 3 * _ROUND
        return catching_up(self.a, distinct, batch)[1][np.minimum(levels, highest) - distinct[0]]

    def _offered(
        self, sizes: np.ndarray, batch: int, points: np.ndarray, levels: np.ndarray, late: np.ndarray
    ) -> float:
        triggers = np.array([self.v.of(model.TRIGGER, size) for size in sizes.tolist()])
        rows = np.where(levels < triggers[:, None], late, self.a.of(model.STEADY, sizes, batch)[:, None])
        costs, best_points = self._cheapest(rows, points, batch)
        # Among equals, prefer the Q_1 that is nearest to the sub-batches' own size.
        row = max(np.flatnonzero(costs <= costs.min() * (1 + _TIE)), key=lambda row: sizes[row])
        self._offer(costs[row], triggers[row], sizes[row], best_points[row], batch)
        return costs[row]


def rule_of_thumb(v: System) -> Rule:
    """Chen's choice of a dynamic policy, for Q_1 near stage 1's own best and each formula rounded both ways."""
    rules = []
    for size in range(max(v.q_best - _RULE_WIDTH, 1), v.q_best + _RULE_WIDTH + 1):
        r_1 = v.of(model.TRIGGER, size)
        for ratio in v.neighbours(max(v.of(model.GUESSED_RATIO), 1)):
            points = v.neighbours(v.of(model.GUESSED_POINT, r_1))
            batches = v.neighbours(v.of(model.GUESSED_BATCH, size, ratio))
            rules += [Rule(DYNAMIC, r_1, size, r_2, batch) for r_2, batch in product(points, batches)]
    return min(rules, key=partial(rule_cost, v))
