"""`nonstationary`: its results and its solver."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, ClassVar

from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
from _echelonic.numeric.curves.grid import Grid as GridSpace
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.kernels.engine import Answer
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models.base_stock import LevelHeuristic
from _echelonic.numeric.models.nonstationary.comparisons import POLICIES, OnGrids, comparisons
from _echelonic.numeric.models.nonstationary.horizon import Horizon
from _echelonic.numeric.models.nonstationary.instance import Nonstationary
from _echelonic.numeric.models.nonstationary.system import Ceilings, System
from _echelonic.numeric.models.serial import policy_levels
from _echelonic.numeric.schema.layout import Grid, cell, grids
from _echelonic.numeric.schema.results import ErrorEstimate, Real, Record, Result

INSTANCE = Nonstationary

# Past this many stages × periods × table points, a near tie in floats stands as a tie.
_MOST_SETTLING_WORK = 1e5
# The worst of hundreds of levels settles slowly, so grids stop at this fraction of their usual work.
_GRID_THRIFT = 8


@dataclass(frozen=True, kw_only=True)
class _Levels(Result):
    parts: ClassVar[Mapping[str, type[Record]]] = {
        "error_estimate": ErrorEstimate,
        **dict.fromkeys(POLICIES, LevelHeuristic),
    }
    model: str = "nonstationary"
    criterion: str
    levels: tuple[tuple[Real, ...], ...]


@dataclass(frozen=True, kw_only=True)
class NonstationaryEvaluation(_Levels):
    error_estimate: ErrorEstimate | None = None


@dataclass(frozen=True, kw_only=True)
class NonstationaryResult(_Levels):
    """Levels are listed by stage, then by period. The bounds are None if demand can be negative."""

    lower: tuple[tuple[Real, ...], ...] | None = None
    upper: tuple[tuple[Real, ...], ...] | None = None
    heuristic: LevelHeuristic
    myopic: LevelHeuristic
    error_estimate: ErrorEstimate | None = None

    def _grids(self) -> list[Grid]:
        totals = self.to_dict()
        columns = {"level": totals.pop("levels"), "lower": totals.pop("lower"), "upper": totals.pop("upper")}
        columns |= {name: totals[name].pop("levels") for name in POLICIES}
        columns = {name: levels for name, levels in columns.items() if levels}
        tables = [
            Grid(
                f"stage {stage}",
                ["period", *columns],
                [[str(period), *map(cell, row)] for period, row in enumerate(zip(*lists, strict=True), 1)],
                labels=1,
            )
            for stage, lists in enumerate(zip(*columns.values(), strict=True), 1)
        ]
        return [*tables, *grids(totals)]


def solve(
    instance: Nonstationary, digits: int | None = None, method: str = "compiled"
) -> NonstationaryResult:
    on_grids = OnGrids()

    def compute(system: System) -> Answer:
        levels, cost = system.optimal()
        # The grid's error estimate reads flat lists.
        optimum = {"levels": [*chain(*levels)], "cost": cost}
        if not isinstance(system.space, GridSpace):
            return comparisons(system, levels, cost) | optimum
        work = system.space.work
        on_grids.add(system, levels, cost, work)
        system.space.work = work * _GRID_THRIFT
        return optimum

    answer = _run(compute, instance.model_copy(update={"policy": None}), digits)
    flat, periods = answer["levels"], instance.periods
    answer["levels"] = [flat[start : start + periods] for start in range(0, len(flat), periods)]
    if "error_estimate" in answer:
        answer |= on_grids.beside(answer)
    return NonstationaryResult.of(answer)


def evaluate(instance: Nonstationary, digits: int | None = None) -> NonstationaryEvaluation:
    policy: Sequence[Sequence[Any]] = instance.policy.levels  # type: ignore[union-attr]

    def compute(system: System) -> Answer:
        return {
            "levels": [policy_levels(system.values(), row) for row in policy],
            "cost": system.cost(policy),
        }

    return NonstationaryEvaluation.of(_run(compute, instance, digits))


def _run(compute: Callable[[System], Answer], instance: Nonstationary, digits: int | None) -> Answer:
    run, horizon = runner(digits), Horizon(instance)
    horizon.check_work(digits)
    # A ceiling has a margin, so the first grid's serve them all.
    ceilings: Ceilings = {}

    def in_space(space: Space) -> Answer:
        if not digits and isinstance(space.arithmetic, PreciseArithmetic):
            horizon.refuse_past(_MOST_SETTLING_WORK, "digits")
        return compute(System(horizon, space, ceilings=ceilings if isinstance(space, GridSpace) else None))

    answer = run(in_space, {"demand": horizon.leading.keys}, horizon.scales)
    return answer | {"criterion": "total" if instance.discount == 1 else "discounted total"}
