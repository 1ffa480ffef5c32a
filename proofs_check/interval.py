"""The claims about `interval`: Shang (2011), §2.2, §4 and §5.1.2."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

from derive import interval as model
from numeric.interval import KERNEL
from numeric.runtime.arithmetic import Arithmetic
from numeric.runtime.interval import INTERVAL
from numeric.runtime.lattice import Lattice
from numeric.runtime.sized import SizedChain
from proofs_check.bounds import bound_claim
from proofs_check.cases import Keys
from proofs_check.claims import (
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
from proofs_check.drawing import Draws
from proofs_check.fixed_costs import shared
from proofs_check.fixed_costs.cases import FixedCostCase, drawn_chain, drawn_sizes, family, variables
from proofs_check.fixed_costs.shared import each_probe, each_upper_probe, sandwiched, shang
from proofs_check.variables import Model

_LONGEST_BEND = 8
_LONGEST_FALL = 32
_DOUBLINGS = tuple(2**power for power in range(10))
_LAWS = ("poisson", "poisson", "poisson", "compound_poisson", "discrete", "discrete")


class IntervalCase(FixedCostCase):
    kind, kernel = INTERVAL, KERNEL

    @cached_property
    def rough(self) -> SizedChain:
        """The system in floats, to find the interval at which a comparison is worth making."""
        space = Lattice(Arithmetic(1e6), self.typed.demand.process(), 1)
        return SizedChain(KERNEL, space, self.typed.chain(), "T")


def _instance(draws: Draws) -> Keys:
    stages = draws.choice((1, 2, 2, 2, 3, 3, 4))
    chain = drawn_chain(draws, stages, (0, 1, 1, 1, 2, 3))
    demand = draws.whole_demand(draws.amount(0.05, 3), _LAWS)
    return {"model": "interval", **chain, "intervals": drawn_sizes(draws, stages, 2), "demand": demand}


def _short_instance(draws: Draws) -> Keys:
    """For statements about all intervals, which the instance's own do not enter."""
    stages = draws.choice((1, 2, 2, 2))
    chain = drawn_chain(draws, stages, (0, 1, 1, 2)) | {"backorder_cost": draws.amount(0.3, 20)}
    demand = {"distribution": "poisson", "mean": draws.amount(0.1, 2)}
    return {"model": "interval", **chain, "intervals": [1] * stages, "demand": demand}


def _is_short(case: IntervalCase) -> bool:
    """Steady demand and short lead times, so that a few dozen periods are a long interval."""
    mean, deviation = case.typed.demand.process().moments()
    modest = 0.1 <= mean <= 20 and deviation**2 <= 3 * mean and sum(case.typed.lead_time) <= 8
    return modest and all(case.typed.holding)


CHAINS = family("interval/any", IntervalCase, _instance, share=0.5)
SHORT_CHAINS = family("interval/short", IntervalCase, _short_instance, share=0.15, covers=_is_short)
MODEL = Model("interval", [CHAINS], variables(INTERVAL, "s"))


def _stage_cost(system: SizedChain, intervals: tuple[int, ...], y: int) -> Any:
    """K_j/T_j + g_j(y, T_j) for the last of these intervals."""
    echelon = system.stacked(intervals)
    return echelon._replace(level=y).cost - echelon.below.cost


def _over_every_period(stage: int, interval: int) -> tuple[int, ...]:
    return (*[1] * (stage - 1), interval)


def _upper_cost(system: SizedChain, stage: int, interval: int) -> Any:
    return system.rises(_over_every_period(stage, interval))[-1]


def _lower_cost(system: SizedChain, stage: int, interval: int) -> Any:
    return system.rises((interval,) * stage)[-1]


def _one_period_too_many(case: IntervalCase, stage: int, y: int) -> Comparison:
    v = case.values
    pipeline = v.pi[stage] + v.mu * sum(v.h[2 : stage + 1])
    return below(case.echelon_cost(stage, y), v.Gl[stage].at(y) + pipeline, "G_j", "G^l_j + that pipeline")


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


def _neighbours(case: IntervalCase, stage: int, T: int) -> dict[str, Any]:
    levels = [case.system.stacked(_over_every_period(stage, T + step)).level for step in (-1, 0, 1)]
    return {"c̄_j at T−1, T, T+1": _upper_costs_around(case, stage, T), "their levels": levels}


def _limiting_slope(case: IntervalCase, stage: int) -> Any:
    """That of c̲_j as T grows and demand becomes a steady flow."""
    v = case.system.v
    return v.mu * v.h[stage] * v.net(v.p[stage], sum(v.h[:stage])) / (2 * (v.b + v.H[1]))


def _is_decisive(case: IntervalCase, stage: int) -> bool:
    """Whether the limiting slope is steep enough to show within the intervals tried."""
    v = case.system.v
    return abs(_limiting_slope(case, stage)) >= v.mu * v.h[stage] / 50 + v.K[stage] / 500


def _rises_somewhere(case: IntervalCase, stage: int) -> Comparison:
    """A cost that ever fails to fall has a local minimiser. Where it never does, show its slowest fall."""
    falls = _limiting_slope(case, stage) < 0
    changes = {}
    for pair in pairwise(range(1, _LONGEST_FALL + 1) if falls else _DOUBLINGS):
        before, after = (_lower_cost(case.rough, stage, interval) for interval in pair)
        changes[pair] = after - before
        if after > before:
            break
    shorter, longer = max(changes, key=changes.__getitem__)
    costs = (_lower_cost(case.system, stage, interval) for interval in (longer, shorter))
    return at_least(*costs, f"c̲_j({longer})", f"c̲_j({shorter})")


def _lower_minimiser(statement: str, given: Any, hypotheses: str) -> Any:
    return shang(
        "interval/heuristic-1",
        "§4.2, Heuristic 1",
        statement,
        SHORT_CHAINS,
        _rises_somewhere,
        given=given,
        hypotheses=hypotheses,
        working=lambda case, stage: {"limiting slope": _limiting_slope(case, stage)},
    )


_STEEP = "the limiting slope λ h_j (b + h[j+1,N] − h[1,j−1]) / (2 (b + h[1,N])) is not near 0"

CLAIMS = [
    shang(
        "proposition-1",
        "Proposition 1",
        "The recursion (9), (10) gives the cost (8) of any (s,T) policy",
        CHAINS,
        shared.recursion_gives_cost,
        over=once,
        working=shared.other_levels,
    ),
    shang(
        "interval/optimal-levels",
        "§2.2",
        "Minimising each G_j in turn gives the best levels",
        CHAINS,
        shared.levels_are_optimal,
        over=once,
        working=shared.other_levels,
    ),
    shang(
        "equation-21",
        "(21) and (22)",
        "G^l_j and G^u_j are single stages with the rates h_j and h[1,j], and the penalty b + h[j+1,N]",
        CHAINS,
        shared.single_stage_forms_agree,
        share=0.5,
    ),
    shang(
        "proposition-3/1",
        "Proposition 3(1)",
        "G^l_j(y) + π_j ≤ G_j(y) ≤ G^u_j(y) + π_j, where π_j = λ Σ h_i L[1,i−1]",
        CHAINS,
        lambda case, stage, y: sandwiched(case, stage, range(y, y + 1)),
        over=each_probe,
        hypotheses="the levels below j are optimal",
    ),
    shang(
        "proposition-3/1/no-extra-period",
        "Proposition 3(1)",
        "If π_j counts L[1,i−1] + 1 periods, the lower bound can fail",
        CHAINS,
        _one_period_too_many,
        over=each_upper_probe,
        exists=True,
        share=0.1,
    ),
    *(
        bound_claim(
            f"shang-2011/proposition-3/2/{bound.side}",
            bound,
            [CHAINS],
            source="Shang (2011), Proposition 3(2)",
        )
        for bound in model.THEORY.bounds
    ),
    shang(
        "proposition-4",
        "Proposition 4",
        "The least cost of echelon j is g_1 + … + g_j, with the induced penalties of (23) and (24)",
        CHAINS,
        _stage_costs_add_up,
        over=once,
        share=0.5,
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
        ),
        shang(
            "proposition-6",
            "Proposition 6",
            "For each fixed level y, K_j/T + g_j(y; 1, …, 1, T) is convex in T",
            SHORT_CHAINS,
            _is_convex_at_one_level,
            over=_each_interval,
        ),
        "The best whole level jumps as T grows, so c̄_j is the minimum of several convex functions. It can "
        "have several local minima, and only a bounded scan is sure to find the least.",
    ),
    shang(
        "proposition-6/not-unimodal",
        "Proposition 6",
        "c̄_j need not even be unimodal in T",
        SHORT_CHAINS,
        _has_a_peak,
        over=_each_interval,
        working=_neighbours,
        exists=True,
    ),
    *erratum(
        _lower_minimiser(
            "The lower cost c̲_j(T) has a first local minimiser",
            _is_decisive,
            f"{_STEEP}; if it is negative, T ≤ {_LONGEST_FALL} is tried",
        ),
        _lower_minimiser(
            "c̲_j(T) has a first local minimiser if b + h[j+1,N] > h[1,j−1]",
            lambda case, stage: _is_decisive(case, stage) and _limiting_slope(case, stage) > 0,
            _STEEP,
        ),
        "Where b + h[j+1,N] < h[1,j−1], the slope of c̲_j tends to a negative limit, and c̲_j can fall at "
        "every step. The counterexample shows its slowest fall. Heuristic 1 needs a rule to stop that pass.",
    ),
    *shared.dominance_claims("interval", CHAINS),
    *shared.search_claims("interval", CHAINS),
]
