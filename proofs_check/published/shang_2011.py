"""Table 1 of Shang (2011), from the `nonstationary` solver."""

from __future__ import annotations

from functools import cache
from math import inf
from typing import Any

from _echelonic.numeric.solvers import solve
from _echelonic.proofs_check.published import Recipe, Row

_MEANS = [2, 4, 6, 8, 10, 9, 7, 5, 3, 1]
_EXAMPLE_1 = {
    "model": "nonstationary",
    "backorder_cost": 15,
    "holding": [1, 1],
    "order_cost": [4, 6],
    "lead_time": [1, 1],
    "discount": 0.95,
    "heuristic_weight": 0.8,
    "demand": {"distribution": "poisson", "mean": _MEANS},
}


@cache
def _quantities() -> dict[str, Any]:
    result = solve(_EXAMPLE_1)
    local = [high - low if high > -inf else -inf for low, high in zip(*result.levels, strict=True)]
    return {
        "s1": result.levels[0],
        "s2": result.levels[1],
        "s2a": result.heuristic.levels[1],
        "s1m": result.myopic.levels[0],
        "s2m": result.myopic.levels[1],
        "local2": local,
        "ss2": [level - mean for level, mean in zip(local, [*_MEANS[2:], 0, 0], strict=True)],
    }


def _by_period(row: Row) -> dict[str, Any]:
    return {f"t={len(_MEANS) - place}": value for place, value in enumerate(_quantities()[row["quantity"]])}


RECIPES = {"table-1": Recipe(_by_period)}
