"""The claims about `batch`: Shang (2011), §2.1, §3 and §5.1.1."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from sympy import Expr

from derive.batch import THEORY
from derive.fixed_costs import pi
from derive.serial import L, h, mu
from numeric.batch import KERNEL
from numeric.runtime.batch import BATCH, batch_cluster_cost, clusters_by_ratio
from numeric.runtime.local_points import echelon_reorder_points
from proofs_check.cases import Keys
from proofs_check.claims import (
    Claim,
    Comparison,
    at_least,
    at_most,
    below,
    each_upper_stage,
    equal,
    erratum,
    once,
)
from proofs_check.drawing import Draws
from proofs_check.fixed_costs import shared
from proofs_check.fixed_costs.cases import FixedCostCase, drawn_chain, drawn_sizes, family, variables
from proofs_check.fixed_costs.shared import each_probe, each_upper_probe, sandwiched, shang
from proofs_check.proving import Proof, written_out
from proofs_check.variables import Model

_LARGEST_BATCH_SCANNED = 10


class BatchCase(FixedCostCase):
    kind, kernel = BATCH, KERNEL


def _instance(draws: Draws) -> Keys:
    stages, mean = draws.choice((1, 2, 2, 2, 3, 3, 4)), draws.amount(0.05, 5)
    demand = draws.whole_demand(mean, ("poisson", "poisson", "compound_poisson"))
    if len(demand.get("sizes", ())) == 1:
        demand["sizes"] = [1]
    chain = drawn_chain(draws, stages, (0, 0.5, 0.5, 1, 1, 2))
    return {"model": "batch", **chain, "batch_sizes": drawn_sizes(draws, stages, 4), "demand": demand}


CHAINS = family("batch/any", BatchCase, _instance, share=0.5)
MODEL = Model("batch", [CHAINS], variables(BATCH, "r"))


def _at(y: int) -> range:
    return range(y, y + 1)


def _printed_cost(case: BatchCase, stage: int, y: int, optimal: bool = True) -> Any:
    return case.printed.mean_of((case.printed_costs if optimal else case.other_printed_costs)[stage], [y])


def _local_form(case: BatchCase, stage: int) -> Comparison:
    v, y = case.values, case.other_levels[stage - 1] + 1
    levels, positions, backorders = case.printed.stocks(stage, _at(y))
    on_hand = {n: levels[n] - positions[n - 1] if n > 1 else levels[1] + backorders for n in levels}
    cost = sum(sum(v.h[n : stage + 1]) * stock for n, stock in on_hand.items()) + v.p[stage] * backorders
    return equal(_printed_cost(case, stage, y), cost + v.pi[stage], "G_j(y)", "G′_j(y) + τ_j")


def _transit_cost(rates: Any, times: Any, mean: Any, stage: int) -> Any:
    """The first form in (13). It serves numbers and symbols alike."""
    return sum(rates[m] * mean * times[n - 1] for n in range(2, stage + 1) for m in range(n, stage + 1))


def _crude_pipelines(rates: Any, times: Any, mean: Any, stage: int) -> tuple[Any, Any]:
    """Those of (14) and (15)."""
    in_transit = mean * sum(times[n] for n in range(1, stage))
    return rates[stage] * in_transit, sum(rates[n] for n in range(1, stage + 1)) * in_transit


def _parameters(case: BatchCase, stage: int) -> tuple[Any, Any, Any, int]:
    return case.values.h, case.values.L, case.values.mu, stage


def _pipeline_symbol(stages: int) -> Expr:
    return written_out(pi[stages], THEORY, stages).subs(written_out(mu, THEORY, stages), mu)


def _pipeline_identity(stages: int) -> list[Expr]:
    difference = _transit_cost(h, L, mu, stages) - _pipeline_symbol(stages)
    return [difference, -difference]


def _pipeline_order(stages: int) -> list[Expr]:
    least, most = _crude_pipelines(h, L, mu, stages)
    return [_pipeline_symbol(stages) - least, most - _pipeline_symbol(stages)]


def _between(low: Any, value: Any, high: Any, *names: str) -> list[Comparison]:
    return [at_most(low, value, *names[:2]), at_most(value, high, *names[1:])]


def _pipeline_is_between(case: BatchCase, stage: int) -> list[Comparison]:
    least, most = _crude_pipelines(*_parameters(case, stage))
    return _between(least, case.values.pi[stage], most)


def _crudely_sandwiched(case: BatchCase, stage: int, positions: range) -> list[Comparison]:
    return sandwiched(case, stage, positions, _crude_pipelines(*_parameters(case, stage)))


def _under_other_points(case: BatchCase, stage: int, y: int) -> tuple[Any, Any, Any]:
    low, high = (cost + case.values.pi[stage] for cost in shared.single_stage_costs(case, stage, _at(y)))
    return low, _printed_cost(case, stage, y, optimal=False), high


def _points_between(superscripts: str, *names: str) -> Any:
    def predicate(case: BatchCase, stage: int) -> list[Comparison]:
        low, high = (case.level_bounds(superscript)[stage] for superscript in superscripts)
        return _between(low, case.levels[stage - 1], high, names[0], "r*_j", names[1])

    return predicate


def _bends_down(case: BatchCase, stage: int, y: int) -> Comparison:
    before, here, after = (_printed_cost(case, stage, y + step) for step in (-1, 0, 1))
    return below(before + after, 2 * here, "G_j(y−1) + G_j(y+1)", "2 G_j(y)")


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


_OPTIMAL_BELOW = "the reorder points below j are optimal"

CLAIMS = [
    shang(
        "equation-4",
        "(1) to (4)",
        "The recursion (3), (4) gives the cost (1) of any (r,nQ) policy",
        CHAINS,
        shared.recursion_gives_cost,
        over=once,
        working=shared.other_levels,
    ),
    shang(
        "batch/optimal-points",
        "§2.1",
        "Minimising each Ḡ_j in turn gives the best reorder points",
        CHAINS,
        shared.levels_are_optimal,
        over=once,
        working=shared.other_levels,
    ),
    shang(
        "batch/mean-is-convex",
        "§2.1",
        "Ḡ_j, the mean of G_j over a cycle, is convex",
        CHAINS,
        lambda case, stage: case.values.Gbar[stage].slope.is_rising(),
        hypotheses=_OPTIMAL_BELOW,
    ),
    shang(
        "batch/cost-is-not-convex",
        "§2.1",
        "G_j itself need not be convex",
        CHAINS,
        _bends_down,
        over=each_upper_probe,
        exists=True,
        share=0.1,
    ),
    shang(
        "proposition-2",
        "Proposition 2",
        "G_j(y) = E[Σ h[i,j] I′_i(y) + (b + h[j+1,N]) B(y)] + τ_j",
        CHAINS,
        _local_form,
        over=each_upper_stage,
        hypotheses=_OPTIMAL_BELOW,
    ),
    shang(
        "equation-13",
        "(13)",
        "Σ h[i,j] λ L_{i−1} = Σ h_i λ L[1,i−1], both over i = 2 to j",
        CHAINS,
        lambda case, stage: equal(_transit_cost(*_parameters(case, stage)), case.values.pi[stage]),
        over=each_upper_stage,
        proof=Proof(_pipeline_identity),
    ),
    shang(
        "batch/pipeline-order",
        "§3.1",
        "h_j λ L[1,j−1] ≤ τ_j ≤ h[1,j] λ L[1,j−1]",
        CHAINS,
        _pipeline_is_between,
        over=each_upper_stage,
        proof=Proof(_pipeline_order),
    ),
    shang(
        "equation-16",
        "(16)",
        "G^l_j(y) + h_j λ L[1,j−1] ≤ G_j(y) ≤ G^u_j(y) + h[1,j] λ L[1,j−1]",
        CHAINS,
        lambda case, stage, y: _crudely_sandwiched(case, stage, _at(y)),
        over=each_probe,
        hypotheses=_OPTIMAL_BELOW,
    ),
    shang(
        "equation-17",
        "(17)",
        "(16) holds for the means over y + 1 to y + Q_j",
        CHAINS,
        lambda case, stage, y: _crudely_sandwiched(case, stage, case.printed.top_positions(stage, y)),
        over=each_probe,
        hypotheses=_OPTIMAL_BELOW,
    ),
    shang(
        "theorem-1/1",
        "Theorem 1(1)",
        "G^l_j(y) + τ_j ≤ G_j(y) ≤ G^u_j(y) + τ_j",
        CHAINS,
        lambda case, stage, y: sandwiched(case, stage, _at(y)),
        over=each_probe,
        hypotheses=_OPTIMAL_BELOW,
    ),
    shang(
        "theorem-1/1/lower-for-any-points",
        "Theorem 1(1)",
        "G^l_j(y) + τ_j ≤ G_j(y) under any reorder points",
        CHAINS,
        lambda case, **point: at_most(*_under_other_points(case, **point)[:2], "G^l_j + τ_j", "G_j"),
        over=each_upper_probe,
        working=shared.other_levels,
    ),
    shang(
        "theorem-1/1/upper-needs-optimal-points",
        "Theorem 1(1)",
        "Under other reorder points than the optimal ones, G_j(y) can exceed G^u_j(y) + τ_j",
        CHAINS,
        lambda case, **point: below(*_under_other_points(case, **point)[:0:-1], "G^u_j + τ_j", "G_j"),
        over=each_upper_probe,
        working=shared.other_levels,
        exists=True,
        share=0.1,
    ),
    *erratum(
        shang(
            "theorem-1/2",
            "Theorem 1(2)",
            "r^l_j ≤ r*_j ≤ r^u_j, where r^l_j comes from G^l_j and r^u_j from G^u_j",
            CHAINS,
            _points_between("ul", "the point from G^l_j", "the point from G^u_j"),
        ),
        shang(
            "theorem-1/2",
            "Theorem 1(2)",
            "r^l_j ≤ r*_j ≤ r^u_j, where r^l_j comes from G^u_j and r^u_j from G^l_j",
            CHAINS,
            _points_between("lu", "the point from G^u_j", "the point from G^l_j"),
        ),
        "The paper leaves r^l and r^u undefined, and pairing them with the costs of the same letter reverses "
        "the bounds. The dearer single stage holds less stock, so G^u gives the lower point.",
    ),
    shang(
        "batch/clusters",
        "§3.2",
        "Merging adjacent stages until k/h rises gives clusters that meet conditions (i) and (ii)",
        CHAINS,
        _clusters_meet_conditions,
        over=once,
    ),
    shang(
        "equation-18",
        "(18)",
        "The objective of Heuristic 1 is unimodal in Q",
        CHAINS,
        _cluster_cost_is_unimodal,
        over=once,
        hypotheses=f"the first cluster; Q ≤ {_LARGEST_BATCH_SCANNED}",
        share=0.2,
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
    *shared.dominance_claims("batch", CHAINS),
    *shared.search_claims("batch", CHAINS),
    Claim(
        "search/batch/equal-sizes",
        shared.SEARCH,
        "Stage j adds least to the cost when all stages below it have its batch size",
        [CHAINS],
        shared.equal_sizes_add_least,
        each_upper_stage,
        share=0.5,
    ),
]
