"""Branch and bound over the warehouse's interval T_0 and local level u.

Given those two, each retailer chooses its interval and level on its own. The cost is not convex in u, so
a stretch of levels is left out only where a bound shows that it holds nothing better.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from math import gcd, inf
from typing import Any, NamedTuple

import numpy as np

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.lattice import LatticeLaw
from _echelonic.numeric.models.distribution.network import Network, NetworkFormulas

_FIRST_LEVELS = 24
_PARTS_OF_A_GAP = 4
_WORK_ON_FLOORS = 2e6  # beyond the limit, so that even a short search reports a useful gap


class OutOfWork(Exception):
    """The search has done as much as it may."""


class Point(NamedTuple):
    """The best policy with a given T_0 and u. It is `tied` if some retailer has two best intervals."""

    cost: Real
    idle: Real
    level: int
    intervals: tuple[int, ...]
    tied: bool


class Found(NamedTuple):
    """The best point for one T_0, and the least and greatest u that this arithmetic cannot tell from it."""

    point: Point
    low: int
    high: int


@dataclass
class Search:
    """`fixed` gives every interval; without it the retailers choose theirs, starting from `hints`."""

    network: Network
    fixed: Sequence[int] | None = None
    hints: list[int] = field(default_factory=list)
    most_work: float = inf
    # Set when a retailer might do better with an interval that is past the limits.
    cut_short: bool = False

    def __post_init__(self) -> None:
        network, v = self.network, self.network.v
        self._longest = network.instance.longest_intervals()
        first: dict[Any, int] = {}
        self._twin = [
            first.setdefault((v.h[j], v.b[j], v.K[j], v.L[j], v.mu[j], self.fixed and self.fixed[j]), j)
            for j in network.retailers
        ]
        self.kinds = Counter(self._twin)

    def margin(self, cost: Real) -> Real:
        """Costs closer than this are tied."""
        return self.network.backend.arithmetic.array_tolerance * abs(cost)

    def best_level(
        self, interval: int, ceiling: Real = inf, span: tuple[int, int] | None = None
    ) -> Found | None:
        """The least u that is best when T_0 is `interval`; None if every u costs more than `ceiling`."""
        low, high = span or (0, self.network.v.uu[interval])
        demands = self.network.v.varied(T=[interval]).W
        # Below the least demand in a lead time no stock is idle, so a lower level can at best tie.
        start = min(max(demands[interval].top - len(demands[interval].masses), low), high)
        found = self._best_between(start, high, interval, ceiling, demands)
        if found and found.low == start > low:
            return self._best_between(low, high, interval, ceiling, demands)
        return found

    def _best_between(
        self, low: int, high: int, interval: int, ceiling: Real, demands: Mapping[int, LatticeLaw]
    ) -> Found | None:
        spacing = max(gcd(interval, own) for own in self.fixed[1:]) if self.fixed else interval
        points: list[Point] = []
        levels = sorted({low, high, *_between(low, high, _FIRST_LEVELS)})
        while levels:
            points = sorted(
                [*points, *self._points(interval, levels, demands)], key=lambda point: point.level
            )
            least = min(ceiling, *(point.cost for point in points))
            margin = self.margin(least)
            ties = [point for point in points if point.cost <= least + margin]
            levels, doubtful = [], [point.level for point in ties]
            for left, right in pairwise(points):
                floor = self._floor_between(left, right, demands[1], spacing, least + margin)
                if floor <= least + margin:
                    doubtful += [left.level, right.level]
                    if floor < least - margin or not ties or left.level < ties[0].level:
                        levels += _between(left.level, right.level, _PARTS_OF_A_GAP)
        return Found(ties[0], min(doubtful), max(doubtful)) if ties else None

    def _floor_between(
        self, left: Point, right: Point, demand: LatticeLaw, spacing: int, enough: Real
    ) -> Real:
        """A floor under the cost at the levels between two points. One above `enough` is not improved."""
        width = right.level - left.level
        floor = right.cost - (right.idle - left.idle) if width > 1 else inf
        if floor > enough:
            return floor
        masses = demand.masses[max(demand.top - right.level, 0) : max(demand.top - left.level, 0)]
        likeliest = self.network.backend.arithmetic.from_mass(masses.max(initial=0))
        bend = self.network.v.kernel.formula("M")(self.network.v, spacing, likeliest)
        # The cost lies above the parabola through both points that bends as much as the cost can.
        slope = (right.cost - left.cost) / width
        step = min(max(width / 2 - slope / bend, 1), width - 1)
        return max(floor, left.cost + slope * step - bend * step * (width - step) / 2)

    def _points(
        self, interval: int, levels: Sequence[int], demands: Mapping[int, LatticeLaw]
    ) -> Iterator[Point]:
        u = np.array(levels, int if self.network.laws.in_floats else object)
        v = self.network.v.varied(T=[interval], u=u, W=demands)
        total, choices, tied = v.phi_0, {}, np.zeros(len(levels), bool)
        for j, alike in self.kinds.items():
            options = {self.fixed[j]: v.phi[j, self.fixed[j]]} if self.fixed else self._options(v, j)
            v.B.clear()
            intervals = sorted(options)
            costs = np.array([options[t] for t in intervals])
            least = costs.min(axis=0)
            near = costs <= least + self.margin(least)
            total = total + least * alike
            choices[j] = np.take(intervals, near.argmax(axis=0))
            tied |= near.sum(axis=0) > 1
        chosen = np.array([choices[twin] for twin in self._twin]).T.tolist()
        for row in zip(total.tolist(), v.I.tolist(), levels, chosen, tied.tolist(), strict=True):
            yield Point(*row[:3], (interval, *row[3]), row[4])

    def _options(self, v: NetworkFormulas, j: int) -> dict[int, np.ndarray]:
        """Retailer j's cost at each level, for every interval that bounds leave open at some level."""
        laws, hint = self.network.laws, self.hints[j]
        options = {hint: v.phi[j, hint]}
        ceiling = options[hint] + self.margin(options[hint])
        # The backlog is least when the retailer orders only as deliveries arrive.
        least_owed = v.O[j, v.T[0]]
        room = (ceiling - least_owed).max()
        # Among intervals with one gcd the backlog is the same, so a shorter one's f is a floor for the rest.
        floors: dict[int, np.ndarray] = {}
        for t in count(1):
            laws.work += 2
            if laws.work > self.most_work:
                raise OutOfWork
            if v.S[j, t] > room:
                break
            if t > self._longest[j]:
                self.cut_short = True
                break
            if v.K[j] / t + v.S[j, t] > room:
                continue
            laws.work += 25
            hopeful = v.phil[j, t] <= ceiling
            if v.d[t] in floors:
                hopeful &= v.A[j, t] + floors[v.d[t]] <= ceiling
            if hopeful.any():
                options[t], floors[v.d[t]] = v.phi[j, t], v.f[j, t]
                ceiling = np.minimum(ceiling, options[t] + self.margin(options[t]))
                room = (ceiling - least_owed).max()
        return options


def _between(low: int, high: int, parts: int) -> list[int]:
    return sorted({low + (high - low) * part // parts for part in range(1, parts)} - {low})


class Outcome(NamedTuple):
    """The tied best points by rising T_0, and a bound on the least cost unless they are proven."""

    best: list[Found]
    lower_bound: Real | None = None


def best_intervals(search: Search, start: Found) -> Outcome:
    """Try every T_0 that the bounds leave, the most promising first."""
    network, found = search.network, [start]
    longest = network.instance.longest_intervals()[0]
    ceiling, floor = start.point.cost, _floor_by_interval(search)
    floors = {}
    for interval in range(1, longest + 1):
        if floor(interval, onwards=True) > ceiling:
            open_floors = []
            break
        floors[interval] = floor(interval)
    else:
        open_floors = [floor(longest + 1, onwards=True)]
    for interval in sorted(floors, key=floors.__getitem__):
        if floors[interval] > ceiling + search.margin(ceiling):
            break
        search.cut_short = False
        try:
            best = search.best_level(interval, ceiling)
        except OutOfWork:
            open_floors.append(floors[interval])
            break
        if search.cut_short:
            open_floors.append(floors[interval])
        if best:
            # This covers the start too, if it has the same T_0.
            found = [*(each for each in found if each.point.intervals[0] != interval), best]
            if best.point.cost < ceiling:
                ceiling, search.hints = best.point.cost, list(best.point.intervals)
    ties = [each for each in found if each.point.cost <= ceiling + search.margin(ceiling)]
    doubt = min(open_floors, default=inf)
    return Outcome(sorted(ties, key=lambda each: each.point.intervals), doubt if doubt < ceiling else None)


def _floor_by_interval(search: Search) -> Callable[..., Real]:
    """A function that bounds the cost of every policy with a given T_0, or from that T_0 `onwards`."""
    v = search.network.v
    rests = [
        sum(alike * _least_term(search, bound, j) for j, alike in search.kinds.items())
        for bound in range(v.floors)
    ]

    def floor(interval: int, onwards: bool = False) -> Real:
        return max(v.warehouse_floor[bound, interval] + rest for bound, rest in enumerate(rests)) + (
            0 if onwards else v.K[0] / interval
        )

    return floor


def _least_term(search: Search, bound: int, j: int) -> Real:
    """A floor under K_j/t plus a term that never falls with t."""
    network, least = search.network, inf
    for t in range(1, 3 * search.hints[j] + 8):
        term = network.v.kernel.formula("retailer_floor")(network.v, bound, j, t)
        least = min(least, network.v.K[j] / t + term)
        if term >= least or network.laws.work > search.most_work + _WORK_ON_FLOORS:
            break
    return min(least, term)
