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
from numeric.nonstationary.system import Levels, System
from numeric.precise import PreciseArithmetic
from numeric.results import ErrorEstimate, Real, Record, Result
from numeric.running import runner
from numeric.runtime.arithmetic import Unsolvable
from numeric.runtime.curve import Space
from numeric.runtime.engine import Answer
from numeric.runtime.serial import gap_percent, held_within, policy_levels

INSTANCE = Nonstationary

# Work is stages × periods × table points, where a step's overhead counts as this many points.
_LEAST_POINTS = 3000
MOST_WORK = 3e8
MOST_PRECISE_WORK = 4e6  # at 50 digits
# Past this a near tie in floats stands as a tie.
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
            )
            for stage, lists in enumerate(zip(*columns.values(), strict=True), 1)
        ]
        return [*tables, *grids(totals)]


def solve(
    instance: Nonstationary, digits: int | None = None, method: str = "compiled"
) -> NonstationaryResult:
    def compute(system: System) -> Answer:
        levels, cost = system.optimal()
        weight = instance.heuristic_weight

        def upstream(find: Callable[[int], list[Any]]) -> Levels:
            """Stage 1 is its own single-stage system, whatever the weight."""
            return [levels[0], *map(find, system.stages[1:])]

        # The grid's error estimate reads flat lists.
        answer = {"levels": [*chain(*levels)], "cost": cost}
        policies = (
            upstream(lambda stage: system.single_stage(stage, weight)),
            [system.myopic(stage, weight) for stage in system.stages],
        )
        for name, policy in zip(_POLICIES, policies, strict=True):
            answer[name] = {"levels": policy, "cost": cost if policy == levels else system.cost(policy)}
        if system.horizon.never_negative:
            answer["lower"] = upstream(system.lower_bound)
            answer["upper"] = upstream(lambda stage: system.single_stage(stage, 0))
        return answer

    answer = _run(compute, instance.model_copy(update={"policy": None}), digits)
    flat, periods = answer["levels"], instance.periods
    if "error_estimate" in answer and "lower" in answer:
        lower, upper = ([*chain(*answer[side])] for side in ("lower", "upper"))
        flat = held_within(flat, lower, upper, answer["error_estimate"]["levels"])
    answer["levels"] = [flat[start : start + periods] for start in range(0, len(flat), periods)]
    for name in _POLICIES:
        answer[name]["gap_percent"] = gap_percent(answer[name]["cost"], answer["cost"])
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
    steps = instance.stage_count * instance.periods
    _refuse_past(
        MOST_WORK, "policy" if instance.policy else "demand", steps, max(horizon.points, _LEAST_POINTS)
    )

    def in_space(space: Space) -> Answer:
        if isinstance(space.arithmetic, PreciseArithmetic):
            most = MOST_PRECISE_WORK * min(50 / digits, 1) ** 2 if digits else _MOST_SETTLING_WORK
            _refuse_past(most, "digits", steps, horizon.points if horizon.unit else 0)
        return compute(System(horizon, space))

    answer = run(in_space, {"demand": horizon.leading.keys}, horizon.scales)
    return answer | {"criterion": "total" if instance.discount == 1 else "discounted total"}


def _refuse_past(most: float, key: str, steps: int, points: float) -> None:
    if steps * points > most:
        raise Unsolvable(
            key,
            f"stages × periods × table points is about {steps * points:.2g}, and the limit is {most:.2g}; "
            "use fewer periods, or count demand in larger units",
        )
