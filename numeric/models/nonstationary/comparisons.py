"""What `solve` sets beside the optimum: the heuristic, the myopic policy and the bounds."""

from __future__ import annotations

from collections.abc import Callable

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.kernels.formulas import Answer, gap_percent
from _echelonic.numeric.kernels.precision import largest_change, richardson
from _echelonic.numeric.models.nonstationary.results import POLICIES
from _echelonic.numeric.models.nonstationary.timed_chain import TimedChain, TimedLevels
from _echelonic.numeric.models.record import Options

_SIDES = {"lower": min, "upper": max}
_LITTLE_WORK = 5e5
_SETTLED = 1e-4  # in standard deviations


def comparisons(system: TimedChain, levels: TimedLevels, cost: Real, options: Options) -> Answer:
    """The optimum, with as much of the rest as is wanted."""
    answer: Answer = {"levels": levels, "cost": cost}
    weight, policies = system.horizon.instance.heuristic_weight, {}
    if options.wants("heuristic"):
        policies["heuristic"] = system.heuristic(levels, weight)
    if options.wants("myopic"):
        policies["myopic"] = [system.myopic(stage, weight) for stage in system.stages]
    for name, policy in policies.items():
        answer[name] = _priced(policy, cost if policy == levels else system.cost(policy), cost)
    if system.horizon.never_negative and options.wants("lower"):
        answer["lower"] = system.lower_bounds(levels)
    if system.horizon.never_negative and options.wants("upper"):
        answer["upper"] = system.heuristic(levels, 0)
    return answer


def _priced(levels: TimedLevels, cost: Real, least: Real) -> Answer:
    return {"levels": levels, "cost": cost, "gap_percent": gap_percent(cost, least)}


class OnGrids:
    """Comparisons take four fifths of a grid's work, so they stop at coarser grids than the optimum."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._answers: list[Answer] = []
        self._stopped = False

    def add(self, system: TimedChain, levels: TimedLevels, cost: Real, work: float) -> None:
        """Take in the optimum on the next finer grid, and the `work` that it took."""
        if len(self._answers) > 1 and work > _LITTLE_WORK and not self._stopped:
            before, last = (answer["levels"] for answer in self._answers[-2:])
            change = largest_change(richardson(before, last), richardson(last, levels))
            self._stopped = change < _SETTLED * system.horizon.deviation
        if not self._stopped:
            self._answers.append(comparisons(system, levels, cost, self._options))

    def beside(self, optimum: Answer) -> Answer:
        """What equals the optimum on their grids still does, and each cost keeps its excess."""
        rough, levels, cost = richardson(*self._answers[-2:]), optimum["levels"], optimum["cost"]
        slack = 10 * max(optimum["error_estimate"]["levels"], largest_change(levels, rough["levels"]))

        def aligned(
            others: TimedLevels, outermost: Callable[[float, float], float] | None = None
        ) -> TimedLevels:
            def one(other: float, old: float, new: float) -> float:
                if other == old:
                    return new
                # A bound that is attained may cross its level by the grids' error. Only that is taken up.
                return outermost(other, new) if outermost and abs(other - new) <= slack else other

            return [[*map(one, *rows)] for rows in zip(others, rough["levels"], levels, strict=True)]

        answer: Answer = {side: aligned(rough[side], pick) for side, pick in _SIDES.items() if side in rough}
        for name in filter(rough.__contains__, POLICIES):
            excess = max(rough[name]["cost"] - rough["cost"], 0)
            answer[name] = _priced(aligned(rough[name]["levels"]), cost + excess, cost)
        return answer
