"""Judges claims on one instance, with more digits where a comparison is too close to call."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np

from numeric.runtime.arithmetic import TooClose, Unsolvable
from proofs_check.cases import Case, Keys, arithmetic_for
from proofs_check.claims import Claim, Comparison, Family, Point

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

    `obstacle` is the key and the cause, if the instance was skipped because it could not be solved.
    """

    tested: bool = False
    nontrivial: bool = False
    tight: bool = False
    decisive: bool = False
    obstacle: tuple[str, str] | None = None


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
    """Whether an infinite side makes the inequality true whatever the other is."""
    left, relation, right = comparison[:3]
    if relation in ("==", "!="):
        return False
    low, high = (left, right) if relation[0] == "<" else (right, left)
    return bool(low == -inf or high == inf)


def examine(claim: Claim, case: Case) -> tuple[Outcome, Finding | None]:
    """Go through the claim's points, as far as the first that decides it."""
    tested = nontrivial = tight = False
    for point in claim.over(case):
        if not holds(case, claim.given(case, **point)):
            continue
        results = list(parts(claim.predicate(case, **point)))
        tested = tested or bool(results)
        failures = [result for result in results if not holds(case, result)]
        if (results and not failures) if claim.exists else failures:
            shown = (failures or results)[0]
            finding = Finding(point, shown if isinstance(shown, Comparison) else None)
            return Outcome(True, True, tight, True), finding
        for result in results:
            if not isinstance(result, Comparison):
                nontrivial = True
            elif not is_trivial(result):
                nontrivial = True
                weak = result.relation in ("<=", ">=")
                tight = tight or (weak and not case.compare(result.left, result.right))
    return Outcome(tested, nontrivial, tight), None


class Trial:
    """One instance. After a near tie it is solved again with twice the digits, where a tie is a tie."""

    def __init__(self, family: Family, instance: Keys, digits: int) -> None:
        self._digits = max(digits, _FEWEST_DIGITS)
        self._case = family.case(instance, arithmetic_for(instance, self._digits, wary=True))
        self._case.validate()
        self._covers = family.covers
        self._is_covered: bool | None = None

    def ask(self, question: Callable[[Any], Answer]) -> Answer:
        try:
            return question(self._case)
        except TooClose:
            instance = self._case.instance
            self._case = type(self._case)(instance, arithmetic_for(instance, 2 * self._digits, wary=False))
            return question(self._case)

    def outcome(self, claim: Claim) -> Outcome:
        try:
            if self._is_covered is None:
                self._is_covered = self.ask(self._covers)
            return self.ask(lambda case: examine(claim, case)[0]) if self._is_covered else Outcome()
        except Unsolvable as error:
            return Outcome(obstacle=(error.key, error.cause))
