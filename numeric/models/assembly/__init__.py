"""`assembly`: solves the equivalent chain with the base-stock solver, and reports by item."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import base_stock as serial_model
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.kernels import equations
from _echelonic.numeric.kernels.engine import Answer, Computation, Scales
from _echelonic.numeric.kernels.formulas import Values
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models import base_stock
from _echelonic.numeric.models.assembly.instance import KERNEL, Assembly
from _echelonic.numeric.models.base_stock import LevelHeuristic
from _echelonic.numeric.models.base_stock.solver import evaluate_base_stock, solve_base_stock
from _echelonic.numeric.models.serial import Chain, Runner
from _echelonic.numeric.schema.layout import Grid, grids
from _echelonic.numeric.schema.results import CostByKind, ErrorEstimate, Real, Record, Result, Service

INSTANCE = Assembly
_MOST_ITEMS_BY_EQUATIONS = 64


@dataclass(frozen=True, kw_only=True)
class _Items(Result):
    """Lists are in the order of `items`. `stages` gives each item's place in the equivalent chain."""

    model: str = "assembly"
    backorder_cost: Real
    items: tuple[str, ...]
    stages: tuple[int, ...]
    levels: tuple[Real, ...]
    serial_cost: Real

    def _grids(self) -> list[Grid]:
        result = self.to_dict()
        names = result.pop("items")
        by_item, *others = grids(result, "item")
        for row, name in zip(by_item.rows, names, strict=True):
            row[0] = name if name.isprintable() else repr(name)[1:-1]
        return [by_item, *others]


@dataclass(frozen=True, kw_only=True)
class AssemblyEvaluation(Service, _Items):
    parts: ClassVar[Mapping[str, type[Record]]] = {
        "cost_by_kind": CostByKind,
        "error_estimate": ErrorEstimate,
    }


@dataclass(frozen=True, kw_only=True)
class _Bounds(_Items):
    lower: tuple[Real, ...]
    upper: tuple[Real, ...]
    cost_lower: Real
    cost_upper: Real
    heuristic: LevelHeuristic


@dataclass(frozen=True, kw_only=True)
class AssemblyResult(Service, _Bounds):
    parts: ClassVar[Mapping[str, type[Record]]] = {**AssemblyEvaluation.parts, "heuristic": LevelHeuristic}


def solve(instance: Assembly, digits: int | None = None, method: str = "compiled") -> AssemblyResult:
    serial = instance.reduction.serial
    chooser = equations.chooser(method, serial_model.equations, serial, _MOST_ITEMS_BY_EQUATIONS)
    answer = solve_base_stock(base_stock.KERNEL, serial.chain(), _tree_runner(instance, digits), chooser)
    answer["heuristic"]["levels"] = instance.reduction.by_item(answer["heuristic"]["levels"])
    return AssemblyResult.of(_by_item(instance, answer, AssemblyResult))


def evaluate(instance: Assembly, digits: int | None = None) -> AssemblyEvaluation:
    if instance.backorder_cost is None:
        raise InputError("backorder_cost", "this key is required to price a policy")
    chain = instance.reduction.serial.chain()
    answer = evaluate_base_stock(base_stock.KERNEL, chain, _tree_runner(instance, digits))
    return AssemblyEvaluation.of(_by_item(instance, answer, AssemblyEvaluation))


def _tree_runner(instance: Assembly, digits: int | None) -> Runner:
    """Runs the chain's computations, and turns their costs into the tree's before any digit is dropped."""
    run = runner(digits)

    def run_for_tree(compute: Computation, chain: Chain, scales: Scales) -> Answer:
        return run(lambda space: for_tree(instance, space, compute(space)), chain, scales)

    return run_for_tree


def for_tree(instance: Assembly, space: Space, answer: Answer) -> Answer:
    """The chain's answer with the tree's costs and stocks. Lists stay in the chain's order."""
    reduction = instance.reduction
    v: Any = Values(KERNEL, space, N=len(instance.items), p=[0, *reduction.successors])
    v.set(
        h=v.stagewise(reduction.serial.holding),
        L=v.stagewise(reduction.serial.lead_time),
        ell=v.stagewise([instance.items[place].lead_time for place in reduction.places]),
    )
    answer["serial_cost"] = answer.get("cost")
    for keys, key in (
        (answer, "cost"),
        (answer, "cost_lower"),
        (answer, "cost_upper"),
        (answer.get("heuristic", {}), "cost"),
        (answer.get("cost_by_kind", {}), "pipeline"),
    ):
        if keys.get(key) is not None:
            v.set(Cs=keys[key])
            keys[key] = KERNEL.formulas["C"](v)
    if "stock" in answer:
        v.set(net_stock=[0, *answer["stock"]])
        answer["stock"] = [v.on_hand[stage] for stage in range(1, v.N + 1)]
    return answer


def _by_item(instance: Assembly, answer: Answer, kind: type[Result]) -> Answer:
    if type(answer["backorder_cost"]) is not int:
        answer["backorder_cost"] = float(answer["backorder_cost"])
    answer["stages"] = list(range(1, len(instance.items) + 1))
    kept = {
        key: instance.reduction.by_item(value) if type(value) is list else value
        for key, value in answer.items()
        if key in kind.__dataclass_fields__
    }
    return {**kept, "items": [item.name for item in instance.items]}
