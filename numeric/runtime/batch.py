"""What is special to `batch`: Heuristics 1 and 2 for Q, and the best local reorder points."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, partial
from math import inf
from typing import Any

from numeric.runtime.clusters import check_heuristic_effort, clustered_stages, nested_sizes
from numeric.runtime.fixed_costs import FixedCostFamily, evaluate_fixed_costs, solve_fixed_costs
from numeric.runtime.size_search import BestFirst
from numeric.runtime.sized import SizedChain, SizedPlan, least_cost


def echelon_reorder_points(local: Sequence[int], sizes: Sequence[int]) -> list[int]:
    """The echelon policy that orders when the local one does. Stock above stage 1 comes in whole batches."""
    points = [local[0]]
    for point, batch in zip(local[1:], sizes, strict=False):
        points.append(points[-1] + batch + point // batch * batch)
    return points


def local_reorder_points(points: Sequence[int], sizes: Sequence[int]) -> list[int]:
    above = zip(points[1:], points, sizes, strict=False)
    return [points[0], *(point - below - batch for point, below, batch in above)]


def batch_cluster_cost(system: SizedChain, cluster: range, size: int, own_lead_times: bool) -> Any:
    """The objective of (18), or without `own_lead_times` that of (20)."""
    costs = [system.single_stage("Gc", n if own_lead_times else cluster[-1], size, n) for n in cluster]
    return least_cost(*costs) + sum(system.ordering(stage, size) for stage in cluster)


def clusters_by_ratio(v: Any) -> list[range]:
    """Runs of stages whose fixed costs over their holding rates rise from each run to the next."""

    def out_of_order(lower: range, upper: range) -> bool:
        fixed, holding = ([sum(costs[n] for n in run) for run in (lower, upper)] for costs in (v.K, v.h))
        return v.compare(fixed[0] * holding[1], fixed[1] * holding[0]) >= 0

    return clustered_stages(v.N, out_of_order)


def _heuristic_batch_sizes(system: SizedChain, largest: int) -> list[list[tuple[int, ...]]]:
    v = system.v

    def best_multiple(own_lead_times: bool, cluster: range, below: int) -> int:
        @cache
        def cost(multiple: int) -> Any:
            check_heuristic_effort(system, multiple * below, largest)
            return batch_cluster_cost(system, cluster, multiple * below, own_lead_times)

        return below * _first_true(lambda multiple: v.compare(cost(multiple + 1), cost(multiple)) >= 0)

    clusters = clusters_by_ratio(v)
    return [[nested_sizes(clusters, partial(best_multiple, own))] for own in (True, False)]


def _first_true(holds: Callable[[int], bool]) -> int:
    """The least positive number at which a condition holds, given that it then goes on holding."""
    high = 1
    while not holds(high):
        high *= 2
    return bisect_left(range(high), True, lo=high // 2 + 1, hi=high, key=holds)


def _search_local_points(search: BestFirst, sizes: tuple[int, ...]) -> None:
    """Local policies are the echelon ones in which Q_i divides r_{i+1} − r_i. Choose from the top stage down.

    With the stages below still at their echelon optimum, a partial choice's cost bounds all its completions,
    and it only rises as the last point chosen moves away from that stage's optimum.
    """
    system, top = search.system, search.system.stacked(sizes)
    best_points, least = [echelon.level for echelon in top.upwards()], top.cost

    def cost_of(points: tuple[int, ...]) -> float:
        system.work += 1
        echelon = system.stacked(sizes[: len(sizes) - len(points) + 1])._replace(level=points[0])
        for point in points[1:]:
            echelon = system.step(echelon, sizes[echelon.stage], point)
        return echelon.cost

    def neighbours(above: tuple[int, ...]) -> tuple[int, int, Any]:
        """The next stage's last allowed point up to its optimum, their spacing, and the last to bind."""
        stage = len(sizes) - len(above)
        best, size = best_points[stage - 1], sizes[stage - 1]
        if not above:
            return best, 1, inf
        highest = above[0] + sizes[stage] - size
        return highest + min(best - highest, 0) // size * size, size, highest

    def descend(above: tuple[int, ...], bound: float) -> None:
        point, spacing, highest = neighbours(above)
        if point < highest:
            search.push(bound, attempt, above, point + spacing, spacing, highest)
        search.push(bound, attempt, above, point, -spacing, highest)

    def attempt(above: tuple[int, ...], point: int, move: int, highest: Any) -> None:
        points = (point, *above)
        cost = cost_of(points)
        if point + move <= highest:
            search.push(cost, attempt, above, point + move, move, highest)
        if len(points) == len(sizes):
            search.offer(cost, SizedPlan(sizes, points))
        else:
            descend(points, cost)

    nearest: tuple[int, ...] = ()
    for best in reversed(best_points):
        point, spacing, highest = neighbours(nearest)
        rounds_up = point < highest and 2 * (best - point) > spacing
        nearest = (point + spacing * rounds_up, *nearest)
    search.offer(cost_of(nearest), SizedPlan(sizes, nearest))
    descend((), least)


BATCH = FixedCostFamily(
    size_symbol="Q",
    sizes_key="batch_sizes",
    levels_key="reorder_points",
    periodic=False,
    from_local=echelon_reorder_points,
    to_local=local_reorder_points,
    heuristic_sizes=_heuristic_batch_sizes,
    finish_local=_search_local_points,
)
solve_batch = partial(solve_fixed_costs, BATCH)
evaluate_batch = partial(evaluate_fixed_costs, BATCH)
