"""§4.2 and §5.1.2: the choice of intervals, and local information."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from _echelonic.numeric.models.fixed_costs.sized_chain import SizedChain
from _echelonic.proofs_check.claims.fixed_costs import shared
from _echelonic.proofs_check.claims.fixed_costs.shared import each_upper_probe, shang
from _echelonic.proofs_check.claims.interval.cases import CHAINS, SEARCHED, SHORT_CHAINS, IntervalCase
from _echelonic.proofs_check.testing.claims import (
    Comparison,
    Point,
    at_least,
    at_most,
    below,
    each_upper_stage,
    equal,
    erratum,
    once,
)

_LONGEST_BEND = 8
_LONGEST_FALL = 32
_DOUBLINGS = tuple(2**power for power in range(10))


def _stage_cost(system: SizedChain, intervals: tuple[int, ...], y: int) -> Any:
    """K_j/T_j + g_j(y, T_j) for the last of these intervals."""
    echelon = system.stacked(intervals)
    return echelon._replace(level=y).cost - echelon.below.cost


def _over_every_period(stage: int, interval: int) -> tuple[int, ...]:
    return (*[1] * (stage - 1), interval)


def _upper_cost(system: SizedChain, stage: int, interval: int) -> Any:
    return system.rises(_over_every_period(stage, interval))[-1]


def _lower_cost(system: SizedChain, cluster: range, interval: int) -> Any:
    return sum(system.rises((interval,) * cluster[-1])[cluster[0] - 1 :])


def _stage_costs_add_up(case: IntervalCase) -> Iterator[Comparison]:
    tables, total = case.printed.recursion(case.span, induced=True), 0
    for stage, level in enumerate(case.levels, 1):
        total += case.printed.mean_of(tables[stage], [level])
        yield equal(case.echelon_cost(stage, level), total, "G_j", "Σ g_i")


def _penalties_are_ordered(case: IntervalCase, stage: int, y: int) -> list[Comparison]:
    """The three costs differ only in their penalties."""
    given = case.sizes[:stage]
    chains = (given[-1:] * stage, given, _over_every_period(stage, given[-1]))
    least, cost, most = (_stage_cost(case.system, intervals, y) for intervals in chains)
    return [
        at_most(least, cost, "with equal intervals", "as given"),
        at_most(cost, most, "as given", "with 1s"),
    ]


def _stage_costs_are_ordered(case: IntervalCase, stage: int) -> list[Comparison]:
    cost, most = (
        case.system.rises(case.sizes[:stage])[-1],
        _upper_cost(case.system, stage, case.sizes[stage - 1]),
    )
    return [shared.equal_sizes_add_least(case, stage), at_most(cost, most, "c_j", "c̄_j")]


def _each_interval(case: IntervalCase) -> Iterator[Point]:
    for stage in range(1, case.stages + 1):
        yield from ({"stage": stage, "T": interval} for interval in range(2, _LONGEST_BEND))


def _some_interval(case: IntervalCase) -> Iterator[Point]:
    draws = case.draws("interval")
    return ({"stage": n, "T": draws.randrange(2, _LONGEST_BEND)} for n in range(1, case.stages + 1))


def _upper_costs_around(case: IntervalCase, stage: int, T: int) -> list[Any]:
    return [_upper_cost(case.system, stage, T + step) for step in (-1, 0, 1)]


def _is_convex(costs: list[Any], name: str) -> Comparison:
    return at_most(2 * costs[1], costs[0] + costs[2], f"2 {name}(T)", f"{name}(T−1) + {name}(T+1)")


def _is_convex_at_one_level(case: IntervalCase, stage: int, T: int) -> Iterator[Comparison]:
    chains = [_over_every_period(stage, T + step) for step in (-1, 0, 1)]
    for y in sorted({case.system.stacked(intervals).level for intervals in chains}):
        yield _is_convex([_stage_cost(case.system, intervals, y) for intervals in chains], "the cost at y")


def _has_a_peak(case: IntervalCase, stage: int, T: int) -> Comparison:
    before, here, after = _upper_costs_around(case, stage, T)
    return below(max(before, after), here, "the larger neighbour", "c̄_j(T)")


def _likeliest_peak(case: IntervalCase) -> list[Point]:
    """Floats choose the stage and interval."""

    def height(point: Point) -> float:
        before, here, after = (
            _upper_cost(case.rough, point["stage"], point["T"] + step) for step in (-1, 0, 1)
        )
        return here - max(before, after)

    return [max(_each_interval(case), key=height)]


def _neighbours(case: IntervalCase, stage: int, T: int) -> dict[str, Any]:
    levels = [case.system.stacked(_over_every_period(stage, T + step)).level for step in (-1, 0, 1)]
    return {"c̄_j at T−1, T, T+1": _upper_costs_around(case, stage, T), "their levels": levels}


def _each_cluster(case: IntervalCase) -> Iterator[Point]:
    return ({"stage": top} for top in case.clusters)


def _limiting_slope(case: IntervalCase, stage: int) -> Any:
    """That of c̲ for the cluster whose top is `stage`, as T grows and demand becomes a steady flow."""
    v = case.system.v
    rates = sum(v.h[n] * v.net(v.p[n], sum(v.h[:n])) for n in case.clusters[stage])
    return v.mu * rates / (2 * (v.b + v.H[1]))


def _is_decisive(case: IntervalCase, stage: int) -> bool:
    """Whether the limiting slope is steep enough to show within the intervals tried."""
    v = case.system.v
    least = sum(v.mu * v.h[n] / 50 + v.K[n] / 500 for n in case.clusters[stage])
    return abs(_limiting_slope(case, stage)) >= least


def _rises_somewhere(case: IntervalCase, stage: int) -> Comparison:
    """A cost that ever fails to fall has a local minimiser. Where it never does, show its slowest fall."""
    cluster, falls = case.clusters[stage], _limiting_slope(case, stage) < 0
    changes = {}
    for pair in pairwise(range(1, _LONGEST_FALL + 1) if falls else _DOUBLINGS):
        before, after = (_lower_cost(case.rough, cluster, interval) for interval in pair)
        changes[pair] = after - before
        if after > before:
            break
    shorter, longer = max(changes, key=changes.__getitem__)
    costs = (_lower_cost(case.system, cluster, interval) for interval in (longer, shorter))
    return at_least(*costs, f"c̲({longer})", f"c̲({shorter})")


def _lower_minimiser(statement: str, given: Any, hypotheses: str) -> Any:
    return shang(
        "interval/heuristic-1",
        "§4.2, what Heuristic 1 takes for granted",
        statement,
        SHORT_CHAINS,
        _rises_somewhere,
        over=_each_cluster,
        given=given,
        hypotheses=hypotheses,
        where="c̲(T) is the sum of the lower costs c̲_j(T) over a cluster of Heuristic 1, and its limiting "
        "slope is the sum of λ h_j (b + h[j+1,N] − h[1,j−1]) / (2 (b + h[1,N]))",
        working=lambda case, stage: {
            "cluster": list(case.clusters[stage]),
            "limiting slope": _limiting_slope(case, stage),
        },
    )


_STEEP = "the limiting slope is not near 0"

CLAIMS = [
    shang(
        "proposition-4",
        "Proposition 4",
        "The least cost of echelon j is g_1 + … + g_j, with the induced penalties of (23) and (24)",
        CHAINS,
        _stage_costs_add_up,
        over=once,
    ),
    shang(
        "proposition-5",
        "Proposition 5",
        "P_j(y; T_j, …, T_j) ≤ P_j(y; T_1, …, T_j) ≤ P_j(y; 1, …, 1, T_j)",
        CHAINS,
        _penalties_are_ordered,
        over=each_upper_probe,
    ),
    shang(
        "equation-27",
        "(27)",
        "c_j(T_j, …, T_j) ≤ c_j(T_1, …, T_j) ≤ c_j(1, …, 1, T_j)",
        CHAINS,
        _stage_costs_are_ordered,
        over=each_upper_stage,
    ),
    *erratum(
        shang(
            "proposition-6",
            "Proposition 6",
            "c̄_j(T) = K_j/T + min over y of g_j(y; 1, …, 1, T) is convex in T",
            SHORT_CHAINS,
            lambda case, **point: _is_convex(_upper_costs_around(case, **point), "c̄_j"),
            over=_each_interval,
            working=_neighbours,
            share=0.1,
        ),
        shang(
            "proposition-6",
            "Proposition 6",
            "For each fixed level y, K_j/T + g_j(y; 1, …, 1, T) is convex in T",
            SHORT_CHAINS,
            _is_convex_at_one_level,
            over=_some_interval,
        ),
        "The best whole level jumps as T grows, so c̄_j is the minimum of several convex functions. It can "
        "have several local minima, and only a bounded scan is sure to find the least.",
    ),
    shang(
        "proposition-6/not-unimodal",
        "Proposition 6, a remark of ours",
        "c̄_j need not even be unimodal in T",
        SHORT_CHAINS,
        _has_a_peak,
        over=_likeliest_peak,
        working=_neighbours,
        exists=True,
    ),
    *erratum(
        _lower_minimiser(
            "c̲(T) has a first local minimiser",
            _is_decisive,
            f"{_STEEP}; if it is negative, T ≤ {_LONGEST_FALL} is tried",
        ),
        _lower_minimiser(
            "c̲(T) has a first local minimiser if its limiting slope is positive",
            lambda case, stage: _is_decisive(case, stage) and _limiting_slope(case, stage) > 0,
            _STEEP,
        ),
        "The paper takes this minimiser, and does not say that there always is one. With a negative limiting "
        "slope, c̲ can fall at every step, so that pass needs a rule to stop. That takes a backorder cost "
        "below stage 1's local holding rate, which is unusual. The counterexample shows the slowest fall.",
        kind="loose",
    ),
    *shared.dominance_claims("interval", CHAINS, SEARCHED),
    *shared.search_claims("interval", CHAINS),
]
