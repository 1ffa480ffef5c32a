"""Random instances and variables for conjectures about a user's own model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from random import Random
from typing import Any, ClassVar, TypeAlias

from _echelonic.derive.language.notation import code_name
from _echelonic.derive.models.own import COMMON_KEYS, Parameter
from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.curves.lattice import OffLattice
from _echelonic.numeric.kernels.formulas import minimiser
from _echelonic.numeric.models.own import OwnSolver
from _echelonic.numeric.models.own.solver import convex_only, own_policy, own_values
from _echelonic.proofs_check.checking import json_keys
from _echelonic.proofs_check.language.variables import (
    Model,
    Variable,
    doubled,
    more_demand,
    nearer_one,
    one_more,
    parameter,
    tabled,
)
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.claims import Family
from _echelonic.proofs_check.testing.drawing import Draws
from _echelonic.proofs_check.testing.shrinking import fewer, poisson_demand, rounder_numbers

Drawer: TypeAlias = Callable[[Random, Keys], Mapping[str, Any]]

_LARGER = {"lead_time": one_more, "discount": nearer_one, "time": one_more, "quantity": one_more}


class OwnCase(Case):
    solver: ClassVar[OwnSolver]

    @cached_property
    def typed(self) -> Any:
        return self.solver.INSTANCE.parse(self.instance)

    @cached_property
    def values(self) -> Any:
        return own_values(self.solver.KERNEL, self.space(), self.typed.chain())

    @cached_property
    def answer(self) -> dict[str, Any]:
        try:
            return own_policy(self.values, convex_only(minimiser))
        except OffLattice as off:
            cause = f"a cost bends at {float(off.level):g}, but whole-unit demand needs whole levels"
            raise Unsolvable("steps", cause) from None

    def summary(self) -> dict[str, Any]:
        return {key.removesuffix("_levels"): value for key, value in self.answer.items()}


def described(solver: OwnSolver, draw: Drawer | None = None) -> Model:
    """The model as the checker sees it. `draw` turns each random instance into the one to test."""
    own = solver.own
    common = {
        key: symbol
        for key, symbol in COMMON_KEYS.items()
        if key == "holding" or code_name(symbol) in own.symbols
    }

    def instance(draws: Draws) -> Keys:
        keys = _random_keys(own.parameters, draws)
        keys = {key: value for key, value in keys.items() if key in common or key not in COMMON_KEYS}
        return spelt_out(solver, draw(draws, keys)) if draw else keys

    variables = {
        "N": Variable(lambda case: case.stages),
        "H": tabled(lambda case: case.values.H),
        "mu": Variable(lambda case: case.values.mu, raised=more_demand),
        "cost": Variable(lambda case: case.answer["cost"]),
    }
    for key, symbol in common.items():
        indices = int(key in solver.INSTANCE.stage_keys)
        variables[code_name(symbol)] = parameter(key, indices, _LARGER.get(key, doubled))
    for key, name, per_stage, kind in own.parameters:
        variables[name] = parameter(key, int(per_stage), _LARGER.get(kind, doubled))
    for _, level, _ in solver.KERNEL.steps:
        variables[level] = Variable(partial(_levels, level), 1)
    lists = [
        key
        for key in solver.INSTANCE.stage_keys
        if key in common or key not in ("lead_time", "local_holding")
    ]
    case = type("Case", (OwnCase,), {"solver": solver})
    # What `draw` makes true of an instance may not survive shrinking or blending.
    steps = () if draw else (fewer(*lists), poisson_demand, rounder_numbers)
    family = Family(
        own.name,
        instance,
        case,
        steps,
        lambda case: all(case.typed.holding),
        blends=lambda instance: not draw,
    )
    return Model(own.name, [family], variables)


def _levels(name: str, case: OwnCase) -> list[Any]:
    return case.answer[f"{name}_levels"]


def spelt_out(solver: OwnSolver, instance: Any) -> Keys:
    """An instance with whole lists and JSON's numbers, which is how cases read it."""
    typed = solver.INSTANCE.parse(instance)
    keys = typed.given() | ({"discount": typed.discount} if "alpha" in solver.own.symbols else {})
    return json_keys(keys, typed.stage_count)


def _random_keys(parameters: list[Parameter], draws: Draws) -> Keys:
    stages, mean = draws.choice((1, 2, 2, 3, 3, 4)), draws.amount(0.3, 10)
    makers: dict[str, Callable[[], Any]] = {
        "rate": lambda: draws.amount(0.1, 10),
        "quantity": lambda: draws.randint(0, 2 + int(3 * mean)),
        "time": lambda: draws.choice((0, 1, 1, 1, 2)),
    }
    keys = {
        "backorder_cost": draws.amount(1, 100),
        "holding": draws.amounts(stages, 0.1, 3),
        "lead_time": [makers["time"]() for _ in range(stages)],
        "discount": draws.choice((0.7, 0.9, 0.95, 1)),
        "demand": draws.whole_demand(mean),
    }
    for key, _, per_stage, kind in parameters:
        keys[key] = [makers[kind]() for _ in range(stages)] if per_stage else makers[kind]()
    return keys
