"""Judges continuous demand that mpmath cannot solve. A failure counts only well beyond the grids' error."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from _echelonic.numeric.arithmetic.floats import TooClose, Unsolvable
from _echelonic.proofs_check.testing.arithmetics import OnGrid, require_resolvable
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.claims import Claim, Comparison, Point, holds, is_true, parts

# Points in a standard deviation. Two grids may err alike by chance, so there are three.
GRIDS = (300, 190, 120)
CONFIRMING_GRIDS = (707, 443, 271)
# A difference must be this many times its range over the grids, and this large beside the numbers compared.
_SAFETY = 50
_ROUNDING = 1e-9


def error_of(sides: Sequence[tuple[float, float]]) -> float:
    """The error in left − right, from its values on several grids."""
    differences = [left - right for left, right in sides]
    return max(differences) - min(differences) + _ROUNDING * (1 + abs(sides[0][0]) + abs(sides[0][1]))


def _is_clear(sides: Sequence[tuple[float, float]]) -> bool:
    return abs(sides[0][0] - sides[0][1]) > _SAFETY * error_of(sides)


class Grids:
    """One instance on several grids. The finest is its `case`, and the others are solved only if it fails."""

    def __init__(self, kind: type[Case], instance: Keys, steps: Sequence[Any], grids: Sequence[int]) -> None:
        self.case = kind(instance, OnGrid(grids[0]), steps)
        self._coarser = grids[1:]
        for demand in self.case.demands:
            require_resolvable(demand)

    @cached_property
    def _cases(self) -> list[Case]:
        case = self.case
        return [
            case,
            *(
                type(case)(case.instance, OnGrid(*grid), case.steps)
                for grid in zip(self._coarser, (1, -1), strict=True)
            ),
        ]

    def confirmed(self, claim: Claim, point: Point, place: int) -> float | None:
        """The error in the claim's comparison at this `place`, if its outcome at `point` is beyond doubt."""
        if (found := self._parts(claim, point, place)) is None:
            return None
        for case in self._cases:
            case.arithmetic.comparisons = []
        outcomes = set(map(is_true, self._cases, found))
        sides = self._clear_comparisons()
        return None if len(outcomes) > 1 or sides is None else max(map(error_of, sides), default=0.0)

    def agree(self, claim: Claim, point: Point) -> bool:
        """Whether the left side of the claim's one comparison is known well beyond its error."""
        found: Any = self._parts(claim, point, 0)
        return bool(found) and _is_clear([(float(part.left), 0) for part in found])

    def _parts(self, claim: Claim, point: Point, place: int) -> list[Comparison | bool] | None:
        """One part of the claim on each grid, if no comparison on the way to it was in doubt.

        Such comparisons are those of a hypothesis, a choice, an `or` or a `floor`.
        """
        found = []
        for case in self._cases:
            case.arithmetic.comparisons = []
            with suppress(TooClose, Unsolvable):
                if holds(case, claim.given(case, **point)):
                    found += parts(claim.predicate(case, **point))[place : place + 1]
        return found if len(found) == len(self._cases) and self._clear_comparisons() is not None else None

    def _clear_comparisons(self) -> list[Sequence[tuple[float, float]]] | None:
        """The sides of the inexact comparisons just made, if every grid made the same and each is clear."""
        traces = [case.arithmetic.comparisons for case in self._cases]
        if len(set(map(len, traces))) > 1:
            return None
        sides: list[Sequence[tuple[float, float]]] = list(zip(*traces, strict=True))
        return sides if all(map(_is_clear, sides)) else None
