"""`interval`: its instance, its results and its solver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from derive import interval as model
from derive.errors import InputError
from numeric import equations
from numeric.compile import kernel_of
from numeric.fields import Policy, optional
from numeric.fixed_costs import (
    MOST_STAGES_BY_EQUATIONS,
    FixedCostEvaluation,
    FixedCostInstance,
    FixedCostResult,
    Levels,
    PricedPolicy,
    Sizes,
)
from numeric.results import Real
from numeric.running import runner
from numeric.runtime.interval import INTERVAL, evaluate_interval, solve_interval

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
    instance.check_searchable()
    chooser = equations.chooser(method, model.equations, instance, MOST_STAGES_BY_EQUATIONS)
    return IntervalResult.of(solve_interval(KERNEL, instance.chain(), runner(digits), chooser))


def evaluate(instance: Interval, digits: int | None = None) -> IntervalEvaluation:
    return IntervalEvaluation.of(evaluate_interval(KERNEL, instance.chain(), runner(digits)))
