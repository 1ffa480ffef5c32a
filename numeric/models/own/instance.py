"""The keys of a user's own model: the common ones, and one for each of its parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar

from _echelonic.derive.domains import Domain
from _echelonic.derive.errors import InputError, suggestion
from _echelonic.numeric.kernels.formulas import Kernel
from _echelonic.numeric.schema.fields import (
    DECLARED,
    Scalar,
    check_argument,
    checked,
    level,
    list_of,
    optional,
    shown,
)
from _echelonic.numeric.schema.instances import SerialInstance


def _levels_by_name(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"must be a table of each level's name and its list, not {shown(value)}")
    check = list_of(level, "stage")
    return {name: check_argument(str(name), check, levels) for name, levels in value.items()}


class OwnInstance(SerialInstance):
    """A model's own class adds its parameters. Of the common keys, it needs those that it reads."""

    own_kernel: ClassVar[Kernel]
    own_derived_kernel: ClassVar[Callable[[], Kernel]]

    backorder_cost: Annotated[Any, DECLARED] = None
    lead_time: Annotated[Any, DECLARED] = None
    discount: Scalar = 1
    policy: Annotated[Any, optional(_levels_by_name)] = None

    @classmethod
    @cache
    def kernel(cls) -> Kernel:
        return cls.own_kernel

    @classmethod
    @cache
    def derived_kernel(cls) -> Kernel:
        return cls.own_derived_kernel()

    def _check(self, holding_key: str) -> None:
        keys, read = self.__dict__, {one.key for one in self.kernel().inputs}
        common = (
            ("backorder_cost", "b", 1),
            ("lead_time", "L", (0,) * self.stage_count),
            ("discount", "alpha", 1),
        )
        for key, name, stand_in in common:
            if key not in read and key in self.model_fields_set:
                raise InputError(key, f"this model's recursion never uses {name}")
            if keys[key] is None and key in read:
                raise InputError(key, "this key is required")
            keys[key] = keys[key] if key in read else stand_in
        self.check_cost_range(self.backorder_cost, self.discount)
        self.check_demand(self.without_laws()._extra_periods())
        self._check_whole_parameters()
        if self.policy is not None:
            self._check_policy(tuple(self.kernel().levels))

    def _check_whole_parameters(self) -> None:
        needs = {Domain.QUANTITY: self.whole_units, Domain.TIME: self.demand.periodic}
        for key, _, domain, per_stage, _ in self.kernel().inputs:
            for entry in self.__dict__[key] if per_stage else [self.__dict__[key]]:
                if needs.get(domain) and entry != int(entry):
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


def instance_class(name: str, kernel: Kernel, derived: Callable[[], Kernel]) -> type[OwnInstance]:
    def named(value: object) -> str:
        if value != name:
            raise ValueError(f"must be {name} or left out, not {shown(value)}")
        return name

    own_keys = {
        one.key: Annotated[Any, DECLARED] for one in kernel.inputs if one.key not in OwnInstance.model_fields
    }
    members = {
        "__annotations__": {"model": Annotated[str, checked(named)], **own_keys},
        "__module__": __name__,
    }
    made: type[OwnInstance] = type("Instance", (OwnInstance,), members | {"model": name})
    made.own_kernel, made.own_derived_kernel = kernel, derived
    return made
