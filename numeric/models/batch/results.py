"""What `solve` and `evaluate` give for `batch`."""

from __future__ import annotations

from dataclasses import dataclass

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.fixed_costs.results import FixedCostEvaluation, FixedCostResult, PricedPolicy


@dataclass(frozen=True, kw_only=True)
class _Points:
    reorder_points: tuple[Real, ...]
    batch_sizes: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class PricedBatchPolicy(PricedPolicy, _Points):
    pass


@dataclass(frozen=True, kw_only=True)
class BatchEvaluation(_Points, FixedCostEvaluation):
    model: str = "batch"
    pack_size: int | None = None


@dataclass(frozen=True, kw_only=True)
class BatchResult(FixedCostResult, BatchEvaluation):
    other_policy = PricedBatchPolicy
