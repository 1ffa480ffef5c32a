"""What the instances of all models share, and the step from a mapping to the right model's instance."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import DEFAULT_MODEL, MODELS, model_module
from _echelonic.numeric.arithmetic.precise import exact
from _echelonic.numeric.demand import DemandLaw, check_reach, demand_law
from _echelonic.numeric.schema import fields
from _echelonic.numeric.schema.fields import MOST_STAGES, Keys, Number, checked, optional, shown, stagewise

WIDEST_COST_RATIO = 1e12


class Instance(Keys):
    """One problem for one model."""

    model: str
    # The values of `method` that this model's solver accepts.
    methods: ClassVar[tuple[str, ...]] = ("compiled",)

    def facts(self) -> dict[str, Any]:
        """What this instance settles about the shape of its printed equations. Values are hashable."""
        return {}

    def given(self) -> dict[str, Any]:
        """The keys without the defaults, as `parse` accepts them."""
        given = self.model_fields_set | {"holding"}
        return {key: value for key, value in self.to_dict().items() if key in given}

    @property
    def whole_units(self) -> bool:
        return True

    @property
    def stage_count(self) -> int:
        raise NotImplementedError


def parse_instance(value: Any) -> Instance:
    """A typed instance from a mapping of its keys."""
    if type(value) is not dict:
        if isinstance(value, Instance):
            return value
        if not isinstance(value, Mapping):
            hint = "; read a file with echelonic.load" if isinstance(value, str | os.PathLike) else ""
            raise InputError("instance", f"must be a table of keys, not {shown(value)}{hint}")
    model = value.get("model", DEFAULT_MODEL)
    if isinstance(model, str) and model != (tidy := model.strip().lower().replace("_", "-")):
        model, value = tidy, {**value, "model": tidy}
    try:
        return model_module("numeric.models", model).INSTANCE.parse(value)
    except InputError as error:
        if "model" in value or not error.cause.startswith("unknown key"):
            raise
        owners = [
            name for name in MODELS if error.key in model_module("numeric.models", name).INSTANCE.model_fields
        ]
        if not owners:
            raise
        choices = " or ".join(f'"{name}"' for name in owners)
        raise InputError(error.key, f"unknown key for {model}; set model = {choices}") from None


class StageLists(Instance):
    """Stages in series. After checking, each list of `stage_keys` is whole and `holding` is by echelon."""

    stage_keys: ClassVar[tuple[str, ...]] = ("holding", "local_holding", "lead_time")

    stages: Annotated[int | None, optional(fields.positive_count)] = None
    holding: Annotated[Any, optional(stagewise(fields.non_negative))] = None
    local_holding: Annotated[Any, optional(stagewise(fields.non_negative))] = None
    lead_time: Annotated[Any, checked(stagewise(fields.duration))]

    @property
    def stage_count(self) -> int:
        return len(self.holding)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        keys = self.__dict__
        if (self.holding is None) == (self.local_holding is None):
            cause = "this key is required" if self.holding is None else "give it or local_holding, not both"
            raise InputError("holding", cause)
        stages = self._counted_stages()
        for key in self.stage_keys:
            if keys[key] is not None and type(keys[key]) is not tuple:
                keys[key] = (keys[key],) * stages
        holding_key = "holding" if self.local_holding is None else "local_holding"
        if self.local_holding is not None:
            keys["holding"], keys["local_holding"] = _echelon_rates(self.local_holding), None
        self._check(holding_key)
        return self

    def _check(self, holding_key: str) -> None:
        """A model's own checks, once the lists are whole. `holding_key` is the user's spelling."""

    def _counted_stages(self) -> int:
        stages, source = self.stages, "stages"
        for key in self.stage_keys:
            value = self.__dict__[key]
            if type(value) is tuple:
                if stages is None:
                    stages, source = len(value), key
                elif len(value) != stages:
                    raise InputError(key, f"has {len(value)} entries, but {source} gives {stages} stages")
        if stages is None:
            raise InputError("stages", "this key is required when no list fixes the number of stages")
        if stages > MOST_STAGES:
            raise InputError(source, f"{stages:,} stages are past the limit of {MOST_STAGES:,}")
        return stages

    def check_length(self, key: str, values: Sequence[Any]) -> None:
        if len(values) != self.stage_count:
            raise InputError(key, f"has {len(values)} entries, but there are {self.stage_count} stages")

    def check_whole_lead_times(self, reason: str) -> None:
        for stage, time in enumerate(self.lead_time, 1):
            if type(time) is not int:
                raise InputError("lead_time", f"stage {stage}: must be whole {reason}, not {shown(time)}")


class SerialInstance(StageLists):
    """Stages in series that face one stationary demand."""

    demand: Annotated[DemandLaw, checked(demand_law)]

    @property
    def whole_units(self) -> bool:
        return bool(self.demand.process().unit)

    def chain(self) -> dict[str, Any]:
        """The keys as the runtime reads them."""
        chain = {**self.__dict__, "demand": self.demand.__dict__}
        if chain.get("policy") is not None:
            chain["policy"] = chain["policy"].__dict__
        return chain

    def check_demand(self, extra_periods: int) -> None:
        process = self.demand.process()
        if process.periodic:
            self.check_whole_lead_times("when demand is given for one period")
        check_reach(process, sum(map(float, self.lead_time)) + extra_periods, stages=self.stage_count)

    def check_levels(self, key: str, levels: Sequence[Number]) -> None:
        self.check_length(key, levels)
        if self.whole_units:
            for stage, level in enumerate(levels, 1):
                if abs(level) != math.inf and level != int(level):
                    raise InputError(
                        key, f"stage {stage}: whole-unit demand needs a whole level, not {shown(level)}"
                    )

    def check_cost_range(self, backorder_cost: Number, discount: Number = 1) -> None:
        rates = [float(backorder_cost), *filter(None, map(float, self.holding))]
        if max(rates) > WIDEST_COST_RATIO * min(rates):
            raise InputError(
                "backorder_cost", "it and the positive holding rates must be within 10^12 of each other"
            )
        if discount != 1 and math.log10(discount) * sum(map(float, self.lead_time)) < -250:
            raise InputError("discount", "over all lead times it shrinks costs below the limit of 10^-250")


def _echelon_rates(local: Sequence[Number]) -> tuple[Number, ...]:
    rates = [exact(below) - exact(above) for below, above in pairwise([*local, 0])]
    for stage, rate in enumerate(rates, 1):
        if rate < 0:
            raise InputError(
                "local_holding",
                f"stage {stage} is cheaper than stage {stage + 1}, which makes its echelon rate negative; "
                f"stock would never wait at stage {stage + 1}, so merge the two and add their lead times",
            )
    return tuple(float(rate) if exact(float(rate)) == rate else rate for rate in rates)
