"""`nonstationary`: its results and its solver."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, ClassVar

from numeric.base_stock import LevelHeuristic
from numeric.layout import Grid, cell, grids
from numeric.nonstationary.horizon import Horizon
from numeric.nonstationary.instance import Nonstationary
from numeric.nonstationary.system import System
from numeric.precise import PreciseArithmetic
from numeric.results import ErrorEstimate, Real, Record, Result
from numeric.running import runner
from numeric.runtime.curve import Space
from numeric.runtime.engine import Answer
from numeric.runtime.serial import gap_percent, policy_levels

INSTANCE = Nonstationary

# Past this many stages × periods × table points, a near tie in floats stands as a tie.
_MOST_SETTLING_WORK = 1e5
_POLICIES = ("heuristic", "myopic")


@dataclass(frozen=True, kw_only=True)
class _Levels(Result):
    parts: ClassVar[Mapping[str, type[Record]]] = {
        "error_estimate": ErrorEstimate,
        **dict.fromkeys(_POLICIES, LevelHeuristic),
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
        columns |= {name: totals[name].pop("levels") for name in _POLICIES}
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
    def compute(system: System) -> Answer:
        levels, cost = system.optimal()
        # The grid's error estimate reads flat lists.
        answer = {"levels": [*chain(*levels)], "cost": cost}
        for name, policy in zip(_POLICIES, system.approximations(levels), strict=True):
            own_cost = cost if policy == levels else system.cost(policy)
            answer[name] = {"levels": policy, "cost": own_cost, "gap_percent": gap_percent(own_cost, cost)}
        if system.horizon.never_negative:
            answer["lower"], answer["upper"] = system.bounds(levels)
        return answer

    answer = _run(compute, instance.model_copy(update={"policy": None}), digits)
    flat, periods = answer["levels"], instance.periods
    answer["levels"] = [flat[start : start + periods] for start in range(0, len(flat), periods)]
    if "error_estimate" in answer and "lower" in answer:
        _widen_bounds(answer)
    return NonstationaryResult.of(answer)


def _widen_bounds(answer: Answer) -> None:
    """A bound that is attained may cross its level by the grid's error. Only that error is taken up."""
    slack = 10 * answer["error_estimate"]["levels"]
    for side, outward in (("lower", -1), ("upper", 1)):
        for bounds, levels in zip(answer[side], answer["levels"], strict=True):
            for period, level in enumerate(levels):
                if 0 < outward * (level - bounds[period]) <= slack:
                    bounds[period] = level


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

    def in_space(space: Space) -> Answer:
        if not digits and isinstance(space.arithmetic, PreciseArithmetic):
            horizon.refuse_past(_MOST_SETTLING_WORK, "digits")
        return compute(System(horizon, space))

    answer = run(in_space, {"demand": horizon.leading.keys}, horizon.scales)
    return answer | {"criterion": "total" if instance.discount == 1 else "discounted total"}
