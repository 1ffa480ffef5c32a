"""`distribution`: one warehouse and its retailers under (s,T), period by period.

Each demand reserves a warehouse unit, in the order in which demands occur. A retailer's reserved units leave
in its order periods, once the warehouse has them. Books are running totals: run, period, retailer.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from _echelonic.numeric.simulation.customers import added_backlog
from _echelonic.numeric.simulation.experiment import Books, Experiment, check_countable, check_steps

POLICY_KEYS = ("levels", "intervals")
_PERIODS = 128


class _Network:
    """Arrays over facilities start with the warehouse."""

    def __init__(self, instance: Any, policy: Mapping[str, Any]) -> None:
        facilities = (instance.warehouse, *instance.retailers)
        self.levels, self.intervals = np.array(policy["levels"]), np.array(policy["intervals"])
        self.lead_times = np.array([facility.lead_time for facility in facilities])
        self.fixed_costs = np.array([facility.fixed_cost for facility in facilities], float)
        self.local_rates = np.array([facility.holding for facility in facilities], float)
        self.local_rates[1:] += self.local_rates[0]
        self.backorder_costs = np.array([retailer.backorder_cost for retailer in instance.retailers], float)
        self.means = np.array([retailer.demand.mean for retailer in instance.retailers], float)
        reach = self.lead_times + self.intervals
        self.warm_up = int(reach[0] + reach[1:].max())
        self.periods = max(_PERIODS, 3 * self.warm_up)

    def books(self, rng: Generator, runs: int) -> Books:
        end = self.warm_up + self.periods
        # The intervals' common cycle can be far longer than a run, so each run begins at a random date.
        dates = rng.integers(2**62, size=(runs, 1, 1)) + np.arange(end)[:, None]
        since_review = (dates - self.lead_times[0] * (np.arange(len(self.levels)) > 0)) % self.intervals
        last_review = np.maximum(np.arange(end)[:, None] - since_review, 0)

        total = np.zeros((runs, end + 1), np.int64)
        np.cumsum(rng.poisson(self.means.sum(), (runs, end)), axis=1, out=total[:, 1:])
        ordered = np.take_along_axis(total, last_review[:, :, 0], axis=1) + self.levels[0]
        received = ordered[:, np.maximum(np.arange(end) - self.lead_times[0], 0)]
        # The retailers' own levels take the first units received, and the rest go to demands in turn.
        covered = np.minimum(received - self.levels[1:].sum(), total[:, :-1])
        demand, released = np.split(self._shared_out(rng, np.hstack((total, covered))), [end + 1], axis=1)
        sent = np.take_along_axis(released, last_review[:, :, 1:], axis=1) + self.levels[1:]

        counted = np.arange(self.warm_up, end)
        arrived = sent[:, counted[:, None] - self.lead_times[1:], np.arange(len(self.means))]
        sent, before, after = sent[:, counted], demand[:, counted], demand[:, counted + 1]
        at_warehouse = (received[:, counted] - sent.sum(axis=2)).sum(axis=1, dtype=float)
        stock = np.column_stack((at_warehouse, np.maximum(arrived - after, 0).sum(axis=1, dtype=float)))
        backorders = np.maximum(after - arrived, 0).sum(axis=1, dtype=float)
        return Books(
            time=self.periods,
            costs={
                "holding": stock @ self.local_rates,
                "pipeline": (sent - arrived).sum(axis=(1, 2), dtype=float) * self.local_rates[0],
                "backorder": backorders @ self.backorder_costs,
                "fixed": (since_review[:, counted] == 0).sum(axis=1) @ self.fixed_costs,
            },
            stock=stock,
            backorders=backorders.sum(axis=1),
            short=(arrived < after).sum(axis=1) @ self.means / self.means.sum(),
            unfilled=added_backlog(arrived - before, after - before).sum(axis=(1, 2)),
            demanded=(after - before).sum(axis=(1, 2)),
        )

    def _shared_out(self, rng: Generator, counts: np.ndarray) -> np.ndarray:
        """Each retailer's share of the first n demands, for each n in `counts`, whose first is zero."""
        order = np.argsort(counts, axis=1, kind="stable")
        rising = np.take_along_axis(counts, order, axis=1)
        between = np.diff(rising, axis=1, prepend=rising[:, :1])
        shares = rng.multinomial(between, self.means / self.means.sum()).cumsum(axis=1)
        shares = np.take_along_axis(shares, np.argsort(order, axis=1)[:, :, None], axis=1)
        return shares - shares[:, :1]


def experiment(instance: Any, policy: Mapping[str, Any]) -> Experiment:
    network = _Network(instance, policy)
    periods = network.warm_up + network.periods
    steps = periods * (5 + 5 * len(network.means))
    check_steps(steps, "retailers", "their lead times and intervals")
    check_countable(network.means.sum() * periods + sum(map(abs, policy["levels"])))
    return Experiment(
        run=network.books,
        steps=steps,
        looks=network.periods / network.warm_up,
        swing=max(math.sqrt(network.means.max() * network.warm_up), 1),
        prices={
            "holding": network.local_rates.max(),
            "pipeline": 0.0,
            "backorder": network.backorder_costs.max(),
            "fixed": 0.0,
        },
        locations=instance.locations,
    )
