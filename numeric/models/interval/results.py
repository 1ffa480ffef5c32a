"""What `solve` and `evaluate` give for `interval`."""

from __future__ import annotations

from dataclasses import dataclass

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.fixed_costs.results import FixedCostEvaluation, FixedCostResult, PricedPolicy


@dataclass(frozen=True, kw_only=True)
class _Levels:
    levels: tuple[Real, ...]
    intervals: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class PricedIntervalPolicy(PricedPolicy, _Levels):
    pass


@dataclass(frozen=True, kw_only=True)
class IntervalEvaluation(_Levels, FixedCostEvaluation):
    model: str = "interval"


@dataclass(frozen=True, kw_only=True)
class IntervalResult(FixedCostResult, IntervalEvaluation):
    other_policy = PricedIntervalPolicy
