"""Sections 3.1 and 4 of the Chao–Zhou chapter, and the remarks of 3.3: the optimal policy itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from itertools import product
from math import inf
from typing import Any

from sympy import Add

from _echelonic.derive.language.notation import code_name
from _echelonic.derive.models import dual_mode
from _echelonic.derive.printing.statements import Request
from _echelonic.numeric.kernels.cache import kernel_of
from _echelonic.numeric.kernels.equations import left_side
from _echelonic.proofs_check.claims.dual_mode.cases import (
    CHAPTER_FORMS,
    CHEAP_EXPEDITING,
    SMALL_DELAYED,
    STANDARD,
    DualModeCase,
)
from _echelonic.proofs_check.claims.dual_mode.families import DEARER_BELOW, FEW_HISTORIES, SLOW
from _echelonic.proofs_check.claims.dual_mode.histories import discounted_cost
from _echelonic.proofs_check.claims.papers import CHAO_ZHOU as PAPER
from _echelonic.proofs_check.testing.cases import with_value
from _echelonic.proofs_check.testing.claims import Claim, Comparison, Point, at_most, equal, erratum

_WHERE = "cE_i = expedited_cost − regular_cost + h_i; cR_i = α expedited_cost − regular_cost"


def _text(part: str, place: str, claim: str, given: str | None = None, **more: Any) -> Claim:
    return PAPER.text(part, place, CHAPTER_FORMS, claim, given, **{"where": _WHERE} | more)


def _theorem(part: str, place: str, claim: str, *given: str, **more: Any) -> Claim:
    return PAPER.theorem(part, place, CHAPTER_FORMS, claim, *given, where=_WHERE, **more)


def _intervals(case: DualModeCase) -> Iterator[Point]:
    draws = case.draws("intervals")
    for stage, level in enumerate(case.listed("sE"), 1):
        if level > -inf:
            x, y = sorted(int(level) + draws.randint(-4, 4) for _ in range(2))
            yield {"stage": stage, "x": x, "y": y}


def _karush(case: DualModeCase, stage: int, x: int, y: int) -> Comparison:
    cost, level = case.values.GE[stage].at, case.values.sE[stage]
    least = min(map(cost, [*range(x, y + 1), *([level] if x <= level <= y else [])]))
    return equal(
        least, cost(max(x, level)) + cost(min(y, level)) - cost(level), "the least cost", "the formula"
    )


@cache
def _terms(mode: str, stage: int) -> Callable[[Any], Any]:
    (side,) = dual_mode.equations(Request(stage, mode)).values()
    return left_side(Add.make_args(side))


def _equation(part: str, place: str, mode: str, stage: int) -> Claim:
    name = code_name(dual_mode.MODE_LEVELS[mode])

    def compared(case: DualModeCase, stage: int) -> Comparison | None:
        v = case.values
        if -inf in (*v.sE[1 : stage + (mode == "regular")], *v.sR[1:stage]):
            return None
        root = _terms(mode, stage)(v).level()
        return equal(root, getattr(v, name)[stage], "the root", f"{name}[{stage}]")

    claim = PAPER.claim(
        part,
        place,
        f"{name}_{stage} is the root of its probability equation",
        STANDARD,
        compared,
        lambda case: [{"stage": stage}] if stage <= case.stages else [],
        hypotheses="the levels in the equation are finite",
    )
    return replace(claim, families=[STANDARD, DEARER_BELOW], share=0.9)


def _lemma_7(number: int, level: str, reach: str, beyond: str) -> Iterator[Claim]:
    """A regular cost reaches the stages i for which `reach` holds."""
    for part, trend, cause, *given in (
        ("expedited-cost", "decreasing", "cE[j]", "j <= i"),
        ("upstream-expedited-cost", "constant", "cE[j]", "j > i"),
        ("regular-cost", "increasing", "cR[j]", reach),
        ("upstream-regular-cost", "constant", "cR[j]", beyond),
        ("backorder-cost", "increasing", "b"),
    ):
        # Each change is another solve. These claims often meet infinite levels, so need every instance.
        share = 1 if part == "expedited-cost" or given == ["j < i"] else 0.7
        claim = f"{trend}({level}[i], {cause})"
        yield _theorem(f"lemma-7/{number}/{part}", f"Lemma 7 ({number})", claim, *given, share=share)


def _policy(v: Any) -> dict[str, list[Any]]:
    return {f"{mode}_levels": v.named(code_name(level))[1:] for mode, level in dual_mode.MODE_LEVELS.items()}


@lru_cache(2)
def _policy_cost(case: DualModeCase, expedited: tuple[Any, ...], regular: tuple[Any, ...]) -> Any:
    """It comes from stocks and shipments, which owe nothing to either recursion."""
    if case.typed.discount == 1:
        return case.long_run_cost(expedited, regular)
    return discounted_cost(case.typed, expedited, regular)


def _has_no_cheaper_rival(place: str, recursion: str, policy_of: Callable[..., Any], **fields: Any) -> Claim:
    def rivals(case: DualModeCase) -> Iterator[Point]:
        policy = policy_of(case)
        moved = [
            with_value(policy, (key, place), policy[key][place] + step)
            for key, place, step in product(policy, range(case.stages), (-1, 1))
        ]
        # A discounted cost starts from an empty chain, which must not be above a regular level.
        least = -inf if case.typed.discount == 1 else -1
        for rival in (_policy(case.values), *moved):
            regular = [*policy["regular_levels"], *rival["regular_levels"]]
            if rival != policy and all(least < level < inf for level in regular):
                yield {"policy": policy, "rival": rival}

    def compared(case: DualModeCase, policy: Any, rival: Any) -> Comparison:
        own, other = (_policy_cost(case, *map(tuple, levels.values())) for levels in (policy, rival))
        return at_most(own, other, "the policy's cost", "its rival's")

    claim = PAPER.claim(
        "section-4/lead-times",
        place,
        "the recursion's levels are optimal, so no rival policy costs less",
        SMALL_DELAYED,
        compared,
        rivals,
        where=f"expedited goods take l_i = lead_time periods, and regular ones l_i + 1; {recursion}; "
        "the rivals are the solver's policy, and those with one level moved by a unit",
    )
    return replace(claim, **fields)


def _ignores_upstream(part: str, price: str, name: str, share: float = 1) -> Claim:
    return _theorem(
        f"section-3.3/{part}",
        "end of section 3.3, read as about shipping prices",
        f"constant((sE[i], sR[i]), {price}[j])",
        "j > i",
        statement=f"a stage's levels do not depend on the {name} of a stage above it",
        share=share,
    )


CLAIMS = [
    PAPER.claim(
        "lemma-5",
        "Lemma 5",
        "the least of G^E_i from x to y is G^E_i(x ∨ s) + G^E_i(y ∧ s) − G^E_i(s)",
        STANDARD,
        _karush,
        _intervals,
    ),
    PAPER.theorem(
        "section-3.1/convex",
        "after (19)",
        CHAPTER_FORMS,
        "convex(GE[i]) and convex(GR[i])",
        statement="G^E_i and G^R_i are convex",
    ),
    _text(
        "section-3.1/regular-unused",
        "before (14)",
        "sR[i] <= sE[i]",
        "cR[i] <= 0",
        families=[CHEAP_EXPEDITING],
        statement="the regular mode is never used: sR[i] <= sE[i]",
        share=0.7,
    ),
    _theorem("lemma-6/1", "Lemma 6 (1)", "sE[i] <= sR[i-1]"),
    _theorem("lemma-6/2", "Lemma 6 (2)", "sE[i] <= sR[i]"),
    _equation("equation-20", "(20)", "expedited", 1),
    _equation("equation-21", "(21)", "regular", 1),
    _equation("section-3.1/expedited-2", "after (21)", "expedited", 2),
    _equation("section-3.1/regular-2", "after (21)", "regular", 2),
    _equation("section-3.1/expedited-3", "after (21)", "expedited", 3),
    *_lemma_7(1, "sE", "j < i", "j >= i"),
    *_lemma_7(2, "sR", "j <= i", "j > i"),
    _theorem(
        "lemma-8/if", "Lemma 8", "sE[i] >= sE[i-1]", "cR[i-1] > cE[i]", families=[STANDARD, DEARER_BELOW]
    ),
    *erratum(
        _theorem("lemma-8/only-if", "Lemma 8", "sE[i] < sE[i-1]", "cR[i-1] <= cE[i] and sE[i-1] > -inf"),
        _theorem(
            "lemma-8/only-if",
            "Lemma 8, mended",
            "sE[i] <= sE[i-1]",
            "cR[i-1] <= cE[i]",
            families=[STANDARD, DEARER_BELOW],
        ),
        "The lemma's > should be ≥, as the two levels are equal when the two costs are. "
        "Away from that tie they have been seen to be equal only in whole units.",
        "slip",
    ),
    *erratum(
        _theorem(
            "section-3.3/upstream-costs",
            "end of section 3.3, read as about holding rates too",
            "constant((sE[i], sR[i]), h[j])",
            "j > i",
            statement="a stage's levels do not depend on the costs of the stages above it, h_j among them",
            share=0.1,
        ),
        _ignores_upstream("upstream-costs", "cbarE", "expedited_cost", share=0.65),
        "The remark reports an experiment, and is right about shipping costs and with H_1 + b held fixed. "
        "But every holding rate is part of H_1 + b, so one upstream acts on the stages below as b does.",
        "loose",
    ),
    _ignores_upstream("upstream-costs/regular-price", "cbarR", "regular_cost"),
    _theorem(
        "section-3.3/downstream-holding",
        "end of section 3.3",
        "decreasing((sE[i], sR[i]), h[j])",
        "j < i",
        statement="a stage's levels fall as a holding rate below it rises",
        share=0.75,
    ),
    *erratum(
        _theorem(
            "section-3.3/downstream-shipping",
            "end of section 3.3, read as about the regular price",
            "increasing((sE[i], sR[i]), cbarR[j])",
            "j < i and cR[j] > 0",
            statement="a stage's levels rise with the ordering costs below it, regular_cost among them",
            share=0.1,
        ),
        _theorem(
            "section-3.3/downstream-shipping",
            "end of section 3.3, mended",
            "decreasing((sE[i], sR[i]), cbarR[j])",
            "j < i and cR[j] > 0",
            statement="a stage's levels fall as a regular_cost below it rises",
            families=[STANDARD, DEARER_BELOW],
            share=0.8,
        ),
        "The remark reports an experiment and does not say which costs it means. By Lemma 7 it is true of "
        "the relative cost cR_j. The relative cost cE_j and the regular price move the levels the other way.",
        "loose",
    ),
    *erratum(
        _has_no_cheaper_rival(
            "section 4",
            "G^E_1(y) = c^E_1 y + (H_1 + b) E(y − D(l_1))⁻; G^E_{i+1}(y) = c^E_{i+1} y + G^R_i(y ∧ s^R_i); "
            "G^R_i is as in (16) and (17), with y − D(l_i) for y and D(l_i + 1) for D",
            lambda case: _policy(
                kernel_of("dual-mode", "as_printed.SECTION_4").bind(case.backend(), case.typed)
            ),
            families=[SLOW],
            hypotheses="α = 1; whole units",
        ),
        _has_no_cheaper_rival(
            "section 4, mended",
            "c^E_i = c̄^E_i − c̄^R_i + α^l_i h_i; G^E_1(y) = c^E_1 y + α^l_1 (H_1 + b) E(y − D(l_1 + 1))⁻; "
            "G^E_{i+1}(y) = c^E_{i+1} y + α^l_{i+1} E G^R_i((y − D(l_{i+1})) ∧ s^R_i); "
            "G^R_i is as in (16) and (17)",
            lambda case: _policy(case.values),
            families=[SMALL_DELAYED, FEW_HISTORIES],
            hypotheses="whole units; if α < 1, demand is a short list of equally likely outcomes",
            share=0.3,
        ),
        "The recursion does not give the optimal levels. Even with every l_i = 0 it lacks a period of demand "
        "at stage 1, and so does not reduce to (16)–(19).",
    ),
]
