"""Changes an instance until it meets a claim's hypotheses."""

from __future__ import annotations

from collections.abc import Callable
from math import copysign, inf
from typing import Any

from _echelonic.proofs_check.testing import moves
from _echelonic.proofs_check.testing.cases import Case, Keys, Path
from _echelonic.proofs_check.testing.claims import Claim, Comparison
from _echelonic.proofs_check.testing.drawing import Draws
from _echelonic.proofs_check.testing.screening import Miss, miss

# How far past the edge of an inequality to go. A weakened hypothesis fails just inside its edge.
_OVERSHOOTS = (0, 0, 1e-4, 1e-3, 0.01, 0.1, 0.5)


def _words(comparison: Any) -> tuple[str, str]:
    return comparison.left_name, comparison.right_name


class Repairer:
    """`case` makes the case of an instance, or None if it is not valid."""

    def __init__(self, claim: Claim, draws: Draws, case: Callable[[Keys], Case | None]) -> None:
        self._claim, self._draws, self._case = claim, draws, case
        # For each comparison, the numbers that have moved it.
        self._levers: dict[tuple[str, str], list[list[Path]]] = {}

    @property
    def has_levers(self) -> bool:
        return bool(self._levers)

    def repaired(self, case: Case, tries: int, is_spent: Callable[[], bool]) -> Case | None:
        now, start = miss(self._claim, case), case
        for _ in range(tries if now.distance else 0):
            unmet, luck = now.unmet(case), self._draws.random()
            if unmet and (luck < 0.6 or tries < 10):
                other = self._aimed(case.instance, self._draws.choice(unmet))
            else:
                other = self._case(self._guessed(case.instance))
            if other and (new := miss(self._claim, other)).distance <= now.distance:
                case, now = other, new
            if not now.distance or is_spent():
                break
        return None if now.distance or case is start else case

    def _guessed(self, instance: Keys) -> Keys:
        draws, numbers = self._draws, self._claim.aims.numbers
        luck = draws.random()
        if numbers and luck < 0.25:
            return moves.written(instance, draws, numbers)
        if numbers and luck < 0.5:
            return moves.resized(
                instance, draws, int(min(draws.choice(numbers), 99)) + draws.choice((0, 0, 1, 5))
            )
        return (moves.harsher if luck < 0.75 else moves.nudged)(instance, draws)

    def _aimed(self, instance: Keys, comparison: Comparison) -> Case | None:
        """One step of the secant method on some numbers, towards where the comparison's sides are equal."""
        draws, paths = self._draws, {path for path, _ in moves.knobs(instance)}
        levers = [lever for lever in self._levers.get(_words(comparison), ()) if paths.issuperset(lever)]
        lever = draws.choice(levers) if levers and draws.chance(0.8) else moves.group(instance, draws)
        start = moves.value_at(instance, lever[0])

        def moved(value: float, figures: int) -> Keys:
            keys = instance
            for path in lever:
                own = moves.value_at(instance, path)
                keys = moves.set_to(keys, path, own * value / start if start else value, figures)
            return keys

        probe = moved(
            start * 0.9 if lever == [("discount",)] else start + max(start / 4, type(start) is int), 12
        )
        change = moves.value_at(probe, lever[0]) - start
        gap = comparison.left - comparison.right
        if not change or not (rise := _gap(self._miss(probe), comparison) - gap) or not abs(rise) < inf:
            return None
        if lever not in (known := self._levers.setdefault(_words(comparison), [])):
            known.append(lever)
        root = start - gap * change / rise
        past = (
            0
            if comparison.relation == "=="
            else draws.choice(_OVERSHOOTS[2 * ("=" not in comparison.relation) :])
        )
        root += copysign(past * (abs(root) or 1), root - start or draws.choice((-1, 1)))
        root = 0 if abs(root) < 1e-9 * abs(start) else root
        # A root with more figures would meet an equality in floats, and miss it in mpmath.
        figures = 8 if not past else 6 if past < 0.01 else 3
        return self._case(moved(root, figures)) or (
            self._case(moved(start / 8, 2)) if root <= 0 < start else None
        )

    def _miss(self, instance: Keys) -> Miss:
        return miss(self._claim, case) if (case := self._case(instance)) else Miss(inf)


def _gap(other: Miss, like: Comparison) -> float:
    """left − right of the same comparison in another instance."""
    same = (one for one in other.comparisons if isinstance(one, Comparison) and _words(one) == _words(like))
    return next((one.left - one.right for one in same), inf)
