"""Equations (29) and (30) of Shang (2011) as printed, period by period. No solver's formula is used."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count
from operator import mul
from typing import Any

import numpy as np

from _echelonic.numeric.demand.process import counting_law
from _echelonic.proofs_check.claims.distribution.cases import DistributionCase


def cost_over_cycle(case: DistributionCase, levels: Sequence[int], intervals: Sequence[int]) -> Any:
    """Each term of (30) is averaged over the periods after which it repeats."""
    warehouse, number = case.typed.warehouse, case.number
    total_mean = sum(number(retailer.demand.mean) for retailer in case.typed.retailers)
    h_0, first = number(warehouse.holding), intervals[0]
    cost = sum(
        number(each.fixed_cost) / own for each, own in zip(case.typed.facilities, intervals, strict=True)
    )
    cost += sum(h_0 * (levels[0] - total_mean * (warehouse.lead_time + r + 1)) for r in range(first)) / first
    backlogs = [
        _backlog(case, total_mean * (warehouse.lead_time + age), levels[0] - sum(levels[1:]))
        for age in range(first)
    ]
    for retailer, level, own in zip(case.typed.retailers, levels[1:], intervals[1:], strict=True):
        periods = [(r // own * own % first, r % own) for r in range(math.lcm(first, own))]
        cost += _retailer_cost(case, retailer, level, total_mean, backlogs, periods)
    return cost


def _retailer_cost(
    case: DistributionCase,
    retailer: Any,
    level: int,
    total_mean: Any,
    backlogs: Sequence[np.ndarray],
    periods: Sequence[tuple[int, int]],
) -> Any:
    """The mean of (29). A period is given by the ages of the delivery that it draws on and of its order."""
    arithmetic, mean, holding = (
        case.arithmetic,
        case.number(retailer.demand.mean),
        case.number(retailer.holding),
    )
    shortage = case.number(retailer.backorder_cost) + holding + case.number(case.typed.warehouse.holding)
    share, one = mean / total_mean, arithmetic.to_mass(1)
    others = np.array([one], arithmetic.dtype)  # the powers of 1 − share
    while len(others) < max(map(len, backlogs)):
        others = np.concatenate((others, arithmetic.times(others, (1 - share) ** len(others))))

    def total(weights: Iterable[int], masses: np.ndarray) -> Any:
        return arithmetic.from_mass(sum(map(mul, weights, masses.tolist())))

    @cache
    def owed(age: int) -> tuple[Any, list[Any]]:
        """The mean of the retailer's part of the backlog, and its masses below the level."""
        backlog, masses = backlogs[age], []
        for part in range(min(level, len(backlog))):
            ways = (math.comb(units, part) for units in count(part))
            masses.append(share**part * total(ways, backlog[part:] * others[: len(backlog) - part]) / one)
        return share * total(count(), backlog), masses

    @cache
    def left(waited: int) -> tuple[Any, list[Any]]:
        """The mean demand, and the mean stock that it leaves after each part of the backlog."""
        demand_mean = mean * (retailer.lead_time + waited + 1)
        demand = _poisson(case, demand_mean)
        return demand_mean, [total(range(level - part, 0, -1), demand) for part in range(level)]

    cost = 0
    for age, waited in periods:
        (owed_mean, owed_masses), (demand_mean, stocks) = owed(age), left(waited)
        net, on_hand = level - owed_mean - demand_mean, sum(map(mul, owed_masses, stocks))
        cost += holding * net + shortage * (on_hand - net)
    return cost / len(periods)


def _poisson(case: DistributionCase, mean: Any) -> np.ndarray:
    """The arithmetic's masses of 0, 1, 2, … units."""
    backend = case.network.backend
    law = counting_law(backend, mean, 1) if mean else backend.point(0)
    return np.concatenate((backend.zeros(law.top + 1 - len(law.masses)), law.masses[::-1]))


def _backlog(case: DistributionCase, mean: Any, local_level: int) -> np.ndarray:
    demand = np.concatenate((case.network.backend.zeros(max(-local_level, 0)), _poisson(case, mean)))
    covered = max(local_level, 0) + 1
    return np.concatenate((demand[:covered].sum(keepdims=True), demand[covered:]))
