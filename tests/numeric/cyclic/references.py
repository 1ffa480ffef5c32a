"""Slow, plain computations of Chen's model, which share nothing with the solver."""

import math
from functools import cache
from itertools import product
from random import Random

import numpy as np


def poisson(mean):
    if not mean:
        return np.ones(1)
    counts = range(int(mean + 9 * math.sqrt(mean) + 14))
    return np.array([math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts])


class Plain:
    """An instance in the paper's order of parameters."""

    def __init__(self, rate, lead_time, p, h1, h2, K1, K2, supply_time=0):
        self.rate, self.h2, self.shipping, self.ordering = rate, h2, rate * K1, rate * K2
        self.keys = {
            "model": "cyclic",
            "backorder_cost": p,
            "holding": [h1, h2],
            "lead_time": [lead_time, supply_time],
            "fixed_cost": [K1, K2],
            "demand": {"distribution": "poisson", "mean": rate},
        }
        chances, self.delay = poisson(rate * lead_time), poisson(rate * supply_time)
        demands = np.arange(len(chances))
        self.G = cache(lambda y: float(chances @ np.maximum(h1 * (y - demands), (p + h2) * (demands - y))))
        self.best = min(range(len(chances)), key=self.G)
        self.leg = cache(lambda r, q: self.shipping + sum(map(self.G, range(r + 1, r + q + 1))))
        self.trigger = cache(lambda q: min(range(self.best, self.best - q - 1, -1), key=self._tied(q)))
        self.split, self.schedule, self.batch_cost = map(
            cache, (self._split, self._schedule, self._batch_cost)
        )

    def __repr__(self):
        return str(self.keys)

    def _tied(self, q):
        return lambda r: round(self.leg(r, q), 10)

    def with_policy(self, kind, r1, q1, r2, q2):
        return self.keys | {"policy": {"kind": kind, "reorder_points": [r1, r2], "batch_sizes": [q1, q2]}}

    def least_cycle_cost(self, lowest, highest):
        """Over every way of shipping, by a dynamic programme on (echelon level, stage-1 position)."""
        positions = np.arange(lowest, highest + 1)
        rates = np.array([self.G(y) for y in positions.tolist()])
        least = math.inf
        for r2 in range(lowest, self.best + 1):
            to_go = np.where(positions == r2, 0.0, math.inf)
            for level in range(r2 + 1, highest + 1):
                waiting = self.h2 * level + rates + np.append(math.inf, to_go[:-1])
                waiting[positions > level] = math.inf
                shipped = self.shipping + np.minimum.accumulate(waiting[::-1])[::-1]
                least = min(least, (self.ordering + shipped[0]) / (level - r2))
                to_go = np.minimum(waiting, shipped)
        return least

    def cycle_cost(self, legs):
        """One renewal cycle, customer by customer."""
        r2, batch = legs[-1][0], sum(size for _, size in legs)
        positions = [y for end, size in legs for y in range(end + size, end, -1)]
        levels = range(r2 + batch, r2, -1)
        rates = sum(self.h2 * level + self.G(y) for level, y in zip(levels, positions, strict=True))
        return (self.ordering + len(legs) * self.shipping + rates) / batch

    def _batch_cost(self, level, parts):
        """Unit by unit: one that is sent to position y waits there for the y-th customer to come."""
        position, cost = level, self.ordering
        for trigger, size in parts:
            position = min(position, trigger)
            cost += self.leg(position, size)
            position += size
        return cost + self.h2 * sum(range(level + 1, level + 1 + sum(size for _, size in parts)))

    def echelon_cost(self, r1, q1, r2, q2):
        """From the stationary law of the echelon level, which fixes stage 1's position."""
        levels = np.arange(r2 + 2 - len(self.delay), r2 + q2 + 1)
        chances = np.convolve(self.delay[::-1], np.full(q2, 1 / q2))
        positions = np.where(levels <= r1, levels, r1 + 1 + (levels - r1 - 1) % q1)
        on_demand = chances[(positions == r1 + 1) & (levels > r1 + 1)].sum()
        on_arrival = self.delay[max(r2 - r1, 0) :].sum() / q2
        rates = self.h2 * levels + np.array([*map(self.G, positions.tolist())])
        return chances @ rates + self.ordering / q2 + self.shipping * (on_demand + on_arrival)

    def _split(self, units):
        """The cheapest of all ways to cut `units` into free legs, as its cost and its legs."""
        if not units:
            return 0, ()
        return min(
            (
                self.leg(self.trigger(q), q) + self.split(units - q)[0],
                ((self.trigger(q), q), *self.split(units - q)[1]),
            )
            for q in range(1, units + 1)
        )

    def _schedule(self, level, batch):
        """The cheapest legs of case (ii), over every size of the first."""
        firsts = [
            (min(level, self.trigger(q)), q)
            for q in range(1, batch + 1)
            if q == batch or level + q >= self.best
        ]
        first = min(firsts, key=lambda leg: self.leg(*leg) + self.split(batch - leg[1])[0])
        return first, *self.split(batch - first[1])[1]

    def dynamic_cost(self, r1, q1, r2, q2):
        count = q2 // q1
        steady = tuple((self.trigger(size), size) for size in ((q2 + k) // count for k in range(count)))
        costs = [
            self.batch_cost(level, steady if level >= r1 else self.schedule(level, q2))
            for level in range(r2, r2 - len(self.delay), -1)
        ]
        return self.delay @ costs / q2

    def least_echelon_cost(self, points, largest, powers_of_two=False):
        sizes = [q for q in range(1, largest + 1) if not (powers_of_two and q & (q - 1))]
        return min(
            self.echelon_cost(r1, q1, r2, q2)
            for q1, q2 in product(sizes, sizes)
            if q2 % q1 == 0
            for r1, r2 in product(range(self.trigger(q1) - 1, self.trigger(q1) + 4), points)
        )

    def least_dynamic_cost(self, points, largest):
        return min(
            self.dynamic_cost(self.trigger(q1), q1, r2, q2)
            for q2, r2 in product(range(1, largest + 1), points)
            for q1 in range(1, q2 + 1)
        )


def small(seed, delayed=False):
    """An instance whose batches stay small enough for exhaustive search."""
    choice = Random(seed).choice
    return Plain(
        choice((0.3, 1, 2)),
        choice((0, 0.2, 1, 2.5)),
        choice((0.7, 2, 9, 40)),
        choice((0.4, 1, 3, 10)),
        choice((0.5, 1, 2)),
        choice((0.02, 0.3, 1, 4)),
        choice((0.1, 2, 6, 15)),
        choice((0.1, 0.6, 2)) if delayed else 0,
    )
