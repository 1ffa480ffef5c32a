"""What `solve` and `evaluate` give for `base-stock`."""

from __future__ import annotations

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.schema.results import LevelHeuristic, Result, Service


class _BaseStockLevels(Result):
    model: str = "base-stock"
    criterion: str
    backorder_cost: Real
    levels: tuple[Real, ...]
    local_levels: tuple[Real, ...]


class BaseStockEvaluation(Service, _BaseStockLevels):
    pass


class _BaseStockBounds(_BaseStockLevels):
    lower: tuple[Real, ...]
    upper: tuple[Real, ...]
    lower_source: tuple[str, ...]
    upper_source: tuple[str, ...]
    newsvendor_lower: tuple[Real, ...]
    newsvendor_upper: tuple[Real, ...]
    cost_lower: Real | None
    cost_upper: Real | None
    heuristic: LevelHeuristic


class BaseStockResult(Service, _BaseStockBounds):
    pass
