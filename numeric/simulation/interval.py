"""`interval`: at each of its reviews a stage orders up to its level.

Goods arrive just as the stage below reviews.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from _echelonic.numeric.simulation.customers import customers_of
from _echelonic.numeric.simulation.experiment import Experiment, check_steady
from _echelonic.numeric.simulation.tree import Calendar, Flows, Tree, chain_of

POLICY_KEYS = ("levels", "intervals")


def experiment(instance: Any, policy: Mapping[str, Any]) -> Experiment:
    levels, intervals = policy["levels"], policy["intervals"]
    check_steady("policy.levels", levels)
    local = instance.information == "local"

    def ordering(demand: np.ndarray, calendar: Calendar) -> list[np.ndarray]:
        """With local information a stage sees the orders of the stage below, not the customers' demand."""
        orders, seen, periods = [], demand, np.arange(demand.shape[1])
        for stage, (level, interval) in enumerate(zip(levels, intervals, strict=True)):
            last_review = np.maximum(periods - (periods - calendar.firsts[stage]) % interval, 0)
            ordered = seen[:, last_review] + level
            orders.append(ordered[:, calendar.of(stage)].copy())
            seen = ordered if local else demand
        return orders

    def fixed_cost(flows: Flows) -> np.ndarray:
        """Every review is paid for, and a run holds a whole number of every stage's intervals."""
        return np.full(len(flows.sent), np.sum(np.array(instance.fixed_cost, float) / intervals))

    return Tree(
        stages=chain_of(instance),
        customers=customers_of(instance.demand),
        backorder_cost=float(instance.backorder_cost),
        ordering=ordering,
        periodic=True,
        passes_orders=True,
        intervals=intervals,
        fixed_cost=fixed_cost,
    ).experiment()
