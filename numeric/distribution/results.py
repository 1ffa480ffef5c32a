"""What `solve` and `evaluate` return for a warehouse and its retailers. Lists start with the warehouse."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from numeric.fixed_costs import SearchReport
from numeric.layout import Grid, cell, grids
from numeric.results import Real, Record, Result

HEURISTICS = ("heuristic", "adjusted_heuristic", "power_of_two")


@dataclass(frozen=True, kw_only=True)
class IntervalHeuristic(Record):
    levels: tuple[int, ...]
    intervals: tuple[int, ...]
    cost: Real
    gap_percent: Real


@dataclass(frozen=True, kw_only=True)
class DistributionEvaluation(Result):
    """The warehouse has no customers, so its service measures are None."""

    model: str = "distribution"
    levels: tuple[int, ...]
    intervals: tuple[int, ...]
    local_levels: tuple[int, ...]
    in_stock_probabilities: tuple[Real, ...]
    fill_rates: tuple[Real, ...]

    def _grids(self) -> list[Grid]:
        return _facility_grids(self.to_dict())


@dataclass(frozen=True, kw_only=True)
class DistributionResult(DistributionEvaluation):
    """The further keys concern the choice of intervals, so they are None if the instance gives those."""

    parts: ClassVar[Mapping[str, type[Record]]] = {
        "search": SearchReport,
        **dict.fromkeys(HEURISTICS, IntervalHeuristic),
    }

    search: SearchReport | None = None
    clusters: tuple[str, ...] | None = None
    heuristic: IntervalHeuristic | None = None
    adjusted_heuristic: IntervalHeuristic | None = None
    power_of_two: IntervalHeuristic | None = None

    def _grids(self) -> list[Grid]:
        result = {**self.to_dict(), "search": self.search and str(self.search)}
        clusters = result.pop("clusters")
        others = {name.replace("_", " "): policy for name in HEURISTICS if (policy := result.pop(name))}
        if not others:
            return _facility_grids(result)
        policies = {
            name: {key: policy[key] for key in ("levels", "intervals")} for name, policy in others.items()
        }
        costs = [[name, cell(policy["cost"]), cell(policy["gap_percent"])] for name, policy in others.items()]
        return [
            *_facility_grids(result),
            _facility_grids({"clusters": clusters, **policies})[0],
            Grid("", ["policy", "cost", "gap percent"], costs),
        ]


def _facility_grids(result: Mapping[str, Any]) -> list[Grid]:
    by_facility, totals = grids(result, "facility", first=0)
    for row in by_facility.rows:
        row[0] = "warehouse" if row[0] == "0" else f"retailer {row[0]}"
    return [by_facility, totals]
