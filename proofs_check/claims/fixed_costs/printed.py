"""Shang's (2011) equations as they stand, on plain tables. They share only demand laws with the solvers.

Tables hold the arithmetic's masses, which with many digits are fixed-point numbers, highest position first.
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
        self._collapsed, self.single_stage = cache(self._collapsed_demand), cache(self._single_stage)

    def _charged_after(self, stage: int) -> Sequence[Any]:
        """The times, all equally likely, from a stage's order to a moment at which its stock is charged."""
        lead_time = self.v.L[stage]
        return range(lead_time + 1, lead_time + self.sizes[stage] + 1) if self.periodic else [lead_time]

    def _used_after(self, stage: int) -> Sequence[Any]:
        """The same, to a moment at which the stage below orders. Stage 1's stock is used as it is charged."""
        if stage == 1 or not self.periodic:
            return self._charged_after(stage)
        return range(self.v.L[stage], self.v.L[stage] + self.sizes[stage], self.sizes[stage - 1])

    def _demand(self, times: Sequence[Any]) -> np.ndarray:
        """The probabilities of 0, 1, 2, … units over one of `times`."""
        laws = [self.v.backend.demand(time) for time in times]
        masses = np.zeros(max(law.top for law in laws) + 1, self.arithmetic.dtype)
        for law in laws:
            masses[law.top + 1 - len(law.masses) : law.top + 1] += law.masses[::-1]
        return masses if len(laws) == 1 else self.arithmetic.times(masses, self.v.number(1) / len(laws))

    def _mean_demand(self, stage: int) -> Any:
        times = self._charged_after(stage)
        return self.v.mu * sum(times) / len(times)

    def _ordered_up(self, stage: int, stock: np.ndarray, move: int = 0) -> np.ndarray:
        """A stage's position when the echelon above holds `stock`: (2), or (5)."""
        level = self.levels[stage] + move
        if self.periodic:
            return np.minimum(stock, level)
        return np.where(stock <= level, stock, level + 1 + (stock - level - 1) % self.sizes[stage])

    def stocks(self, top: int, positions: range) -> Stocks:
        """From the stage `top` down, when its position is equally likely to be any of `positions`."""
        arithmetic, count = self.arithmetic, len(positions)
        law = Table(
            positions[-1], np.full(count, arithmetic.to_mass(self.v.number(1) / count), arithmetic.dtype)
        )
        levels, means = {}, {}
        for stage in range(top, 0, -1):
            means[stage] = self._weighted(law.positions, law)
            levels[stage] = means[stage] - self._mean_demand(stage)
            law = Table(law.top, arithmetic.convolve(law.entries, self._demand(self._used_after(stage))))
            if stage > 1:
                reached, masses = self._ordered_up(stage - 1, law.positions), law.entries
                law = Table(int(reached.max()), np.zeros(reached.max() - reached.min() + 1, masses.dtype))
                np.add.at(law.entries, law.top - reached, masses)
        return Stocks(levels, means, self._weighted(np.maximum(-law.positions, 0), law))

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
        v, arithmetic = self.v, self.arithmetic
        demands = [self._demand(self._used_after(stage)) for stage in range(1, v.N + 1)]
        top = max(span[-1], max(self.levels) + self.sizes[-1])
        y = np.arange(top, min(span[0], *self.levels) - sum(map(len, demands)), -1)
        below, tables = (
            np.maximum(-y, 0).astype(arithmetic.dtype) * arithmetic.to_mass(self.shortage_rate),
            {},
        )
        for stage, demand in enumerate(demands, 1):
            expected = arithmetic.convolve(below, demand[::-1])[len(demand) - 1 : len(below)]
            y = y[: len(expected)]
            own = y.astype(arithmetic.dtype) * arithmetic.to_mass(v.h[stage])
            costs = expected + own - arithmetic.to_mass(v.h[stage] * self._mean_demand(stage))
            tables[stage] = Table(top, costs)
            below = costs[top - self._ordered_up(stage, y)]
            if induced:
                below = below - costs[top - self.levels[stage]]
        return tables

    def cheapest_rival(self) -> list[int]:
        """The best other levels, by the same recursion in floats, without the terms that no level changes.

        Up to four stages it tries every combination of _MOVES. Longer chains keep the nearest ones.
        """
        v, whole, reach = self.v, self.arithmetic.to_mass(1), max(_MOVES)
        laws = [(self._demand(self._used_after(stage)) / whole).astype(float) for stage in range(1, v.N + 1)]
        laws = [np.trim_zeros(law * (law > 1e-25), "b") for law in laws]
        top = max(self.levels) + reach + self.sizes[-1]
        y = np.arange(top, min(self.levels) - reach - sum(map(len, laws)), -1)
        below: dict[tuple[int, ...], np.ndarray] = {(): float(self.shortage_rate) * np.maximum(-y, 0)}
        for stage, law in enumerate(laws, 1):
            y = y[: len(y) + 1 - len(law)]
            own = float(v.h[stage]) * y
            costs = {moves: own + np.correlate(table, law) for moves, table in below.items()}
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

    def _collapsed_demand(self, stage: int) -> Table:
        earlier = sum(self.v.L[:stage])
        return Table(0, self._demand([earlier + time for time in self._charged_after(stage)]))

    def _single_stage(self, stage: int, positions: range) -> tuple[Any, Any]:
        """G^l and G^u in the form of (19), (21) and (22), as means over `positions`."""
        v, demand = self.v, self._collapsed(stage)
        stock = np.add.outer(np.array(positions), demand.positions)
        net, short = (self._weighted(part.sum(axis=0), demand) for part in (stock, np.maximum(-stock, 0)))
        low, high = (
            (rate * net + (rate + v.b + sum(v.h[stage + 1 :])) * short) / len(positions)
            for rate in (v.h[stage], sum(v.h[: stage + 1]))
        )
        return low, high
