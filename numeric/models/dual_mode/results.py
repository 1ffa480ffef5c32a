"""What `solve` and `evaluate` give for `dual-mode`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.schema.results import (
    CostByKind,
    ErrorEstimate,
    Record,
    Result,
    Service,
)


@dataclass(frozen=True, kw_only=True)
class TwoLevelHeuristic(Record):
    expedited_levels: tuple[Real, ...]
    regular_levels: tuple[Real, ...]
    cost: Real
    gap_percent: Real


@dataclass(frozen=True, kw_only=True)
class CostWithShipping(CostByKind):
    expedited_shipping: Real
    regular_shipping: Real


@dataclass(frozen=True, kw_only=True)
class _TwoLevels(Result):
    model: str = "dual-mode"
    criterion: str
    expedited_levels: tuple[Real, ...]
    regular_levels: tuple[Real, ...]


@dataclass(frozen=True, kw_only=True)
class _Shipping(Service):
    parts: ClassVar[Mapping[str, type[Record]]] = {
        "cost_by_kind": CostWithShipping,
        "error_estimate": ErrorEstimate,
        "heuristic": TwoLevelHeuristic,
    }
    expedited_share: tuple[Real, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class DualModeEvaluation(_Shipping, _TwoLevels):
    pass


@dataclass(frozen=True, kw_only=True)
class _TwoLevelBounds(_TwoLevels):
    """None where the chapter's assumptions fail."""

    expedited_lower: tuple[Real, ...] | None = None
    expedited_upper: tuple[Real, ...] | None = None
    regular_lower: tuple[Real, ...] | None = None
    regular_upper: tuple[Real, ...] | None = None
    expedited_lower_source: tuple[str, ...] | None = None
    expedited_upper_source: tuple[str, ...] | None = None
    regular_lower_source: tuple[str, ...] | None = None
    regular_upper_source: tuple[str, ...] | None = None
    heuristic: TwoLevelHeuristic | None = None


@dataclass(frozen=True, kw_only=True)
class DualModeResult(_Shipping, _TwoLevelBounds):
    pass
