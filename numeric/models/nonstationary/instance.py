"""The keys of a `nonstationary` instance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Annotated, Any, Literal

from _echelonic.derive.errors import InputError
from _echelonic.numeric.demand import DemandProcess, Discrete, demand_law
from _echelonic.numeric.schema.fields import (
    DECLARED,
    Number,
    Policy,
    Scalar,
    checked,
    is_list,
    level,
    list_of,
    non_negative,
    number,
    optional,
    shown,
    stagewise,
)
from _echelonic.numeric.schema.instances import WIDEST_COST_RATIO, StageLists

MOST_PERIODS = 10_000
_MOST_TIMED_STAGES = 200
NO_DEMAND = Discrete.model_construct(values=(0,), probabilities=(1,))
_MOMENTS = ("mean", "sd", "variance", "rate")
_OUTCOMES = ("values", "history")


def _period_law(value: Any) -> DemandProcess:
    """One period's law. Unlike a stationary one, it may be always zero."""
    if isinstance(value, Mapping):
        moments = {key: value[key] for key in _MOMENTS if key in value}
        outcomes = {key: [*value[key]] for key in _OUTCOMES if isinstance(value.get(key), list | tuple)}
        amounts = [*moments.values(), *(amount for listed in outcomes.values() for amount in listed)]
        if amounts and all(
            isinstance(amount, Number) and amount is not False and not amount for amount in amounts
        ):
            # The same law with ones for its zeros has any other fault that this one has.
            ones = {key: [1] * len(listed) for key, listed in outcomes.items()}
            demand_law({**value, **dict.fromkeys(moments, 1), **ones})
            return NO_DEMAND
        if (
            len(moments) > 1
            and isinstance(mean := moments.get("mean"), Number)
            and mean is not False
            and not mean
        ):
            spread = " and ".join(key for key in moments if key != "mean")
            raise InputError("mean", f"must be positive; for a period with no demand, set {spread} to 0 too")
    return demand_law(value)


def _by_period(law: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One law whose moments are lists, as a list of laws."""
    lists = {key: [*law[key]] for key in _MOMENTS if is_list(law.get(key))}
    if not lists:
        raise ValueError(
            "must be a list with a law for each period, or one law with a list such as mean = [2, 4]"
        )
    if len({*map(len, lists.values())}) > 1:
        lengths = " and ".join(f"{key} has {len(values)}" for key, values in lists.items())
        raise ValueError(f"each list needs one entry for each period, but {lengths}")
    return [
        {**law, **dict(zip(lists, moments, strict=True))} for moments in zip(*lists.values(), strict=True)
    ]


def _demands(value: Any) -> tuple[DemandProcess, ...]:
    listed = _by_period(value) if isinstance(value, Mapping) else value
    if isinstance(listed, Sequence) and len(listed) > MOST_PERIODS:
        raise ValueError(f"{len(listed):,} periods are past the limit of {MOST_PERIODS:,}")
    laws = list_of(_period_law, "period")(listed)
    kinds = {bool(law.unit): period for period, law in enumerate(laws, 1) if law != NO_DEMAND}
    if not kinds:
        raise ValueError("it is zero in every period, so there is nothing to stock")
    if len(kinds) > 1:
        raise ValueError(
            f"period {kinds[True]} has whole units and period {kinds[False]} is continuous; use one kind"
        )
    return laws


def _is_nothing(value: Any) -> bool:
    return (
        value is None
        or (type(value) is int and not value)
        or (is_list(value) and isinstance(value, Sized) and not len(value))
    )


def _stocks(value: Any) -> Any:
    return 0 if _is_nothing(value) else stagewise(number)(value)


def _shipments(value: Any) -> tuple[Number, ...]:
    if _is_nothing(value):
        return ()
    if not is_list(value):
        raise ValueError(
            f"must be a list of what arrives in each later period, such as [4, 0], not {shown(value)}"
        )
    return list_of(non_negative)(value)


def _pipelines(value: Any) -> tuple[tuple[Number, ...], ...] | None:
    return None if _is_nothing(value) else list_of(_shipments, "stage")(value)


def _levels(value: Any) -> Any:
    return list_of(level, "period")(value) if is_list(value) else level(value)


class TimedPolicy(Policy):
    """A stage has a level for each period, or one for them all. An instance turns that one into a list."""

    levels: Annotated[Sequence[Any], checked(list_of(_levels, "stage"))]


class Nonstationary(StageLists, init=False):
    """N stages in series over a finite horizon. `demand` has a law for each period, first period first."""

    other_lists = ("initial_on_hand", "initial_pipeline")

    model: Literal["nonstationary"] = "nonstationary"
    backorder_cost: Scalar
    demand: Annotated[Sequence[DemandProcess], checked(_demands)]
    order_cost: Annotated[Any, DECLARED] = 0
    discount: Scalar = 1
    initial_on_hand: Annotated[Any, checked(_stocks)] = 0
    initial_pipeline: Annotated[Any, optional(_pipelines)] = None
    heuristic_weight: Scalar = 0.8
    policy: Annotated[TimedPolicy | None, optional(TimedPolicy.parse)] = None

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def whole_units(self) -> bool:
        return any(law.unit for law in self.demand)

    def facts(self) -> dict[str, Any]:
        return {"undiscounted": self.discount == 1}

    def _check(self, holding_key: str) -> None:
        if self.stage_count > _MOST_TIMED_STAGES:
            raise InputError(
                "stages", f"{self.stage_count:,} are past this model's limit of {_MOST_TIMED_STAGES}"
            )
        if sum(self.lead_time) > MOST_PERIODS:
            raise InputError("lead_time", f"the total is past the limit of {MOST_PERIODS:,} periods")
        self.check_requirements(holding_key)
        self._check_costs()
        self._check_start()
        if self.policy:
            levels = tuple(row if is_list(row) else (row,) * self.periods for row in self.policy.levels)
            self._check_policy(levels)
            self.__dict__["policy"] = self.policy.model_copy(update={"levels": levels})

    def positive_costs(self) -> list[float]:
        return [float(cost) for cost in (self.backorder_cost, *self.holding, *self.order_cost) if cost]

    def _check_costs(self) -> None:
        costs = self.positive_costs()
        if max(costs) > WIDEST_COST_RATIO * min(costs):
            cause = "it and the positive holding rates and order costs must be within 10^12 of each other"
            raise InputError("backorder_cost", cause)
        if math.log10(self.discount) * sum(self.lead_time) < -100:
            raise InputError("discount", "over all lead times it shrinks costs below the limit of 10^-100")

    def _check_start(self) -> None:
        pipelines = self.__dict__["initial_pipeline"] = self.initial_pipeline or ((),) * self.stage_count
        stocks = zip(self.initial_on_hand, pipelines, self.lead_time, strict=True)
        for stage, (stock, shipments, lead_time) in enumerate(stocks, 1):
            if stock < 0 and stage > 1:
                cause = f"must not be negative, not {shown(stock)}; only stage 1 has backorders"
                raise InputError("initial_on_hand", f"stage {stage}: {cause}")
            if any(shipments[lead_time:]):
                cause = f"nothing on its way can take longer than the lead time, {lead_time}"
                raise InputError("initial_pipeline", f"stage {stage}: {cause}")
        self._check_whole("initial_on_hand", [[stock] for stock in self.initial_on_hand])
        self._check_whole("initial_pipeline", pipelines)

    def _check_policy(self, levels: Sequence[Sequence[Number]]) -> None:
        self.check_length("policy.levels", levels)
        for stage, row in enumerate(levels, 1):
            if len(row) != self.periods:
                cause = f"has {len(row)} levels, but demand has {self.periods} periods"
                raise InputError("policy.levels", f"stage {stage}: {cause}")
        self._check_whole("policy.levels", levels)

    def _check_whole(self, key: str, rows: Iterable[Sequence[Number]]) -> None:
        for stage, row in enumerate(rows if self.whole_units else (), 1):
            for amount in row:
                if abs(amount) != math.inf and amount != int(amount):
                    cause = f"whole-unit demand needs a whole number, not {shown(amount)}"
                    raise InputError(key, f"stage {stage}: {cause}")
