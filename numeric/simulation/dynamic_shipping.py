"""The schedules of Chen's (1999) Dynamic Shipping Policy: how each batch that reaches stage 2 is sent on.

These calculations are the policy's own rule. They never enter the simulated cost.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from _echelonic.numeric.simulation.events import Outlet

# Parts of a batch in their order: the stage-1 position at which each leaves, and its size.
Schedule = list[tuple[int, int]]


class Scheduler:
    """Arrays are indexed by a part's size. Costs are taken above stage 1's least, which changes no choice."""

    def __init__(self, outlet: Outlet, holding: float, reorder_point: int, size: int, batch: int) -> None:
        self.outlet, self.holding, self.reorder_point, self.batch = outlet, holding, reorder_point, batch
        self.shipping = outlet.rate * outlet.fixed_cost
        highest = int(2 * outlet.rate * outlet.lead_time) + 1000
        self.best = bisect_left(range(highest), True, key=lambda y: outlet.saving(y, holding) < 0)
        # A part of q units takes the position through the q cheapest values, the higher in a tie.
        costs = self._costs(self.best - batch)[::-1]
        cheapest = np.argsort(costs, kind="stable")[:batch]
        self.triggers = np.append(0, self.best + batch - np.maximum.accumulate(cheapest) - 1)
        self.part_costs = np.append(0, self.shipping + costs[cheapest].cumsum())
        self.split_costs, self.split_counts = self._cheapest_splits()
        self.planned = self._evenly(batch, batch // size)
        self._catching_up: dict[int, Schedule] = {}

    def schedule(self, stock: int, position: int) -> Schedule:
        """For a batch that finds `stock` at stage 2 and stage 1 at `position`."""
        if stock > 0 or position >= self.reorder_point:
            return self.planned
        if position not in self._catching_up:
            self._catching_up[position] = self._catch_up(position)
        return self._catching_up[position]

    def _costs(self, lowest: int) -> np.ndarray:
        """Stage 1's cost at each position from `lowest` to a batch above the best."""
        savings = self.outlet.saving(np.arange(lowest, self.best + self.batch), self.holding)
        below, above = savings[: self.best - lowest], savings[self.best - lowest :]
        return np.concatenate((below[::-1].cumsum()[::-1], [0], -above.cumsum()))

    def _evenly(self, units: int, parts: int) -> Schedule:
        size, larger = divmod(units, parts)
        return [(int(self.triggers[q]), q) for q in [size + 1] * larger + [size] * (parts - larger)]

    def _cheapest_splits(self) -> tuple[np.ndarray, np.ndarray]:
        """For each number of units below a batch: the cost of its best even split, and the parts in that."""
        units = np.arange(self.batch)
        ideal = 1 + np.argmin(self.part_costs[1:] / (units + 1))
        counts = np.clip([units // ideal, units // ideal + 1], 1, np.maximum(units, 1))
        size, larger = np.divmod(units, counts)
        costs = larger * self.part_costs[size + 1] + (counts - larger) * self.part_costs[size]
        return costs.min(axis=0), counts[costs.argmin(axis=0), units]

    def _catch_up(self, position: int) -> Schedule:
        """The first part leaves from `position` or below, and must reach the best position if more follow."""
        sizes, lowest = np.arange(1, self.batch + 1), min(position + 1, self.best)
        costs = self.part_costs[1:].copy()
        at_once = sizes[position < self.triggers[1:]]
        costs[at_once - 1] = (
            self.shipping + self._costs(lowest)[position + 1 - lowest :].cumsum()[at_once - 1]
        )
        costs += self.split_costs[::-1]
        costs[:-1][position + sizes[:-1] < self.best] = np.inf
        first = int(costs.argmin()) + 1
        rest = self.batch - first
        later = self._evenly(rest, int(self.split_counts[rest])) if rest else []
        return [(min(position, int(self.triggers[first])), first), *later]
