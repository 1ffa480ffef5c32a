"""The heuristics of section 5.2 of Shang (2011). The paper leaves their costs c_j open, so these use ours."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import inf
from typing import Any

from _echelonic.derive.language.notation import j, t
from _echelonic.derive.models.distribution import bounds
from _echelonic.derive.models.distribution.costs import b, h, mu
from _echelonic.numeric.models.distribution import heuristics
from _echelonic.proofs_check.claims.bounds import formula
from _echelonic.proofs_check.claims.distribution.cases import (
    FREE,
    OURS,
    SHANG,
    DistributionCase,
    family,
    network,
)
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import (
    Comparison,
    Point,
    at_least,
    at_most,
    below,
    equal,
    erratum,
    once,
)
from _echelonic.proofs_check.testing.drawing import Draws

_OUR_COSTS = "c_j(T) = K_j/T + g(h_j, b_j + h_0, μ_j, L_j, T), our choice; g is a lone stage's least cost"
_LOOK_AHEAD = 4
_FLOOR = bounds.cycle_stock_floor(h[j], b[j] + h[0], mu[j], t)


def _staggered(draws: Draws) -> Keys:
    """One retailer orders often, and the warehouse seldom."""
    keys = network(draws, 2, (1, 2), (2, 3, 4, 5))
    keys["retailers"][0]["fixed_cost"] = 0
    keys["warehouse"]["fixed_cost"] = draws.choice((8, 10, 15, 20))
    return keys


def _free_warehouse(draws: Draws) -> Keys:
    """A warehouse that pays little to hold and nothing to order leaves its retailers nearly independent."""
    keys = network(draws, 3, (1, 2), (2, 4, 8))
    keys["warehouse"] |= {"holding": 0.1, "fixed_cost": 0, "lead_time": 1}
    return keys


def _slow_mover(draws: Draws) -> Keys:
    keys = network(draws, 1, (0.05, 0.3), (1, 2))
    keys["retailers"][0] |= {"lead_time": draws.choice((0, 1)), "backorder_cost": draws.amount(3, 20)}
    return keys


def _is_searchable(case: DistributionCase) -> bool:
    """The search lengthens as one holding rate becomes negligible beside another."""
    rates = [facility.holding for facility in case.typed.facilities]
    return max(rates) <= 100 * min(rates) and FREE.covers(case)


STAGGERED = family("staggered", _staggered)
SLOW = family("slow", _slow_mover)
# Each instance needs a whole search, so these are few and a witness is left as it was drawn.
SEARCHED = replace(family("searched", _free_warehouse, 0.02), steps=(), covers=_is_searchable)
# A witness would be simplest here, where a search is quick.
ONE_RETAILER = family("one-retailer", lambda draws: network(draws, 1, (0.3, 1.5), (0, 1, 2)))
PAYING = family("paying", lambda draws: network(draws, draws.choice((1, 2, 3, 4)), (0.3, 3), (1, 3, 8)))


def _clustered(case: DistributionCase) -> Any:
    return heuristics.clustered(case.network, case.clusters, False, case.typed.longest_intervals(), inf)


def _first_minimiser(case: DistributionCase, cost: Callable[[int], Any]) -> Any:
    return heuristics.first_minimiser(case.network.v, cost, lambda interval: True)


def _first_minimisers(case: DistributionCase) -> list[int]:
    costs = heuristics.single_stage_costs(case.network, case.clusters, adjusted=False)
    return [_first_minimiser(case, cost) for cost in costs]


def _remainders(intervals: Sequence[int]) -> Iterator[tuple[int, str]]:
    for shorter, longer in combinations(sorted(set(intervals)), 2):
        yield longer % shorter, f"{longer} mod {shorter}"


def _is_integer_ratio(case: DistributionCase) -> Iterator[Comparison]:
    return (equal(remainder, 0, name, "0") for remainder, name in _remainders(_clustered(case)))


def _has_base_period(case: DistributionCase) -> Iterator[Comparison]:
    base = min(_first_minimisers(case))
    return (equal(interval % base, 0, f"{interval} mod T°", "0") for interval in _clustered(case))


def _steps(case: DistributionCase) -> dict[str, Any]:
    return {"clusters": case.clusters.groups, "T̂": _first_minimisers(case), "heuristic T": _clustered(case)}


def _own_first(case: DistributionCase, retailer: int) -> int:
    return _first_minimiser(case, lambda interval: case.network.v.c[retailer, interval])


def _just_past_the_first(case: DistributionCase) -> Iterator[Point]:
    for retailer in case.network.retailers:
        first = _own_first(case, retailer)
        yield from ({"stage": retailer, "T": first + step} for step in range(2, _LOOK_AHEAD + 2))


def _just_past_the_reach(case: DistributionCase) -> Iterator[Point]:
    v = case.network.v
    for retailer in case.network.retailers:
        rise = formula(_FLOOR, (j, t))(v, retailer, 2)
        reach = 1 + v.quotient(v.c[retailer, _own_first(case, retailer)], rise)
        if reach * v.mu[retailer] < 100:
            yield from ({"stage": retailer, "T": reach + step} for step in (1, 2))


def _first_is_no_dearer(case: DistributionCase, stage: int, T: int) -> Comparison:
    costs = case.network.v.c
    return at_most(costs[stage, _own_first(case, stage)], costs[stage, T], "c_j(T̂)", "c_j(T)")


def _own_costs(case: DistributionCase, stage: int, T: int) -> dict[str, Any]:
    first = _own_first(case, stage)
    return {"T̂": first} | {f"c_j({n})": case.network.v.c[stage, n] for n in (first, first + 1, T)}


def _relaxation_is_solved(case: DistributionCase) -> Iterator[Comparison]:
    """The cost is convex, with kinks only where R_j = R_0. So the best ways down move whole groups."""
    best, draws = case.clusters.intervals, case.draws("moves")

    def cost(intervals: Sequence[Any]) -> Any:
        return formula(bounds.RELAXED_COST, ())(case.network.v.varied(R_0=intervals[0], R=intervals))

    if all(best):
        least, step = cost(best), case.number(10) ** -draws.randint(1, 12)
        for size in range(1, len(best) + 1):
            for moved in combinations(range(len(best)), size):
                for factor in (1 - step, 1 + step):
                    other = [interval * factor if n in moved else interval for n, interval in enumerate(best)]
                    yield at_most(least, cost(other), "the cost at R", "the cost nearby")


def _powers_are_near(case: DistributionCase) -> Iterator[Comparison]:
    powers = heuristics.power_of_two(case.network, case.clusters)
    for power, relaxed in zip(powers, case.clusters.intervals, strict=True):
        yield equal(power.bit_count(), 1, "the interval's binary ones", "1")
        yield at_most(power**2, 2 * max(relaxed, 1) ** 2, "T²", "2 R²")
        yield at_least(2 * power**2, relaxed**2, "2 T²", "R²")


def _optimum_is_staggered(case: DistributionCase) -> Comparison | None:
    remainder, name = max(_remainders(case.optimum["intervals"]), default=(0, "0"))
    return None if case.typed.intervals else below(0, remainder, "0", name)


CLAIMS = [
    *erratum(
        SHANG.claim(
            "distribution/integer-ratio",
            "section 5.2, with our costs c_j and the strictest sense of integer-ratio",
            "The heuristic's intervals are integer-ratio: of any two, one divides the other",
            STAGGERED,
            _is_integer_ratio,
            once,
            where=_OUR_COSTS,
            working=_steps,
        ),
        SHANG.claim(
            "distribution/integer-ratio",
            "section 5.2",
            "Each of the heuristic's intervals is a multiple of T°, the least of the first minimisers T̂",
            STAGGERED,
            _has_base_period,
            once,
            where=_OUR_COSTS,
        ),
        "The paper is right: its formula gives multiples of one base period, and its model asks no more, as "
        "its own example with intervals 2, 1 and 3 shows. Such multiples need not divide each other. The "
        "paper leaves its costs c_j open, so the example uses ours.",
        kind="beyond",
    ),
    *erratum(
        SHANG.claim(
            "footnote-3",
            "footnote 3, made a general rule, with our costs c_j",
            "The first local minimiser T̂ of c_j is its minimiser: c_j(T̂) ≤ c_j(T) for every T",
            SLOW,
            _first_is_no_dearer,
            _just_past_the_first,
            where=_OUR_COSTS,
            working=_own_costs,
        ),
        SHANG.claim(
            "footnote-3",
            "footnote 3, with a stopping rule of ours",
            "c_j(T̂) ≤ c_j(T) for every T past a known reach, so a finite scan finds the minimiser",
            SLOW,
            _first_is_no_dearer,
            _just_past_the_reach,
            hypotheses="μ_j (T − 1) h_j (b_j + h_0)/(2 (h_j + b_j + h_0)) > c_j(T̂)",
            where=_OUR_COSTS,
        ),
        "The paper is right: the footnote itself warns that the first minimiser may not be the least, and "
        "reports unimodal costs only for its own study. With slow demand the cost can dip again once the "
        "level has risen by a unit.",
        kind="beyond",
    ),
    OURS.claim(
        "clusters",
        "Roundy's relaxation",
        "The scan's real intervals R minimise K_0/R_0 + Σ (K_j/R_j + μ_j (h_j R_j + h_0 max(R_0, R_j))/2)",
        PAYING,
        _relaxation_is_solved,
        once,
        hypotheses="every R_j is positive",
    ),
    OURS.claim(
        "power-of-two",
        "the power-of-two policy",
        "Each interval is a power of two within a factor √2 of max(R_j, 1)",
        FREE,
        _powers_are_near,
        once,
    ),
    replace(
        OURS.claim(
            "optimum-not-integer-ratio",
            "the best intervals",
            "The best intervals need not be integer-ratio",
            SEARCHED,
            _optimum_is_staggered,
            once,
            exists=True,
            working=lambda case: case.optimum,
        ),
        families=[SEARCHED, ONE_RETAILER],
    ),
]
