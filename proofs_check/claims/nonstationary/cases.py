"""Solved `nonstationary` instances, and the variables that conjectures read in them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain
from math import inf
from typing import Any

from _echelonic.numeric.kernels.cache import kernel_of
from _echelonic.numeric.models.nonstationary.horizon import Horizon
from _echelonic.numeric.models.nonstationary.timed_chain import TimedChain, TimedLevels
from _echelonic.proofs_check.claims import serial
from _echelonic.proofs_check.language.curves import WHOLE_UNITS, cost_and_slope
from _echelonic.proofs_check.language.variables import (
    Condition,
    Position,
    Variable,
    parameter,
    tabled,
    tabled_twice,
)
from _echelonic.proofs_check.testing.cases import Case
from _echelonic.proofs_check.testing.claims import Point


class HorizonCase(Case):
    """Lists of levels start at the first period. As in the formulas, t counts down, so it is entry −t."""

    @cached_property
    def horizon(self) -> Horizon:
        horizon = Horizon(self.typed)
        horizon.check_work(self.arithmetic.digits)
        return horizon

    @cached_property
    def system(self) -> TimedChain:
        return TimedChain(self.horizon, self.backend(self.horizon.leading))

    @cached_property
    def printed(self) -> TimedChain:
        """The same chain, whose single-stage systems have the paper's order costs."""
        return TimedChain(self.horizon, self.system.backend, kernel_of("nonstationary", "as_printed.SPEC"))

    @cached_property
    def formulas(self) -> Any:
        """The formulas at the instance's weight."""
        v: Any = self.system.weighted(self.typed.heuristic_weight)
        return v.varied(V=[0, *(self._variance(v.D[t, t]) for t in self.index_range("t"))])

    def _variance(self, law: Any) -> Any:
        if not law.backend.whole_units:
            return law.mean * law.backend.scale
        square = sum(mass * (law.top - place) ** 2 for place, mass in enumerate(law.masses))
        return self.arithmetic.from_mass(square) - law.mean**2 if len(law.masses) > 1 else 0

    @cached_property
    def optimum(self) -> tuple[TimedLevels, Any]:
        return self.system.optimal()

    @cached_property
    def cost_functions(self) -> Any:
        """Every G, over all y. The solver drops them as it goes, and straightens them above a ceiling."""
        v: Any = self.system.v.varied(ceiling=[inf] * (self.stages + 1), _needed=None)
        return v.G

    @cached_property
    def bounds(self) -> tuple[TimedLevels, TimedLevels]:
        return self.system.lower_bounds(self.optimum[0]), self.system.heuristic(self.optimum[0], 0)

    @cached_property
    def heuristic(self) -> TimedLevels:
        """Unlike the solver's, stage 1's levels come from its single-stage system too."""
        return [self.system.single_stage(stage, self.typed.heuristic_weight) for stage in self.system.stages]

    def myopic(self, stage: int) -> list[Any]:
        return self.system.myopic(stage, self.typed.heuristic_weight)

    def level(self, stage: int, t: int) -> Any:
        return self.optimum[0][stage - 1][-t]

    def lead(self, stage: int) -> int:
        """τ, the periods from the stage's order until it can meet demand."""
        return sum(self.typed.lead_time[:stage])

    def index_range(self, name: str) -> range:
        return range(1, (self.typed.periods if name == "t" else self.stages) + 1)

    def summary(self) -> dict[str, Any]:
        return {"levels": self.optimum[0]}


def orders(first_stage: int = 1, last_stage: int | None = None) -> Callable[[HorizonCase], Iterator[Point]]:
    """Each of these stages in each period whose order can still meet demand, first period first."""

    def over(case: HorizonCase) -> Iterator[Point]:
        for stage in case.index_range("i")[first_stage - 1 : last_stage]:
            yield from ({"stage": stage, "t": t} for t in range(case.typed.periods, case.lead(stage), -1))

    return over


def _counting_down(levels: Callable[[HorizonCase], TimedLevels]) -> Variable:
    return Variable(lambda case: [row[::-1] for row in levels(case)], 2)


VARIABLES = {
    **{name: serial.VARIABLES[name] for name in ("N", "b", "alpha", "h", "L", "H")},
    "T": Variable(lambda case: case.typed.periods),
    "p": parameter("order_cost", 1),
    "tau": tabled(lambda case: case.formulas.tau),
    "mu": Variable(lambda case: [case.formulas.D[t, t].mean for t in case.index_range("t")], 1),
    "s": _counting_down(lambda case: case.optimum[0]),
    "lower": _counting_down(lambda case: case.bounds[0]),
    "upper": _counting_down(lambda case: case.bounds[1]),
    "heuristic": _counting_down(lambda case: case.heuristic),
    "myopic": _counting_down(lambda case: [*map(case.myopic, case.system.stages)]),
    "cost": Variable(lambda case: case.optimum[1]),
    **cost_and_slope(
        "G", tabled_twice(lambda case: case.cost_functions, "t", lambda case, stage: case.typed.periods)
    ),
    "y": Position(lambda case: [*chain(*case.optimum[0]), case.formulas.D[case.typed.periods, 1].mean]),
    "whole_units": WHOLE_UNITS,
    "nonnegative_demand": Condition(lambda case: case.horizon.never_negative),
}
