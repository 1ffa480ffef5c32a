"""`dual-mode`: its instance, its results and its solver."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import dual_mode as model
from _echelonic.numeric.arithmetic.precise import exact
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.kernels import equations
from _echelonic.numeric.kernels.compile import kernel_of
from _echelonic.numeric.kernels.engine import Scales
from _echelonic.numeric.kernels.formulas import minimiser
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models.dual_mode.solver import (
    dual_mode_bounds,
    dual_mode_policy,
    dual_mode_scales,
    dual_mode_values,
    evaluate_dual_mode,
    is_standard,
    solve_dual_mode,
    within_modes,
)
from _echelonic.numeric.schema import fields
from _echelonic.numeric.schema.fields import (
    Number,
    Policy,
    Positive,
    checked,
    list_of,
    optional,
    stagewise,
    word,
)
from _echelonic.numeric.schema.instances import SerialInstance
from _echelonic.numeric.schema.results import CostByKind, ErrorEstimate, Real, Record, Result, Service

KERNEL = kernel_of(model.THEORY)
MOST_LEAD_TIME = 10_000
_MOST_STAGES_BY_EQUATIONS = 8


class TwoLevelPolicy(Policy):
    expedited_levels: Annotated[Sequence[Number], checked(list_of(fields.level, "stage"))]
    regular_levels: Annotated[Sequence[Number], checked(list_of(fields.level, "stage"))]


class DualMode(SerialInstance):
    """N stages in series. Expedited goods take `lead_time` periods and regular goods one more."""

    methods = equations.METHODS
    stage_keys = (*SerialInstance.stage_keys, "expedited_cost", "regular_cost", "modes")

    model: Literal["dual-mode"] = "dual-mode"
    backorder_cost: Positive
    expedited_cost: Annotated[Any, checked(stagewise(fields.non_negative))]
    regular_cost: Annotated[Any, checked(stagewise(fields.non_negative))]
    discount: Annotated[Number, checked(fields.discount_factor)] = 1
    lead_time: Annotated[Any, checked(stagewise(fields.count))] = 0
    modes: Annotated[Any, checked(stagewise(word("both", "regular", "expedited")))] = "both"
    rounding: Annotated[str, checked(word("down", "up"))] = "up"
    policy: Annotated[TwoLevelPolicy | None, optional(TwoLevelPolicy.parse)] = None

    def _check(self, holding_key: str) -> None:
        if sum(self.lead_time) > MOST_LEAD_TIME:
            raise InputError("lead_time", f"the total is past the limit of {MOST_LEAD_TIME:,} periods")
        if not self.holding[-1] and self.discount == 1:
            raise InputError(
                holding_key, "the top stage needs a positive rate, or it would order without limit"
            )
        self.check_cost_range(self.backorder_cost, self.discount)
        self.check_demand(self.stage_count + 1)
        if self.policy:
            self._check_policy(self.policy)

    def _check_policy(self, policy: TwoLevelPolicy) -> None:
        self.check_levels("policy.expedited_levels", policy.expedited_levels)
        self.check_levels("policy.regular_levels", policy.regular_levels)
        levels = zip(self.modes, policy.expedited_levels, policy.regular_levels, strict=True)
        for stage, (mode, expedited, regular) in enumerate(levels, 1):
            if mode == "regular" and expedited > -math.inf:
                cause = 'it ships by the regular mode only, so its level must be "-Infinity"'
                raise InputError("policy.expedited_levels", f"stage {stage}: {cause}")
            if mode == "expedited" and regular > expedited:
                cause = "it ships by the expedited mode only, so its level must not exceed the expedited one"
                raise InputError("policy.regular_levels", f"stage {stage}: {cause}")

    def facts(self) -> dict[str, Any]:
        prices = zip(self.expedited_cost, self.regular_cost, strict=True)
        regular_pays = all(exact(self.discount) * exact(fast) > exact(slow) for fast, slow in prices)
        plain = set(self.modes) == {"both"} and not any(self.lead_time)
        return {
            "undiscounted": self.discount == 1,
            "delayed_stages": tuple(stage for stage, time in enumerate(self.lead_time, 1) if time),
            "regular_only": tuple(stage for stage, mode in enumerate(self.modes, 1) if mode == "regular"),
            "standard": plain and regular_pays and self.demand.process().never_negative,
        }


INSTANCE = DualMode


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
class _Levels(Result):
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
class DualModeEvaluation(_Shipping, _Levels):
    pass


@dataclass(frozen=True, kw_only=True)
class _Bounds(_Levels):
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
class DualModeResult(_Shipping, _Bounds):
    pass


def solve(instance: DualMode, digits: int | None = None, method: str = "compiled") -> DualModeResult:
    chooser = equations.chooser(method, model.equations, instance, _MOST_STAGES_BY_EQUATIONS)
    return DualModeResult.of(solve_dual_mode(KERNEL, instance.chain(), runner(digits), chooser))


def evaluate(instance: DualMode, digits: int | None = None) -> DualModeEvaluation:
    return DualModeEvaluation.of(evaluate_dual_mode(KERNEL, instance.chain(), runner(digits)))


def scales(instance: DualMode) -> Scales:
    return dual_mode_scales(instance.chain())


def solved_values(instance: DualMode, space: Space) -> Any:
    """The values with every stage's costs and optimal levels, and all that the printed formulas read."""
    v = dual_mode_values(KERNEL, space, instance.chain())
    if is_standard(v):
        dual_mode_bounds(v, instance.rounding)
    dual_mode_policy(v, within_modes(v, minimiser), keep=True)
    return v
