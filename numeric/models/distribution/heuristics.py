"""Intervals without a search: Roundy's clusters, the power-of-two policy and the clustering heuristic."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.distribution.network import Network, NetworkFormulas


class Clusters(NamedTuple):
    """The best real intervals under certain demand. Each is Less than, Equal to or Greater than the first."""

    intervals: list[Real]
    groups: list[str]


def clusters(network: Network) -> Clusters:
    v, retailers = network.v, network.retailers
    # With no holding cost of its own, a retailer gains nothing by ordering more often than the warehouse.
    v = v.varied(z={j: v.z[j] if v.h[j] else math.inf if v.K[j] else 0 for j in retailers})
    ends = sorted({0, math.inf, *(v.a[j] for j in retailers), *(v.z[j] for j in retailers)})

    def stationary_point(piece: int) -> Real:
        """Where the cost would be least, if the groups stayed as they are just above `ends[piece]`."""
        equal = [0, *(v.a[j] <= ends[piece] < v.z[j] for j in retailers)]
        less = [0, *(v.z[j] <= ends[piece] for j in retailers)]
        return v.varied(e=equal, l=less).R_0 if any(equal) or any(less) else math.inf if v.K[0] else 0

    # The cost is convex, so it is least in the first piece that does not point beyond itself.
    piece = bisect_left(range(len(ends) - 1), True, key=lambda n: stationary_point(n) <= ends[n + 1])
    v = v.varied(R_0=max(stationary_point(piece), ends[piece]))
    intervals = [v.R_0, *(v.R[j] for j in retailers)]
    return Clusters(intervals, ["EGL"[v.compare(interval, v.R_0)] for interval in intervals])


def power_of_two(network: Network, relaxed: Clusters) -> list[int]:
    """Each real interval's nearest power of two, by ratio; a tie goes up."""

    def nearest(interval: Real) -> int:
        power = 1
        while network.v.compare(interval**2, 2 * power**2) >= 0:
            power *= 2
        return power

    return [nearest(interval) for interval in relaxed.intervals]


def first_minimiser(
    v: NetworkFormulas, cost: Callable[[int], Real], allowed: Callable[[int], bool]
) -> int | None:
    """The first interval that the next does not improve on, if all up to it are `allowed`."""
    interval = 1
    while allowed(interval):
        if v.compare(cost(interval + 1), cost(interval)) >= 0:
            return interval
        interval += 1
    return None


def single_stage_costs(network: Network, relaxed: Clusters, adjusted: bool) -> list[Callable[[int], Real]]:
    """Each facility's cost by interval. The warehouse and its equals share one."""
    v, groups = network.v, relaxed.groups
    # With no holding cost of its own, a retailer's basic cost would fall for ever.
    lone = [group == "G" and (adjusted or not rate) for group, rate in zip(groups, v.h, strict=True)]
    v = v.varied(e=[group == "E" for group in groups], q=[not alone for alone in lone])

    def own(table: Mapping[tuple[int, int], Real], j: int, interval: int) -> Real:
        return table[j, interval]

    shared = v.cE.__getitem__
    return [
        shared if group == "E" else partial(own, v.cG if lone[j] else v.c, j)
        for j, group in enumerate(groups)
    ]


def clustered(
    network: Network, relaxed: Clusters, adjusted: bool, longest: Sequence[int], most_work: float
) -> list[int] | None:
    """The heuristic's intervals, or None if finding them would pass a limit."""
    v, costs = network.v, single_stage_costs(network, relaxed, adjusted)
    firsts: dict[Callable[[int], Real], int] = {}
    for cost, limit in zip(costs, longest, strict=True):
        if cost not in firsts:
            first = first_minimiser(v, cost, partial(_is_within, network, limit, most_work))
            if first is None:
                return None
            firsts[cost] = first
    base = min(firsts.values())

    def multiple(cost: Callable[[int], Real]) -> int:
        below = firsts[cost] // base * base
        return below if v.compare(cost(below), cost(below + base)) <= 0 else below + base

    chosen = {cost: multiple(cost) for cost in firsts}
    return [chosen[cost] for cost in costs]


def _is_within(network: Network, longest: int, most_work: float, interval: int) -> bool:
    return interval <= longest and network.laws.work <= most_work
