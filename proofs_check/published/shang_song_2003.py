"""Shang and Song (2003): Tables 1–8 and the figures in the text, from the `base-stock` solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from math import ceil
from statistics import fmean
from typing import Any

from _echelonic.numeric.kernels.precision import trusted
from _echelonic.numeric.models.base_stock.instance import BaseStock
from _echelonic.numeric.models.serial import optimum, scales_of
from _echelonic.numeric.solvers import evaluate, solve
from _echelonic.proofs_check.published import Recipe, Row, printed_tables

Figures = dict[str, Any]

_RATES = {"L": 0.25, "H": 2.5}
_POISSON = {"distribution": "poisson", "mean": 16}
_NEGATIVE_BINOMIAL = {"distribution": "negative_binomial", "mean": 16, "variance": 32}
_BEER_GAME: dict[str, Any] = {
    "backorder_cost": 10,
    "holding": 0.25,
    "lead_time": [5, 4, 4, 3],
    "demand": {"distribution": "normal", "mean": 50, "sd": 10},
}


def _figures(**keys: Any) -> Figures:
    """Everything that some table prints about one instance."""
    result = solve({"lead_time": 0.25, "demand": _POISSON, **keys})
    pipeline = result.cost_by_kind.pipeline
    figures = {
        "cost": result.cost,
        "heuristic_cost": result.heuristic.cost,
        "error": result.heuristic.gap_percent,
        "tau": pipeline,
        "G": result.cost - pipeline,
        "Gl": result.cost_lower - pipeline,
        "Gu": result.cost_upper - pipeline,
        "Cl": result.cost_lower,
        "Cu": result.cost_upper,
        "Cu_error": 100 * (result.cost_upper / result.cost - 1),
    }
    by_stage = {
        "s{}": result.levels,
        "s{}a": result.heuristic.levels,
        "s{}l": result.newsvendor_lower,
        "s{}u": result.newsvendor_upper,
        "local{}": result.local_levels,
    }
    for name, levels in by_stage.items():
        figures.update({name.format(stage): level for stage, level in enumerate(levels, 1)})
    return figures


def _four_stages(row: Row, **keys: Any) -> Figures:
    rates = row["h"].split(",") if "," in row["h"] else [_RATES[letter] for letter in row["h"]]
    return _figures(backorder_cost=int(row.get("b", 99)), holding=list(map(float, rates)), **keys)


def _holding_form(row: Row) -> Figures:
    count, share = int(row["N"]), Fraction(row["share"])
    extra = {
        "linear": lambda stage: 0,
        "jump": lambda stage: share * (stage == count // 2),
        "affine": lambda stage: share * (stage == count),
        "kink": lambda stage: 2 * share / count * (stage > count // 2),
    }[row["form"]]
    return _figures(
        backorder_cost=39,
        holding=[(1 - share) / count + extra(stage) for stage in range(1, count + 1)],
        lead_time=Fraction(1, count),
        demand={**_POISSON, "mean": 64},
    )


def _one_short_lead_time(row: Row) -> Figures:
    lead_times = [0.5 if row["short"] == f"L{stage}" else 1.5 for stage in range(1, 5)]
    return _figures(backorder_cost=39, holding=0.25, lead_time=lead_times, demand={**_POISSON, "mean": 4})


def _local(levels: Sequence[int]) -> list[int]:
    return [high - low for low, high in pairwise([0, *levels])]


def _penalty_rates(local_levels: Sequence[int]) -> list[float]:
    chain = BaseStock(**_BEER_GAME)

    def compute(backend: Any) -> Figures:
        v = optimum(backend, chain).varied(ell=[0, *local_levels])
        return {"rates": [v.named("p")[stage] for stage in range(1, v.N + 1)]}

    return trusted(compute, chain.demand, scales_of(chain))["rates"]


@cache
def _beer_game() -> list[Figures]:
    """Each stage's figures. Demand is continuous, and the paper rounds its levels."""
    result = solve(_BEER_GAME)
    lower, upper = ([*map(ceil, side)] for side in (result.newsvendor_lower, result.newsvendor_upper))
    best = [*map(round, result.levels)]
    heuristic = [(low + high) // 2 for low, high in zip(lower, upper, strict=True)]
    heuristic_cost = evaluate({**_BEER_GAME, "policy": {"levels": heuristic}}).cost
    totals = {
        "cost": result.cost,
        "heuristic_cost": heuristic_cost,
        "G": result.cost - result.cost_by_kind.pipeline,
        "error": 100 * (heuristic_cost / result.cost - 1),
    }
    columns = {"sl": lower, "s": best, "sa": heuristic, "su": upper}
    for prefix, levels in (("", best), ("heuristic_", heuristic)):
        columns[f"{prefix}local"] = _local(levels)
        columns[f"{prefix}penalty"] = _penalty_rates(_local(levels))
    return [totals | {name: values[stage] for name, values in columns.items()} for stage in range(4)]


def _beer_game_stage(row: Row) -> Figures:
    return _beer_game()[int(row["stage"]) - 1]


def _grid_errors(backorder_cost: int, **keys: Any) -> list[float]:
    grid = product(_RATES.values(), repeat=4)
    return [_figures(backorder_cost=backorder_cost, holding=rates, **keys)["error"] for rates in grid]


def _table_errors(*numbers: int) -> list[float]:
    tables = [printed_tables()[f"shang-song-2003/table-{number}"] for number in numbers]
    return [table.recipe.compute(row)["error"] for table in tables for row in table.rows]


@cache
def _errors(study: str) -> list[float]:
    return _STUDIES[study]()


_STUDIES: dict[str, Callable[[], list[float]]] = {
    "poisson,b=9": lambda: _grid_errors(9),
    "poisson,b=99": lambda: _grid_errors(99),
    "poisson,b=9,rounded-up": lambda: _grid_errors(9, rounding="up"),
    "poisson,b=99,rounded-down": lambda: _grid_errors(99, rounding="down"),
    "negative-binomial,b=9": lambda: _grid_errors(9, demand=_NEGATIVE_BINOMIAL),
    "negative-binomial,b=99": lambda: _grid_errors(99, demand=_NEGATIVE_BINOMIAL),
    "negative-binomial": lambda: _errors("negative-binomial,b=9") + _errors("negative-binomial,b=99"),
    "tables-2-4": lambda: _table_errors(2, 3, 4),
    "table-5": lambda: _table_errors(5),
    "all": lambda: [
        *_table_errors(1),
        *_errors("negative-binomial"),
        *_errors("tables-2-4"),
        *_errors("table-5"),
    ],
}


def _summary(row: Row) -> Figures:
    errors = _errors(row["instances"])
    return {"mean": fmean(errors), "largest": max(errors), "optimal": sum(error < 1e-9 for error in errors)}


RECIPES = {
    **dict.fromkeys(("table-1", "table-6", "table-7", "text-costs"), Recipe(_four_stages)),
    **dict.fromkeys(("table-2", "table-3", "table-4"), Recipe(_holding_form)),
    **dict.fromkeys(("table-8", "text-beer-game"), Recipe(_beer_game_stage)),
    "table-5": Recipe(_one_short_lead_time),
    "text-errors": Recipe(_summary),
}
