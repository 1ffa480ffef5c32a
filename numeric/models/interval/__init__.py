"""`interval`: its instance, its results and its solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import interval as model
from _echelonic.numeric.kernels.compile import kernel_of
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models.fixed_costs.instance import (
    FixedCostEvaluation,
    FixedCostInstance,
    FixedCostResult,
    Levels,
    PricedPolicy,
    Sizes,
)
from _echelonic.numeric.models.fixed_costs.solver import MOST_PERIODS
from _echelonic.numeric.models.interval.solver import INTERVAL, evaluate_interval, solve_interval
from _echelonic.numeric.schema.fields import Policy, optional
from _echelonic.numeric.schema.results import Real

KERNEL = kernel_of(model.THEORY)


class IntervalPolicy(Policy):
    levels: Levels
    intervals: Sizes = None


class Interval(FixedCostInstance):
    """N stages in series under (s,T) policies. Lists start at stage 1, which faces the customer."""

    family = INTERVAL
    stage_keys = (*FixedCostInstance.stage_keys, "fixed_cost", "intervals")

    model: Literal["interval"] = "interval"
    intervals: Sizes = None
    policy: Annotated[IntervalPolicy | None, optional(IntervalPolicy.parse)] = None

    def _check_kind_of_demand(self) -> None:
        process = self.demand.process()
        if not (process.unit and process.never_negative):
            raise InputError("demand.distribution", "interval needs demand in whole units, never negative")
        self.check_whole_lead_times("under periodic review")

    def _units_in_order(self, key: str, sizes: Sequence[int]) -> float:
        top, process = sizes[-1], self.demand.process()
        if top > MOST_PERIODS:
            raise InputError(key, f"{top:,} periods are past the limit of {MOST_PERIODS:,}")
        self.check_demand(top)
        return top * process.moments()[0] / process.unit if top > 1 else 0


INSTANCE = Interval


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


def solve(instance: Interval, digits: int | None = None, method: str = "compiled") -> IntervalResult:
    chooser = instance.chooser(method, model.equations)
    return IntervalResult.of(solve_interval(KERNEL, instance.chain(), runner(digits), chooser))


def evaluate(instance: Interval, digits: int | None = None) -> IntervalEvaluation:
    return IntervalEvaluation.of(evaluate_interval(KERNEL, instance.chain(), runner(digits)))
