"""The compiled formulas of `batch` and `interval`, evaluated under any batch sizes or intervals.

A stage's *size* is its batch size or interval, and its *level* is its reorder point or order-up-to level.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from _echelonic.numeric.curves.protocol import Cost
from _echelonic.numeric.curves.shifts import EvenlySpread, Shifts
from _echelonic.numeric.kernels.engine import Answer
from _echelonic.numeric.kernels.formulas import Chooser, Kernel, following, minimiser, sweep
from _echelonic.numeric.models.serial import Chain, chain_values, policy_levels, rounded

# A step on a longer table counts as several, so that a limit on steps also bounds time.
POINTS_IN_A_STEP = 250
_MOST_REMEMBERED_STEPS = 30_000


class SizedPlan(NamedTuple):
    """Sizes with the recursion's own levels, or with none for those that minimise each stage's cost."""

    sizes: tuple[int, ...]
    levels: tuple[Any, ...] = ()


class Echelon(NamedTuple):
    """The stages up to `stage`, with their sizes and levels chosen. `ordering` adds up their fixed costs."""

    below: Any
    stage: int
    size: int
    level: Any
    curve: Cost
    ordering: Any

    @property
    def cost(self) -> Any:
        return self.ordering + self.curve.at(self.level) if self.stage else 0

    def upwards(self) -> list[Echelon]:
        """Echelons 1 to this one."""
        echelons, echelon = [], self
        while echelon.stage:
            echelons.append(echelon)
            echelon = echelon.below
        return echelons[::-1]


class SizedChain:
    """One instance in one space. `work` counts the steps of the recursion taken one at a time."""

    def __init__(
        self, kernel: Kernel, space: Any, chain: Chain, size_symbol: str, local: bool = False
    ) -> None:
        self.kernel, self.space, self.chain = kernel, space, {**chain, "discount": 1}
        self.size_symbol, self.local = size_symbol, local
        self.stages = len(chain["holding"])
        self.function, self.level, _ = kernel.steps[0]
        self.shifts = Shifts(space)
        self.work = self._forgotten_at = 0
        self._stacks: dict[tuple[int, ...], Echelon] = {}
        self.v = v = self.values([1] * self.stages)
        self._sizes = getattr(v, size_symbol)
        self._curves: dict[int, Cost] = {}
        self._levels: dict[int, Any] = {}
        v.set(**{self.function: self._curves, self.level: self._levels})
        self._step = kernel.formulas[f"{self.function}_step"]
        self.ground = Echelon(None, 0, 1, inf, kernel.formulas[f"{self.function}_boundary"](v), 0)

    def values(self, sizes: Sequence[int]) -> Any:
        v = chain_values(self.kernel, self.space, self.chain, local=int(self.local))
        v.set(demand=self.shifts.demand, less=self.shifts.less, uniform=EvenlySpread.between)
        v.set(K=v.stagewise(self.chain["fixed_cost"]), **{self.size_symbol: [1, *sizes]})
        return v

    def priced(self, plan: SizedPlan, chooser: Callable[[Any], Chooser] = lambda v: minimiser) -> Answer:
        """A plan's levels, its cost, and how much of that is for ordering."""
        v = self.values(plan.sizes)
        levels, inventory = policy_levels(v, plan.levels), inf
        if not levels or (levels[-1] < inf and -inf not in levels):
            for _ in sweep(v, following({self.level: levels}) if levels else chooser(v)):
                v.X.clear()
            levels = getattr(v, self.level)[1:]
            inventory = max(getattr(v, self.function)[v.N].at(levels[-1]), 0) + v.number(0)
        ordering = sum(v.kappa[stage] for stage in range(1, v.N + 1))
        return {"levels": levels, "cost": ordering + inventory, "ordering_cost": ordering}

    def bounds(self, sizes: tuple[int, ...]) -> tuple[Answer, dict[str, SizedPlan]]:
        """The single-stage bounds, and the two point heuristics."""
        v = self.values(sizes)
        tables = [getattr(v, self.level + superscript) for superscript in "luam"]
        rows = []
        for stage in range(1, v.N + 1):
            v.Y.clear()
            rows.append([table[stage] for table in tables])
        lower, upper, midpoints, mean_rates = map(list, zip(*rows, strict=True))
        return {"lower": lower, "upper": upper, "cost_lower": v.Cl, "cost_upper": v.Cu}, {
            "midpoint": SizedPlan(sizes, tuple(rounded(v, midpoints, "down"))),
            "mean_rate": SizedPlan(sizes, tuple(mean_rates)),
        }

    def shift(self, below: Echelon, size: int) -> Any:
        """X at the stage on top of `below`. Formulas read the two sizes until others are set."""
        stage = below.stage + 1
        self._sizes[stage - 1], self._sizes[stage] = below.size, size
        return self.shifts.remembered((stage, below.size, size), self.kernel.formulas["X"], self.v, stage)

    def step(self, below: Echelon, size: int) -> Echelon:
        """One more stage on top of `below`, at its best level."""
        v, stage = self.v, below.stage + 1
        self._curves[stage - 1], self._levels[stage - 1] = below.curve, below.level
        v.X[stage] = self.shift(below, size)
        curve = self._counted(self._step(v, stage))
        ordering = below.ordering + self.ordering(stage, size)
        return Echelon(below, stage, size, curve.slope.level(), curve, ordering)

    def lowered(self, echelon: Echelon, shortfall: Any) -> Cost:
        """`batch`'s G^z: the cost by the top point, when the echelon's position is `shortfall` below it."""
        self._curves[echelon.stage] = echelon.curve
        self.v.set(Z={echelon.stage: shortfall})
        return self._counted(self.kernel.formulas["Gz"](self.v, echelon.stage))

    def stacked(self, sizes: tuple[int, ...]) -> Echelon:
        """The lowest stages with these sizes, each at its best level. Recent ones are remembered."""
        known = len(sizes)
        while known and sizes[:known] not in self._stacks:
            known -= 1
        echelon = self._stacks.get(sizes[:known], self.ground)
        if self.work - self._forgotten_at > _MOST_REMEMBERED_STEPS:
            self._stacks, self._forgotten_at = {sizes[:known]: echelon}, self.work
        for size in sizes[known:]:
            echelon = self.step(echelon, size)
            self._stacks[sizes[: echelon.stage]] = echelon
        return echelon

    def rises(self, sizes: tuple[int, ...]) -> list[Any]:
        """What each stage adds to the least cost of those below it: the paper's c_j."""
        costs = [echelon.cost for echelon in self.stacked(sizes).upwards()]
        return [cost - below for below, cost in pairwise([0, *costs])]

    def ordering(self, stage: int, size: Any) -> Any:
        """A stage's fixed cost for one unit of time. In floats, `size` may be an array."""
        self._sizes[stage] = size
        return self.kernel.formulas["kappa"](self.v, stage)

    def single_stage(self, name: str, stage: int, size: int, *more: int) -> Cost:
        """A cost function of the stages up to `stage` made one. `more` are the formula's leading indices."""
        v, formulas = self.v, self.kernel.formulas
        self._sizes[stage] = size
        v.Y[stage] = self.shifts.remembered((stage, size), formulas["Y"], v, stage)
        return self._counted(formulas[name](v, *more, stage))

    def _counted(self, cost: Any) -> Cost:
        self.work += weight_in_steps(cost) + 2 * self.shifts.mixed_points // POINTS_IN_A_STEP
        self.shifts.mixed_points = 0
        return cost


def weight_in_steps(cost: Any) -> int:
    return 1 + len(cost.slope.jumps) // POINTS_IN_A_STEP


def least_cost(*costs: Cost) -> Any:
    """The minimum of a sum of convex costs, at one common y."""
    level = sum((cost.slope for cost in costs[1:]), costs[0].slope).level()
    return sum(cost.at(level) for cost in costs)
