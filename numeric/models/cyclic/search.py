"""The best parameters of the policies in `shipping`, by a bounded search in floats.

The bound leaves some Q_2, and for each a range of R_2, with which a policy could beat the best so far.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import chain, count, product, takewhile
from typing import Any

import numpy as np

from _echelonic.numeric.models.cyclic.bound import TIE, CostFloor, expectations
from _echelonic.numeric.models.cyclic.shipping import DYNAMIC, ECHELON, ShippingRule, catching_up, rule_cost
from _echelonic.numeric.models.cyclic.system import STAGE_1, TwoStages
from _echelonic.numeric.search.line import descended

# Work is counted in entries of arrays. Each round of NumPy calls counts for some more.
MOST_WORK = 25_000_000
_ROUND = 3000
_MOST_ENTRIES = 500_000
_LARGEST_BATCH = 1 << 20
_RULE_WIDTH = 5


class RuleSearch:
    """Keeps the cheapest rule that it meets. `proven` says that `run` has ruled out every other."""

    def __init__(self, v: TwoStages, bound: CostFloor, start: ShippingRule) -> None:
        self.v, self.a, self.bound = v, v.arrays, bound
        self.best, self.cost = start, rule_cost(v, start)
        self.work, self.proven = 0, False

    def run(self) -> RuleSearch:
        self._seed()
        self.work = 0
        for batch in chain([self.best.Q_2], self._batches()):
            if batch > _LARGEST_BATCH:
                return self
            self._exhaust(batch)
            if self.work > MOST_WORK:
                return self
        self.proven = True
        return self

    def _seed(self) -> None:
        """Find a good rule quickly, which narrows the ranges and stands if the work runs out."""

    def _batches(self) -> Iterator[int]:
        return self.bound.batches(lambda: self.cost * (1 - TIE))

    def _exhaust(self, batch: int) -> None:
        raise NotImplementedError

    def _is_better(self, cost: Any) -> Any:
        return cost < self.cost * (1 - TIE)

    def _ranges(self, batch: int) -> tuple[np.ndarray, np.ndarray]:
        """The R_2 worth trying, and the levels that their batches can find."""
        points = self.bound.points(batch, self.cost)
        first = points[0] - self.a.longest
        return points, np.arange(first, first + len(points) + len(self.a.delay) - 1)

    def _cheapest(self, rows: np.ndarray, points: np.ndarray, batch: int) -> tuple[np.ndarray, np.ndarray]:
        """For each row of V, the least cost and its R_2."""
        self.work += rows.size + _ROUND
        costs = self.a.average(points, batch, expectations(rows, self.a.delay))
        return costs.min(axis=-1), points[costs.argmin(axis=-1)]

    def _offer(self, cost: float, *parameters: Any) -> None:
        if self._is_better(cost):
            self.best, self.cost = ShippingRule(self.best.kind, *map(int, parameters)), float(cost)

    def _ratios(self) -> list[int]:
        """Likely numbers of shipments for a batch."""
        ratio = self.bound.batch // self.v.q_best
        return [n for n in dict.fromkeys((ratio, ratio + 1, ratio - 1, 1)) if n > 0]


class EchelonSearch(RuleSearch):
    """R_1 is never below stage 1's own best. Above that, stock costs rise with it and shipments get fewer,
    so the two ends of a range of R_1 bound the cost within it.
    """

    def _seed(self) -> None:
        for ratio in self._ratios():
            start = self.v.q_best if ratio > 1 else max(self.v.q_best, self.bound.batch)
            descended(partial(self._tried, ratio), start)

    def _tried(self, ratio: int, size: int) -> float:
        point = self.v.trigger(size)
        return self._bounds(np.array([[size, point, point]]), ratio * size, *self._ranges(ratio * size))[0]

    def _sizes(self, batch: int) -> np.ndarray:
        small = np.arange(1, math.isqrt(batch) + 1)
        small = small[batch % small == 0]
        return np.union1d(small, batch // small)[::-1]

    def _exhaust(self, batch: int) -> None:
        points, levels = self._ranges(batch)
        sizes = self._sizes(batch)
        lowest = self.a.trigger(sizes)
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
        most, fewest = (a.shipments(levels, point, size, batch) for point in (low, high))
        rows = a.echelon(levels, low, size, batch, most) - a.ordering[STAGE_1] * (most - fewest)
        bounds, best_points = self._cheapest(rows, points, batch)
        exact = np.where(ranges[:, 1] == ranges[:, 2], bounds, np.inf)
        row = exact.argmin()
        self._offer(exact[row], ranges[row, 1], ranges[row, 0], best_points[row], batch)
        return bounds


class PowerOfTwoSearch(EchelonSearch):
    def __init__(self, v: TwoStages, bound: CostFloor) -> None:
        size = 1 << v.q_best.bit_length() - 1
        batch = max(1 << bound.batch.bit_length() - 1, size)
        super().__init__(v, bound, ShippingRule(ECHELON, v.trigger(size), size, bound.least(batch)[1], batch))

    def _seed(self) -> None:
        for size, doubling in product((self.best.Q_1, 2 * self.best.Q_1), (1, 2)):
            self._tried(max(doubling * self.best.Q_2 // size, 1), size)

    def _batches(self) -> Iterator[int]:
        def is_promising(batch: int) -> bool:
            return self._is_better(self.bound.least(batch)[0])

        powers = takewhile(lambda batch: self.bound.reaches(batch, self.cost), (1 << k for k in count()))
        return filter(is_promising, powers)


class DynamicSearch(RuleSearch):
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
        sizes = np.unique(np.clip([small, batch // small, batch // (small + 1) + 1], 1, batch))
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
        triggers = np.array([self.v.trigger(size) for size in sizes.tolist()])
        rows = np.where(levels < triggers[:, None], late, self.a.steady(sizes, batch)[:, None])
        costs, best_points = self._cheapest(rows, points, batch)
        # Among equals, prefer the Q_1 that is nearest to the sub-batches' own size.
        row = max(np.flatnonzero(costs <= costs.min() * (1 + TIE)), key=lambda row: sizes[row])
        self._offer(costs[row], triggers[row], sizes[row], best_points[row], batch)
        return costs[row]


def rule_of_thumb(v: TwoStages) -> ShippingRule:
    """Chen's choice of a dynamic policy, for Q_1 near q* and each formula rounded both ways."""
    rules = []
    for size in range(max(v.q_best - _RULE_WIDTH, 1), v.q_best + _RULE_WIDTH + 1):
        r_1 = v.trigger(size)
        for ratio in v.neighbours(max(v.guessed_ratio(), 1)):
            points = v.neighbours(v.guessed_point(r_1))
            batches = v.neighbours(v.guessed_batch(size, ratio))
            rules += [ShippingRule(DYNAMIC, r_1, size, r_2, batch) for r_2, batch in product(points, batches)]
    return min(rules, key=partial(rule_cost, v))
