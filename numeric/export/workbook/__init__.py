"""The newsvendor bounds and heuristic of `base-stock` as a workbook of live formulas."""

from __future__ import annotations

from collections.abc import Mapping
from io import BytesIO
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.numeric.export.description import Solver
from _echelonic.numeric.export.workbook.laws import MOST_POISSON_MEAN
from _echelonic.numeric.models.base_stock import BaseStock
from _echelonic.numeric.schema.instances import parse_instance
from _echelonic.numeric.solvers import solve


def workbook(solver: Solver, instance: Any) -> bytes:
    """An XLSX file whose inputs are those of `instance`, or else of the solver's example."""
    chain = _chain(solver.example if instance is None else instance)
    try:
        from _echelonic.numeric.export.workbook.sheets import laid_out
    except ModuleNotFoundError as error:
        raise InputError("to", f"xlsx needs {error.name}: install Echelonic with its `xlsx` extra") from None
    stream = BytesIO()
    laid_out(solver.theory, chain).save(stream)
    return stream.getvalue()


def _chain(instance: Any) -> Mapping[str, Any]:
    if isinstance(instance, list):
        raise InputError("instance", f"a workbook takes one instance, not a list of {len(instance)}")
    typed = parse_instance(instance)
    if not isinstance(typed, BaseStock):
        raise InputError("model", f"a workbook takes a base-stock instance, not a {typed.model} one")
    chain = typed.chain()
    demand = chain["demand"]
    if demand["distribution"] not in ("poisson", "normal"):
        cause = f"a workbook takes poisson or normal demand, not {demand['distribution']}"
        raise InputError("demand.distribution", cause)
    total = float(demand["mean"]) * (sum(map(float, typed.lead_time)) + (typed.review == "periodic"))
    if demand["distribution"] == "poisson" and total > MOST_POISSON_MEAN:
        cause = f"a workbook's Poisson demand over all lead times is limited to {MOST_POISSON_MEAN:,}"
        raise InputError("demand.mean", f"{cause}, not {total:,.0f}; use normal demand")
    return {**chain, "backorder_cost": typed.backorder_cost or solve(typed).backorder_cost}
