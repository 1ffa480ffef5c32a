"""Shang's (2011) equations as they stand, on plain tables. They share only demand laws with the solvers.

Tables hold the arithmetic's masses, which with many digits are fixed-point numbers, highest position first.
At and below zero and every level, each cost is a straight line. So tables stop there, and the demand's long
tail enters only through its mean.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product
from operator import add
from typing import Any, NamedTuple

import numpy as np

# How far a rival policy's levels lie from the given ones, and how many such policies go on to the next stage.
_MOVES = (0, -1, 1, -2, 2, -4, 4, -8, 8)
_MOST_RIVALS = len(_MOVES) ** 3


class Table(NamedTuple):
    """Costs or probabilities at `top`, `top` − 1, …"""

    top: int
    entries: np.ndarray

    @property
    def positions(self) -> np.ndarray:
        return self.top - np.arange(len(self.entries))


class Stocks(NamedTuple):
    """Means by stage of the echelon stocks IL and the positions IP, and the mean backorders."""

    levels: dict[int, Any]
    positions: dict[int, Any]
    backorders: Any


class PrintedChain:
    """One instance under one policy. The lists `levels` and `sizes` start at stage 1."""

    def __init__(self, v: Any, periodic: bool, levels: Sequence[int], sizes: Sequence[int]) -> None:
        self.v, self.periodic, self.arithmetic = v, periodic, v.backend.arithmetic
        self.levels, self.sizes = [0, *levels], [1, *sizes]
        self.shortage_rate = v.b + sum(v.h)
        self.single_stage = cache(self._single_stage)

    def _charged_after(self, stage: int) -> Sequence[Any]:
        """The times, all equally likely, from a stage's order to a moment at which its stock is charged."""
        lead_time = self.v.L[stage]
        return range(lead_time + 1, lead_time + self.sizes[stage] + 1) if self.periodic else [lead_time]

    def _used_after(self, stage: int) -> Sequence[Any]:
        """The same, to a moment at which the stage below orders. Stage 1's stock is used as it is charged."""
        if stage == 1 or not self.periodic:
            return self._charged_after(stage)
        return range(self.v.L[stage], self.v.L[stage] + self.sizes[stage], self.sizes[stage - 1])

    def _demand(self, times: Sequence[Any], count: int) -> np.ndarray:
        """The probabilities of 0, 1, … or count − 1 units over one of `times`."""
        masses = np.zeros(count, self.arithmetic.dtype)
        for law in map(self.v.backend.demand, times):
            cells = masses[law.top + 1 - len(law.masses) : law.top + 1]
            cells += law.masses[::-1][: len(cells)]
        return masses if len(times) == 1 else self.arithmetic.times(masses, self.v.number(1) / len(times))

    def _mean_over(self, times: Sequence[Any]) -> Any:
        return self.v.mu * sum(times) / len(times)

    def _mean_demand(self, stage: int) -> Any:
        return self._mean_over(self._charged_after(stage))

    def _ordered_up(self, stage: int, stock: np.ndarray, move: int = 0) -> np.ndarray:
        """A stage's position when the echelon above holds `stock`: (2), or (5)."""
        level = self.levels[stage] + move
        if self.periodic:
            return np.minimum(stock, level)
        return np.where(stock <= level, stock, level + 1 + (stock - level - 1) % self.sizes[stage])

    def stocks(self, top: int, positions: range) -> Stocks:
        """From the stage `top` down, when its position is equally likely to be any of `positions`."""
        arithmetic, lowest = self.arithmetic, min(positions[0], *self.levels)
        law = Table(positions[-1], np.zeros(positions[-1] + 1 - lowest, arithmetic.dtype))
        law.entries[: len(positions)] = arithmetic.to_mass(self.v.number(1) / len(positions))
        mean, levels, means = self.v.number(sum(positions)) / len(positions), {}, {}
        for stage in range(top, 0, -1):
            means[stage], levels[stage] = mean, mean - self._mean_demand(stage)
            count, times = len(law.entries), self._used_after(stage)
            law = Table(law.top, arithmetic.convolve(law.entries, self._demand(times, count))[:count])
            mean -= self._mean_over(times)
            if stage > 1:
                reached, masses = self._ordered_up(stage - 1, law.positions), law.entries
                mean -= self._weighted(law.positions - reached, law)
                law = Table(int(reached.max()), np.zeros(reached.max() + 1 - lowest, masses.dtype))
                np.add.at(law.entries, law.top - reached, masses)
        return Stocks(levels, means, self._weighted(np.maximum(law.positions, 0), law) - mean)

    def _weighted(self, amounts: np.ndarray, law: Table) -> Any:
        return self.arithmetic.from_mass(amounts.astype(law.entries.dtype) @ law.entries)

    def top_positions(self, stage: int, level: int) -> range:
        """Where a stage's position lies under ample supply."""
        return range(level, level + 1) if self.periodic else range(level + 1, level + self.sizes[stage] + 1)

    def stock_cost(self) -> Any:
        """(1) or (8), without fixed costs."""
        v = self.v
        stocks = self.stocks(v.N, self.top_positions(v.N, self.levels[-1]))
        holding = sum(v.h[stage] * level for stage, level in stocks.levels.items())
        return holding + self.shortage_rate * stocks.backorders

    def recursion(self, span: range, induced: bool = False) -> dict[int, Table]:
        """Each G_j of (3) and (4), or (9) and (10), over `span`. With `induced`, the g_j of (24)."""
        v, arithmetic, tables = self.v, self.arithmetic, {}
        top = max(span[-1], max(self.levels) + self.sizes[-1])
        y = np.arange(top, min(span[0], *self.levels) - 1, -1)
        ys, slope = y.astype(arithmetic.dtype), -self.shortage_rate
        below = np.minimum(ys, 0) * arithmetic.to_mass(slope)
        for stage in range(1, v.N + 1):
            times, line = self._used_after(stage), below[-1] + (ys - ys[-1]) * arithmetic.to_mass(slope)
            bend = arithmetic.convolve((below - line)[::-1], self._demand(times, len(y)))[: len(y)][::-1]
            fall = slope * self._mean_over(times) + v.h[stage] * self._mean_demand(stage)
            costs = line + bend + ys * arithmetic.to_mass(v.h[stage]) - arithmetic.to_mass(fall)
            tables[stage], slope = Table(top, costs), slope + v.h[stage]
            below = costs[top - self._ordered_up(stage, y)]
            if induced:
                below = below - costs[top - self.levels[stage]]
        return tables

    def cheapest_rival(self) -> list[int]:
        """The best other levels, by the same recursion in floats, without the terms that no level changes.

        Up to four stages it tries every combination of _MOVES. Longer chains keep the nearest ones.
        """
        v, whole, reach = self.v, self.arithmetic.to_mass(1), max(_MOVES)
        top = max(self.levels) + reach + self.sizes[-1]
        y, slope = np.arange(top, min(self.levels) - reach - 1, -1), -float(self.shortage_rate)
        below: dict[tuple[int, ...], np.ndarray] = {(): slope * np.minimum(y, 0)}
        for stage in range(1, v.N + 1):
            law = (self._demand(self._used_after(stage), len(y)) / whole).astype(float)
            line, slope = slope * (y - y[-1]), slope + float(v.h[stage])
            costs = {
                moves: slope * y + np.correlate(table - table[-1] - line, law, "full")[len(y) - 1 :]
                for moves, table in below.items()
            }
            if stage < v.N:
                places = {move: top - self._ordered_up(stage, y, move) for move in _MOVES}
                longer = sorted(product(costs, _MOVES), key=lambda pair: sum(map(abs, (*pair[0], pair[1]))))
                below = {(*moves, move): costs[moves][places[move]] for moves, move in longer[:_MOST_RIVALS]}
        positions = [self.top_positions(v.N, self.levels[-1] + move) for move in _MOVES]
        totals = np.array([*costs.values()])[:, top - np.array(positions)].sum(axis=2)
        totals[0, 0] = np.inf  # no move at all
        row, column = divmod(int(totals.argmin()), len(_MOVES))
        return [*map(add, self.levels[1:], (*list(costs)[row], _MOVES[column]))]

    def mean_of(self, table: Table, positions: Iterable[int]) -> Any:
        costs = [table.entries[table.top - position] for position in positions]
        return self.arithmetic.from_mass(sum(costs)) / len(costs)

    def _single_stage(self, stage: int, positions: range) -> tuple[Any, Any]:
        """G^l and G^u in the form of (19), (21) and (22), as means over `positions`."""
        v, earlier = self.v, sum(self.v.L[:stage])
        times = [earlier + time for time in self._charged_after(stage)]
        demand = Table(0, self._demand(times, max(positions[-1], 1)))
        left = np.maximum(np.add.outer(np.array(positions), demand.positions), 0).sum(axis=0)
        net = v.number(sum(positions)) / len(positions) - self._mean_over(times)
        short, penalty = self._weighted(left, demand) / len(positions) - net, v.b + sum(v.h[stage + 1 :])
        low, high = (rate * net + (rate + penalty) * short for rate in (v.h[stage], sum(v.h[: stage + 1])))
        return low, high
