"""The instance, result and solver of a user's own model, all made from its recursion."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import create_model

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.derive.language.notation import code_name
from _echelonic.derive.models.own import COMMON_KEYS, OwnTheory
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.export.description import Parameter, Solver, stage_step
from _echelonic.numeric.kernels import equations
from _echelonic.numeric.kernels.compile import formula_sources, kernel_of
from _echelonic.numeric.kernels.engine import Scales
from _echelonic.numeric.kernels.formulas import Values, minimiser
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models.own.solver import (
    convex_only,
    evaluate_own,
    own_policy,
    own_scales,
    own_values,
    solve_own,
)
from _echelonic.numeric.schema import fields
from _echelonic.numeric.schema.fields import Number, checked, list_of, optional, shown, stagewise
from _echelonic.numeric.schema.instances import SerialInstance
from _echelonic.numeric.schema.layout import Grid, grids
from _echelonic.numeric.schema.results import ErrorEstimate, Real, Record, Result

LARGEST_QUANTITY = 1e7
_MOST_STAGES_BY_EQUATIONS = 8
_VALUE_ATTRIBUTES = {*dir(Values), "kernel", "space", "one", "demand", "number"}


def _quantity(value: Any) -> Number:
    if not -LARGEST_QUANTITY <= fields.number(value) <= LARGEST_QUANTITY:
        raise ValueError(f"must be at most 10^7 in size, not {shown(value)}")
    return fields.number(value)


def _levels_by_name(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"must be a table of each level's name and its list, not {shown(value)}")
    check = list_of(fields.level, "stage")
    return {name: fields.check_argument(str(name), check, levels) for name, levels in value.items()}


_CHECKS = {"rate": fields.number, "quantity": _quantity, "time": fields.duration}


class OwnInstance(SerialInstance):
    """The common keys. A model's own class adds its parameters, and makes those that it reads required."""

    methods = equations.METHODS
    # Plain values, so that an exported file can hold them.
    symbols: ClassVar[tuple[tuple[str, str, bool, str], ...]]
    unread: ClassVar[Mapping[str, str]]
    level_names: ClassVar[tuple[str, ...]]

    backorder_cost: Annotated[Any, optional(fields.positive)] = None
    lead_time: Annotated[Any, optional(stagewise(fields.duration))] = None
    discount: Annotated[Number, checked(fields.discount_factor)] = 1
    policy: Annotated[Any, optional(_levels_by_name)] = None

    def _check(self, holding_key: str) -> None:
        for key, stand_in in (("backorder_cost", 1), ("lead_time", (0,) * self.stage_count)):
            if key in self.unread:
                self.__dict__[key] = stand_in
            elif self.__dict__[key] is None:
                raise InputError(key, "this key is required")
        for key, name in self.unread.items():
            if key in self.model_fields_set:
                raise InputError(key, f"this model's recursion never uses {name}")
        self.check_cost_range(self.backorder_cost, self.discount)
        self.check_demand(self.stage_count + 1)
        self._check_whole_parameters()
        if self.policy is not None:
            self._check_policy(self.level_names)

    def _check_whole_parameters(self) -> None:
        needs = {"quantity": self.whole_units, "time": self.demand.process().periodic, "rate": False}
        for key, _, per_stage, kind in self.symbols:
            for entry in self.__dict__[key] if per_stage else [self.__dict__[key]]:
                if needs[kind] and entry != int(entry):
                    raise InputError(key, f"must be whole for this demand, not {shown(entry)}")

    def _check_policy(self, names: tuple[str, ...]) -> None:
        for name in self.policy.keys() - set(names):
            raise InputError(f"policy.{name}", f"unknown level; {suggestion(name, names)}")
        for name in names:
            if name not in self.policy:
                raise InputError(f"policy.{name}", "this key is required")
            self.check_levels(f"policy.{name}", self.policy[name])

    def facts(self) -> dict[str, Any]:
        return {"undiscounted": self.discount == 1}

    def chain(self) -> dict[str, Any]:
        return {**self.__dict__, "demand": self.demand.__dict__, "symbols": self.symbols}


@dataclass(frozen=True, kw_only=True)
class OwnResult(Result):
    """`policy` has every level by name, and `levels` are those of the last cost function."""

    parts: ClassVar[Mapping[str, type[Record]]] = {"error_estimate": ErrorEstimate}

    levels: tuple[Real, ...]
    policy: Mapping[str, tuple[Real, ...]]
    error_estimate: ErrorEstimate | None = None

    def _grids(self) -> list[Grid]:
        shown_keys = self.to_dict()
        del shown_keys["levels"]
        return grids(shown_keys.pop("policy") | shown_keys)


class OwnSolver:
    """Offers for a user's model what the module of a built-in model does."""

    def __init__(self, own: OwnTheory) -> None:
        names = [
            code_name(part) for function in own.recursion.steps for part in (function.base, function.level)
        ]
        for name in _VALUE_ATTRIBUTES.intersection(
            [*names, *(parameter.name for parameter in own.parameters)]
        ):
            raise InputError(name, "this name is reserved; choose another")
        self.own = own
        self.KERNEL = kernel_of(own.theory)
        formula_sources(own.theory)  # whatever cannot be compiled is reported now
        self.INSTANCE = _instance_class(own)

    def solve(self, instance: OwnInstance, digits: int | None = None, method: str = "compiled") -> OwnResult:
        chooser = equations.chooser(method, self.own.equations, instance, _MOST_STAGES_BY_EQUATIONS)
        return self._result(solve_own(self.KERNEL, instance.chain(), runner(digits), chooser))

    def evaluate(self, instance: OwnInstance, digits: int | None = None) -> OwnResult:
        return self._result(evaluate_own(self.KERNEL, instance.chain(), runner(digits)))

    def _result(self, answer: dict[str, Any]) -> OwnResult:
        policy = {name: tuple(levels) for name, levels in answer["policy"].items()}
        return OwnResult.of(answer | {"model": self.own.name, "policy": policy})

    def scales(self, instance: OwnInstance) -> Scales:
        return own_scales(instance.chain())

    def solved_values(self, instance: OwnInstance, space: Space) -> Any:
        v = own_values(self.KERNEL, space, instance.chain())
        own_policy(v, convex_only(minimiser), keep=True)
        return v

    def described_for_export(self) -> Solver:
        own = self.own
        named = ", ".join(f"${name}$ is {key}" for key, name, _, _ in own.parameters)
        return Solver(
            own.name,
            "stages in series, under the recursion below",
            own.theory,
            solve_own,
            (stage_step(own.theory, [f"{named}."] if named else []),),
            OwnInstance,
            {key: Parameter(per_stage=many, check=_CHECKS[kind]) for key, _, many, kind in own.parameters},
            _constants(own),
            OwnResult,
        )


def _constants(own: OwnTheory) -> dict[str, Any]:
    names = {key: code_name(symbol) for key, symbol in COMMON_KEYS.items() if key != "holding"}
    return {
        "symbols": tuple(map(tuple, own.parameters)),
        "unread": {key: name for key, name in names.items() if name not in own.symbols},
        "level_names": tuple(code_name(function.level) for function in own.recursion.steps),
    }


def _instance_class(own: OwnTheory) -> type[OwnInstance]:
    keys: dict[str, Any] = {"model": (Annotated[str, checked(_named(own.name))], own.name)}
    for key, _, per_stage, kind in own.parameters:
        if key in OwnInstance.model_fields or hasattr(OwnInstance, key) or key in _constants(own):
            raise InputError(key, "this key is reserved; choose another")
        keys[key] = (Annotated[Any, checked(stagewise(_CHECKS[kind]) if per_stage else _CHECKS[kind])], ...)
    instance_class = create_model("Instance", __base__=OwnInstance, **keys)
    for name, value in _constants(own).items():
        setattr(instance_class, name, value)
    lists = [parameter.key for parameter in own.parameters if parameter.per_stage]
    instance_class.stage_keys = (*OwnInstance.stage_keys, *lists)
    return instance_class


def _named(name: str) -> fields.Check:
    def check(value: Any) -> str:
        if value != name:
            raise ValueError(f"must be {name} or left out, not {shown(value)}")
        return name

    return check
