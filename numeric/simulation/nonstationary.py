"""`nonstationary`: the whole horizon from the given stock, so there is no warm-up to drop."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from _echelonic.numeric.simulation.customers import added_backlog, customers_of
from _echelonic.numeric.simulation.experiment import (
    Books,
    Experiment,
    check_countable,
    check_steady,
    check_steps,
)
from _echelonic.numeric.simulation.periods import delayed

POLICY_KEYS = ("levels",)


class _Horizon:
    """Books are running totals: a row for each run and a column for each period."""

    def __init__(self, instance: Any, policy: Mapping[str, Any]) -> None:
        self.customers = [customers_of(law) for law in instance.demand]
        self.periods, self.lead_times = len(self.customers), instance.lead_time
        self.levels = np.array(policy["levels"], float)
        self.local_rates = np.cumsum(np.array(instance.holding[::-1], float))[::-1]
        self.order_costs = np.array(instance.order_cost, float)
        self.backorder_cost = float(instance.backorder_cost)
        self.weights = float(instance.discount) ** np.arange(self.periods)
        self.on_hand = np.array(instance.initial_on_hand, float)
        self.on_order = np.array([math.fsum(map(float, due)) for due in instance.initial_pipeline])
        self.positions = np.cumsum(self.on_hand + self.on_order)
        # What has arrived of the initial pipeline, by stage and period.
        self.landed = np.zeros(self.levels.shape)
        for landed, due in zip(self.landed, instance.initial_pipeline, strict=True):
            landed[1 : len(due) + 1] = due[: self.periods - 1]
        self.landed = self.landed.cumsum(axis=1)

    def books(self, rng: Generator, runs: int) -> Books:
        demand = np.hstack([customers.over(rng, np.ones(1), runs) for customers in self.customers])
        after = demand.cumsum(axis=1, dtype=float)
        before = delayed(after, 1)
        stock = np.zeros((runs, len(self.levels)))
        holding, pipeline, order = np.zeros((3, *demand.shape))
        supplied: Any = np.inf
        for stage in reversed(range(len(self.levels))):
            wanted = before + self.levels[stage] - self.positions[stage]
            sent = np.maximum.accumulate(np.clip(wanted, 0, supplied), axis=1)
            arrived = delayed(sent, self.lead_times[stage]) + self.landed[stage]
            order += self.order_costs[stage] * (sent - delayed(sent, 1))
            if stage + 1 < len(self.levels):
                stock[:, stage + 1] = (supplied - sent).sum(axis=1)
                holding += self.local_rates[stage + 1] * (supplied - sent)
                pipeline += self.local_rates[stage + 1] * (self.on_order[stage] + sent - arrived)
            supplied = self.on_hand[stage] + arrived

        on_shelf, backlog = np.maximum(supplied - after, 0), np.maximum(after - supplied, 0)
        stock[:, 0] = on_shelf.sum(axis=1)
        costs = {
            "holding": holding + self.local_rates[0] * on_shelf,
            "pipeline": pipeline,
            "backorder": self.backorder_cost * backlog,
            "order": order,
        }
        return Books(
            time=self.periods,
            costs={kind: by_period.sum(axis=1) for kind, by_period in costs.items()},
            stock=stock,
            backorders=backlog.sum(axis=1),
            short=(backlog > 0).sum(axis=1),
            unfilled=added_backlog(supplied - before, demand).sum(axis=1),
            demanded=demand.sum(axis=1),
            cost=sum(costs.values()) @ self.weights,
        )


def experiment(instance: Any, policy: Mapping[str, Any]) -> Experiment:
    check_steady("policy.levels", [max(policy["levels"][-1])], discounted=True)
    horizon = _Horizon(instance, policy)
    steps = 10 + sum(customers.work(1) + 2 * len(horizon.levels) + 1 for customers in horizon.customers)
    check_steps(steps, "demand", "all its periods")
    check_countable(sum(customers.mean for customers in horizon.customers))
    exposure = min(sum(instance.lead_time) + 1, horizon.periods)
    return Experiment(
        run=horizon.books,
        steps=steps,
        looks=horizon.periods / exposure,
        swing=max(customers.swing(exposure) for customers in horizon.customers),
        prices={
            "holding": horizon.local_rates[0],
            "pipeline": 0.0,
            "backorder": horizon.backorder_cost,
            "order": horizon.order_costs.max(),
        },
        criterion="total" if instance.discount == 1 else "discounted total",
        weight=horizon.weights.sum(),
    )
