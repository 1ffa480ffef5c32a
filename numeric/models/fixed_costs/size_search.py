"""A best-first search over sizes that divide one another, which proves its answer or bounds what is left.

The cost is not unimodal in the sizes, so the search rests on lower bounds. The first is the pipeline cost
plus, for each stage, its ordering cost and the minimum of its G^b, which never falls as the size grows. The
second is sharper and dearer: the exact cost of the stages already sized, plus what each other stage would add
if all below it had its size. That is (27) of Shang (2011), and Jensen's inequality gives it for batches too.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable
from math import inf, isqrt
from typing import Any

import numpy as np

from _echelonic.numeric.models.fixed_costs.sized_chain import (
    POINTS_IN_A_STEP,
    SizedChain,
    SizedPlan,
    least_cost,
    weight_in_steps,
)

# Plans whose costs in floats are this close go on to be compared with more care.
_NEAR_TIE, _ROUNDING = 1e-10, 1e-13
_MOST_FINALISTS = 12
# Stock that is free to hold can make countless plans tie.
_MOST_STEPS_ON_TIES = 10_000
# The bound is computed at every size up to this one, and from there at steps of this share of the size.
_DENSE_SIZES = 64
_MOST_WORK_ON_FLOORS = 200_000
_STEPS_BEFORE_SHARPENING = 300


class BestFirst:
    """Runs tasks in the order of their lower bounds. A task pushes further tasks, and offers plans."""

    def __init__(self, system: SizedChain, limit: int) -> None:
        self.system, self.limit = system, limit
        self.best = self.ceiling = inf
        # A bound on the plans for which no task stands.
        self.beyond = inf
        self.steps = self._steps_on_ties = 0
        self._scale = system.v.h[system.stages] * _NEAR_TIE
        self._found: dict[SizedPlan, float] = {}
        self._tasks: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._arrivals = itertools.count()

    def offer(self, cost: float, plan: SizedPlan) -> None:
        if cost <= self.ceiling:
            self._found[plan] = cost
            self.best = min(self.best, cost)
            self.ceiling = self.best + _NEAR_TIE * (abs(self.best) + self._scale)

    def push(self, bound: float, task: Callable[..., None], *arguments: Any) -> None:
        if bound <= self.ceiling:
            heapq.heappush(self._tasks, (bound, -next(self._arrivals), task, arguments))

    def run(self, pause: float = inf) -> bool:
        """Work until the limit, or until `pause` steps in all. True if no task that matters is left."""
        system, tasks = self.system, self._tasks
        while tasks and tasks[0][0] <= self.ceiling:
            is_tie = not self._could_win(tasks[0][0])
            if is_tie and self._steps_on_ties >= _MOST_STEPS_ON_TIES:
                break
            if self.steps >= min(self.limit, pause):
                return False
            _, _, task, arguments = heapq.heappop(tasks)
            before = system.work
            task(*arguments)
            steps = max(system.work - before, 1)
            self.steps += steps
            self._steps_on_ties += steps * is_tie
        return True

    def restart(self, steps_spent: int) -> None:
        """Drop every task, and keep the plans found."""
        self._tasks.clear()
        self._steps_on_ties = 0
        self.steps += steps_spent

    @property
    def open_bound(self) -> float | None:
        """The least that a plan not yet tried could cost, or None if none could beat the best."""
        bound = min(self._tasks[0][0] if self._tasks else inf, self.beyond)
        return bound if self._could_win(bound) else None

    def _could_win(self, bound: float) -> bool:
        return bound < self.best - (self.ceiling - self.best)

    def finalists(self) -> list[SizedPlan]:
        """The plans that may be the best, smallest first."""
        tied = self.best + _ROUNDING * abs(self.best)
        close = sorted((max(cost, tied), plan) for plan, cost in self._found.items() if cost <= self.ceiling)
        return sorted(plan for _, plan in close[:_MOST_FINALISTS])


def offer_sizes(search: BestFirst, sizes: tuple[int, ...]) -> None:
    """Finish a chain of sizes whose best levels are those of the recursion."""
    search.offer(search.system.stacked(sizes).cost, SizedPlan(sizes))


Finish = Callable[[BestFirst, tuple[int, ...]], None]


class SizeFloors:
    """Lower bounds on the cost of every chain of sizes that could cost less than `ceiling`.

    `own[i][n]` bounds stage i's share at size n, and `onward[i][n]` that of stage i and all above it.
    `beyond` bounds the chains with a size past the tables. Once sharpened, `added[i][n]` bounds what stage i
    and all above it add to the cost of those below, under echelon information.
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
        self.onward = _with_best_above(self.own)
        self.added: dict[int, np.ndarray] = {}
        self._system = system

    def _tallest(self, ceiling: float) -> np.ndarray:
        """For each size, the highest stage that may have it, or 0."""
        tallest, spent = np.zeros(len(self.own[1]), int), self.pipeline
        for stage, own in self.own.items():
            tallest[spent + self.onward[stage] <= ceiling] = stage
            spent += own.min()
        tallest[0] = 0
        return tallest

    def steps_to_sharpen(self, ceiling: float) -> int:
        """An estimate, from the tables at a middling size."""
        tallest = self._tallest(ceiling)
        sizes = np.flatnonzero(tallest)
        if not len(sizes):
            return 0
        system, start = self._system, self._system.work
        middling = system.stacked((sizes.item(len(sizes) // 2),) * system.stages)
        return int(tallest.sum()) * max(
            weight_in_steps(middling.curve), (system.work - start) // system.stages
        )

    def sharpen(self, ceiling: float) -> int:
        """Fill `added`, and return the steps that it took."""
        system, start, tallest = self._system, self._system.work, self._tallest(ceiling)
        rises = np.full((system.stages, len(tallest)), inf)
        for size in np.flatnonzero(tallest).tolist():
            rises[: tallest[size], size] = system.rises((size,) * tallest[size])
        self.added = _with_best_above(dict(enumerate(rises, 1)))
        return system.work - start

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


def _with_best_above(own: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """Each stage's costs by size, plus the least that the stages above can then cost."""
    onward = {len(own): own[len(own)]}
    for stage in range(len(own) - 1, 0, -1):
        onward[stage] = own[stage] + _least_at_multiples(onward[stage + 1])
    return onward


def _least_at_multiples(values: np.ndarray) -> np.ndarray:
    """Entry n is the least of entries n, 2n, 3n, … A size or its multiplier is at most the square root."""
    least, root = values.copy(), isqrt(len(values))
    for multiplier in range(2, root + 1):
        reached = values[::multiplier]
        np.minimum(least[: len(reached)], reached, out=least[: len(reached)])
    for size in range(1, root + 1):
        least[size] = values[size::size].min()
    return least


def search_sizes(search: BestFirst, floors: SizeFloors, finish: Finish, can_sharpen: bool) -> None:
    """Try every chain of sizes. A long search starts again with the second bound, if that applies."""
    system = search.system

    def branch(sizes: tuple[int, ...], spent: float) -> None:
        stage, below = len(sizes) + 1, sizes[-1] if sizes else 1
        bounds = spent + floors.onward[stage][below::below]
        if can_sharpen and floors.added:
            bounds = np.maximum(bounds, system.stacked(sizes).cost + floors.added[stage][below::below])
        system.work += len(bounds) // (4 * POINTS_IN_A_STEP)
        places = np.flatnonzero(bounds <= search.ceiling)
        queue = sorted(
            zip(bounds[places].tolist(), ((places + 1) * below).tolist(), strict=True), reverse=True
        )
        if queue:
            search.push(queue[-1][0], climb, sizes, spent, queue)

    def climb(lower: tuple[int, ...], spent: float, queue: list[tuple[float, int]]) -> None:
        sizes = (*lower, queue.pop()[1])
        if queue:
            search.push(queue[-1][0], climb, lower, spent, queue)
        echelon = system.stacked(sizes)
        if echelon.stage < system.stages:
            branch(sizes, spent + floors.own[echelon.stage].item(echelon.size))
        elif echelon.cost <= search.ceiling:
            finish(search, sizes)

    search.beyond = floors.beyond
    branch((), floors.pipeline)
    if can_sharpen and not floors.added and not search.run(_STEPS_BEFORE_SHARPENING):
        price = floors.steps_to_sharpen(search.ceiling)
        if search.steps + 2 * price < search.limit and not search.run(price / 3):
            search.restart(floors.sharpen(search.ceiling))
            branch((), floors.pipeline)
    search.run()
