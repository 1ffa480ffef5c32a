"""Section 6: the schedules of the Dynamic Shipping Policy."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from _echelonic.derive.models.cyclic import whole_units as model
from _echelonic.derive.models.cyclic.continuous import STAGE_1
from _echelonic.numeric.models.cyclic.shipping import DYNAMIC, ECHELON, ShippingRule, catching_up, rule_cost
from _echelonic.proofs_check.claims.cyclic.cases import DELAYED, CyclicCase, claim
from _echelonic.proofs_check.testing.claims import Comparison, Point, at_least, at_most, below, equal, erratum

_SCHEDULE = "sub-batch i has Q^i units and leaves when stage 1's position falls to r^i"
_LATE = "a batch of Q2 units finds stage 2 empty and stage 1 at v < R1"


def _steady_batches(case: CyclicCase) -> Iterator[Point]:
    draws = case.draws("steady")
    size = draws.randint(1, 2 * case.v.q_best)
    yield {"Q1": size, "Q2": draws.randint(size, 5 * size)}


def _even(units: int, count: int) -> list[int]:
    return [(units + place) // count for place in range(count)]


def _case_1(case: CyclicCase, Q1: int, Q2: int) -> Iterator[Comparison]:
    sizes, point = _even(Q2, Q2 // Q1), case.of(model.TRIGGER, Q1)
    for size in sizes:
        trigger = case.of(model.TRIGGER, size)
        yield at_most(trigger, point, "r^i", "R1")
        yield at_least(trigger + size, point + Q1, "r^i + Q^i", "R1 + Q1")
    for moved in range(1, sizes[0] if len(sizes) > 1 else 0):
        uneven = [sizes[0] - moved, *sizes[1:-1], sizes[-1] + moved]
        cost = sum(case.of(model.FREE_LEG, size) for size in uneven)
        yield at_most(case.of(model.STEADY, Q1, Q2), cost, "the even split", "an uneven one")


def _late_batches(case: CyclicCase) -> Iterator[Point]:
    draws, size = case.draws("late"), case.v.q_best
    for deficit in (1, draws.randint(2, size + 2)):
        yield {"v": case.of(model.TRIGGER, size) - deficit, "Q2": draws.randint(size, 3 * size + 1)}


def _schedule(case: CyclicCase, v: int, Q2: int, first: int) -> list[list[int]]:
    """The longest of the later sub-batches go first, which gives the second its lowest trigger."""
    rest, fewer = Q2 - first, max((Q2 - first) // case.v.q_best, 1)
    count = min((fewer, fewer + 1), key=lambda count: case.of(model.SPLIT, rest, count)) if rest else 0
    later = [[case.of(model.TRIGGER, size), size] for size in reversed(_even(rest, count))]
    return [[min(v, case.of(model.TRIGGER, first)), first], *later]


def _as_printed(case: CyclicCase, v: int, Q2: int) -> list[list[int]]:
    """In a tie the longer first sub-batch wins, which favours the claim."""
    first, least = Q2, case.of(model.CATCHING_UP, v, Q2, Q2)
    for size in range(Q2 - 1, 0, -1):
        if case.compare(cost := case.of(model.CATCHING_UP, v, size, Q2), least) < 0:
            first, least = size, cost
    return _schedule(case, v, Q2, first)


def _can_be_run(schedule: list[list[int]]) -> Comparison | None:
    if len(schedule) == 1:
        return None
    return below(schedule[1][0], sum(schedule[0]), "r²", "r¹ + Q¹")


def _mended(case: CyclicCase, v: int, Q2: int) -> Iterator[Comparison | None]:
    (first,), (cost,) = catching_up(case.v.arrays, np.array([v]), Q2)
    yield _can_be_run(_schedule(case, v, Q2, int(first)))
    allowed = range(min(case.v.G[STAGE_1].lowest - v, Q2), Q2 + 1)
    least = min(case.of(model.CATCHING_UP, v, size, Q2) for size in allowed)
    yield equal(cost, least, "the solver's schedule", "the cheapest allowed")


def _rules(case: CyclicCase) -> Iterator[Point]:
    """A policy of each kind near the one at which the bound is least, which is where it would fail."""
    draws, size = case.draws("rules"), case.v.q_best
    batch = size * max(round(case.rough_bound.batch / size), 1)
    point = case.rough_bound.least(batch)[1] + draws.randint(-1, 1)
    for kind in (DYNAMIC, ECHELON):
        yield {"rule": [kind, case.of(model.TRIGGER, size), size, point, batch]}


def _bounded(case: CyclicCase, rule: list[Any]) -> Comparison:
    return at_most(case.cost_lower, rule_cost(case.v, ShippingRule(*rule)), "the bound", "the policy's cost")


_CASE_2: dict[str, Any] = {
    "families": [DELAYED],
    "over": _late_batches,
    "hypotheses": _LATE,
    "where": _SCHEDULE,
}

CLAIMS = [
    claim(
        "dynamic/case-1",
        "section 6, case (i)",
        "The most even split into ⌊Q2/Q1⌋ sub-batches is best, and has r^i ≤ R1 and r^i + Q^i ≥ R1 + Q1",
        _case_1,
        families=[DELAYED],
        over=_steady_batches,
        where=_SCHEDULE,
    ),
    *erratum(
        claim(
            "dynamic/case-2",
            "section 6, case (ii), read as a schedule to be followed exactly",
            "The cheapest schedule with r¹ ≤ v can be carried out: its first shipment lifts stage 1 above r²",
            lambda case, **point: _can_be_run(_as_printed(case, **point)),
            working=lambda case, **point: {"schedule (r, Q)": _as_printed(case, **point)},
            share=0.2,
            **_CASE_2,
        ),
        claim(
            "dynamic/case-2",
            "section 6, case (ii), with a constraint of ours",
            "The cheapest schedule with r¹ ≤ v, and with Q¹ = Q2 or v + Q¹ at or above G1's minimiser, "
            "can be carried out",
            _mended,
            **_CASE_2,
        ),
        "The paper defines a heuristic, and does not say that each schedule can be followed exactly. Nothing "
        "in its problem makes the first shipment lift stage 1 above r², so a batch that comes very late may "
        "get a token first shipment, with the others priced as if stage 1 had recovered. Such batches are "
        "rare in the systems of the paper's Table 1.",
        kind="loose",
    ),
    claim(
        "section-6/lower-bound",
        "section 6, with the bound of Chen and Zheng (1994)",
        "No dynamic or echelon policy costs less than the induced-penalty bound that `solve` reports",
        _bounded,
        families=[DELAYED],
        over=_rules,
    ),
]
