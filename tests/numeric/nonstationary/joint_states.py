"""A dynamic program over all stocks and shipments at once, in fractions. It knows no echelons or levels."""

import math
from fractions import Fraction
from functools import cache


def _exact(number):
    return Fraction(str(number))


def least_cost(instance, levels=None):
    """The cost of the best of all ways to ship, or of following `levels`. Demand is `discrete`."""
    lead_times, count = instance["lead_time"], len(instance["lead_time"])
    rates = [sum(map(_exact, instance["holding"][stage:])) for stage in range(count + 1)]
    prices = [*map(_exact, instance["order_cost"])]
    backorder, discount = _exact(instance["backorder_cost"]), _exact(instance["discount"])
    demands = [law["history"] for law in instance["demand"]]

    def choices(period, stage, stocks, moving):
        supply = stocks[stage + 1] if stage + 1 < count else math.inf
        if levels:
            position = sum(stocks[: stage + 1]) + sum(map(sum, moving[: stage + 1]))
            return [int(max(min(levels[stage][period] - position, supply), 0))]
        usable = sum(map(max, demands[period:])) + max(-stocks[0], 0)
        return range((usable if supply == math.inf else supply) + 1)

    @cache
    def shipping(period, stage, stocks, moving):
        """Stages order from the top down, so a shipment with no lead time can be passed on at once."""
        if stage < 0:
            return selling(period, stocks, moving)
        costs = []
        for amount in choices(period, stage, stocks, moving):
            left, sent = [*stocks, 0], [*moving]
            left[stage + 1] -= amount
            if lead_times[stage]:
                sent[stage] = (*sent[stage][:-1], sent[stage][-1] + amount)
            else:
                left[stage] += amount
            costs.append(prices[stage] * amount + shipping(period, stage - 1, (*left[:-1],), (*sent,)))
        return min(costs)

    def selling(period, stocks, moving):
        upstream = sum(rates[n] * stocks[n] for n in range(1, count))
        upstream += sum(rates[n + 1] * sum(moving[n]) for n in range(count))
        total = 0
        for demand in demands[period]:
            left = [stocks[0] - demand, *stocks[1:]]
            total += upstream + rates[0] * max(left[0], 0) + backorder * max(-left[0], 0)
            if period + 1 < len(demands):
                arrived = tuple(stock + sum(due[:1]) for stock, due in zip(left, moving, strict=True))
                later = tuple((*due[1:], 0) if due else () for due in moving)
                total += discount * shipping(period + 1, count - 1, arrived, later)
        return total / len(demands[period])

    moving = tuple(map(tuple, instance["initial_pipeline"]))
    return shipping(0, count - 1, tuple(instance["initial_on_hand"]), moving)


def small_instance(random):
    """Up to three stages and five periods, with zeros, ties, backorders and stock on its way."""
    count = random.choice((1, 2, 2, 3))
    lead_times = random.choices((0, 1, 1, 2), k=count) if count < 3 else random.choices((0, 1), k=count)
    histories = [random.choices((0, 0, 1, 2), k=2) for _ in range(random.randint(0, 5 - count))]
    histories.insert(random.randint(0, len(histories)), [0, 1, 2])
    return {
        "model": "nonstationary",
        "backorder_cost": random.choice((0.5, 4, 9, 30)),
        "holding": [*random.choices((0, 0.5, 1, 3), k=count - 1), random.choice((0.25, 1))],
        "order_cost": random.choices((0, 0, 1, 2.5), k=count),
        "lead_time": lead_times,
        "discount": random.choice((1, 1, 0.9, 0.5)),
        "demand": [{"distribution": "discrete", "history": history} for history in histories],
        "initial_on_hand": [random.randint(-2, 3), *random.choices((0, 0, 1, 3), k=count - 1)],
        "initial_pipeline": [random.choices((0, 0, 1), k=time) for time in lead_times],
    }
