"""The built-in models that can be exported."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from _echelonic.derive.models import MODELS, base_stock, batch, dual_mode, interval
from _echelonic.derive.printing.statements import Request
from _echelonic.numeric.export.description import Solver, stage_step
from _echelonic.numeric.export.sources import Origin
from _echelonic.numeric.models.base_stock import BaseStock, BaseStockResult
from _echelonic.numeric.models.base_stock.solver import solve_base_stock
from _echelonic.numeric.models.batch import Batch, BatchResult
from _echelonic.numeric.models.dual_mode import DualMode, DualModeResult
from _echelonic.numeric.models.dual_mode.solver import solve_dual_mode
from _echelonic.numeric.models.interval import Interval, IntervalResult

_SLOPE = "$g$ is the slope of $G$: its derivative, or $G(y + 1) - G(y)$ for whole-unit demand."
_DEMAND = "$D(t)$ is demand over time $t$, $D = D(1)$, and $D_i$ is demand over the lead time $L_i$."
_COSTS = "$b$ is backorder_cost, $h$ holding, $L$ lead_time and $α$ discount."


def _base_stock() -> Solver:
    notes = (f"{_COSTS} $r$ is 1 under periodic review, and otherwise 0. {_DEMAND} {_SLOPE}",)
    return Solver(
        "base-stock",
        MODELS["base-stock"],
        base_stock.THEORY,
        solve_base_stock,
        (stage_step(base_stock.THEORY, notes), base_stock.derivation(Request(2, whole_units=True))),
        BaseStock,
        result=BaseStockResult,
        example={
            "backorder_cost": 9,
            "holding": [0.25, 0.25, 0.25, 0.25],
            "lead_time": 0.25,
            "demand": {"distribution": "poisson", "mean": 16},
        },
        formats=("python", "c", "xlsx"),
    )


def _dual_mode() -> Solver:
    notes = (f"{_COSTS} $c̄^E$ is expedited_cost and $c̄^R$ regular_cost. {_DEMAND} {_SLOPE}",)
    return Solver(
        "dual-mode",
        MODELS["dual-mode"],
        dual_mode.THEORY,
        solve_dual_mode,
        (stage_step(dual_mode.THEORY, notes), dual_mode.derivation(Request(1, whole_units=True))),
        DualMode,
        result=DualModeResult,
        example={
            "backorder_cost": 30,
            "holding": [1, 1, 1],
            "expedited_cost": 4,
            "regular_cost": 2,
            "discount": 0.95,
            "demand": {"distribution": "poisson", "mean": 10},
        },
        formats=("python", "c"),
    )


def _fixed_costs(name: str, model: ModuleType, instance: Any, result: Any) -> Solver:
    family = instance.family
    keys = f"$b$ is backorder_cost, $h$ holding, $L$ lead_time and ${family.size_symbol}$ {family.sizes_key}."
    local = " local is 1 under local information, and otherwise 0." if family.periodic else ""
    notes = (f"{keys}{local} {_DEMAND} {_SLOPE}",)
    return Solver(
        name,
        MODELS[name],
        model.THEORY,
        Origin(f"_echelonic.numeric.models.{name}.solver", f"solve_{name}"),
        (stage_step(model.THEORY, notes), model.derivation(Request(2, whole_units=True))),
        instance,
        result=result,
        example={
            "backorder_cost": 30,
            "holding": [1, 0.5, 0.25],
            "lead_time": [1, 1, 2],
            "fixed_cost": [20, 5, 40],
            family.sizes_key: [2, 4, 8],
            "demand": {"distribution": "poisson", "mean": 5},
        },
        checks=(instance.check_searchable.__name__,),
    )


SOLVERS: dict[str, Callable[[], Solver]] = {
    "base-stock": _base_stock,
    "dual-mode": _dual_mode,
    "batch": partial(_fixed_costs, "batch", batch, Batch, BatchResult),
    "interval": partial(_fixed_costs, "interval", interval, Interval, IntervalResult),
}
