"""Shang's (2011) Heuristics 1 and 2 for the batch sizes."""

from __future__ import annotations

from functools import cache, partial

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.fixed_costs.clusters import (
    check_heuristic_effort,
    clustered_stages,
    nested_sizes,
)
from _echelonic.numeric.models.fixed_costs.sized_chain import SizedChain, SizedFormulas, least_cost
from _echelonic.numeric.search.line import last_where


def batch_cluster_cost(system: SizedChain, cluster: range, size: int, own_lead_times: bool) -> Real:
    """The objective of (18), or without `own_lead_times` that of (20)."""
    costs = [system.single_stage("Gc", n if own_lead_times else cluster[-1], size, n) for n in cluster]
    return least_cost(*costs) + sum(system.ordering(stage, size) for stage in cluster)


def clusters_by_ratio(v: SizedFormulas) -> list[range]:
    """Runs of stages whose fixed costs over their holding rates rise from each run to the next."""

    def out_of_order(lower: range, upper: range) -> bool:
        fixed, holding = ([sum(costs[n] for n in run) for run in (lower, upper)] for costs in (v.K, v.h))
        return v.compare(fixed[0] * holding[1], fixed[1] * holding[0]) >= 0

    return clustered_stages(v.N, out_of_order)


def heuristic_batch_sizes(system: SizedChain, largest: int) -> list[list[tuple[int, ...]]]:
    v = system.v

    def best_multiple(own_lead_times: bool, cluster: range, below: int) -> int:
        @cache
        def cost(multiple: int) -> Real:
            check_heuristic_effort(system, multiple * below, largest)
            return batch_cluster_cost(system, cluster, multiple * below, own_lead_times)

        return below * last_where(lambda multiple: v.compare(cost(multiple), cost(multiple - 1)) < 0, 1)

    clusters = clusters_by_ratio(v)
    return [[nested_sizes(clusters, partial(best_multiple, own))] for own in (True, False)]
