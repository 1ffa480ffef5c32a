"""Sections 2.2 and 3: the problems P0 and P, and the lower bound B*."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import add
from typing import Any

from _echelonic.derive.models.cyclic import continuous as model
from _echelonic.derive.models.cyclic.continuous import COMBINED, SINGLE_COST, STAGE_1, STAGE_2
from _echelonic.numeric.kernels.compile import compiled
from _echelonic.numeric.models.cyclic import cycles
from _echelonic.proofs_check.claims.cyclic import proofs
from _echelonic.proofs_check.claims.cyclic.cases import ANY, COMBINING, CyclicCase, claim
from _echelonic.proofs_check.testing.claims import Claim, Comparison, Point, at_least, at_most, equal, erratum

_COMBINED = "r2* + Q2* ≤ r1* + Q1*"
_BOUND = "B* is C0* if r2* + Q2* ≤ r1* + Q1*, and otherwise C2* + α C1*, with α = b/(b + h2)"


def _cycles_of_p(case: CyclicCase) -> Iterator[Point]:
    """Each leg's shift from r1* and its length, in units of Q1*. With `low`, the cycle ends by r1* + Q1*."""
    draws = case.draws("cycles")
    for low, spread in ((False, 1.05), (False, 3), (True, 1.2), (True, 3)):
        legs = [
            [round(draws.uniform(-1, 1) * (spread - 1), 3), round(draws.uniform(1 / spread, spread), 3)]
            for _ in range(draws.choice((1, 2, 4)))
        ]
        yield {"shapes": legs, "low": low}


def _legs(case: CyclicCase, shapes: Sequence[Sequence[Any]], low: bool) -> list[list[Any]]:
    """The last leg is stretched down to a reorder point near stage 2's own."""
    v = case.v
    legs = [[v.r_best[STAGE_1] + case.size(shift), case.size(length)] for shift, length in shapes]
    stretch = v.r_best[STAGE_1] - v.r_best[STAGE_2]
    legs[-1] = [legs[-1][0] - stretch, legs[-1][1] + max(stretch, 0)]
    if low:
        legs[-1][0] = min(legs[-1][0], _stage_1_top(case) - sum(size for _, size in legs))
        for later, leg in pairwise(legs[::-1]):
            leg[0] = min(leg[0], later[0] + later[1] / 2)
    return legs


def _stage_1_top(case: CyclicCase) -> Any:
    return case.v.r_best[STAGE_1] + case.v.Q_best[STAGE_1]


def _is_feasible(case: CyclicCase, **point: Any) -> bool:
    return all(leg[0] < later[0] + later[1] for leg, later in pairwise(_legs(case, **point)))


def _as_one_stage(case: CyclicCase, index: int, legs: Sequence[Sequence[Any]]) -> Any:
    return case.of(SINGLE_COST[index], legs[-1][0], sum(size for _, size in legs))


def _lemma_1a(case: CyclicCase, **point: Any) -> Comparison:
    legs = _legs(case, **point)
    bound = _as_one_stage(case, STAGE_2, legs) + case.v.alpha * case.v.C_best[STAGE_1]
    return at_least(case.continuous_cost(legs), bound, "the cost", "C2(r2, Q2) + α C1*")


def _lemma_1b(case: CyclicCase, **point: Any) -> Comparison | None:
    legs = _legs(case, **point)
    if case.compare(legs[-1][0] + sum(size for _, size in legs), _stage_1_top(case)) > 0:
        return None
    return at_least(case.continuous_cost(legs), _as_one_stage(case, COMBINED, legs), "the cost", "C0(r2, Q2)")


def _bounds_p(case: CyclicCase, **point: Any) -> Iterator[Comparison]:
    for cost in (case.continuous_cost(_legs(case, **point)), case.effective.cost):
        yield at_most(case.lower_bound, cost, "B*", "the cost in P")


def _forms_agree(case: CyclicCase) -> Comparison:
    """C2 is convex, so if its optimum breaks the constraint, the constraint binds."""
    v, top = case.v, _stage_1_top(case)
    constrained = v.C_best[STAGE_2]
    if v.r_best[STAGE_2] + v.Q_best[STAGE_2] < top:
        # Along the constraint, the best r2 is where G2 equals the cost. Iterating that is Newton's method.
        point, cost = v.G[STAGE_2].lowest, None
        while True:
            constrained = case.of(SINGLE_COST[STAGE_2], point, top - point)
            if cost is not None and constrained >= cost:
                break
            point, cost = v.G[STAGE_2].falls_to(constrained), constrained
    first_form = min(v.C_best[COMBINED], constrained + v.alpha * v.C_best[STAGE_1])
    return equal(first_form, case.lower_bound, "the first form", "the second")


def _one_shipment_in_p(case: CyclicCase) -> Comparison:
    point, size, _ = case.v.optima[COMBINED]
    return equal(case.continuous_cost([(point, size)]), case.lower_bound, "one shipment's cost", "B*")


def _one_shipment_in_p0(case: CyclicCase) -> Iterator[Comparison]:
    rate, cost = case.v.G[COMBINED], case.optimal.cost
    low, top = case.v.floor(rate.falls_to(cost)), case.v.floor(rate.rises_to(cost))
    yield equal(cycles.cycle_cost(case.v, [(low, top - low)]), cost, "one shipment's cost", "the optimum")
    yield at_most(cost, case.v.C_best[COMBINED], "the optimum", "C0*")


def _nearby_cycles(case: CyclicCase) -> Iterator[Point]:
    """Changes to the optimum: to its last leg's two ends, and to the length and number of the others."""
    draws = case.draws("nearby")
    alone = ([step * (n == place) for n in range(4)] for place in range(4) for step in (-1, 1))
    together = ([draws.randint(-1, 1) for _ in range(4)] for _ in range(3))
    return ({"changes": changes} for changes in (*alone, *together))


def _bounds_p0(case: CyclicCase, changes: Sequence[int]) -> Comparison | None:
    v, best = case.v, case.optimal
    usual = best.earlier[0][0][1] if best.earlier else v.q_best
    end, top, size, count = map(add, (best.last[0], sum(best.last), usual, best.shipments - 1), changes)
    if top <= end or size < 1 or count < 0 or (count and v.windows.trigger(size) >= top):
        return None
    nearby = cycles.priced(v, [((v.windows.trigger(size), size), count)], (end, top - end))
    return at_most(best.cost, nearby.cost, "the optimum", "a nearby cycle's cost")


def _whole_cycles(case: CyclicCase) -> Iterator[Point]:
    draws = case.draws("whole")
    return ({"r2": draws.randint(-3, 3), "Q2": draws.randint(1, 4)} for _ in range(2))


def _holding_lost(case: CyclicCase, r2: int, Q2: int) -> Any:
    v = case.v
    by_integral = case.of(model.CYCLE_COST, r2, Q2, -v.rate * v.K[2])
    return sum(v.h[2] * y for y in range(r2 + 1, r2 + Q2 + 1)) / Q2 - by_integral


def _remark(name: str, loss: Callable[[CyclicCase], Any]) -> Claim:
    return claim(
        "section-2-2/remark",
        "section 2.2, Remark",
        f"Replacing the sum of h2·y over r2 + 1 … r2 + Q2 by its integral lowers the cost by {name}",
        lambda case, **point: equal(_holding_lost(case, **point), loss(case), "the loss", name),
        over=_whole_cycles,
        proof=proofs.HALF_A_RATE,
    )


def _difference(case: CyclicCase, r2: int, Q2: int) -> Comparison:
    """On a cycle whose last leg has Q2 units, after one that has a single unit."""
    v, rate = case.v, case.v.G[STAGE_1]
    legs, levels = [(r2, 1), (r2, Q2)], range(r2 + 1, r2 + Q2 + 2)
    by_sum = sum(rate.at(y) for point, size in legs for y in range(point + 1, point + size + 1))
    whole = (v.rate * (v.K[2] + len(legs) * v.K[1]) + v.h[2] * sum(levels) + by_sum) / len(levels)
    ends = sum(rate.at(point + size) - rate.at(point) for point, size in legs) / (2 * len(levels))
    return equal(whole - case.continuous_cost(legs), v.h[2] / 2 + ends, "P0 − P", "the formula")


_IN_P: dict[str, Any] = {"over": _cycles_of_p, "given": _is_feasible}
_WHEN_COMBINED: dict[str, Any] = {
    "families": [ANY, COMBINING],
    "given": lambda case: case.is_combined,
    "hypotheses": _COMBINED,
}

CLAIMS = [
    claim(
        "section-2-2/optimum",
        "problem P0, as we solve it",
        "The optimum of P0 that `solve` reports costs no more than any other whole-unit cycle",
        _bounds_p0,
        over=_nearby_cycles,
    ),
    *erratum(
        _remark("1/2", lambda case: 0.5),
        _remark("h2/2", lambda case: case.v.h[2] / 2),
        "The constant lacks its holding rate, so it is right only when h2 = 1. The remark's argument needs "
        "no more than a positive constant, and stands.",
        kind="slip",
    ),
    claim(
        "section-2-2/difference",
        "section 2.2, Remark, completed",
        "A cycle costs h2/2 + Σ [G1(r + Q) − G1(r)]/(2 Q2) more in P0 than in P, summed over its legs",
        _difference,
        over=_whole_cycles,
    ),
    claim("lemma-1/a", "Lemma 1(a)", "A cycle of P costs at least C2(r2, Q2) + α C1*", _lemma_1a, **_IN_P),
    claim(
        "lemma-1/b",
        "Lemma 1(b)",
        "A cycle of P costs at least C0(r2, Q2)",
        _lemma_1b,
        hypotheses="r2 + Q2 ≤ r1* + Q1*",
        **_IN_P,
    ),
    claim(
        "corollary-1",
        "Corollary 1",
        "C0* ≥ C2* + α C1*",
        lambda case: at_least(
            case.v.C_best[COMBINED], compiled(model.INDUCED_BOUND)(case.v), "C0*", "C2* + α C1*"
        ),
    ),
    *erratum(
        claim(
            "theorem-1",
            "Theorem 1, carried over to whole units",
            "B* is a lower bound on the long-run average cost of any policy that ships whole units",
            lambda case: at_most(case.lower_bound, case.optimal.cost, "B*", "a whole-unit cycle's cost"),
            working=lambda case: {"legs": case.optimal.legs()},
            where=_BOUND,
        ),
        claim(
            "theorem-1",
            "Theorem 1",
            "B* is a lower bound on the cost of any cycle of P, in which units can be split",
            _bounds_p,
            where=_BOUND,
            **_IN_P,
        ),
        "The paper is right: from section 2.2 on, it says that it treats quantities as continuous. In whole "
        "units the best cycle usually costs less than B*, and the optimum of P0 is the bound to use.",
        kind="beyond",
    ),
    claim(
        "theorem-1/forms",
        "Theorem 1",
        "B* equals min(C0*, α C1* + the least C2(r2, Q2) with r2 + Q2 ≥ r1* + Q1*)",
        _forms_agree,
        where=_BOUND,
    ),
    claim(
        "section-3/remark-1",
        "section 3, Remark 1",
        "B* is at least the induced-penalty bound C2* + α C1*",
        lambda case: at_least(case.lower_bound, compiled(model.INDUCED_BOUND)(case.v), "B*", "C2* + α C1*"),
    ),
    claim(
        "section-3/remark-2",
        "section 3, Remark 2",
        "In P, sending each order on in one shipment attains B*",
        _one_shipment_in_p,
        **_WHEN_COMBINED,
    ),
    claim(
        "section-3/remark-2/whole-units",
        "section 3, Remark 2, carried over to P0",
        "In whole units too one shipment is optimal, and it costs at most C0*",
        _one_shipment_in_p0,
        **_WHEN_COMBINED,
    ),
]
