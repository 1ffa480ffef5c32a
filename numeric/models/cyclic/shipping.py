"""Exact costs of the Dynamic Shipping Policy and the echelon (R,Q) policy, for any lead time at stage 2.

A batch that finds the echelon level at x costs stage 1 some V(x). Here `levels` is an array of such x.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.cyclic.system import Arrays, TwoStages

DYNAMIC, ECHELON = "dynamic", "echelon"


class ShippingRule(NamedTuple):
    kind: str
    r_1: int
    Q_1: int
    r_2: int
    Q_2: int


def rule_cost(v: TwoStages, rule: ShippingRule) -> Real:
    a = v.arrays
    kind, r_1, size, r_2, batch = rule
    levels = r_2 - a.longest + np.arange(len(a.delay))
    if kind == ECHELON:
        shipments = a.shipments(levels, r_1, size, batch)
        costs = a.echelon(levels, r_1, size, batch, shipments)
    else:
        costs = np.full(len(levels), v.steady(size, batch))
        if (late := levels < r_1).any():
            costs[late] = catching_up(a, levels[late], batch)[1]
    return v.number(v.average(r_2, batch, costs.dot(a.delay)))


def catching_up(a: Arrays, levels: np.ndarray, batch: int) -> tuple[np.ndarray, np.ndarray]:
    """Case (ii) at levels below stage 1's best position: the size of the first sub-batch, and V.

    If others follow, the first must lift stage 1 to that position. V is convex in the number that follow,
    which is therefore next to the number of times that q* fits into what an ideal first sub-batch leaves.
    """
    ideal_point = a.trigger(a.q_best)
    fewer = (batch - a.q_best - np.maximum(ideal_point - levels, 0)) // a.q_best
    others = np.maximum([fewer, fewer + 1], 1)
    leaves_at_once = _common_top(a, levels + batch, others) - levels
    waits = -(-batch // (others + 1))
    sizes = np.concatenate((np.full((1, len(levels)), batch), leaves_at_once, waits))
    sizes[(sizes > batch) | (levels + sizes < a.lowest)] = batch
    costs = a.catching_up(levels, sizes, batch)
    best = costs.argmin(axis=0), np.arange(len(levels))
    return sizes[best], costs[best]


def _common_top(a: Arrays, peaks: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The top of the longest free leg of which `others`, stacked on that top, stay within `peaks`."""
    room = peaks - a.lowest
    low, high = np.maximum(room // (others + 1), 1), np.maximum(room // others, 1)
    while (low < high).any():
        size = (low + high + 1) // 2
        fits = a.trigger(size) + (others + 1) * size <= peaks
        low, high = np.where(fits, size, low), np.where(fits, high, np.maximum(size - 1, low))
    return a.trigger(low) + low
