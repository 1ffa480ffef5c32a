"""Section 5: the 94%-effective policies, and what becomes of them in whole units."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from _echelonic.derive.models.cyclic import continuous as model
from _echelonic.derive.models.cyclic.continuous import STAGE_2
from _echelonic.numeric.models.cyclic.continuous import allowed
from _echelonic.proofs_check.claims.cyclic import proofs
from _echelonic.proofs_check.claims.cyclic.cases import ANY, ROUND, SIZES, CyclicCase, claim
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

_PREMISE = "r1* + Q1* < r2* + Q2*"
_POLICY = (
    "the policy is the member of S with 2^m shipments whose Q1 and Q2 are within a factor √2 of Q1* and Q2*"
)
_BATCH = "Q2^k(Q1) is the Q2 of the member of S with this Q1 and 2^k shipments"


def _allowed_sizes(case: CyclicCase) -> Iterator[Point]:
    """Q1 at the ends and the middle of its range, and as a random ratio to Q1*."""
    return ({"Q1": ratio} for ratio in (*SIZES, round(case.draws("Q1").uniform(0.71, 1.41), 2)))


def _any_sizes(case: CyclicCase) -> Iterator[Point]:
    draws = case.draws("sizes")
    yield {"ratio": draws.amount(0.02, 20), "beta": 1 + draws.choice((0.125, 0.5, 1, 7))}


def _apart(case: CyclicCase, **point: Any) -> bool:
    return not case.is_combined


def _lemma_4(case: CyclicCase, ratio: Any, beta: Any) -> tuple[Any, Any]:
    return case.member(1, ratio).Q_2, case.member(1, case.number(ratio) * case.number(beta)).Q_2


def _lemma_4b(case: CyclicCase, ratio: Any, beta: Any) -> Comparison:
    before, after = _lemma_4(case, ratio, beta)
    return at_most(after, case.number(beta) * before, "Q2⁰(β Q1)", "β Q2⁰(Q1)")


def _lemma_4c(case: CyclicCase, Q1: Any) -> Comparison:
    return at_most(case.member(1, Q1).Q_2, allowed(case.v, STAGE_2)[1], "Q2⁰(Q1)", "√2 Q2*")


def _lemma_5(case: CyclicCase, ratio: Any, **_: Any) -> Iterator[Comparison]:
    for before, after in pairwise(case.member(2**k, ratio).Q_2 for k in range(4)):
        yield below(before, after, "Q2^k", "Q2^(k+1)")
        yield at_most(after, 2 * before, "Q2^(k+1)", "2 Q2^k")


def _ratios(relate: Callable[..., Comparison], name: str, limit: Callable[[Any], Any]) -> Callable[..., Any]:
    """Compares each policy's cost over B* with a constant."""
    return lambda case, Q1: [
        relate(policy.cost / case.lower_bound, limit(case), "cost/B*", name) for policy in case.admissible(Q1)
    ]


def _worst_ratio(case: CyclicCase) -> Any:
    return case.of(model.WORST_RATIO)


def _policies(case: CyclicCase, Q1: Any) -> dict[str, Any]:
    names = ("r1", "Q1", "r2", "Q2", "n", "cost")
    return dict(zip(names, max(case.admissible(Q1), key=lambda policy: policy.cost), strict=True))


def _guarantee(name: str, place: str, statement: str, predicate: Callable[..., Any], **keys: Any) -> Claim:
    keys = {"families": [ANY, ROUND], "where": _POLICY, **keys}
    return claim(
        name, place, statement, predicate, over=_allowed_sizes, given=_apart, hypotheses=_PREMISE, **keys
    )


def _sensitivity(name: str, limit: Callable[[Any], Any]) -> Claim:
    def predicate(case: CyclicCase, Q1: Any) -> Comparison:
        return at_most(case.of(model.SENSITIVITY, case.size(Q1) / case.size(1)), limit(case), "ε(q)", name)

    statement = f"ε(q) = (q + 1/q)/2 is at most {name} for q from 1/√2 to √2"
    keys = {"over": _allowed_sizes, "families": [ANY, ROUND], "proof": proofs.SENSITIVITY}
    return claim("theorem-3/epsilon", "proof of Theorem 3", statement, predicate, **keys)


def _constant(name: str, limit: Callable[[Any], Any]) -> Claim:
    statement = f"The policy costs at most {name} times B*"
    predicate = _ratios(at_most, name, limit)
    return _guarantee("theorem-3/constant", "proof of Theorem 3", statement, predicate, working=_policies)


def _best_size(case: CyclicCase) -> Comparison:
    limit = case.of(model.SENSITIVITY, case.arithmetic.math.sqrt(case.of(model.LEEWAY)))
    # The best policy is no dearer than the one at Q1*, so only if that one fails is the search needed.
    policy = case.effective if case.effective.cost < limit * case.lower_bound else case.best
    return at_most(policy.cost / case.lower_bound, limit, "cost/B*", "ε(2^¼)")


_PRINTED, _MENDED = ("1.06", lambda case: case.number(1.06)), ("3√2/4", _worst_ratio)
_ROUNDED_DOWN = "3√2/4 is 1.06066…, which the proof rounds down. The theorem stands, as 1/1.06066… is 94.28%."

CLAIMS = [
    claim(
        "lemma-4/a",
        "Lemma 4(a)",
        "Q2⁰(Q1) does not fall as Q1 rises",
        lambda case, **point: at_most(*_lemma_4(case, **point), "Q2⁰(Q1)", "Q2⁰(β Q1)"),
        over=_any_sizes,
        where=_BATCH,
    ),
    claim(
        "lemma-4/b", "Lemma 4(b)", "Q2⁰(β Q1) ≤ β Q2⁰(Q1) for β ≥ 1", _lemma_4b, over=_any_sizes, where=_BATCH
    ),
    _guarantee(
        "lemma-4/c",
        "Lemma 4(c)",
        "Q2⁰(Q1) ≤ √2 Q2* for Q1 within a factor √2 of Q1*",
        _lemma_4c,
        where=_BATCH,
    ),
    claim(
        "lemma-4/c/without-premise",
        "Lemma 4(c), outside the premise of section 5",
        "Q2⁰(Q1) ≤ √2 Q2* for Q1 within a factor √2 of Q1*, in the combined case too",
        _lemma_4c,
        over=_allowed_sizes,
        where=_BATCH,
        false=True,
        kind="beyond",
        mended="chen-1999/lemma-4/c",
        note="The paper is right: the lemma only leaves unsaid the premise with which its section opens.",
    ),
    claim(
        "lemma-5",
        "Lemma 5",
        "Q2^k(Q1) rises with k, and at most doubles",
        _lemma_5,
        over=_any_sizes,
        where=_BATCH,
    ),
    _guarantee(
        "section-5/existence",
        "section 5",
        "For each Q1 within a factor √2 of Q1*, some m puts Q2 within a factor √2 of Q2*",
        lambda case, Q1: bool(case.admissible(Q1)),
        where=_BATCH,
    ),
    _guarantee(
        "theorem-3",
        "Theorem 3",
        "The policy is 94%-effective in P: B* is at least 0.94 times its cost",
        _ratios(at_most, "1/0.94", lambda case: 1 / case.number(0.94)),
    ),
    *erratum(_sensitivity(*_PRINTED), _sensitivity(*_MENDED), _ROUNDED_DOWN, kind="slip"),
    *erratum(_constant(*_PRINTED), _constant(*_MENDED), _ROUNDED_DOWN, kind="slip"),
    _guarantee(
        "theorem-3/attained",
        "Theorem 3, sharpened",
        "Some such policy costs exactly 3√2/4 times B*",
        lambda case, Q1: equal(
            _policies(case, Q1)["cost"] / case.lower_bound, _worst_ratio(case), "cost/B*", "3√2/4"
        ),
        working=_policies,
        exists=True,
    ),
    claim(
        "theorem-3/best-size",
        "section 5, a conjecture of ours on the question in its Remark",
        "With the best Q1 the policy costs at most ε(2^¼) times B*, which makes it 98.5%-effective",
        _best_size,
        families=[ANY, ROUND],
        given=_apart,
        hypotheses=_PREMISE,
        where=_POLICY,
    ),
    claim(
        "theorem-3/rounded",
        "Theorem 3, carried over to whole units by a rounding of ours",
        "Rounded to whole units, the policy at Q1* is still 94%-effective",
        lambda case: at_least(
            case.optimal.cost / case.rounded.cost, case.number(0.94), "optimum/cost", "0.94"
        ),
        working=lambda case: {
            "rounded legs": case.rounded.legs(),
            "their cost": case.rounded.cost,
            "optimal legs": case.optimal.legs(),
            "optimum": case.optimal.cost,
        },
        families=[ANY, ROUND],
        false=True,
        kind="beyond",
        mended="chen-1999/theorem-3",
        note="The paper is right: its guarantee is for units that can be split, and it gives no rounding. "
        "What fails is our own rounding, which can lose more than 6% on batches of a few units.",
    ),
]
