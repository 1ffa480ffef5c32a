"""The Chao–Zhou chapter's study of its two-mode heuristic: 432 systems under each of seven demands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from statistics import fmean
from typing import Any

from _echelonic.numeric.solvers import evaluate, solve
from _echelonic.proofs_check.published import Recipe, Row

PERIODS = 100
_DISCOUNT = 0.95
_SHIPPING = ((4, 2), (10, 2), (10, 6))
_SYSTEMS = [
    {
        "model": "dual-mode",
        "discount": _DISCOUNT,
        "backorder_cost": backorder_cost,
        "holding": holding,
        "expedited_cost": [fast for fast, _ in shipping],
        "regular_cost": [slow for _, slow in shipping],
    }
    for backorder_cost, holding, shipping in product(
        (30, 60), product((0.1, 1), repeat=3), product(_SHIPPING, repeat=3)
    )
]
_ALL = "all"


def cost_over(periods: int, result: Any, discount: float) -> float:
    """The cost of the first `periods` from an empty system, out of a result's cost of all periods.

    Positions are in their long-run laws after N + 1 periods, so each later period costs the long-run rate.
    """
    rate = sum(result.cost_by_kind.to_dict().values())
    return result.cost - discount**periods * rate / (1 - discount)


def _error(instance: Mapping[str, Any]) -> float:
    best = solve(instance)
    heuristic = evaluate({**instance, "policy": best.heuristic.to_dict()})
    return 100 * (cost_over(PERIODS, heuristic, _DISCOUNT) / cost_over(PERIODS, best, _DISCOUNT) - 1)


def _demand(row: Row) -> dict[str, Any]:
    if "variance" in row:
        return {
            "distribution": "negative_binomial",
            "mean": int(row["mean"]),
            "variance": int(row["variance"]),
        }
    return {"distribution": "poisson", "mean": int(row["mean"])}


def _instances(rows: Sequence[Row]) -> list[dict[str, Any]]:
    return [{**system, "demand": _demand(row)} for row in rows if row["mean"] != _ALL for system in _SYSTEMS]


def _summary(errors: Sequence[float]) -> dict[str, Any]:
    figures: dict[str, Any] = {"mean_error": fmean(errors), "largest_error": max(errors)}
    for low in range(5):
        figures[f"{low}+"] = sum(error >= low for error in errors)
        figures[f"{low}–{low + 1}"] = sum(max(int(error), 0) == low for error in errors)
    return figures


def _summaries(rows: Sequence[Row], errors: Sequence[float]) -> list[dict[str, Any]]:
    size = len(_SYSTEMS)
    return [
        _summary(errors if row["mean"] == _ALL else errors[place * size : (place + 1) * size])
        for place, row in enumerate(rows)
    ]


RECIPES = dict.fromkeys(("poisson", "negative-binomial"), Recipe(_error, _instances, _summaries))
