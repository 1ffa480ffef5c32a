"""Settles a near tie in floats by working out only that level or number with more digits.

A history of demands often ties exactly at stage 1, where tables are short. Running the whole chain again in
mpmath would spend most of its time on stages that were never in doubt.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from _echelonic.numeric.arithmetic.floats import Real, TooClose, Unsolvable
from _echelonic.numeric.curves.protocol import Backend


class _Reached(Exception):
    """Carries the level at which a sweep was stopped."""


class Settler:
    """`bind` gives the same formulas with more digits, and `rule` is how they choose levels.

    Whatever it cannot settle raises TooClose again, and the whole computation then gets more digits.
    """

    def __init__(self, backend: Backend, bind: Callable[[], Any], rule: Callable[..., Real]) -> None:
        self._arithmetic, self._bind, self._rule = backend.arithmetic, bind, rule
        self.was_needed = self._has_swept = False

    def require_only_tables_tied(self) -> None:
        """Costs that nearly cancel may elsewhere cancel exactly, unseen, so all of it needs more digits."""
        if self._arithmetic.has_tied_scalars:
            raise TooClose

    @cached_property
    def _precise(self) -> Any:
        self.require_only_tables_tied()
        self.was_needed = True
        return self._bind()

    def entry(self, table: str, index: object) -> Any:
        try:
            return _in_floats(getattr(self._precise, table)[index])
        except Unsolvable:
            raise TooClose from None

    def decide(self, v: Any, level: str, stage: int, slope: Any) -> Real:
        """A rule for the formulas in floats. Their varied copies are other chains, and have no settler."""
        try:
            return self._rule(v, level, stage, slope)
        except TooClose:
            if v._settler is not self:
                raise
        try:
            return _in_floats(self._level(level, stage))
        except Unsolvable:
            raise TooClose from None

    def _level(self, level: str, stage: int) -> Real:
        """The first sweep stops at the tie. After a second tie more are likely, so it goes to the top."""

        def stopping(v: Any, name: str, at: int, slope: Any) -> Real:
            found = self._rule(v, name, at, slope)
            if (name, at) == (level, stage):
                raise _Reached(found)
            return found

        v = self._precise if self._has_swept else self._precise.deciding(stopping)
        self._has_swept = True
        try:
            return v.named(level)[stage]
        except _Reached as reached:
            return reached.args[0]


def _in_floats(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_in_floats, value))
    return float(value) if hasattr(value, "_mpf_") else value
