"""A best-first search over sizes that divide one another, which proves its answer or bounds what is left.

The cost is not unimodal in the sizes, so the search rests on a lower bound: the pipeline cost plus, for each
stage, its ordering cost and the minimum of its G^b. That minimum never falls as the size grows.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from itertools import count
from math import inf, isqrt
from typing import Any

import numpy as np

from numeric.runtime.sized import Echelon, SizedChain, SizedPlan, least_cost

# Plans whose costs in floats are this close go on to be compared with more care.
_NEAR_TIE, _ROUNDING = 1e-10, 1e-13
_MOST_FINALISTS = 12
# The bound is computed at every size up to this one, and from there at steps of this share of the size.
_DENSE_SIZES = 64
_MOST_WORK_ON_FLOORS = 200_000


class BestFirst:
    """Runs tasks in the order of their lower bounds. A task pushes further tasks, and offers plans."""

    def __init__(self, system: SizedChain, limit: int) -> None:
        self.system, self.limit = system, limit
        self.best = self.ceiling = inf
        # A bound on the plans for which no task stands.
        self.beyond = inf
        self.steps = 0
        self._scale = system.v.h[-1] * _NEAR_TIE
        self._found: dict[SizedPlan, float] = {}
        self._tasks: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._arrivals = count()

    def offer(self, cost: float, plan: SizedPlan) -> None:
        if cost <= self.ceiling:
            self._found[plan] = cost
            self.best = min(self.best, cost)
            self.ceiling = self.best + _NEAR_TIE * (abs(self.best) + self._scale)

    def push(self, bound: float, task: Callable[..., None], *arguments: Any) -> None:
        if bound <= self.ceiling:
            heapq.heappush(self._tasks, (bound, -next(self._arrivals), task, arguments))

    def run(self) -> None:
        system, start, tasks = self.system, self.system.work, self._tasks
        while tasks and tasks[0][0] <= self.ceiling and system.work - start < self.limit:
            _, _, task, arguments = heapq.heappop(tasks)
            task(*arguments)
        self.steps = system.work - start

    @property
    def open_bound(self) -> float | None:
        """The least that a plan not yet tried could cost, or None if none could beat the best."""
        bound = min(self._tasks[0][0] if self._tasks else inf, self.beyond)
        return bound if bound < 2 * self.best - self.ceiling else None

    def finalists(self) -> list[SizedPlan]:
        """The plans that may be the best, smallest first."""
        tied = self.best + _ROUNDING * abs(self.best)
        close = sorted((max(cost, tied), plan) for plan, cost in self._found.items() if cost <= self.ceiling)
        return sorted(plan for _, plan in close[:_MOST_FINALISTS])


def offer_sizes(search: BestFirst, top: Echelon) -> None:
    """Finish a chain of sizes whose best levels are those of the recursion."""
    search.offer(top.cost, SizedPlan(top.sizes))


Finish = Callable[[BestFirst, Echelon], None]


class SizeFloors:
    """Lower bounds on the cost of every chain of sizes that could cost less than `ceiling`.

    `own[i][n]` bounds stage i's share at size n, and `onward[i][n]` that of stage i and all above it.
    `beyond` bounds the chains with a size past the tables.
    """

    def __init__(self, system: SizedChain, ceiling: float, largest: int) -> None:
        self.pipeline = system.v.pi[system.stages]
        grid, minima, self.beyond = self._scanned(system, ceiling, largest)
        sizes = np.maximum(np.arange(grid[-1]), 1)
        widths = np.diff([0, *grid[1:]])
        self.own = {}
        for stage, column in minima.items():
            padded = [*column, *[inf] * (len(widths) - len(column))]
            self.own[stage] = np.repeat(padded, widths) + system.ordering(stage, sizes)
        self.onward = {system.stages: self.own[system.stages]}
        for stage in range(system.stages - 1, 0, -1):
            self.onward[stage] = self.own[stage] + _least_at_multiples(self.onward[stage + 1])
        self._choices: dict[tuple[int, int], Any] = {}

    def _scanned(
        self, system: SizedChain, ceiling: float, largest: int
    ) -> tuple[list[int], dict[int, list[float]], float]:
        """Raise the size until each stage in turn, with those above it no smaller, costs too much."""
        minima: dict[int, list[float]] = {stage: [] for stage in range(1, system.stages + 1)}
        least = dict.fromkeys(minima, inf)
        grid, open_stages, closed, start = [1], list(minima), self.pipeline, system.work
        while True:
            size = grid[-1]
            here = {stage: least_cost(system.single_stage("Gb", stage, size)) for stage in open_stages}
            bound = closed + sum(here.values())
            while open_stages and bound > ceiling:
                lowest = open_stages.pop(0)
                closed += least[lowest]
                bound += least[lowest] - here.pop(lowest)
            if not open_stages:
                return grid, minima, inf
            if size > largest or (size > 1 and system.work - start > _MOST_WORK_ON_FLOORS):
                top = here.pop(system.stages)
                return grid, minima, closed + top + sum(min(least[n], cost) for n, cost in here.items())
            grid.append(min(size + 1 + size // _DENSE_SIZES, largest + 1))
            for stage, cost in here.items():
                minima[stage].append(cost)
                least[stage] = min(least[stage], cost + system.ordering(stage, grid[-1] - 1))

    def choices(self, stage: int, below: int) -> Any:
        """A stage's sizes over the size `below`, most promising first."""
        key = stage, below
        if key not in self._choices:
            self._choices[key] = (np.argsort(self.onward[stage][below::below], kind="stable") + 1) * below
        return self._choices[key]


def _least_at_multiples(values: np.ndarray) -> np.ndarray:
    """Entry n is the least of entries n, 2n, 3n, … A size or its multiplier is at most the square root."""
    least, root = values.copy(), isqrt(len(values))
    for multiplier in range(2, root + 1):
        reached = values[::multiplier]
        np.minimum(least[: len(reached)], reached, out=least[: len(reached)])
    for size in range(1, root + 1):
        least[size] = values[size::size].min()
    return least


def search_sizes(search: BestFirst, floors: SizeFloors, finish: Finish) -> None:
    """Push the tasks that try every chain of sizes. Chains with the same lower stages share their work."""
    system = search.system

    def consider(below: Echelon, spent: float, rank: int) -> None:
        sizes = floors.choices(below.stage + 1, below.size)
        if rank < len(sizes):
            size = sizes.item(rank)
            search.push(spent + floors.onward[below.stage + 1].item(size), climb, below, spent, rank, size)

    def climb(below: Echelon, spent: float, rank: int, size: int) -> None:
        consider(below, spent, rank + 1)
        echelon = system.step(below, size)
        if echelon.stage < system.stages:
            consider(echelon, spent + floors.own[echelon.stage].item(size), 0)
        elif echelon.cost <= search.ceiling:
            finish(search, echelon)

    search.beyond = floors.beyond
    consider(system.ground, floors.pipeline, 0)
