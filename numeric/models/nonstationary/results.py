"""What `solve` and `evaluate` give for `nonstationary`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.schema.layout import TextTable, cell, tables_of
from _echelonic.numeric.schema.results import (
    ErrorEstimate,
    LevelHeuristic,
    Record,
    Result,
)

POLICIES = ("heuristic", "myopic")


@dataclass(frozen=True, kw_only=True)
class _Levels(Result):
    parts: ClassVar[Mapping[str, type[Record]]] = {
        "error_estimate": ErrorEstimate,
        **dict.fromkeys(POLICIES, LevelHeuristic),
    }
    model: str = "nonstationary"
    criterion: str
    levels: tuple[tuple[Real, ...], ...]


@dataclass(frozen=True, kw_only=True)
class NonstationaryEvaluation(_Levels):
    error_estimate: ErrorEstimate | None = None


@dataclass(frozen=True, kw_only=True)
class NonstationaryResult(_Levels):
    """Levels are listed by stage, then by period. The bounds are None if demand can be negative."""

    lower: tuple[tuple[Real, ...], ...] | None = None
    upper: tuple[tuple[Real, ...], ...] | None = None
    heuristic: LevelHeuristic
    myopic: LevelHeuristic
    error_estimate: ErrorEstimate | None = None

    def _tables(self) -> list[TextTable]:
        totals = self.to_dict()
        columns = {"level": totals.pop("levels"), "lower": totals.pop("lower"), "upper": totals.pop("upper")}
        columns |= {name: totals[name].pop("levels") for name in POLICIES}
        columns = {name: levels for name, levels in columns.items() if levels}
        tables = [
            TextTable(
                f"stage {stage}",
                ["period", *columns],
                [[str(period), *map(cell, row)] for period, row in enumerate(zip(*lists, strict=True), 1)],
                labels=1,
            )
            for stage, lists in enumerate(zip(*columns.values(), strict=True), 1)
        ]
        return [*tables, *tables_of(totals)]
