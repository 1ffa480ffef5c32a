"""The keys of a `base-stock` instance."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.fields import (
    DECLARED,
    Choice,
    Levels,
    Number,
    Policy,
    Scalar,
    number,
    optional,
    shown,
)
from _echelonic.numeric.schema.instances import SerialInstance

SERVICE_TARGETS = {"in_stock_target": "in_stock_probability", "fill_rate_target": "fill_rate"}
_GOALS = ("backorder_cost", *SERVICE_TARGETS)


def service_target(value: Any) -> Number:
    if not 0 < number(value) < 1:
        raise ValueError(f"must be a fraction above 0 and below 1, such as 0.95, not {shown(value)}")
    return number(value)


class LevelPolicy(Policy):
    levels: Levels


class BaseStock(SerialInstance, init=False):
    """N stages in series with one shipping mode. Lists start at stage 1, which faces the customer."""

    model: Literal["base-stock"] = "base-stock"
    backorder_cost: Annotated[Number | None, DECLARED] = None
    in_stock_target: Annotated[Number | None, optional(service_target)] = None
    fill_rate_target: Annotated[Number | None, optional(service_target)] = None
    discount: Scalar = 1
    review: Choice = "continuous"
    rounding: Annotated[str | None, DECLARED] = None
    heuristic_rule: Choice = "shang-song"
    policy: Annotated[LevelPolicy | None, optional(LevelPolicy.parse)] = None

    def _check(self, holding_key: str) -> None:
        goals = [*filter(self.__dict__.get, _GOALS)]
        if not goals:
            raise InputError("backorder_cost", "this key is required, or in_stock_target or fill_rate_target")
        if len(goals) > 1:
            raise InputError(goals[1], f"it replaces {goals[0]}; give only one of them")
        formulas = self.check_requirements(holding_key)
        if self.review == "periodic":
            self.check_whole_lead_times("under periodic review")
        self.check_cost_range(self.backorder_cost or self.holding[-1], self.discount)
        self.check_demand(formulas._extra_periods())
        if self.policy:
            self.check_levels("policy.levels", self.policy.levels)

    def facts(self) -> dict[str, Any]:
        return {
            "periodic": self.review == "periodic",
            "undiscounted": self.discount == 1,
            "instant_stages": tuple(stage for stage, time in enumerate(self.lead_time, 1) if not time),
        }
