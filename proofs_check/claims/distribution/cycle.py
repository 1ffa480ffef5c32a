"""Equations (29) and (30) of Shang (2011) as printed, period by period. No solver's formula is used."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

from _echelonic.proofs_check.testing.cases import Case


def cost_over_cycle(case: Case, levels: Sequence[int], intervals: Sequence[int]) -> Any:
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
    case: Case,
    retailer: Any,
    level: int,
    total_mean: Any,
    backlogs: Sequence[Sequence[Any]],
    periods: Sequence[tuple[int, int]],
) -> Any:
    """The mean of (29). A period is given by the ages of the delivery that it draws on and of its order."""
    mp, mean, holding = case.arithmetic.math, case.number(retailer.demand.mean), case.number(retailer.holding)
    shortage = case.number(retailer.backorder_cost) + holding + case.number(case.typed.warehouse.holding)
    share = mean / total_mean
    others = [(1 - share) ** units for units in range(max(map(len, backlogs)))]

    @cache
    def owed(age: int) -> tuple[Any, list[Any]]:
        """The mean of the retailer's part of the backlog, and its masses below the level."""
        backlog = backlogs[age]
        masses = [
            share**part
            * mp.fdot([math.comb(n, part) * mass for n, mass in enumerate(backlog[part:], part)], others)
            for part in range(level)
        ]
        return share * mp.fdot(backlog, range(len(backlog))), masses

    total = 0
    for age, waited in periods:
        demand_mean, (owed_mean, owed_masses) = mean * (retailer.lead_time + waited + 1), owed(age)
        demand = _poisson(case, demand_mean, level)
        left = [mp.fdot(demand, range(level - part, 0, -1)) for part in range(level)]
        net, on_hand = level - owed_mean - demand_mean, mp.fdot(owed_masses, left)
        total += holding * net + shortage * (on_hand - net)
    return total / len(periods)


def _poisson(case: Case, mean: Any, count: float = math.inf) -> list[Any]:
    """The first `count` masses, as far as they matter."""
    mp = case.arithmetic.math
    masses = [mp.exp(-mean)]
    while len(masses) < count and (len(masses) < mean or masses[-1] > mp.eps):
        masses.append(masses[-1] * mean / len(masses))
    return masses


def _backlog(case: Case, mean: Any, local_level: int) -> list[Any]:
    demand = [0] * -local_level + _poisson(case, mean)
    covered = max(local_level, 0) + 1
    return [sum(demand[:covered]), *demand[covered:]]
