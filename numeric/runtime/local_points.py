"""Local (r,nQ) policies, which are the echelon ones in which Q_i divides r_{i+1} − r_i.

The search chooses, from the top stage down, each reorder point's *depth* below the top one. Depths fix the
law of how far a stage's position lies below the top reorder point, wherever that is. With the stages below
still at their echelon optimum, the cost is then convex in the top point, and its minimum bounds every
completion. That minimum only rises as the last depth moves away from the one that is best unconstrained.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

from numeric.runtime.curve import Cost
from numeric.runtime.size_search import BestFirst
from numeric.runtime.sized import Echelon, SizedPlan, weight_in_steps


def echelon_reorder_points(local: Sequence[int], sizes: Sequence[int]) -> list[int]:
    """The echelon policy that orders when the local one does. Stock above stage 1 comes in whole batches."""
    points = [local[0]]
    for point, batch in zip(local[1:], sizes, strict=False):
        points.append(points[-1] + batch + point // batch * batch)
    return points


def local_reorder_points(points: Sequence[int], sizes: Sequence[int]) -> list[int]:
    above = zip(points[1:], points, sizes, strict=False)
    return [points[0], *(point - below - batch for point, below, batch in above)]


class _Choice(NamedTuple):
    """The depths of `echelon`'s stage and those above, and the cost by the top point, with its minimum.

    `spent` is the fixed costs, and what the own stock of the stages above costs at a top point of 0.
    """

    echelon: Echelon
    depths: tuple[int, ...]
    shortfall: Any
    spent: float
    curve: Cost
    point: int
    cost: float


class _Fork(NamedTuple):
    """What the next stage's depths share. They go up from `least`, which never binds, by its batch size."""

    above: _Choice
    shortfall: Any
    spent: float
    least: int


class _LocalSearch:
    def __init__(self, search: BestFirst, sizes: tuple[int, ...]) -> None:
        self.search, self.system, self.sizes = search, search.system, sizes

    def start(self) -> None:
        top = self.system.stacked(self.sizes)
        root = _Choice(top, (0,), self.system.space.demand(0), top.ordering, top.curve, top.level, top.cost)
        if top.stage == 1 or self.search.best == inf:
            self._offer(self._greedy(root))
        if top.stage > 1:
            self.search.push(root.cost, self._descend, root)

    def _greedy(self, choice: _Choice) -> _Choice:
        while choice.echelon.stage > 1:
            fork = self._fork(choice)
            choice = min(
                (self._chosen(fork, depth) for depth, _ in self._nearest(fork)), key=lambda c: c.cost
            )
        return choice

    def _fork(self, above: _Choice) -> _Fork:
        system, echelon = self.system, above.echelon
        system.work += weight_in_steps(above.curve)
        shortfall = above.shortfall + system.shift(echelon.below, echelon.size)
        own = system.kernel.formulas["Go"](system.v, echelon.stage).at(-above.shortfall.mean)
        return _Fork(above, shortfall, above.spent + own, above.depths[0] - echelon.size + echelon.below.size)

    def _nearest(self, fork: _Fork) -> list[tuple[int, int]]:
        """The depths on either side of the unconstrained best, each with the move that leads away from it."""
        below = fork.above.echelon.below
        spare = fork.above.point - below.level - fork.least
        if spare <= 0:
            return [(fork.least, below.size)]
        deeper = fork.least - -spare // below.size * below.size
        return [(deeper - below.size, -below.size), (deeper, below.size)]

    def _chosen(self, fork: _Fork, depth: int) -> _Choice:
        system, echelon = self.system, fork.above.echelon.below
        shortfall = system.shifts.at_least(fork.shortfall, depth)
        curve = system.lowered(echelon, shortfall)
        point = curve.slope.level()
        depths = (depth, *fork.above.depths)
        return _Choice(echelon, depths, shortfall, fork.spent, curve, point, fork.spent + curve.at(point))

    def _descend(self, choice: _Choice) -> None:
        fork = self._fork(choice)
        for depth, move in self._nearest(fork):
            self.search.push(choice.cost, self._attempt, fork, depth, move)

    def _attempt(self, fork: _Fork, depth: int, move: int) -> None:
        choice = self._chosen(fork, depth)
        if depth + move >= fork.least:
            self.search.push(choice.cost, self._attempt, fork, depth + move, move)
        if choice.echelon.stage > 1:
            self.search.push(choice.cost, self._descend, choice)
        else:
            self._offer(choice)

    def _offer(self, choice: _Choice) -> None:
        """The next point up may tie in floats."""
        for point in (choice.point, choice.point + 1):
            plan = SizedPlan(self.sizes, tuple(point - depth for depth in choice.depths))
            self.search.offer(choice.spent + choice.curve.at(point), plan)


def search_local_points(search: BestFirst, sizes: tuple[int, ...]) -> None:
    _LocalSearch(search, sizes).start()
