"""Judges claims on one instance: in mpmath, with more digits at a near tie, or else on grids."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from functools import cached_property
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import TooClose, Unsolvable
from _echelonic.proofs_check.testing.cases import STEPS, Case, Keys, arithmetic_for
from _echelonic.proofs_check.testing.claims import (
    RELATIONS,
    Claim,
    Comparison,
    Family,
    Point,
    holds,
    is_trivial,
    parts,
)
from _echelonic.proofs_check.testing.grids import CONFIRMING_GRIDS, GRIDS, Grids

Answer = TypeVar("Answer")

_FEWEST_DIGITS = 20
_MOST_TURNS = 10


class Outcome(NamedTuple):
    """One claim on one instance. It is `decisive` with a counterexample, or a witness that one exists.

    It is `finite` unless a side of the deciding comparison is infinite. `obstacle` is the key and the cause,
    if the instance was skipped because it could not be solved. `error` is what the claim raised, if it did.
    """

    tested: bool = False
    nontrivial: bool = False
    tight: bool = False
    decisive: bool = False
    finite: bool = True
    obstacle: tuple[str, str] | None = None
    error: str | None = None


class Finding(NamedTuple):
    """`error` is that of the comparison's left − right, if it was made on grids."""

    point: Point
    comparison: Comparison | None
    error: float | None = None


def examine(claim: Claim, case: Case, grids: Grids | None = None) -> tuple[Outcome, Finding | None]:
    """Go through the claim's points, as far as the first that decides it. Any `grids` must confirm that."""
    tested = nontrivial = tight = False
    for point in claim.over(case):
        if not holds(case, claim.given(case, **point)):
            continue
        results = parts(claim.predicate(case, **point))
        tested = tested or bool(results)
        signs = [
            case.compare(part.left, part.right) if isinstance(part, Comparison) else 0 for part in results
        ]
        failures = [
            place
            for place, (part, sign) in enumerate(zip(results, signs, strict=True))
            if not (RELATIONS[part.relation](sign, 0) if isinstance(part, Comparison) else part)
        ]
        # One failure refutes a claim, but a witness needs all of its parts.
        whole = [list(range(len(results)))] if results and not failures else []
        for places in whole if claim.exists else [[place] for place in failures]:
            errors = [grids.confirmed(claim, point, place) for place in places] if grids else [None]
            if not grids or None not in errors:
                shown = results[places[0]]
                comparison = shown if isinstance(shown, Comparison) else None
                finite = not comparison or inf not in (abs(comparison.left), abs(comparison.right))
                return Outcome(True, True, tight, True, finite), Finding(point, comparison, errors[0])
        for part, sign in zip(results, signs, strict=True):
            if not isinstance(part, Comparison):
                nontrivial = True
            elif (not nontrivial or (sign == 0 and not tight)) and not is_trivial(part):
                nontrivial, tight = True, tight or (sign == 0 and part.relation in ("<=", ">="))
    return Outcome(tested, nontrivial, tight), None


class Trial:
    """One instance. A question that meets a near tie is put again with twice the digits.

    One that mpmath cannot answer, for continuous demand, is put to grids: finer ones if it is `confirming`.
    """

    def __init__(
        self,
        family: Family,
        instance: Keys,
        digits: int,
        steps: Sequence[Any] = STEPS,
        confirming: bool = False,
    ) -> None:
        self._digits = max(digits, _FEWEST_DIGITS)
        self.case = family.case(instance, arithmetic_for(instance, self._digits, wary=True), steps)
        self.case.validate()
        self._family, self._confirming = family, confirming
        self._is_covered: bool | None = None

    @property
    def stages(self) -> int:
        return self.case.stages

    def _with_digits(self, times: int, earlier_ties: Set[str] = frozenset()) -> Case:
        case = self.case
        arithmetic = arithmetic_for(case.instance, times * self._digits, False, earlier_ties)
        return type(case)(case.instance, arithmetic, case.steps)

    @cached_property
    def _finer(self) -> Case:
        return self._with_digits(2)

    @cached_property
    def _grids(self) -> Grids:
        case = self.case
        return Grids(type(case), case.instance, case.steps, CONFIRMING_GRIDS if self._confirming else GRIDS)

    def ask(self, question: Callable[[Any], Answer]) -> Answer:
        return self.examined(lambda case, grids: question(case), lambda answer: False)

    def examined(
        self, question: Callable[[Any, Grids | None], Answer], decides: Callable[[Answer], Any] = bool
    ) -> Answer:
        """As `ask`, but the question also gets the grids, if its case is on one.

        If an answer that `decides` has met a tie, other digits must tell whether that was one.
        """
        try:
            try:
                return question(self.case, None)
            except TooClose:
                return self._past_ties(question, decides)
        except Unsolvable as error:
            if not self.case.needs_grids(error):
                raise
        try:
            return question(self._grids.case, self._grids)
        except TooClose:
            raise Unsolvable("demand", "its costs are too near a tie to be judged on a grid") from None

    def _past_ties(self, question: Callable[[Any, None], Answer], decides: Callable[[Answer], Any]) -> Answer:
        """Two precisions take turns. Each tests the other's ties, and stops at the first that decides."""
        answer = question(self._finer, None)
        ties: list[Set[str]] = [set(self._finer.arithmetic.ties), set()]
        real: Set[str] = set()
        for turn in range(1, _MOST_TURNS):
            if not (ties[0] and decides(answer)):
                return answer
            case = self._with_digits(2 + turn % 2, ties[1 - turn % 2])
            answer = question(case, None)
            ties[turn % 2] |= case.arithmetic.ties
            if ties[0] & ties[1] == real:
                return answer
            real = ties[0] & ties[1]
        raise Unsolvable("claim", "too many of its numbers are too small to be told from 0")

    def outcome(self, claim: Claim) -> Outcome:
        try:
            if self._is_covered is None:
                self._is_covered = self.ask(self._family.covers)
            if not self._is_covered:
                return Outcome()
            return self.examined(lambda case, grids: examine(claim, case, grids)[0], attrgetter("decisive"))
        except Unsolvable as error:
            return Outcome(obstacle=(error.key, error.cause))
        except Exception as error:
            return Outcome(error=raised_by(claim, error))


def raised_by(claim: Claim, error: Exception) -> str:
    """One claim's error must not cost the report. A conjecture that misuses the language is bad input."""
    if isinstance(error, InputError) and not claim.published:
        raise error
    return f"{type(error).__name__}: {error}"
