"""What is special to `batch`: Heuristics 1 and 2 for Q, and how its parts fit together."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial
from math import inf
from typing import Any

from _echelonic.numeric.kernels.engine import Answer
from _echelonic.numeric.kernels.formulas import Kernel
from _echelonic.numeric.models.batch.local_points import (
    echelon_reorder_points,
    local_reorder_points,
    search_local_points,
)
from _echelonic.numeric.models.batch.packs import by_packs
from _echelonic.numeric.models.fixed_costs.clusters import (
    check_heuristic_effort,
    clustered_stages,
    nested_sizes,
)
from _echelonic.numeric.models.fixed_costs.sized_chain import SizedChain, least_cost
from _echelonic.numeric.models.fixed_costs.solver import (
    FixedCostFamily,
    evaluate_fixed_costs,
    solve_fixed_costs,
)
from _echelonic.numeric.models.serial import Chain, Runner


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


BATCH = FixedCostFamily(
    size_symbol="Q",
    sizes_key="batch_sizes",
    levels_key="reorder_points",
    periodic=False,
    from_local=echelon_reorder_points,
    to_local=local_reorder_points,
    heuristic_sizes=_heuristic_batch_sizes,
    finish_local=search_local_points,
)


def solve_batch(kernel: Kernel, chain: Chain, *how: Any) -> Answer:
    """`how` is the runner, and perhaps a chooser."""
    return by_packs(lambda keys: solve_fixed_costs(BATCH, kernel, keys, *how), chain, chain["batch_sizes"])


def evaluate_batch(kernel: Kernel, chain: Chain, run: Runner) -> Answer:
    policy = chain["policy"]
    answer = by_packs(
        lambda keys: evaluate_fixed_costs(BATCH, kernel, keys, run), chain, policy["batch_sizes"]
    )
    # A point between two packs acts as the lower one, but is shown as it was given.
    points = [point if abs(point) == inf else int(point) for point in policy["reorder_points"]]
    return {**answer, "reorder_points": points}
