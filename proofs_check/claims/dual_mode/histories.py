"""The discounted cost of a top-down policy, found by moving stock through every history of demand.

This owes nothing to the recursion or to the solver's costs, so it can judge their discount factors. It needs
demand that is a short list of equally likely outcomes. The chain starts empty, and with regular levels that
are not negative it forgets that start after N + L_1 + … + L_N periods. Every later period costs the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from _echelonic.numeric.schema.fields import exact

_MOST_HISTORIES = 5000
# Whole numbers of this size stay exact in floats when they are summed over all histories.
_LARGEST_DEMAND = 10**6


def _periods(chain: Any) -> int:
    return chain.stage_count + sum(map(int, chain.lead_time)) + 1


def has_few_histories(chain: Any) -> bool:
    outcomes = getattr(chain.demand, "history", None) or ()
    is_listed = len(outcomes) > 1 and max(outcomes) <= _LARGEST_DEMAND
    return is_listed and len(outcomes) ** _periods(chain) <= _MOST_HISTORIES


def discounted_cost(chain: Any, expedited: Sequence[Any], regular: Sequence[Any]) -> Fraction:
    """The chapter's (13), exactly, for a parsed instance with α < 1."""
    periods, outcomes, alpha = _periods(chain), chain.demand.history, exact(chain.discount)
    # Row t holds each history's demand in period t, and its demand before period t.
    demand = np.array(outcomes)[np.indices([len(outcomes)] * periods).reshape(periods, -1)]
    before = demand.cumsum(axis=0) - demand
    weights = [alpha**t for t in range(periods - 1)] + [alpha ** (periods - 1) / (1 - alpha)]

    def discounted(units: Any) -> Fraction:
        totals = zip(weights, units.sum(axis=1), strict=True)
        return sum((weight * int(total) for weight, total in totals), Fraction()) / demand.shape[1]

    cost, supply = Fraction(), np.full(demand.shape, np.inf)
    for stage in reversed(range(chain.stage_count)):
        # Counted from the start, an echelon's orders are its position plus the demand so far.
        ordered = np.maximum.accumulate(np.minimum(supply, float(regular[stage]) + before).clip(min=0))
        ordered_before = _delayed(ordered, 1)
        due = np.clip(float(expedited[stage]) + before, ordered_before, ordered)
        supply = _delayed(due, int(chain.lead_time[stage]))
        cost += exact(chain.expedited_cost[stage]) * discounted(due - ordered_before)
        cost += exact(chain.regular_cost[stage]) * discounted(ordered - due)
        cost += exact(chain.holding[stage]) * discounted(supply - before - demand)
    shortage_rate = sum(map(exact, chain.holding), exact(chain.backorder_cost))
    return cost + shortage_rate * discounted((before + demand - supply).clip(min=0))


def _delayed(rows: Any, periods: int) -> Any:
    return np.vstack([np.zeros((periods, rows.shape[1])), rows[: len(rows) - periods]])
