"""What `solve` sets beside the optimum: the heuristic, the myopic policy and the bounds."""

from __future__ import annotations

from itertools import chain
from math import isfinite
from typing import Any

from _echelonic.numeric.kernels.engine import Answer, richardson
from _echelonic.numeric.models.nonstationary.system import Levels, System
from _echelonic.numeric.models.serial import gap_percent

POLICIES = ("heuristic", "myopic")
_SIDES = {"lower": min, "upper": max}
_LITTLE_WORK = 5e5
_SETTLED = 1e-4  # in standard deviations


def comparisons(system: System, levels: Levels, cost: Any) -> Answer:
    """The optimum, with the rest."""
    answer = {"levels": levels, "cost": cost}
    for name, policy in zip(POLICIES, system.approximations(levels), strict=True):
        answer[name] = _priced(policy, cost if policy == levels else system.cost(policy), cost)
    if system.horizon.never_negative:
        answer["lower"], answer["upper"] = system.bounds(levels)
    return answer


def _priced(levels: Levels, cost: Any, least: Any) -> Answer:
    return {"levels": levels, "cost": cost, "gap_percent": gap_percent(cost, least)}


class OnGrids:
    """Comparisons take four fifths of a grid's work, so they stop at coarser grids than the optimum."""

    def __init__(self) -> None:
        self._answers: list[Answer] = []
        self._stopped = False

    def add(self, system: System, levels: Levels, cost: Any, work: float) -> None:
        """Take in the optimum on the next finer grid, and the `work` that it took."""
        if len(self._answers) > 1 and work > _LITTLE_WORK and not self._stopped:
            before, last = (answer["levels"] for answer in self._answers[-2:])
            change = _distance(richardson(before, last), richardson(last, levels))
            self._stopped = change < _SETTLED * system.horizon.deviation
        if not self._stopped:
            self._answers.append(comparisons(system, levels, cost))

    def beside(self, optimum: Answer) -> Answer:
        """What equals the optimum on their grids still does, and each cost keeps its excess."""
        rough, levels, cost = richardson(*self._answers[-2:]), optimum["levels"], optimum["cost"]
        slack = 10 * max(optimum["error_estimate"]["levels"], _distance(levels, rough["levels"]))

        def aligned(others: Levels, outermost: Any = None) -> Levels:
            def one(other: float, old: float, new: float) -> float:
                if other == old:
                    return new
                # A bound that is attained may cross its level by the grids' error. Only that is taken up.
                return outermost(other, new) if outermost and abs(other - new) <= slack else other

            return [[*map(one, *rows)] for rows in zip(others, rough["levels"], levels, strict=True)]

        answer: Answer = {side: aligned(rough[side], pick) for side, pick in _SIDES.items() if side in rough}
        for name in POLICIES:
            excess = max(rough[name]["cost"] - rough["cost"], 0)
            answer[name] = _priced(aligned(rough[name]["levels"]), cost + excess, cost)
        return answer


def _distance(some: Levels, others: Levels) -> float:
    gaps = (abs(one - other) for one, other in zip(chain(*some), chain(*others), strict=True))
    return max(filter(isfinite, gaps), default=0.0)
