"""Instances, and the cost of a warehouse and its retailers by code that shares nothing with the solver."""

import math
from itertools import product

import numpy as np
from scipy.special import gammaln, xlogy


def network(means, backorder, holding, fixed, lead, **more):
    """The last three lists start with the warehouse."""
    facilities = [
        {"holding": h, "fixed_cost": k, "lead_time": time}
        for h, k, time in zip(holding, fixed, lead, strict=True)
    ]
    retailers = [
        {**facility, "backorder_cost": b, "demand": {"distribution": "poisson", "mean": mean}}
        for facility, b, mean in zip(facilities[1:], backorder, means, strict=True)
    ]
    return {"model": "distribution", "warehouse": facilities[0], "retailers": retailers, **more}


def random_network(rng, count, means=(0.1, 3), fixed=(0, 1, 3, 8), **more):
    def amounts(n, low, high):
        return [round(math.exp(rng.uniform(math.log(low), math.log(high))), 2) for _ in range(n)]

    return network(
        amounts(count, *means),
        amounts(count, 0.5, 60),
        amounts(count + 1, 0.3, 3),
        rng.choices(fixed, k=count + 1),
        rng.choices(range(4), k=count + 1),
        **more,
    )


def poisson(mean):
    counts = np.arange(int(mean + 9 * math.sqrt(mean)) + 20)
    return np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))


def _thinned(backlog, share):
    """One unit at a time, by Horner's rule."""
    kept = np.zeros(len(backlog))
    for mass in backlog[::-1]:
        kept[1:] = (1 - share) * kept[1:] + share * kept[:-1]
        kept[0] = (1 - share) * kept[0] + mass
    return kept


def _total_mean(instance):
    return sum(retailer["demand"]["mean"] for retailer in instance["retailers"])


def uncovered(instance, retailer, first, own, local_level, periods=1):
    """Over the paper's cycle, the law of a retailer's backlog plus its demand until costs fall due."""
    mean, total, cycle = retailer["demand"]["mean"], _total_mean(instance), math.lcm(first, own)
    laws = []
    for ordered in range(0, cycle, own):
        demand = poisson(total * (instance["warehouse"]["lead_time"] + ordered % first))
        backlog = np.bincount(np.maximum(np.arange(len(demand)) - local_level, 0), demand)
        share = _thinned(backlog, mean / total)
        laws += [
            np.convolve(share, poisson(mean * (retailer["lead_time"] + r + periods))) for r in range(own)
        ]
    law = np.zeros(max(map(len, laws)))
    for part in laws:
        law[: len(part)] += part / cycle
    return law


def _retailer_costs(instance, retailer, first, own, local_level, levels=None):
    """Shang's (29) at each level, with the retailer's part of the first term of (30)."""
    law = uncovered(instance, retailer, first, own, local_level)
    levels = np.arange(len(law)) if levels is None else np.array(levels)
    net, h_0 = levels[:, None] - np.arange(len(law)), instance["warehouse"]["holding"]
    shortage = retailer["backorder_cost"] + retailer["holding"] + h_0
    stocking = (retailer["holding"] * net + shortage * np.maximum(-net, 0)) @ law
    return retailer["fixed_cost"] / own + stocking + h_0 * levels


def _warehouse_cost(instance, first, local_level):
    warehouse = instance["warehouse"]
    periods = np.mean([warehouse["lead_time"] + r + 1 for r in range(first)])
    return warehouse["fixed_cost"] / first + warehouse["holding"] * (
        local_level - _total_mean(instance) * periods
    )


def cost(instance, levels, intervals):
    local_level = levels[0] - sum(levels[1:])
    return _warehouse_cost(instance, intervals[0], local_level) + sum(
        _retailer_costs(instance, retailer, intervals[0], own, local_level, [level])[0]
        for retailer, level, own in zip(instance["retailers"], levels[1:], intervals[1:], strict=True)
    )


def least_cost(instance, choices, local_levels=None):
    """Over each facility's `choices` of interval, every level of each retailer, and every local level."""
    costs = []
    for first in choices[0]:
        reach = len(poisson(_total_mean(instance) * (instance["warehouse"]["lead_time"] + first - 1))) - 12
        for level in local_levels or range(-2, reach):
            best = [
                [_retailer_costs(instance, retailer, first, own, level).min() for own in options]
                for retailer, options in zip(instance["retailers"], choices[1:], strict=True)
            ]
            costs.append(_warehouse_cost(instance, first, level) + min(map(sum, product(*best))))
    return min(costs)
