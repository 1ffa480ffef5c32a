"""Theorem 2 of Shang (2011): single-stage systems as bounds on the chain's levels."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from typing import Any

from _echelonic.proofs_check.claims.nonstationary.cases import HorizonCase, orders
from _echelonic.proofs_check.claims.nonstationary.families import MIXED, PEAKED, TINY, shang
from _echelonic.proofs_check.claims.nonstationary.shipments import is_tiny, least_cost
from _echelonic.proofs_check.testing.cases import numbers_in, with_value
from _echelonic.proofs_check.testing.claims import (
    Claim,
    Comparison,
    always,
    at_least,
    at_most,
    equal,
    erratum,
    once,
)

_SYSTEM = "the optimal level of one stage with lead time τ_i = L_1 + … + L_i, backorder cost b + H_{i+1}"
_PRINTED_LOWER = (
    f"s^l is {_SYSTEM}, holding cost h_1 + … + h_i and order cost "
    "p^u_i = p_i + Σ[j=2..i] α^(L_j + … + L_i) (p_{j−1} + h_j)"
)
_UPPER = f"s^u is {_SYSTEM}, holding cost h_i and order cost p^l_i = p_i + "
_PRINTED_UPPER, _MENDED_UPPER = f"{_UPPER}α^L_i h_i", f"{_UPPER}h_i Σ[k=L_i..τ_i−1] α^k"
_MENDED_LOWER = (
    "the bound is the least y with F_t(y) − β_t + A_t(y) ≥ 0; F_t(y) = P(D_{t,t−τ_i} ≤ y); "
    "A_t(y) = α E[m_{t−1}(y − D_{t,t})]; m_t = F_t − min(β_t, β_t F_t) + A_t, and 0 for t ≤ τ_i; "
    "β_t is the myopic ratio at w = 1, with the order cost "
    "p^u_i = p_i + Σ[j=2..i] (α^(L_j + … + L_i) p_{j−1} + h_j Σ[k=L_j + … + L_i..τ_i−1] α^k)"
)
_TAKES_TIME = "every lead time is at least 1"
_ORDINARY = "every lead time is 1; every period has demand"
_PROVISO = f"t > τ_i; {_ORDINARY}; stage i − 1 starts below s_{{i−1,t}}"


def _takes_time(case: HorizonCase, **point: int) -> bool:
    return all(case.typed.lead_time)


def _meets_proviso(case: HorizonCase, stage: int, t: int) -> bool:
    v = case.formulas
    return case.compare(v.x[stage - 1, v.L[stage - 1]], case.level(stage - 1, t)) < 0


def _against(relate: Callable[..., Comparison], system: str, weight: int, name: str) -> dict[str, Any]:
    """The fields of a claim that compares the levels with those of the `printed` or our own `system`."""

    def predicate(case: HorizonCase, stage: int, t: int) -> Comparison:
        bound = getattr(case, system).single_stage(stage, weight)[-t]
        return relate(case.level(stage, t), bound, f"s[{stage}, {t}]", name)

    def working(case: HorizonCase, stage: int, t: int) -> dict[str, Any]:
        v = getattr(case, system).weighted(weight)
        costs = {"backorder cost": v.ba[stage], "holding cost": v.ha[stage], "order cost": v.pa[stage]}
        return {"period": v.T + 1 - t, "single stage": costs}

    return {"predicate": predicate, "working": working}


def _lower_bound(case: HorizonCase, stage: int, t: int) -> Comparison:
    return at_least(case.level(stage, t), case.bounds[0][stage - 1][-t], f"s[{stage}, {t}]", "the bound")


def _moved(level: Any) -> tuple[Any, ...]:
    return (level - 1, level + 1) if abs(level) < inf else (1,)


def _no_policy_is_cheaper(case: HorizonCase) -> Iterator[Comparison]:
    """Where not every policy can be tried, each level moves alone, and then many move at once."""
    draws, (levels, cost) = case.draws("policy"), case.optimum
    if is_tiny(case.typed):
        yield equal(cost, least_cost(case.typed), "the cost of s", "the least over all shipments")
        return
    rivals = [
        with_value(levels, place, other) for place, level in numbers_in(levels) for other in _moved(level)
    ]
    rivals.append([[draws.choice((level, -inf, *_moved(level))) for level in row] for row in levels])
    for rival in rivals:
        yield at_most(cost, case.system.cost(rival), "the cost of s", "that of other levels")


_PRINTED_PART_1 = shang(
    "theorem-2/1",
    "Theorem 2(1)",
    "s_{i,t} ≥ s^l_{i,t}",
    [PEAKED],
    over=orders(2),
    given=_meets_proviso,
    hypotheses=_PROVISO,
    where=_PRINTED_LOWER,
    **_against(at_least, "printed", 1, "s^l"),
)
_PART_1 = erratum(
    _PRINTED_PART_1,
    Claim(
        _PRINTED_PART_1.id,
        _PRINTED_PART_1.source,
        "s_{i,t} ≥ the bound that bills a unit for as long as it stays unsold",
        MIXED,
        _lower_bound,
        over=orders(2),
        hypotheses="t > τ_i; demand is never negative",
        where=_MENDED_LOWER,
    ),
    "s^l can exceed the optimal level when demand rises and then falls. The chain can keep a later order "
    "upstream until it is needed, which one stage cannot, so it may gain more by waiting.",
)
_PRINTED_PART_2 = shang(
    "theorem-2/2",
    "Theorem 2(2)",
    "s_{i,t} ≤ s^u_{i,t}",
    MIXED,
    over=orders(),
    given=_takes_time,
    hypotheses=f"t > τ_i; {_TAKES_TIME}",
    where=_PRINTED_UPPER,
    **_against(at_most, "printed", 0, "s^u"),
)

CLAIMS = [
    shang(
        "section-5.3/optimal-levels",
        "section 5.3",
        "no policy costs less than the recursion's levels, whatever the starting stock",
        [TINY],
        _no_policy_is_cheaper,
        over=once,
        share=2,
        where="a tiny chain meets every way of shipping; in any other, each level is moved up and down",
    ),
    *_PART_1,
    replace(
        _PART_1[0],
        id="shang-2011/theorem-2/1-unit-lead-times/as-printed",
        given=lambda case, stage, t: case.stages == 2 and _meets_proviso(case, stage, t),
        hypotheses=f"N = 2; {_PROVISO}",
        note="This is the fault of shang-2011/theorem-2/1 again, and no second one. With two stages a period "
        "apart, as in the paper's Example 1, p^u charges a unit's whole trip, so the fault does not come "
        "from our way of charging stock in transit.",
    ),
    *erratum(
        replace(_PRINTED_PART_2, families=[PEAKED], hypotheses=f"t > τ_i; {_ORDINARY}"),
        replace(
            _PRINTED_PART_2,
            given=always,
            hypotheses="t > τ_i",
            where=_MENDED_UPPER,
            **_against(at_most, "system", 0, "s^u"),
        ),
        "At stage 1, p^l adds α^L_1 h_1 to the order cost, a period of holding that no unit spends. That "
        "stage needs no bound, and for the others see shang-2011/theorem-2/2-upstream.",
        kind="slip",
    ),
    replace(
        _PRINTED_PART_2,
        id="shang-2011/theorem-2/2-upstream",
        share=1.25,
        over=orders(2),
        hypotheses=f"i ≥ 2; {_PRINTED_PART_2.hypotheses}",
    ),
    shang(
        "theorem-2/stage-1",
        "Theorem 2, mended",
        "s_{1,t} = s^a_{1,t}: stage 1 is its own single-stage system, at any weight",
        MIXED,
        lambda case, stage, t: equal(case.level(1, t), case.heuristic[0][-t], f"s[1, {t}]", "s^a"),
        over=orders(1, 1),
    ),
]
