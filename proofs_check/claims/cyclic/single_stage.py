"""Section 2.3's conditions and (Z1)–(Z5), for each of the three single-stage models."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from _echelonic.derive.models.cyclic import continuous as model
from _echelonic.derive.models.cyclic.continuous import FIXED_COSTS, SINGLE_COST, STAGE_1, STAGE_2
from _echelonic.proofs_check.claims.cyclic import proofs
from _echelonic.proofs_check.claims.cyclic.cases import CyclicCase, claim
from _echelonic.proofs_check.testing.claims import Comparison, Point, at_least, at_most, equal

_WHERE = "G is G1, G2 or G0, and C(r, Q) = (λK + the integral of G from r to r + Q)/Q"


def _each_model(case: CyclicCase) -> Iterator[Point]:
    """With a shift of r, in batches, and a ratio of Q to Q*."""
    draws = case.draws("models")
    for index in FIXED_COSTS:
        yield {
            "index": index,
            "shift": draws.choice((-1, 1)) * draws.amount(0.001, 3),
            "ratio": draws.amount(0.1, 10),
        }


def _moved(case: CyclicCase, index: int, shift: Any, ratio: Any) -> tuple[Any, Any]:
    return case.v.r_best[index] + case.size(shift, index), case.size(ratio, index)


def _convex_rate(case: CyclicCase, index: int, shift: Any, ratio: Any) -> Comparison:
    (low, size), rate = _moved(case, index, shift, ratio), case.v.G[index]
    return at_most(
        2 * rate.at(low + size / 2), rate.at(low) + rate.at(low + size), "twice the middle", "the ends"
    )


def _above_asymptote(case: CyclicCase, index: int, shift: Any, ratio: Any) -> Iterator[Comparison]:
    low, size = _moved(case, index, shift, ratio)
    for y in (low, low + size):
        yield at_least(case.v.G[index].at(y), case.of(model.ASYMPTOTE[index], y), "G(y)", "G_d(y)")


def _meets_asymptote(case: CyclicCase, index: int, **_: Any) -> Iterator[Comparison]:
    """Past the table of demand, what is left of its tails is below the working precision."""
    v = case.v
    knots, beyond = v.G[STAGE_1].knots, v.Q_best[STAGE_1] + v.C_best[STAGE_1] / v.b + 1
    for y in (min(knots[0], 0) - beyond, knots[-1] + beyond):
        yield equal(v.G[index].at(y), case.of(model.ASYMPTOTE[index], y), "G(y)", "G_d(y)")


def _right_half(case: CyclicCase) -> Comparison:
    y = case.v.r_best[STAGE_1] + case.v.Q_best[STAGE_1]
    return equal(case.v.G[STAGE_2].at(y), case.of(model.ASYMPTOTE[STAGE_2], y), "G2(y)", "G2d(y)")


def _z1(case: CyclicCase, index: int, shift: Any, ratio: Any) -> Comparison:
    ends = _moved(case, index, shift, ratio), _moved(case, index, -ratio / 4, abs(shift))
    middle = [(first + second) / 2 for first, second in zip(*ends, strict=True)]
    costs = [case.of(SINGLE_COST[index], *policy) for policy in (middle, *ends)]
    return at_most(2 * costs[0], costs[1] + costs[2], "twice the middle", "the ends")


def _z2(case: CyclicCase, index: int, shift: Any, ratio: Any) -> Iterator[Comparison]:
    """The point at which G(r) = G(r + Q) is found first, and must then beat others."""
    size, rate = case.size(ratio, index), case.v.G[index]
    point = case.of(model.BEST_POINT[index], size)
    yield equal(rate.at(point), rate.at(point + size), "G(r)", "G(r + Q)")
    least = case.of(SINGLE_COST[index], point, size)
    for step in (shift, 1e-9, -1e-9):
        yield at_most(
            least, case.of(SINGLE_COST[index], point + case.size(step, index), size), "C(r, Q)", "nearby"
        )


def _z3(case: CyclicCase, index: int, shift: Any, ratio: Any) -> Iterator[Comparison]:
    (point, size, _), rate = case.v.optima[index], case.v.G[index]
    cost = case.of(SINGLE_COST[index], point, size)
    yield equal(rate.at(point), cost, "G(r*)", "C*")
    yield equal(rate.at(point + size), cost, "G(r* + Q*)", "C*")
    for step in ((shift, ratio), (0, 1.000000001), (0, 0.999999999)):
        yield at_most(cost, case.of(SINGLE_COST[index], *_moved(case, index, *step)), "C*", "another policy")


def _z4(case: CyclicCase, index: int, **_: Any) -> Comparison:
    v, (point, size, cost) = case.v, case.v.optima[index]
    return equal(v.ordering[index], cost * size - v.G[index].area(point, size), "λK", "the area")


def _z5(case: CyclicCase, index: int, ratio: Any, **_: Any) -> Comparison:
    excess = case.single_cost(index, case.size(ratio, index)) / case.v.C_best[index]
    return at_most(excess, case.of(model.SENSITIVITY, case.number(ratio)), "C(Q)/C*", "ε(Q/Q*)")


CLAIMS = [
    *(
        claim(name, place, statement, predicate, over=_each_model, where=_WHERE)
        for name, place, statement, predicate in (
            ("condition-1", "section 2.3 (i)", "G is convex", _convex_rate),
            (
                "condition-2",
                "section 2.3 (ii)",
                "G(y) ≥ G_d(y), which is two straight lines",
                _above_asymptote,
            ),
            ("condition-3", "section 2.3 (iii)", "G_d is an asymptote of G on both sides", _meets_asymptote),
            ("z1", "(Z1)", "C(r, Q) is jointly convex", _z1),
            ("z2", "(Z2)", "The best r for Q has G(r) = G(r + Q)", _z2),
            ("z3", "(Z3)", "G(r*) = G(r* + Q*) = C*", _z3),
            ("z4", "(Z4)", "λK is the area between C* and G from r* to r* + Q*", _z4),
            ("z5", "(Z5)", "C(Q)/C* ≤ ε(Q/Q*), where ε(q) = (q + 1/q)/2", _z5),
        )
    ),
    claim(
        "section-3-2/constant",
        "section 3.2",
        "With its constant (1 − α) C1*, G2 ends in the line h2 (y − μ) + h2 λL, where μ = λL − C1*/(b + h2)",
        _right_half,
        proof=proofs.RIGHT_ASYMPTOTE,
    ),
]
