"""Section 4: the class S of cyclic policies, the Lagrangian, and Theorem 2."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from _echelonic.derive.models.cyclic import continuous as model
from _echelonic.derive.models.cyclic.continuous import STAGE_1, STAGE_2
from _echelonic.derive.models.cyclic.lagrangian import EXCESS
from _echelonic.numeric.models.cyclic.continuous import Member, cheapest_between, member
from _echelonic.proofs_check.claims.cyclic import proofs
from _echelonic.proofs_check.claims.cyclic.cases import ANY, ROUND, CyclicCase, claim
from _echelonic.proofs_check.testing.claims import (
    Claim,
    Comparison,
    Point,
    at_least,
    at_most,
    below,
    equal,
    erratum,
)

_CLASS = (
    "a policy of S makes n shipments a cycle that raise stage 1 to r1 + Q1, and meets equation (1): "
    "G1(r1) = G1(r1 + Q1) and G1(r2) = h2 Q2 + G1(r1)"
)
_LAST_CONDITION = "the derivative by Q2 vanishes: the cost is h2 (r2 + Q2) + G1(r1)"


def _members(case: CyclicCase) -> Iterator[Point]:
    """Each with its n, and the ratio of its Q1 to Q1*."""
    draws = case.draws("members")
    for n, ratio in (
        (1, 1),
        (draws.randint(1, 6), draws.amount(0.5, 2)),
        (draws.randint(1, 30), draws.amount(0.02, 50)),
    ):
        yield {"n": n, "ratio": ratio}


def _on_s(
    name: str, place: str, statement: str, test: Callable[[CyclicCase, Member], Any], **keys: Any
) -> Claim:
    def working(case: CyclicCase, **point: Any) -> dict[str, Any]:
        return dict(zip(("r1", "Q1", "r2", "Q2"), case.member(*point.values()), strict=False))

    def predicate(case: CyclicCase, n: int, ratio: Any) -> Any:
        return test(case, case.member(n, ratio))

    return claim(name, place, statement, predicate, over=_members, working=working, where=_CLASS, **keys)


def _equation_1(case: CyclicCase, s: Member) -> Iterator[Comparison]:
    rate = case.v.G[STAGE_1]
    yield below(s.r_2, s.r_1, "r2", "r1")
    yield equal(rate.at(s.r_1), rate.at(s.r_1 + s.Q_1), "G1(r1)", "G1(r1 + Q1)")
    yield equal(rate.at(s.r_2), case.v.h[2] * s.Q_2 + rate.at(s.r_1), "G1(r2)", "h2 Q2 + G1(r1)")


def _legs(s: Member) -> list[tuple[Any, Any]]:
    return [*[(s.r_1, s.Q_1)] * (s.shipments - 1), (s.r_2, s.r_1 + s.Q_1 - s.r_2)]


def _equation_2(case: CyclicCase, s: Member) -> Comparison | None:
    if s.shipments > 6:
        return None
    return equal(s.cost, case.continuous_cost(_legs(s)), "equation (2)", "the objective of P")


def _ends_cancel(case: CyclicCase, s: Member) -> Comparison:
    rate, ordinary, last = case.v.G[STAGE_1], (s.r_1, s.Q_1), _legs(s)[-1]
    ends = [rate.at(point + size) - rate.at(point) for point, size in (ordinary, last)]
    return equal(-((s.shipments - 1) * ends[0] + ends[1]) / s.Q_2, case.v.h[2], "the legs' terms", "h2")


def _listed(case: CyclicCase, s: Member) -> Iterator[Comparison]:
    rate, (point, size) = case.v.G[STAGE_1], _legs(s)[-1]
    top = rate.at(s.r_1 + s.Q_1)
    yield equal(top, rate.at(point + size), "an earlier leg's top", "the last leg's")
    yield equal(top, rate.at(s.r_1), "an earlier leg's top", "its end")
    yield equal(rate.at(point), case.v.h[2] * s.Q_2 + top, "the last leg's end", "h2 Q2 + its top")


def _stationary(case: CyclicCase, s: Member) -> Comparison:
    return equal(s.cost, s.cost + case.of(EXCESS, *s[:4], s.cost), "the cost", "h2 (r2 + Q2) + G1(r1)")


def _stationary_where_cheapest(case: CyclicCase) -> Iterator[Comparison]:
    """The root of the last condition is found first, and must then beat other Q1."""
    v, n = case.v, max(case.effective.shipments, 2)
    # Floats find the root, so that the search with all digits starts beside it.
    near = cheapest_between(case.rough, n, float(case.size(1e-9)), float(max(case.best_batches.values())) * 4)
    low, high = (case.number(near.Q_1 * factor) for factor in (1 - 1e-6, 1 + 1e-6))
    best = cheapest_between(v, n, low, high)
    if low < best.Q_1 < high:
        yield _stationary(case, best)
        for factor in (0.5, 0.999999, 1.000001, 2):
            yield at_most(
                best.cost, member(v, n, best.Q_1 * case.number(factor)).cost, "its cost", "another Q1's"
            )


def _lemma_2a(case: CyclicCase, s: Member) -> Iterator[Comparison]:
    yield at_least(s.r_2 + s.Q_2, s.r_1 + s.Q_1, "r2 + Q2", "r1 + Q1")
    yield below(case.v.r_best[STAGE_1], s.r_1 + s.Q_1, "r1*", "r1 + Q1")


def _lemma_2b(case: CyclicCase, s: Member) -> Iterator[Comparison]:
    point, best = case.of(model.BEST_POINT[STAGE_2], s.Q_2), case.v.r_best[STAGE_1]
    yield at_least(point + s.Q_2, best, "r2(Q2) + Q2", "r1*")
    yield at_least(best, point, "r1*", "r2(Q2)")


def _lemma_2c(case: CyclicCase, s: Member) -> Comparison:
    return at_least((s.r_1 - s.r_2) / s.Q_2, 1 - case.v.alpha, "(r1 − r2)/Q2", "1 − α")


def _steps(case: CyclicCase) -> Iterator[Point]:
    """How far u2 is below G1's minimum and u1 below u2, in batches, and the share of f(u2)'s height lost."""
    draws = case.draws("steps")
    for share in (draws.amount(0.01, 0.9), -draws.amount(0.01, 10)):
        yield {"depths": draws.amounts(2, 0.03, 1), "share": share}


def _lemma_3(case: CyclicCase, depths: list[Any], share: Any) -> Comparison:
    f = case.v.G[STAGE_1]
    u_2 = f.lowest - case.size(depths[0])
    fall = case.number(share) * f.excess(u_2)

    def integral(u: Any) -> Any:
        width = f.falls_to(f.at(u) - fall) - u
        return f.at(u) * width - f.area(u, width)

    return at_most(
        integral(u_2 - case.size(depths[1])), integral(u_2), "the integral from u1", "that from u2"
    )


def _theorem_2(relate: Callable[..., Comparison]) -> Callable[[CyclicCase, Member], Comparison]:
    return lambda case, s: relate(s.cost, case.of(model.CLASS_BOUND, s.Q_1, s.Q_2), "the cost", "the bound")


CLAIMS = [
    _on_s(
        "equation-1",
        "equation (1)",
        "For every Q1 and n, equation (1) has a solution with r2 < r1",
        _equation_1,
    ),
    _on_s(
        "equation-2",
        "equation (2)",
        "Equation (2) is the cost of a policy of S",
        _equation_2,
        proof=proofs.EQUATION_2,
    ),
    _on_s(
        "equation-1/ends",
        "equation (1), and the Remark of section 2.2",
        "On S, Σ [G1(r + Q) − G1(r)]/(2 Q2) over the legs is −h2/2, so sums and integrals cost the same",
        _ends_cancel,
    ),
    _on_s(
        "lagrangian/listed",
        "section 4, Remark 1",
        "The policies of S meet the three conditions that the remark lists",
        _listed,
        proof=proofs.LISTED_CONDITIONS,
    ),
    *erratum(
        _on_s(
            "lagrangian",
            "section 4, Remark 1, with a condition that it does not list",
            f"The policies of S meet all the Lagrangian's necessary conditions, so {_LAST_CONDITION}",
            _stationary,
        ),
        claim(
            "lagrangian",
            "section 4, Remark 1, completed by us",
            f"At the Q1 that is cheapest for its n, {_LAST_CONDITION}",
            _stationary_where_cheapest,
            share=1.2,
            where=_CLASS,
        ),
        "The paper is right: it says only that the conditions it lists hold on S, and they do. The "
        "derivative by Q2 gives one more, which fixes Q1, so not every policy of S is stationary.",
        kind="beyond",
    ),
    _on_s("lemma-2/a", "Lemma 2(a)", "r2 + Q2 ≥ r1 + Q1 > r1*", _lemma_2a),
    _on_s("lemma-2/b", "Lemma 2(b)", "r2(Q2) + Q2 ≥ r1* ≥ r2(Q2)", _lemma_2b),
    _on_s("lemma-2/c", "Lemma 2(c)", "(r1 − r2)/Q2 ≥ 1 − α", _lemma_2c),
    claim(
        "lemma-3",
        "Lemma 3",
        "The integral of f(u) − f(y) from u to v is no larger at (u1, v1) than at (u2, v2)",
        _lemma_3,
        over=_steps,
        hypotheses="u1 ≤ u2, v1 < v2 and f(u1) − f(v1) = f(u2) − f(v2); f is the falling part of G1",
    ),
    _on_s("theorem-2", "Theorem 2", "A policy of S costs at most C2(Q2) + α C1(Q1)", _theorem_2(at_most)),
    _on_s(
        "theorem-2/equality",
        "Theorem 2, sharpened",
        "A policy of S costs exactly C2(Q2) + α C1(Q1)",
        _theorem_2(equal),
        families=[ANY, ROUND],
        given=lambda case, **_: not case.v.L[1],
        hypotheses="stage 1 has no lead time",
    ),
]
