"""Judges claims on one instance, with more digits where a comparison is too close to call."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import TooClose, Unsolvable
from _echelonic.proofs_check.testing.cases import Case, Keys, arithmetic_for
from _echelonic.proofs_check.testing.claims import Claim, Comparison, Family, Point

Answer = TypeVar("Answer")

_FEWEST_DIGITS = 20
RELATIONS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}


class Outcome(NamedTuple):
    """One claim on one instance. It is `decisive` with a counterexample, or a witness that one exists.

    It is `finite` unless a side of the deciding comparison is infinite. `obstacle` is the key and the cause,
    if the instance was skipped because it could not be solved. `slack` is how near it came to failing.
    `error` is what the claim raised, if it did.
    """

    tested: bool = False
    nontrivial: bool = False
    tight: bool = False
    decisive: bool = False
    finite: bool = True
    obstacle: tuple[str, str] | None = None
    slack: float = inf
    error: str | None = None


class Finding(NamedTuple):
    point: Point
    comparison: Comparison | None


def holds(case: Case, result: Any) -> bool:
    """Whether everything in a predicate's result is true."""
    return all(
        RELATIONS[part.relation](case.compare(part.left, part.right), 0)
        if isinstance(part, Comparison)
        else part
        for part in parts(result)
    )


def parts(result: Any) -> Iterator[Comparison | bool]:
    if isinstance(result, Comparison):
        yield result
    elif isinstance(result, bool | np.bool_):
        yield bool(result)
    elif isinstance(result, Iterable) and not isinstance(result, str):
        for part in result:
            yield from parts(part)
    elif result is not None:
        raise TypeError(f"a predicate gives comparisons, True, False or None, not {result!r}")


def is_trivial(comparison: Comparison) -> bool:
    """Whether an infinite side makes it true whatever the other is. `s > -inf` does say something."""
    left, relation, right = comparison[:3]
    if relation not in ("<=", ">="):
        return False
    low, high = (left, right) if relation == "<=" else (right, left)
    return bool(low == -inf or high == inf)


def _slack(case: Case, comparison: Comparison) -> float:
    """The gap between unequal sides, relative to their size."""
    left, right = case.number(comparison.left), case.number(comparison.right)
    size = abs(left) + abs(right)
    return inf if size == inf else float(abs(left - right) / size)


def examine(claim: Claim, case: Case, measured: bool = False) -> tuple[Outcome, Finding | None]:
    """Go through the claim's points, as far as the first that decides it. Slack is `measured` on request."""
    tested = nontrivial = tight = False
    slack = inf
    for point in claim.over(case):
        if not holds(case, claim.given(case, **point)):
            continue
        results = list(parts(claim.predicate(case, **point)))
        tested = tested or bool(results)
        signs = [
            case.compare(part.left, part.right) if isinstance(part, Comparison) else 0 for part in results
        ]
        failures = [
            part
            for part, sign in zip(results, signs, strict=True)
            if not (RELATIONS[part.relation](sign, 0) if isinstance(part, Comparison) else part)
        ]
        if (results and not failures) if claim.exists else failures:
            shown = (failures or results)[0]
            finding = Finding(point, shown if isinstance(shown, Comparison) else None)
            finite = not isinstance(shown, Comparison) or inf not in (abs(shown.left), abs(shown.right))
            return Outcome(True, True, tight, True, finite), finding
        for part, sign in zip(results, signs, strict=True):
            if not isinstance(part, Comparison):
                nontrivial = True
                continue
            if measured and sign:
                slack = min(slack, _slack(case, part))
            if (not nontrivial or (sign == 0 and not tight)) and not is_trivial(part):
                nontrivial, tight = True, tight or (sign == 0 and part.relation in ("<=", ">="))
    return Outcome(tested, nontrivial, tight, slack=slack), None


class Trial:
    """One instance. A question that meets a near tie is put again with twice the digits."""

    def __init__(self, family: Family, instance: Keys, digits: int) -> None:
        self._digits = max(digits, _FEWEST_DIGITS)
        self._case = family.case(instance, arithmetic_for(instance, self._digits, wary=True))
        self._case.validate()
        self._family = family
        self._is_covered: bool | None = None

    @property
    def stages(self) -> int:
        return self._case.stages

    @cached_property
    def _finer(self) -> Case:
        instance = self._case.instance
        return type(self._case)(instance, arithmetic_for(instance, 2 * self._digits, wary=False))

    def ask(self, question: Callable[[Any], Answer]) -> Answer:
        try:
            return question(self._case)
        except TooClose:
            return question(self._finer)

    def outcome(self, claim: Claim) -> Outcome:
        try:
            if self._is_covered is None:
                self._is_covered = self.ask(self._family.covers)
            if not self._is_covered:
                return Outcome()
            measured = self._family.blends(self._case.instance)
            return self.ask(lambda case: examine(claim, case, measured)[0])
        except Unsolvable as error:
            return Outcome(obstacle=(error.key, error.cause))
        except Exception as error:
            return Outcome(error=raised_by(claim, error))


def raised_by(claim: Claim, error: Exception) -> str:
    """One claim's error must not cost the report. A conjecture that misuses the language is bad input."""
    if isinstance(error, InputError) and not claim.published:
        raise error
    return f"{type(error).__name__}: {error}"
