"""Sections 3.2 and 3.3 of the Chao–Zhou chapter: the bounds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf
from typing import Any

from sympy import S

from _echelonic.derive.language.notation import code_name, i, k
from _echelonic.derive.language.program import operation
from _echelonic.derive.language.spec import Bound, Spec
from _echelonic.derive.models.dual_mode import as_printed
from _echelonic.derive.models.dual_mode.bounds import BY_NUMBER, K, W, sE, sR
from _echelonic.derive.models.serial import L
from _echelonic.proofs_check.claims.bounds import bound_theorem, formula
from _echelonic.proofs_check.claims.dual_mode.cases import CHAPTER_FORMS, STANDARD, DualModeCase
from _echelonic.proofs_check.claims.dual_mode.families import DEARER_BELOW, NEVER_ORDERING
from _echelonic.proofs_check.claims.dual_mode.system import SYSTEM
from _echelonic.proofs_check.claims.papers import CHAO_ZHOU as PAPER
from _echelonic.proofs_check.language.spelling import claim_text
from _echelonic.proofs_check.testing.claims import Claim, Comparison, at_most, each_upper_stage, erratum

_THEOREMS = {
    "lower": {9: ("22a", "22b", "23a", "23b"), 10: ("24", "25"), 11: ("26a", "26b", "27a", "27b")},
    "upper": {12: ("28", "29"), 14: ("30", "31a", "31b"), 15: ("32a", "32b", "33")},
}


# The chapter's definitions, which know no expedited lead time.
_THEORY = Spec(
    definitions=tuple(
        replace(known, value=known.value.xreplace({L[i]: S.Zero})) for known in as_printed.SPEC.definitions
    )
)


# The bounds that say something only where c^R_{i−1} > c^E_i, or where a stage never orders.
_MORE_INSTANCES = {
    **dict.fromkeys(("theorem-10/24", "theorem-11/26a", "theorem-11/26b"), DEARER_BELOW),
    **dict.fromkeys(("proposition-13/1", "proposition-13/2"), NEVER_ORDERING),
}


_REGULAR_SLOPE_FLOOR = "gR[i](y) >= W[i] - H[1] - b or gR[i](y) >= 0"


def _bound(part: str, bound: Bound, *hints: str) -> Claim:
    claim = PAPER.bound(part, bound, _THEORY, STANDARD, theorem=bound_theorem(SYSTEM, bound, *hints))
    return replace(claim, families=[STANDARD, _MORE_INSTANCES[part]]) if part in _MORE_INSTANCES else claim


def _theorem(number: int, side: str) -> Iterator[Claim]:
    for member in _THEOREMS[side][number]:
        yield _equation_30() if member == "30" else _bound(f"theorem-{number}/{member}", BY_NUMBER[member])


def _equation_30() -> Claim:
    """As printed it has the bound (31) of the stage below, where `solve` has any bound on that level."""
    members = [BY_NUMBER[member] for member in ("31a", "31b")]
    parts = [f"sE[i + 1] <= {claim_text(SYSTEM, member.value)}" for member in members]
    given = bound_theorem(SYSTEM, members[0]).given
    return PAPER.theorem(
        "theorem-14/30",
        "Theorem 14 (30)",
        CHAPTER_FORMS,
        " and ".join(parts),
        *given,
        hints=(_REGULAR_SLOPE_FLOOR, *(f"implies({' and '.join(given)}, {part})" for part in parts)),
        statement="s^E_{i+1} is at most the bound (31) on s^R_i",
        families=[STANDARD, DEARER_BELOW],
    )


def _theorem_10(number: str) -> Iterator[Claim]:
    """The sign in B and the reading of the hypothesis are each tested where the other plays no part."""
    printed, mended, part = as_printed.theorem_10(number), BY_NUMBER[number], f"theorem-10/{number}"
    true = _bound(part, mended)
    yield from erratum(
        _bound(part, replace(printed, given=printed.given & mended.given)),
        true,
        "B must take min(A, 0) where the chapter has max(A, 0). Here the second index is k = i − j + 1. "
        "The counterexample meets the mended hypothesis as well as the printed one.",
    )
    # With B mended, the printed hypothesis has not been seen to fail in (25).
    if number == "24":
        reading = f"{printed.source}, with its hypothesis read as about stage i alone"
        yield erratum(
            _bound(f"{part}/hypothesis", replace(printed, value=mended.value, source=reading)),
            true,
            "The hypothesis may be meant for every stage, and then it is enough. Asked of stage i alone it "
            "is not, even with B mended: the member k needs it at stage i − k + 1.",
            "loose",
        )[0]


def _values(case: DualModeCase, member: str, stage: int) -> list[Any]:
    """A bound's values at a stage, where it applies."""
    bound, v = BY_NUMBER[member], case.values
    if stage < bound.first_stage:
        return []
    value = formula(operation("when", bound.value, bound.given), bound.indices)
    if bound.members:
        first, last = formula(tuple(map(S, bound.members)))(v, stage)
        found = [value(v, stage, place) for place in range(first, last + 1)]
    else:
        found = [value(v, stage)]
    return [one for one in found if one is not None]


def _can_be_best(side: str, theorem: int, level: Any) -> Claim:
    name = code_name(level)
    tightest, open_end = (max, -inf) if side == "lower" else (min, inf)

    def best(case: DualModeCase, stage: int, numbers: Iterable[int]) -> Any:
        members = [m for number in numbers for m in _THEOREMS[side][number] if BY_NUMBER[m].level == level]
        return tightest([open_end, *(value for member in members for value in _values(case, member, stage))])

    def compared(case: DualModeCase, stage: int) -> Comparison | None:
        if getattr(case.values, name)[stage] == -inf:
            return None
        own, other = best(case, stage, [theorem]), best(case, stage, _THEOREMS[side].keys() - {theorem})
        return Comparison(own, ">" if side == "lower" else "<", other, "its bound", "the best other")

    return PAPER.claim(
        f"section-3.2/best-{side}/{theorem}/{'expedited' if level == sE else 'regular'}",
        f"after Theorem {max(_THEOREMS[side])}",
        f"Theorem {theorem} can give a better {side} bound on {name}_i than the other two do",
        STANDARD,
        compared,
        each_upper_stage,
        exists=True,
    )


def _second_member_wins(number: int) -> Claim:
    first, second = (BY_NUMBER[f"{number}{member}"] for member in "ab")

    return PAPER.theorem(
        f"theorem-11/{number}/order",
        f"Theorem 11 ({number}), a remark of ours",
        CHAPTER_FORMS,
        " <= ".join(claim_text(SYSTEM, bound.value) for bound in (first, second)),
        *bound_theorem(SYSTEM, first).given,
        statement=f"the second member of ({number}) is never below the first",
        families=[STANDARD, DEARER_BELOW] if number == 26 else [STANDARD],
        note=f"This only compares two formulas. The theorem itself is theorem-11/{number}a and {number}b.",
    )


def _capped_by_previous(place: str, relation: str) -> Claim:
    return PAPER.claim(
        "section-3.3/lemma-8-step",
        place,
        "sE_i is at most the best upper bound on sE_{i−1} from Theorems 12, 14 and 15",
        STANDARD,
        lambda case, stage: at_most(
            case.values.sE[stage],
            case.output("theorems_upper")[stage - 2],
            f"sE[{stage}]",
            f"the bound on sE[{stage - 1}]",
        ),
        each_upper_stage,
        lambda case, stage: Comparison(case.formulas.cR[stage - 1], relation, case.formulas.cE[stage]),
        f"cR_{{i−1}} {relation.replace('<=', '≤')} cE_i",
    )


CLAIMS = [
    *_theorem(9, "lower"),
    *_theorem_10("24"),
    *_theorem_10("25"),
    *_theorem(11, "lower"),
    _second_member_wins(26),
    _second_member_wins(27),
    *_theorem(12, "upper"),
    *erratum(
        _bound("proposition-13/1", as_printed.PROPOSITION_13),
        _bound("proposition-13/1", BY_NUMBER["never_expedites"]),
        "The condition at stage k stops stage k from expediting, but not the stages above it.",
    ),
    _bound(
        "proposition-13/2",
        replace(BY_NUMBER["never_orders"], given=W[k] > K, members=(1, i)),
        "implies(k <= i, W[k] <= W[i])",
    ),
    *_theorem(14, "upper"),
    *_theorem(15, "upper"),
    *(
        _can_be_best(side, number, level)
        for side in _THEOREMS
        for number in _THEOREMS[side]
        for level in (sE, sR)
    ),
    *erratum(
        _capped_by_previous("section 3.3", ">"),
        replace(_capped_by_previous("section 3.3, mended", "<="), families=[STANDARD, DEARER_BELOW]),
        "The condition is the wrong way round: by Lemma 8, cR_{i−1} > cE_i puts sE_i at or above sE_{i−1}. "
        "The chapter's study may well have used the right rule, since its figures are near ours with it.",
    ),
    PAPER.text(
        "section-3.3/tightest",
        "section 3.3, with the mended bounds",
        CHAPTER_FORMS,
        "lowerE[i] <= sE[i] <= upperE[i] and lowerR[i] <= sR[i] <= upperR[i]",
        statement="the tightest bounds, with bounds standing in for levels, enclose sE_i and sR_i",
    ),
]
