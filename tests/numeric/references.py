"""Independent answers for the serial models. Nothing here imports the package."""

from functools import cache
from itertools import product

import numpy as np


def poisson_masses(mean, size):
    masses = np.exp(-mean) * np.cumprod([1.0, *(mean / np.arange(1, size))])
    return masses / masses.sum()


def summed(masses, periods):
    total = np.ones(1)
    for _ in range(periods):
        total = np.convolve(total, masses)
    return total


def base_stock_cost(levels, holding, backorder_cost, lead_time_masses, review_masses=(1,), overflow=None):
    """The average cost, from the law of each echelon's stock, top stage first.

    `overflow(stage, stock)` is any further charge on an echelon's stock.
    """
    stock, cost = {np.inf: 1}, 0
    for stage in reversed(range(len(levels))):
        stock = _less(_capped(stock, levels[stage]), lead_time_masses[stage])
        charged = _less(stock, review_masses)
        cost += holding[stage] * sum(x * p for x, p in charged.items())
        if overflow:
            cost += sum(overflow(stage, x) * p for x, p in charged.items())
    return cost + (backorder_cost + sum(holding)) * sum(-x * p for x, p in charged.items() if x < 0)


def _capped(law, level):
    capped = {}
    for x, p in law.items():
        capped[min(x, level)] = capped.get(min(x, level), 0) + p
    return capped


def _less(law, masses):
    after = {}
    for x, p in law.items():
        for demand, q in enumerate(masses):
            if q:
                after[x - demand] = after.get(x - demand, 0) + p * q
    return after


class TwoModeSystem:
    """The physical two-mode chain, period by period.

    A state is each stage's stock (net of backorders at stage 1) and what reaches it 1, 2, … periods later.
    From the top stage down, a stage takes goods from the one above by either mode; then demand occurs, and
    every echelon's stock, goods in transit within it included, is charged.
    """

    def __init__(self, keys):
        self.keys = keys
        self.stages = len(keys["holding"])
        self.lead_time = keys.get("lead_time", [0] * self.stages)
        self.modes = keys.get("modes", ["both"] * self.stages)
        self.demand = list(zip(keys["demand"]["values"], keys["demand"]["probabilities"], strict=True))
        self.empty = tuple((0,) * (time + 1) for time in self.lead_time)

    def _period(self, state, choose):
        """Each way to ship in one period, as its expected cost and the stocks before demand."""
        options = [(0.0, [[*line, 0] for line in state])]
        for n in reversed(range(self.stages)):
            extended = []
            for cost, lines in options:
                position = sum(map(sum, lines[: n + 1]))
                supply = lines[n + 1][0] if n + 1 < self.stages else np.inf
                for fast, slow in choose(n, position, supply):
                    moved = [list(line) for line in lines]
                    moved[n][-2] += fast
                    moved[n][-1] += slow
                    if n + 1 < self.stages:
                        moved[n + 1][0] -= fast + slow
                    paid = self.keys["expedited_cost"][n] * fast + self.keys["regular_cost"][n] * slow
                    extended.append((cost + paid, moved))
            options = extended
        return [(cost + self._charge(lines), lines) for cost, lines in options]

    def _charge(self, lines):
        holding, cost = self.keys["holding"], 0.0
        for demand, chance in self.demand:
            stocks = [sum(map(sum, lines[:n])) + lines[n][0] - demand for n in range(self.stages)]
            short = max(-stocks[0], 0)
            cost += chance * (np.dot(holding, stocks) + (self.keys["backorder_cost"] + sum(holding)) * short)
        return cost

    def _after(self, lines, demand):
        return tuple(
            (line[0] + line[1] - (demand if n == 0 else 0), *line[2:]) for n, line in enumerate(lines)
        )

    def _value(self, choose):
        """Value iteration over every state that can be reached from the empty one."""
        numbers, states, owners, costs, successors = {self.empty: 0}, [self.empty], [], [], []
        for number, state in enumerate(states):
            for cost, lines in self._period(state, choose):
                following = [self._after(lines, demand) for demand, _ in self.demand]
                for later in following:
                    if later not in numbers:
                        numbers[later] = len(states)
                        states.append(later)
                owners.append(number)
                costs.append(cost)
                successors.append([numbers[later] for later in following])
        costs, successors = np.array(costs), np.array(successors)
        starts, chances = np.searchsorted(owners, range(len(states))), np.array([p for _, p in self.demand])
        value, discount = np.zeros(len(states)), self.keys["discount"]
        for _ in range(int(np.log(1e-14) / np.log(discount))):
            value = np.minimum.reduceat(costs + discount * value[successors] @ chances, starts)
        return value[0]

    def least_cost(self, lowest, highest):
        """The optimum over all ways to ship that keep the top position between `lowest` and `highest`."""

        @cache
        def choose(n, position, supply):
            most = int(min(supply, max(highest - position, 0)))
            least = (
                max(lowest - position, 0) if n + 1 == self.stages else min(max(lowest - position, 0), most)
            )
            return [
                (fast, slow)
                for fast, slow in product(range(most + 1), repeat=2)
                if least <= fast + slow <= most
                and not (fast and self.modes[n] == "regular")
                and not (slow and self.modes[n] == "expedited")
            ]

        return self._value(choose)

    def policy_cost(self, expedited_levels, regular_levels):
        """The top-down policy: fix the regular position first, then expedite part of that order."""

        def choose(n, position, supply):
            regular = max(position, min(regular_levels[n], position + supply))
            expedited = max(position, min(expedited_levels[n], regular))
            return [(int(expedited - position), int(regular - expedited))]

        return self._value(choose)
