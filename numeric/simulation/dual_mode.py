"""`dual-mode`: the top-down policy, period by period.

In a period, each stage from the top down takes in its arrivals, is sent what it expedites, and then what it
orders by the regular mode. Demand follows, and then costs. The books are running totals, a column a period.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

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

POLICY_KEYS = ("expedited_levels", "regular_levels")
_PERIODS = 256
# Costs discounted by more than e to this power are left out.
_NEGLIGIBLE = 25


class _Stage(NamedTuple):
    local_rate: float
    lead_time: int
    expedited_level: float
    regular_level: float
    expedited_cost: float
    regular_cost: float
    expedited_only: bool


class _System:
    def __init__(self, instance: Any, policy: Mapping[str, Any]) -> None:
        self.customers = customers_of(instance.demand)
        self.backorder_cost, self.discount = float(instance.backorder_cost), float(instance.discount)
        self.stages = list(
            map(
                _Stage,
                np.cumsum(np.array(instance.holding[::-1], float))[::-1],
                instance.lead_time,
                policy["expedited_levels"],
                policy["regular_levels"],
                map(float, instance.expedited_cost),
                map(float, instance.regular_cost),
                (mode == "expedited" for mode in instance.modes),
            )
        )
        self.warm_up = sum(instance.lead_time) + len(self.stages) + 1
        self.periods = max(_PERIODS, 3 * self.warm_up)
        self.settles = -math.inf not in policy["regular_levels"]
        # A discounted total is a start-up from empty, several to a run, and then the long run at its weight.
        self.start_up, self.starts, self.later_weight = 0, 0, 0.0
        if self.discount < 1:
            waiting, horizon = self._waiting(), _NEGLIGIBLE / -math.log(self.discount)
            self.start_up = self.warm_up + math.ceil(min(waiting, horizon))
            self.starts = max(self.periods // self.start_up, 1)
            self.later_weight = self.discount**self.start_up / (1 - self.discount) * (waiting < horizon)

    def _waiting(self) -> float:
        """The time until demand has passed every negative level, even if it is eight deviations late."""
        backlog = -min(stage.regular_level for stage in self.stages)
        if backlog <= 0:
            return 0
        mean, margin = self.customers.mean, 4 * math.sqrt(self.customers.variance)
        return ((margin + math.sqrt(margin**2 + mean * backlog)) / mean) ** 2

    def books(self, rng: Generator, runs: int) -> Books:
        periods = self.warm_up + self.periods
        books = self._operate(rng, runs, np.arange(periods) >= self.warm_up, from_empty=False)
        if self.discount == 1:
            return books
        weights = self.discount ** np.arange(self.start_up)
        early = sum(self._operate(rng, runs * self.starts, weights, from_empty=True).costs.values())
        later = self.later_weight * sum(books.costs.values()) / books.time
        return replace(books, cost=np.reshape(early, (runs, -1)).mean(axis=1) + later)

    def _operate(self, rng: Generator, runs: int, weights: np.ndarray, from_empty: bool) -> Books:
        """Each period counts by its weight. The long run begins with backlog enough to order."""
        weights = weights.astype(float)
        demand = self.customers.totals(rng, np.ones(len(weights)), runs)
        before, after = demand[:, :-1], demand[:, 1:]
        stock, expedited, regular, travelling = np.zeros((4, runs, len(self.stages)))
        received: Any = np.inf
        for number, stage in reversed(list(enumerate(self.stages))):
            ordered = before + stage.regular_level
            if stage.regular_level < 0 and (from_empty or not self.settles):
                ordered = np.maximum(ordered, 0)
            sent = np.minimum(ordered, received)
            if number + 1 < len(self.stages):
                stock[:, number + 1] = (received - sent) @ weights
            sent_before = delayed(sent, 1)
            rushed = sent - sent_before if stage.expedited_only else _rushed(stage, before, sent_before, sent)
            received = delayed(sent_before + rushed, stage.lead_time)
            expedited[:, number], regular[:, number] = (
                rushed @ weights,
                (sent - sent_before - rushed) @ weights,
            )
            travelling[:, number] = (sent - received) @ weights

        stock[:, 0], backorders = (
            np.maximum(received - after, 0) @ weights,
            np.maximum(after - received, 0) @ weights,
        )
        rates = [stage.local_rate for stage in self.stages]
        return Books(
            time=weights.sum(),
            costs={
                "holding": stock @ rates,
                "pipeline": travelling[:, :-1] @ rates[1:],
                "backorder": backorders * self.backorder_cost,
                "expedited_shipping": expedited @ [stage.expedited_cost for stage in self.stages],
                "regular_shipping": regular @ [stage.regular_cost for stage in self.stages],
            },
            stock=stock,
            backorders=backorders,
            short=(received < after) @ weights,
            unfilled=added_backlog(received - before, after - before) @ weights,
            demanded=(after - before) @ weights,
            expedited=expedited,
            shipped=expedited + regular,
        )


def _rushed(stage: _Stage, demand: np.ndarray, sent_before: np.ndarray, sent: np.ndarray) -> np.ndarray:
    """What the stage lacks of its expedited level, less what it lacks once today's goods are sent."""
    if stage.expedited_level == math.inf:
        return sent - sent_before
    wanted = demand + stage.expedited_level
    return np.maximum(wanted - sent_before, 0) - np.maximum(wanted - sent, 0)


def experiment(instance: Any, policy: Mapping[str, Any]) -> Experiment:
    key = "policy.regular_levels" if instance.policy else "the optimal regular levels"
    check_steady(key, policy["regular_levels"], discounted=instance.discount != 1)
    system = _System(instance, policy)
    customers, stages = system.customers, system.stages
    each_period = customers.work(1) + len(stages) + 1
    check_steps(each_period * system.start_up, "discount", "the periods that count")
    periods = system.warm_up + system.periods + system.starts * system.start_up
    check_steps(each_period * periods, "lead_time", "all the stages")
    check_countable(customers.mean * periods)
    rushing = [stage.expedited_cost for stage in stages if stage.expedited_level > -math.inf]
    return Experiment(
        run=system.books,
        steps=each_period * periods,
        looks=system.periods / system.warm_up,
        swing=customers.swing(system.warm_up),
        prices={
            "holding": stages[0].local_rate,
            "pipeline": 0.0,
            "backorder": system.backorder_cost,
            "expedited_shipping": max(rushing, default=0.0),
            "regular_shipping": max(stage.regular_cost * (not stage.expedited_only) for stage in stages),
        },
        criterion="average" if system.discount == 1 else "discounted total",
        weight=1 if system.discount == 1 else 1 / (1 - system.discount),
        settles=system.settles,
    )
