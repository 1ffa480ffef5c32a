"""Section 2 of the Chao–Zhou chapter."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from math import inf
from typing import Any

from sympy import Add, Expr, GreaterThan, StrictGreaterThan

from _echelonic.derive.language.claims import Choice, Compare
from _echelonic.derive.language.notation import Slope, i, k, y
from _echelonic.derive.language.spec import Bound
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.base_stock import SPEC, as_printed, bounds, equations
from _echelonic.derive.models.serial import L, alpha
from _echelonic.derive.printing.statements import Request
from _echelonic.numeric.kernels.equations import left_side
from _echelonic.proofs_check.claims.base_stock.cases import (
    AVERAGE,
    AVERAGE_FORMS,
    CHAPTER_FORMS,
    DISCOUNTED,
    BaseStockCase,
)
from _echelonic.proofs_check.claims.base_stock.families import CONTINUOUS, CONTINUOUS_AVERAGE, NEVER_ORDERING
from _echelonic.proofs_check.claims.base_stock.system import SYSTEM
from _echelonic.proofs_check.claims.bounds import bound_theorem, formula
from _echelonic.proofs_check.claims.papers import CHAO_ZHOU as PAPER
from _echelonic.proofs_check.claims.serial import around
from _echelonic.proofs_check.language.spelling import claim_text
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.testing.claims import (
    Claim,
    Comparison,
    Point,
    at_least,
    below,
    each_upper_stage,
    equal,
    erratum,
)

_LAST_UNROLLED_STAGE = 5
# The chapter has s_0 = 0.
_FROM_ZERO = {bounds.s[k - 1]: Choice(bounds.s[k - 1], Compare(k, ">", 1), 0)}


@cache
def _terms(stage: int, weak_in_whole_units: bool) -> Callable[[Any], Any]:
    (side,) = equations(Request(stage, whole_units=not weak_in_whole_units)).values()
    # Compiled events are strict, and in whole units D ≥ x is D > x − 1.
    side = side.replace(GreaterThan, lambda demand, x: StrictGreaterThan(demand, x - 1))
    return left_side(Add.make_args(side))


def _left_side(case: BaseStockCase, stage: int, weak_in_whole_units: bool = False) -> Any:
    """That of (4). For continuous demand it is the same with strict events as with weak ones."""
    return _terms(stage, weak_in_whole_units)(case.values)


def _unrolled_stages(case: BaseStockCase) -> Iterator[Point]:
    return ({"stage": stage} for stage in range(1, min(case.stages, _LAST_UNROLLED_STAGE) + 1))


def _root_is_level(part: str, place: str, statement: str, whole_units: bool, weak: bool = False) -> Claim:
    return PAPER.claim(
        f"proposition-1/{part}",
        place,
        statement,
        DISCOUNTED,
        lambda case, stage: equal(
            _left_side(case, stage, weak).level(), case.levels[stage - 1], "that y", "s_i"
        ),
        _unrolled_stages,
        lambda case, stage: case.typed.whole_units == whole_units and case.levels[stage - 1] > -inf,
        f"{'whole-unit' if whole_units else 'continuous'} demand; s_i is finite",
    )


def _bound(part: str, bound: Bound) -> Claim:
    family = AVERAGE if bound.given == bounds.SHANG_SONG_LOWER.given else DISCOUNTED
    return PAPER.bound(part, bound, SPEC, family, theorem=bound_theorem(SYSTEM, bound))


def _remark_2(bound: Bound) -> Claim:
    whole = replace(bound, first_stage=1, members=(1, i))
    theorem = bound_theorem(SYSTEM, replace(whole, value=whole.value.xreplace(_FROM_ZERO)))
    return replace(_bound("remark-2", whole), theorem=theorem)


def _as_the_chapter_assumes(printed: Claim) -> Claim:
    """A counterexample to section 2 should have continuous demand."""
    return replace(printed, families=[CONTINUOUS], share=0.1)


def _proposition_3(number: int, bound: Bound) -> Claim:
    return replace(
        _bound(f"proposition-3/{number}", bound),
        families=[CONTINUOUS_AVERAGE],
        note=f"As the chapter says, this is shang-song/theorem-3/b/{bound.side}, and the two share a proof. "
        "That claim mostly meets whole units, and this one the chapter's continuous demand.",
    )


def _slope_floor(place: str, floor: Expr) -> Claim:
    """It is tested at the top stage, whose equation holds those of all the stages below."""

    def points(case: BaseStockCase) -> Iterator[Point]:
        stage = min(case.stages, _LAST_UNROLLED_STAGE)
        return ({"stage": stage, "k": member} for member in range(1, stage + 1))

    def compared(case: BaseStockCase, **point: int) -> Iterator[Comparison]:
        stage = point["stage"]
        left, right = _left_side(case, stage), formula(floor, (i, k))(case.values, *point.values())
        for x in around(*case.levels[:stage])[1:]:
            yield at_least(left.at(x), right.at(x), f"the left side of (4) at y = {x}", "the bound")

    # The left side of (4) is the slope without its discount.
    held_up = Compare(Slope(bounds.G.base[i], y), ">=", alpha ** L[i] * floor.xreplace(_FROM_ZERO))
    return PAPER.claim(
        "remark-2/slope",
        place,
        f"the left side of (4) is at least {text(floor)}",
        DISCOUNTED,
        compared,
        points,
        lambda case, stage, k: formula(bounds.REMARK_2.given)(case.formulas, stage),
        "(5), which is R_i > h_i; 1 ≤ k ≤ i; for whole units each ≥ in (4) is >",
        working=lambda case, stage, k: {f"R_{stage}": case.formulas.R[stage]},
        where=_remark_2(bounds.REMARK_2).where,
        share=0.7,
        theorem=Stated(SYSTEM, claim_text(SYSTEM, held_up), ("R[i] > h[i]", "k <= i")),
    )


def _sharper(number: int, better: Bound, worse: Bound) -> Claim:
    def compared(case: BaseStockCase, stage: int) -> Comparison | None:
        v = case.values
        if not formula(better.given)(v, stage):
            return None
        return below(
            formula(better.value)(v, stage), formula(worse.value)(v, stage), f"({number})", f"({13 - number})"
        )

    statement = f"({number}) can be a better bound than ({13 - number})"
    return PAPER.claim(
        f"remark-1/{number}", "Remark 1", statement, DISCOUNTED, compared, each_upper_stage, exists=True
    )


# In the last hint, i is the first stage of a member of Remark 2, and k the stage that it bounds.
_K_TO_I, _I_TO_K = (f"D(sum(L[j] for j in range({first}, {last} + 1)))" for first, last in ("ki", "ik"))
_TIGHTEST_HINTS = (
    "g[i](y) <= alpha**T[i]*(A[i] - (H[1] + b)*P(D(T[i]) > y))",
    "lower[i] <= s[i]",
    "g[i](y) >= alpha**L[i]*(h[i] - R[i]*P(D(T[i]) > y)) or g[i](y) >= 0",
    "s[i] <= newsvendor_upper[i]",
    f"implies(k <= i, g[i](y) >= alpha**L[i]*(h[i] - R[i]*P({_K_TO_I} > y - s[k - 1])) or g[i](y) >= 0)",
    f"implies(k <= i and R[i] > h[i], s[i] <= s[k - 1] + tail_quantile({_K_TO_I}, h[i]/R[i]))",
    f"implies(i <= k, P({_I_TO_K} > y - s[i - 1]) <= P({_I_TO_K} > y - upper[i - 1])) and "
    f"implies(i <= k and R[k] > h[k], s[k] <= upper[i - 1] + tail_quantile({_I_TO_K}, h[k]/R[k])) and "
    "implies(i < k, s[k] <= chao_zhou_remark_2_best[i, k]) and "
    "implies(alpha == 1, s[i] <= upper[i - 1] + tail_quantile(D(L[i]), h[i]/(H[i] + b))) and "
    "s[i] <= upper[i]",
)
_LEAST = "s_i is the least whole y at which the left side of (4) is not negative"
CLAIMS = [
    replace(
        _root_is_level("continuous", "Proposition 1", "s_i is the root of (4)", False),
        families=[DISCOUNTED, CONTINUOUS],
    ),
    *erratum(
        _root_is_level(
            "whole-units", "Proposition 1, which we carry over to whole units", _LEAST, True, True
        ),
        _root_is_level(
            "whole-units",
            "Proposition 1, in our form for whole units",
            f"{_LEAST}, once each ≥ in it is >",
            True,
        ),
        "The chapter assumes continuous demand, for which (4) is right. "
        "With whole units its events D ≥ x make every level one too high.",
        "beyond",
    ),
    PAPER.theorem(
        "proposition-1/any-stage",
        "Proposition 1",
        CHAPTER_FORMS,
        "g[i](y) == sum(alpha**(T[i] - T[k] + L[k])*h[k]*held[i, k](y) for k in range(1, i + 1))"
        " - alpha**T[i]*(H[1] + b)*short[i](y)",
        note="By conditioning on each stage's demand in turn, held[i, k](y) is the probability that "
        "D(j..i) > y − s[j-1] for all j from k + 1 to i, where D(j..i) is the demand of stages j to i. "
        "short[i](y) is the same for k = 0, with s[0] = 0. So this is equation (4), times its discount.",
        share=0.5,
    ),
    PAPER.theorem(
        "proposition-1/increasing",
        "Proposition 1",
        CHAPTER_FORMS,
        "convex(G[i])",
        statement="the left side of (4) rises with y",
    ),
    replace(
        _bound("proposition-2/5", bounds.NEVER_ORDERS),
        families=[DISCOUNTED, NEVER_ORDERING],
        note="The chapter gives the upper bound 0 here, which −∞ meets.",
    ),
    _bound("proposition-2/6", bounds.DISCOUNTED_UPPER),
    replace(
        _bound("proposition-2/7", bounds.STEP_UPPER),
        note="Our copy has s_i on the right, which would say nothing. (11) shows that s_{i−1} is meant.",
    ),
    _bound("proposition-2/summed", bounds.SUMMED_UPPER),
    _bound("proposition-2/8", bounds.DISCOUNTED_LOWER),
    PAPER.theorem(
        "proposition-2/order",
        "Proposition 2, a remark of ours",
        CHAPTER_FORMS,
        "sl[i] <= su[i]",
        "R[i] > h[i]",
        statement="the ratio of (6) is at most that of (8), so s^l_i ≤ s^u_i",
        hypotheses="(5)",
        note="This only compares two formulas. The bounds themselves are proposition-2/6 and /8.",
    ),
    _sharper(6, bounds.DISCOUNTED_UPPER, bounds.STEP_UPPER),
    _sharper(7, bounds.STEP_UPPER, bounds.DISCOUNTED_UPPER),
    *erratum(
        _as_the_chapter_assumes(_remark_2(as_printed.REMARK_2)),
        _remark_2(bounds.REMARK_2),
        "The demand must be that of stages k to i, not that of stages 1 to k. As in the chapter, s_0 = 0.",
    ),
    *erratum(
        _as_the_chapter_assumes(_slope_floor("Remark 2", as_printed.SLOPE_FLOOR)),
        _slope_floor("Remark 2, mended", bounds.SLOPE_FLOOR),
        "This is the fault of remark-2 again, in the inequality from which the remark draws its bounds.",
    ),
    _proposition_3(9, bounds.AVERAGE_UPPER),
    _proposition_3(10, bounds.AVERAGE_LOWER),
    PAPER.theorem(
        "proposition-3/undiscounted",
        "before Proposition 3",
        AVERAGE_FORMS,
        f"su[i] == {claim_text(SYSTEM, bounds.AVERAGE_UPPER.value)} "
        f"and sl[i] == {claim_text(SYSTEM, bounds.AVERAGE_LOWER.value)}",
        "alpha == 1",
        statement="at α = 1, (6) and (8) are (9) and (10)",
    ),
    _bound("proposition-4/11", bounds.AVERAGE_STEP_UPPER),
    _bound("proposition-4/12", bounds.AVERAGE_SUMMED_UPPER),
    PAPER.text(
        "remark-3",
        "Remark 3",
        CHAPTER_FORMS,
        "-inf < s[i] < s[i-1]",
        exists=True,
        statement="a finite optimal level can be below that of the stage before",
    ),
    PAPER.theorem(
        "section-2.2/tightest",
        "section 2.2, in our combination of its bounds",
        CHAPTER_FORMS,
        "lower[i] <= s[i] <= upper[i]",
        statement="the tightest bounds, with bounds standing in for levels, enclose s_i",
        hints=_TIGHTEST_HINTS,
    ),
]
