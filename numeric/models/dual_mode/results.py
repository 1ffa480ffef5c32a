"""What `solve` and `evaluate` give for `dual-mode`."""

from __future__ import annotations

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.schema.results import CostByKind, Record, Result, Service


class TwoLevelHeuristic(Record):
    expedited_levels: tuple[Real, ...]
    regular_levels: tuple[Real, ...]
    cost: Real
    gap_percent: Real


class CostWithShipping(CostByKind):
    expedited_shipping: Real
    regular_shipping: Real


class _TwoLevels(Result):
    model: str = "dual-mode"
    criterion: str
    expedited_levels: tuple[Real, ...]
    regular_levels: tuple[Real, ...]


class _Shipping(Service):
    cost_by_kind: CostWithShipping | None = None
    expedited_share: tuple[Real, ...] | None = None


class DualModeEvaluation(_Shipping, _TwoLevels):
    pass


class _TwoLevelBounds(_TwoLevels):
    """The bounds are None where the chapter's assumptions fail."""

    expedited_lower: tuple[Real, ...] | None = None
    expedited_upper: tuple[Real, ...] | None = None
    regular_lower: tuple[Real, ...] | None = None
    regular_upper: tuple[Real, ...] | None = None
    expedited_lower_source: tuple[str, ...] | None = None
    expedited_upper_source: tuple[str, ...] | None = None
    regular_lower_source: tuple[str, ...] | None = None
    regular_upper_source: tuple[str, ...] | None = None
    heuristic: TwoLevelHeuristic | None = None


class DualModeResult(_Shipping, _TwoLevelBounds):
    pass
