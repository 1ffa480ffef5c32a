"""The exact long-run cost of a small tree, from moving its stock through every recent history of demand.

It shares no formula with the solver. Under base-stock levels the stock depends only on the demands since the
longest total lead time began, so these histories give the whole stationary law.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

# For each item: its stock, which for the end item is net of backorders, and then its orders, soonest first.
State = tuple[tuple[int, ...], ...]


class Books(NamedTuple):
    """Means for one period. `held_up` counts units that were wanted but lacked a part."""

    cost: Fraction
    stock: list[Fraction]
    held_up: Fraction


@dataclass(frozen=True)
class Tree:
    """Lists are by rising total lead time. The end item comes first, and its successor is −1."""

    successors: Sequence[int]
    lead_times: Sequence[int]
    holding: Sequence[Fraction]
    backorder_cost: Fraction
    demand_weights: Mapping[int, int]

    @cached_property
    def _paths(self) -> list[list[int]]:
        """Each item, and all that it goes into."""
        paths: list[list[int]] = []
        for item, successor in enumerate(self.successors):
            paths.append([item, *(paths[successor] if item else ())])
        return paths

    @cached_property
    def _parts(self) -> list[list[int]]:
        items = range(len(self.successors))
        return [[part for part in items if self.successors[part] == item] for item in items]

    @cached_property
    def total_times(self) -> list[int]:
        return [sum(self.lead_times[item] for item in path) for path in self._paths]

    def books(self, levels: Sequence[int], capped: bool) -> Books:
        """Without the cap, an item orders up to its level as far as its own parts allow."""
        state: State = tuple((0,) * (time + 1) for time in self.lead_times)
        periods = self.total_times[-1] + 1
        for _ in range(periods):
            state = self._ordered(state, levels, capped)[0]
        weights, held_up = Counter({state: 1}), 0
        for _ in range(periods):
            before, weights, held_up = weights, Counter(), 0
            for state, weight in before.items():
                ((net, *orders), *others), lacking = self._ordered(state, levels, capped)
                for demand, odds in self.demand_weights.items():
                    weights[(net - demand, *orders), *others] += weight * odds
                    held_up += weight * odds * lacking
        return self._charged(weights, held_up)

    def _ordered(self, state: State, levels: Sequence[int], capped: bool) -> tuple[State, int]:
        """One period's arrivals and orders, from the top down, and the units that lacked a part."""
        rows = [[row[0] + row[1], *row[2:], 0] if len(row) > 1 else list(row) for row in state]
        lacking = 0
        for item in reversed(range(len(rows))):
            target = levels[item]
            if capped and item + 1 < len(rows):
                lag = self.total_times[item + 1] - self.total_times[item]
                recent = rows[item + 1][len(rows[item + 1]) - lag :]
                target = min(target, self._position(rows, item + 1) - sum(recent))
            wanted = max(target - self._position(rows, item), 0)
            order = min([wanted, *(rows[part][0] for part in self._parts[item])])
            for part in self._parts[item]:
                rows[part][0] -= order
            rows[item][-1] += order
            lacking += wanted - order
        return tuple(map(tuple, rows)), lacking

    def _position(self, rows: Sequence[Sequence[int]], item: int) -> int:
        return sum(sum(rows[later]) for later in self._paths[item])

    def _charged(self, weights: Counter[State], held_up: int) -> Books:
        """Stock pays its local rate, and work in progress the local rates of its parts."""
        items, total = range(len(self.holding)), weights.total()
        local = [sum(self.holding[part] for part in items if item in self._paths[part]) for item in items]

        def mean(amounts: Sequence[int]) -> Fraction:
            return Fraction(
                sum(a * weight for a, weight in zip(amounts, weights.values(), strict=True)), total
            )

        stock = [mean([max(state[item][0], 0) for state in weights]) for item in items]
        cost = self.backorder_cost * mean([max(-state[0][0], 0) for state in weights])
        for item in items:
            in_progress = mean([sum(state[item][1:]) for state in weights])
            cost += local[item] * stock[item] + sum(local[part] for part in self._parts[item]) * in_progress
        return Books(cost, stock, Fraction(held_up, total))
