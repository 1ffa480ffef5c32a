"""Chooses the policies that `solve` reports: in floats first, and then among ties with more digits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from _echelonic.numeric.models.distribution import heuristics
from _echelonic.numeric.models.distribution.network import Network
from _echelonic.numeric.models.distribution.results import HEURISTICS
from _echelonic.numeric.models.distribution.search import Found, Outcome, Point, Search, best_intervals

_FEWEST_DEFAULT_STEPS, _STEPS_FOR_A_RETAILER = 200_000, 400
_WORK_IN_A_STEP = 100


class Plan(NamedTuple):
    """What floats found: the best policies, each heuristic's by name, and Roundy's groups."""

    outcome: Outcome
    others: Mapping[str, Found] = {}
    groups: list[str] | None = None
    steps: int = 0


def best_levels(network: Network, intervals: Sequence[int]) -> Found:
    found: Any = Search(network, intervals).best_level(intervals[0])
    return found


def planned(network: Network) -> Plan:
    instance, laws = network.instance, network.laws
    if instance.intervals:
        return Plan(Outcome([best_levels(network, instance.intervals)]))
    longest, relaxed = instance.longest_intervals(), heuristics.clusters(network)
    default = max(_FEWEST_DEFAULT_STEPS, _STEPS_FOR_A_RETAILER * instance.stage_count)
    limit = instance.search_limit or default
    most_work = _WORK_IN_A_STEP * max(default, limit) / 2
    proposals = [
        heuristics.clustered(network, relaxed, False, longest, most_work),
        heuristics.clustered(network, relaxed, True, longest, most_work),
        heuristics.power_of_two(network, relaxed),
    ]
    solved: dict[tuple[int, ...], Found] = {}
    others = {}
    for name, proposal in zip(HEURISTICS, proposals, strict=True):
        if proposal:
            # A proposal past the limits is not reported, but its nearest allowed policy can start the search.
            allowed = tuple(map(min, proposal, longest))
            if allowed not in solved:
                solved[allowed] = best_levels(network, allowed)
            if list(allowed) == proposal:
                others[name] = solved[allowed]
    start, before = min(solved.values(), key=lambda found: found.point.cost), laws.work
    most_work = before + _WORK_IN_A_STEP * limit
    outcome = best_intervals(Search(network, hints=list(start.point.intervals), most_work=most_work), start)
    return Plan(outcome, others, relaxed.groups, math.ceil((laws.work - before) / _WORK_IN_A_STEP))


def settled(network: Network, ties: Sequence[Found], free: bool) -> Point:
    """The best of the points that floats could not tell apart. `free` retailers may change intervals."""
    if len(ties) == 1 and ties[0].low == ties[0].high and not ties[0].point.tied:
        return ties[0].point
    points = []
    for point, low, high in ties:
        search = Search(network, None if free else point.intervals, list(point.intervals))
        found: Any = search.best_level(point.intervals[0], span=(low, high))
        points.append(found.point)
    least = min(point.cost for point in points)
    return next(point for point in points if point.cost <= least + search.margin(least))
