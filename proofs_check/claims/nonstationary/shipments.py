"""The exact least cost of a tiny chain, from trying every shipment in every state of its stocks.

It knows no echelons or levels, and shares no formula with the solver. Costs are whole numbers over a common
denominator, which is many times quicker than fractions.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache, lru_cache
from math import lcm

from _echelonic.numeric.models.nonstationary.instance import Nonstationary
from _echelonic.numeric.schema.fields import exact
from _echelonic.proofs_check.claims.outcomes import whole_weights

# For each stage: its stock, which at stage 1 is net of backorders, and then what arrives in later periods.
State = tuple[tuple[int, ...], ...]

_MOST_STAGES, _MOST_PERIODS, _MOST_UNITS = 3, 6, 12


def is_tiny(instance: Nonstationary) -> bool:
    if instance.stage_count > _MOST_STAGES or instance.periods > _MOST_PERIODS:
        return False
    if any(law.distribution != "discrete" for law in instance.demand):
        return False
    units = sum(max(whole_weights(law)) for law in instance.demand) - min(instance.initial_on_hand[0], 0)
    return units <= _MOST_UNITS and sum(instance.lead_time) <= _MOST_PERIODS


@lru_cache(1)
def least_cost(instance: Nonstationary) -> Fraction:
    """It is remembered, since a tie with the solver's cost is looked at again with more digits."""
    top, demands = instance.stage_count - 1, [whole_weights(law) for law in instance.demand]
    costs = [*map(exact, (instance.backorder_cost, *instance.holding, *instance.order_cost))]
    unit, discount = lcm(*(cost.denominator for cost in costs)), exact(instance.discount)
    shortage, *others = (int(cost * unit) for cost in costs)
    local, prices = [sum(others[stage : top + 1]) for stage in range(top + 2)], others[top + 1 :]
    # The cost from a period onwards is a whole number over `unit` times that period's scale.
    scales, still_wanted = [1], [0]
    for weights in reversed(demands):
        scales.insert(0, scales[0] * sum(weights.values()) * discount.denominator)
        still_wanted.insert(0, still_wanted[0] + max(weights))

    @cache
    def shipping(period: int, stage: int, state: State) -> int:
        """From the top stage down, so that what takes no time can be passed on at once."""
        if stage < 0:
            return selling(period, state)
        # A unit that can never be sold is not worth moving.
        most = max(still_wanted[period] - sum(map(sum, state[: stage + 1])), 0)
        if period + sum(instance.lead_time[: stage + 1]) >= len(demands):
            most = 0
        options = []
        for amount in range((most if stage == top else min(most, state[stage + 1][0])) + 1):
            rows = list(state)
            rows[stage] = (*rows[stage][:-1], rows[stage][-1] + amount)
            if stage < top:
                rows[stage + 1] = (rows[stage + 1][0] - amount, *rows[stage + 1][1:])
            later = shipping(period, stage - 1, tuple(rows))
            options.append(prices[stage] * amount * scales[period] + later)
        return min(options)

    def selling(period: int, state: State) -> int:
        """Stock on its way pays the rate of the stage that it left."""
        upstream = sum(local[stage] * row[0] for stage, row in enumerate(state) if stage)
        upstream += sum(local[stage + 1] * sum(row[1:]) for stage, row in enumerate(state))
        (arrived, *due), *above = ((row[0] + row[1], *row[2:], 0) if row[1:] else row for row in state)
        total = 0
        for demand, weight in demands[period].items():
            net = state[0][0] - demand
            charge = upstream + max(local[0] * net, -shortage * net)
            total += weight * charge * scales[period + 1] * discount.denominator
            if period + 1 < len(demands):
                total += (
                    weight
                    * discount.numerator
                    * shipping(period + 1, top, ((arrived - demand, *due), *above))
                )
        return total

    starts = zip(instance.initial_on_hand, instance.initial_pipeline, instance.lead_time, strict=True)
    start = tuple(tuple(map(int, (stock, *due, *[0] * time)))[: time + 1] for stock, due, time in starts)
    return Fraction(shipping(0, top, start), unit * scales[0])
