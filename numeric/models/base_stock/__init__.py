"""`base-stock`: its instance, its results and its solver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import base_stock as model
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.kernels import equations
from _echelonic.numeric.kernels.compile import kernel_of
from _echelonic.numeric.kernels.engine import Scales
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models.base_stock.solver import (
    SERVICE_TARGETS,
    base_stock_scales,
    evaluate_base_stock,
    optimal_base_stock,
    solve_base_stock,
    solved_base_stock_values,
)
from _echelonic.numeric.schema import fields
from _echelonic.numeric.schema.fields import Number, Policy, checked, list_of, optional, shown, word
from _echelonic.numeric.schema.instances import SerialInstance
from _echelonic.numeric.schema.results import CostByKind, ErrorEstimate, Real, Record, Result, Service

KERNEL = kernel_of(model.THEORY)
_MOST_STAGES_BY_EQUATIONS = 64


def _target(value: Any) -> Number:
    if not 0 < fields.number(value) < 1:
        raise ValueError(f"must be a fraction above 0 and below 1, such as 0.95, not {shown(value)}")
    return fields.number(value)


class LevelPolicy(Policy):
    levels: Annotated[Sequence[Number], checked(list_of(fields.level, "stage"))]


class BaseStock(SerialInstance):
    """N stages in series with one shipping mode. Lists start at stage 1, which faces the customer."""

    methods = equations.METHODS

    model: Literal["base-stock"] = "base-stock"
    backorder_cost: Annotated[Number | None, optional(fields.positive)] = None
    in_stock_target: Annotated[Number | None, optional(_target)] = None
    fill_rate_target: Annotated[Number | None, optional(_target)] = None
    discount: Annotated[Number, checked(fields.discount_factor)] = 1
    review: Annotated[str, checked(word("continuous", "periodic"))] = "continuous"
    rounding: Annotated[str | None, optional(word("down", "up"))] = None
    heuristic_rule: Annotated[str, checked(word("shang-song", "chao-zhou"))] = "shang-song"
    policy: Annotated[LevelPolicy | None, optional(LevelPolicy.parse)] = None

    def _check(self, holding_key: str) -> None:
        goals = [key for key in ("backorder_cost", *SERVICE_TARGETS) if self.__dict__[key] is not None]
        if not goals:
            raise InputError("backorder_cost", "this key is required, or in_stock_target or fill_rate_target")
        if len(goals) > 1:
            raise InputError(goals[1], f"it replaces {goals[0]}; give only one of them")
        if not self.holding[-1]:
            raise InputError(
                holding_key, "the top stage needs a positive rate, or it would order without limit"
            )
        periodic = self.review == "periodic"
        if periodic:
            self.check_whole_lead_times("under periodic review")
        self.check_cost_range(self.backorder_cost or self.holding[-1], self.discount)
        self.check_demand(periodic)
        if self.policy:
            self.check_levels("policy.levels", self.policy.levels)

    def facts(self) -> dict[str, Any]:
        return {
            "periodic": self.review == "periodic",
            "undiscounted": self.discount == 1,
            "instant_stages": tuple(stage for stage, time in enumerate(self.lead_time, 1) if not time),
        }


INSTANCE = BaseStock


@dataclass(frozen=True, kw_only=True)
class LevelHeuristic(Record):
    levels: tuple[Real, ...]
    cost: Real
    gap_percent: Real


@dataclass(frozen=True, kw_only=True)
class _Levels(Result):
    model: str = "base-stock"
    criterion: str
    backorder_cost: Real
    levels: tuple[Real, ...]
    local_levels: tuple[Real, ...]


@dataclass(frozen=True, kw_only=True)
class BaseStockEvaluation(Service, _Levels):
    parts: ClassVar[Mapping[str, type[Record]]] = {
        "cost_by_kind": CostByKind,
        "error_estimate": ErrorEstimate,
    }


@dataclass(frozen=True, kw_only=True)
class _Bounds(_Levels):
    lower: tuple[Real, ...]
    upper: tuple[Real, ...]
    lower_source: tuple[str, ...]
    upper_source: tuple[str, ...]
    newsvendor_lower: tuple[Real, ...]
    newsvendor_upper: tuple[Real, ...]
    cost_lower: Real
    cost_upper: Real
    heuristic: LevelHeuristic


@dataclass(frozen=True, kw_only=True)
class BaseStockResult(Service, _Bounds):
    parts: ClassVar[Mapping[str, type[Record]]] = {**BaseStockEvaluation.parts, "heuristic": LevelHeuristic}


def solve(instance: BaseStock, digits: int | None = None, method: str = "compiled") -> BaseStockResult:
    chooser = equations.chooser(method, model.equations, instance, _MOST_STAGES_BY_EQUATIONS)
    return BaseStockResult.of(
        _with_plain_cost(solve_base_stock(KERNEL, instance.chain(), runner(digits), chooser))
    )


def solve_without_bounds(instance: BaseStock, digits: int | None = None) -> BaseStockEvaluation:
    return BaseStockEvaluation.of(
        _with_plain_cost(optimal_base_stock(KERNEL, instance.chain(), runner(digits)))
    )


def evaluate(instance: BaseStock, digits: int | None = None) -> BaseStockEvaluation:
    return BaseStockEvaluation.of(
        _with_plain_cost(evaluate_base_stock(KERNEL, _priced(instance).chain(), runner(digits)))
    )


def scales(instance: BaseStock) -> Scales:
    return base_stock_scales(_priced(instance).chain())


def solved_values(instance: BaseStock, space: Space) -> Any:
    return solved_base_stock_values(KERNEL, space, instance.chain())


def _priced(instance: BaseStock) -> BaseStock:
    if instance.backorder_cost is None:
        raise InputError(
            "backorder_cost", "this key is required here: a service target does not price backorders"
        )
    return instance


def _with_plain_cost(answer: dict[str, Any]) -> dict[str, Any]:
    """The backorder cost is an input, so it stays a JSON number whatever the digits."""
    if type(answer["backorder_cost"]) is not int:
        answer["backorder_cost"] = float(answer["backorder_cost"])
    return answer
