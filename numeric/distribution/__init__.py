"""`distribution`: its results and its solver.

The search runs in floats. The policies that it finds are then priced in the arithmetic asked for, which also
settles what floats left tied.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from numeric.distribution import heuristics
from numeric.distribution.instance import Distribution
from numeric.distribution.network import Network, measures_of, policy_of, scales_of, total_demand
from numeric.distribution.search import Found, Outcome, Point, Search, best_intervals
from numeric.layout import Grid, grids
from numeric.results import Real, Record, Result
from numeric.running import runner
from numeric.runtime.curve import Space
from numeric.runtime.engine import Answer, in_floats
from numeric.runtime.processes import process_of
from numeric.runtime.serial import gap_percent

INSTANCE = Distribution
MOST_WORK = 3e7
HEURISTICS = ("heuristic", "adjusted_heuristic", "power_of_two")


@dataclass(frozen=True, kw_only=True)
class IntervalHeuristic(Record):
    levels: tuple[int, ...]
    intervals: tuple[int, ...]
    cost: Real
    gap_percent: Real


@dataclass(frozen=True, kw_only=True)
class DistributionEvaluation(Result):
    """Lists start with the warehouse, which has no service measures."""

    model: str = "distribution"
    levels: tuple[int, ...]
    intervals: tuple[int, ...]
    local_levels: tuple[int, ...]
    in_stock_probabilities: tuple[Real, ...]
    fill_rates: tuple[Real, ...]

    def _grids(self) -> list[Grid]:
        return _facility_grids(self.to_dict())


@dataclass(frozen=True, kw_only=True)
class DistributionResult(DistributionEvaluation):
    """If the search stops at a limit, `proven` is false and the best cost is at least `cost_lower`."""

    parts: ClassVar[Mapping[str, type[Record]]] = dict.fromkeys(HEURISTICS, IntervalHeuristic)

    proven: bool
    cost_lower: Real
    gap_percent: Real
    clusters: tuple[str, ...] | None = None
    heuristic: IntervalHeuristic | None = None
    adjusted_heuristic: IntervalHeuristic | None = None
    power_of_two: IntervalHeuristic | None = None

    def _grids(self) -> list[Grid]:
        result = self.to_dict()
        if self.proven:
            result.update(proven="yes", cost_lower=None, gap_percent=None)
        else:
            result.update(proven="no: the search stopped at its limit")
        others = {name: result.pop(name) for name in ("clusters", *HEURISTICS)}
        return _facility_grids(result) + (_facility_grids(others) if self.clusters else [])


def _facility_grids(result: Mapping[str, Any]) -> list[Grid]:
    by_facility, totals = grids(result, "facility", first=0)
    for row in by_facility.rows:
        row[0] = "warehouse" if row[0] == "0" else f"retailer {row[0]}"
    return [by_facility, totals]


class _Plan(NamedTuple):
    """What the search in floats found."""

    outcome: Outcome
    others: Mapping[str, Found] = {}
    groups: list[str] | None = None


def solve(instance: Distribution, digits: int | None = None, method: str = "compiled") -> DistributionResult:
    run, demand, scales = runner(digits), total_demand(instance), scales_of(instance)
    plan = in_floats(lambda space: {"plan": _plan(Network(instance, space))}, process_of(demand), scales)[
        "plan"
    ]

    def compute(space: Space) -> Answer:
        network = Network(instance, space)

        def priced(ties: list[Found], free: bool) -> Any:
            point = _settled(network, ties, free) if digits else ties[0].point
            return network.priced(point.intervals, point.level)

        answer = measures_of(priced(plan.outcome.best, instance.intervals is None))
        cost, proven = answer["cost"], plan.outcome.lower_bound is None
        lower = cost if proven else space.arithmetic.number(plan.outcome.lower_bound)
        answer.update(
            proven=proven, cost_lower=lower, gap_percent=gap_percent(cost, lower), clusters=plan.groups
        )
        policies = {plan.outcome.best[0]: {key: answer[key] for key in ("levels", "intervals", "cost")}}
        for name, found in plan.others.items():
            if found not in policies:
                policies[found] = policy_of(priced([found], False))
            answer[name] = {**policies[found], "gap_percent": gap_percent(policies[found]["cost"], cost)}
        return answer

    return DistributionResult.of(run(compute, {"demand": demand}, scales))


def evaluate(instance: Distribution, digits: int | None = None) -> DistributionEvaluation:
    policy: Any = instance.policy
    warehouse, *retailers = policy.levels

    def compute(space: Space) -> Answer:
        return measures_of(
            Network(instance, space).priced(policy.intervals, warehouse - sum(retailers), retailers)
        )

    chain = {"demand": total_demand(instance)}
    return DistributionEvaluation.of(runner(digits)(compute, chain, scales_of(instance)))


def best_levels(network: Network, intervals: Any, span: tuple[int, int] | None = None) -> Found:
    found: Any = Search(network, intervals).best_level(intervals[0], span=span)
    return found


def _plan(network: Network) -> _Plan:
    instance = network.instance
    if instance.intervals:
        return _Plan(Outcome([best_levels(network, instance.intervals)]))
    longest, relaxed = instance.longest_intervals(), heuristics.clusters(network)
    powers = heuristics.power_of_two(network, relaxed)
    proposals = (
        *(
            heuristics.clustered(network, relaxed, adjusted, longest, MOST_WORK / 2)
            for adjusted in (False, True)
        ),
        powers,
    )
    solved: dict[tuple[int, ...], Found] = {}
    others = {}
    for name, proposal in zip(HEURISTICS, proposals, strict=True):
        if proposal:
            allowed = tuple(map(min, proposal, longest))
            if allowed not in solved:
                solved[allowed] = best_levels(network, allowed)
            if list(allowed) == proposal:
                others[name] = solved[allowed]
    start = min(solved.values(), key=lambda found: found.point.cost)
    search = Search(network, hints=list(start.point.intervals), most_work=network.laws.work + MOST_WORK)
    return _Plan(best_intervals(search, start), others, relaxed.groups)


def _settled(network: Network, ties: list[Found], free: bool) -> Point:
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
