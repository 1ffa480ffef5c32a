"""§3.2 and §5.1.1: the choice of batch sizes, and local information."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from _echelonic.numeric.models.batch.heuristics import batch_cluster_cost, clusters_by_ratio
from _echelonic.numeric.models.batch.local_points import echelon_reorder_points
from _echelonic.proofs_check.claims.batch.cases import CHAINS, SEARCHED, BatchCase
from _echelonic.proofs_check.claims.fixed_costs import shared
from _echelonic.proofs_check.claims.fixed_costs.shared import shang
from _echelonic.proofs_check.testing.claims import (
    Claim,
    Comparison,
    at_least,
    at_most,
    below,
    each_upper_stage,
    equal,
    once,
)

_LARGEST_BATCH_SCANNED = 10


def _clusters_meet_conditions(case: BatchCase) -> Iterator[Comparison]:
    v = case.values

    def ratio(stages: range) -> Any:
        return sum(v.K[n] for n in stages) / sum(v.h[n] for n in stages)

    clusters = clusters_by_ratio(v)
    yield from (below(ratio(lower), ratio(upper)) for lower, upper in pairwise(clusters))
    yield from (
        at_least(ratio(run[:cut]), ratio(run[cut:])) for run in clusters for cut in range(1, len(run))
    )


def _cluster_cost_is_unimodal(case: BatchCase) -> list[Comparison]:
    cluster, sizes = clusters_by_ratio(case.values)[0], range(1, _LARGEST_BATCH_SCANNED + 1)
    costs = [batch_cluster_cost(case.system, cluster, size, own_lead_times=True) for size in sizes]
    best = costs.index(min(costs))
    return [(at_least if n < best else at_most)(*pair) for n, pair in enumerate(pairwise(costs))]


def _orders_alike(case: BatchCase) -> Iterator[Comparison]:
    """Follow one stream of customers under local reorder points, and under the echelon ones made of them."""
    draws, sizes = case.draws("customers"), case.sizes
    points = [draws.randint(-size, 2 * size) for size in sizes]
    # Stock above stage 1 comes in whole batches of the stage below.
    local = [(point // lot + 1) * lot for point, lot in zip(points, (1, *sizes), strict=False)]
    echelon = [sum(local[: n + 1]) for n in range(case.stages)]
    echelon_points = echelon_reorder_points(points, sizes)
    for units in draws.choices((1, 1, 2, 5), k=3 * sizes[-1]):
        ordered = units
        for n, size in enumerate(sizes):
            local[n] -= ordered
            echelon[n] -= units
            ordered, other = (
                max((point - position) // size + 1, 0) * size
                for point, position in ((points[n], local[n]), (echelon_points[n], echelon[n]))
            )
            local[n] += ordered
            echelon[n] += other
            yield equal(ordered, other, "the local order", "the echelon order")


CLAIMS = [
    shang(
        "batch/clusters",
        "§3.2",
        "Merging adjacent stages until k/h rises gives clusters that meet conditions (i) and (ii)",
        CHAINS,
        _clusters_meet_conditions,
        over=once,
    ),
    Claim(
        "shang-2011/equation-18",
        "Ours, for Shang (2011), (18)",
        "The objective of Heuristic 1 is unimodal in Q",
        [CHAINS],
        _cluster_cost_is_unimodal,
        over=once,
        hypotheses=f"the first cluster; Q ≤ {_LARGEST_BATCH_SCANNED}",
    ),
    shang(
        "equation-19",
        "(19)",
        "(19) is the G^l_j of (14), and the same form gives the G^u_j of (15)",
        CHAINS,
        shared.single_stage_forms_agree,
    ),
    shang(
        "batch/local-is-echelon",
        "§5.1.1",
        "Each local (r,nQ) policy places the same orders as an echelon one",
        CHAINS,
        _orders_alike,
        over=once,
    ),
    *shared.dominance_claims("batch", CHAINS, SEARCHED),
    *shared.search_claims("batch", CHAINS),
    Claim(
        "search/batch/equal-sizes",
        shared.SEARCH,
        "Stage j adds least to the cost when all stages below it have its batch size",
        [CHAINS],
        shared.equal_sizes_add_least,
        each_upper_stage,
    ),
]
