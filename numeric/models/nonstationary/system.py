"""Drives the compiled formulas of `nonstationary` backwards through the periods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from math import ceil, inf
from typing import Any

from _echelonic.derive.models import nonstationary as model
from _echelonic.numeric.curves.protocol import Cost, Space
from _echelonic.numeric.kernels.compile import kernel_of
from _echelonic.numeric.kernels.formulas import Kernel, Values
from _echelonic.numeric.models.nonstationary.horizon import Horizon
from _echelonic.numeric.models.serial import policy_levels

KERNEL = kernel_of(model.THEORY)

# One list for each stage, first period first. Formulas count down, so period t is entry −t.
Levels = list[list[Any]]
# By stage and weight, a position that no optimal level passes.
Ceilings = dict[tuple[int, Any], Any]


class System:
    """One instance in one space. Its methods give levels and costs as that space's numbers."""

    def __init__(
        self, horizon: Horizon, space: Space, kernel: Kernel = KERNEL, ceilings: Ceilings | None = None
    ) -> None:
        instance, number = horizon.instance, space.arithmetic.number
        self.horizon, self.space, self.kernel = horizon, space, kernel
        self.stages, self.periods = range(1, instance.stage_count + 1), range(instance.periods, 0, -1)
        amount = int if space.whole_units else number
        arrivals = {
            (stage, wait): amount(shipment)
            for stage, shipments in enumerate(instance.initial_pipeline, 1)
            for wait, shipment in enumerate(shipments, 1)
        }
        self._parameters = {
            "N": instance.stage_count,
            "T": instance.periods,
            "D": horizon.laws(space),
            "alpha": number(instance.discount),
            "b": number(instance.backorder_cost),
            "h": [0, *map(number, instance.holding)],
            "p": [0, *map(number, instance.order_cost)],
            "L": [0, *instance.lead_time],
            "I": [0, *map(amount, instance.initial_on_hand)],
            "q": defaultdict(int, arrivals),
        }
        self._ceilings = {} if ceilings is None else ceilings
        self._weighted: dict[Any, Any] = {}
        self._single_stage: dict[tuple[Any, ...], list[Any]] = {}
        self._margin = number(horizon.rebound() + horizon.deviation)
        self._nothing = Cost(space.constant(0), 0)

    def values(self, **changes: Any) -> Any:
        return Values(self.kernel, self.space, **(self._parameters | changes))

    def weighted(self, weight: Any) -> Any:
        """The values of the single-stage systems at this weight."""
        if weight not in self._weighted:
            self._weighted[weight] = self.values(w=self.space.arithmetic.number(weight))
        return self._weighted[weight]

    def optimal(self) -> tuple[Levels, Any]:
        v = self.values()
        ceilings = [self._optimal_ceiling(stage, 0) for stage in self.stages]
        levels = self._sweep(v, self._above_start(v, ceilings))
        return levels, _total(v)

    def cost(self, policy: Sequence[Sequence[Any]]) -> Any:
        v = self.values()
        levels = [policy_levels(v, row) for row in policy]
        # An endless order is free only if it has no price and never arrives.
        if any(levels[-1][-t] == inf and (v.p[v.N] or t > v.L[v.N]) for t in self.periods):
            return inf
        self._sweep(v, self._above_start(v, [max(row) for row in levels]), levels)
        return _total(v)

    def approximations(self, optimal: Levels) -> tuple[Levels, Levels]:
        """The heuristic and the myopic policy. Stage 1 is its own single-stage system, at any weight."""
        weight = self.horizon.instance.heuristic_weight
        heuristic = [optimal[0], *(self.single_stage(stage, weight) for stage in self.stages[1:])]
        return heuristic, [self.myopic(stage, weight) for stage in self.stages]

    def bounds(self, optimal: Levels) -> tuple[Levels, Levels]:
        """Lower and upper bounds, for demand that is never negative. Stage 1's are its levels."""
        lower = [optimal[0], *map(self.lower_bound, self.stages[1:])]
        return lower, [optimal[0], *(self.single_stage(stage, 0) for stage in self.stages[1:])]

    def myopic(self, stage: int, weight: Any) -> list[Any]:
        levels = self.weighted(weight).sm
        return [levels[stage, t] for t in self.periods]

    def single_stage(self, stage: int, weight: Any) -> list[Any]:
        """The optimal levels of the stage's single-stage system."""
        v = self.weighted(weight)
        if v.tau[stage] >= v.T:
            return [-inf] * v.T
        system = b, h, p, lead_time = v.ba[stage], v.ha[stage], v.pa[stage], v.tau[stage]
        if system not in self._single_stage:
            alone = self.values(N=1, b=b, h=[0, h], p=[0, p], L=[0, lead_time])
            ceiling = self._clear_of(self._optimal_ceiling(stage, weight))
            self._single_stage[system] = self._sweep(alone, [ceiling])[0]
        return self._single_stage[system]

    def lower_bound(self, stage: int) -> list[Any]:
        v, formulas = self.weighted(1), self.kernel.formulas
        ceiling = self._clear_of(self._optimal_ceiling(stage, 1))
        levels, later = [-inf] * v.T, self._nothing
        for t in range(v.tau[stage] + 1, v.T + 1):
            v.M = {(stage, t - 1): later}
            levels[-t] = _least_minimiser(formulas["B"](v, stage, t), 1)
            later = _straightened(formulas["M"](v, stage, t), ceiling)
        return levels

    def _optimal_ceiling(self, stage: int, weight: Any) -> Any:
        """A single-stage system's levels never pass its myopic ones, nor the chain's those at weight 0.

        Where waiting costs nothing, only the horizon's end holds a level down, and the whole curve matters.
        """
        v = self.weighted(weight)
        if v.tau[stage] >= v.T:
            return -inf
        if (stage, weight) not in self._ceilings:
            free_to_wait = not v.ha[stage] and (not v.pa[stage] or v.alpha == 1)
            self._ceilings[stage, weight] = inf if free_to_wait else max(self.myopic(stage, weight))
        return self._ceilings[stage, weight]

    def _above_start(self, v: Any, ceilings: Sequence[Any]) -> list[Any]:
        return [self._clear_of(max(ceilings[stage - 1], v.x[stage, v.L[stage]])) for stage in self.stages]

    def _clear_of(self, position: Any) -> Any:
        """A point of the space that a position never passes if it starts at `position` or below."""
        top = max(position, 0) + self._margin
        if top == inf or not self.space.whole_units:
            return top
        unit = self.space.unit  # type: ignore[attr-defined]
        return ceil(float(top) / unit) * unit

    def _sweep(self, v: Any, ceilings: Sequence[Any], policy: Levels | None = None) -> Levels:
        """Run the recursion from the last period to the first, keeping only the costs still to be read."""
        formulas, stages = self.kernel.formulas, range(1, v.N + 1)
        levels = policy or [[-inf] * v.T for _ in stages]
        v.set(R={}, f={(stage, 0): self._nothing for stage in stages})
        for t in reversed(self.periods):
            v.set(Gamma={(0, t): formulas["shortage"](v, t)}, G={}, s={})
            for stage in stages:
                here, arrival = (stage, t), (stage, t - v.L[stage])
                v.R[here] = formulas["R"](v, *here)
                v.R.setdefault(arrival, self._nothing)
                v.G[here] = formulas["G"](v, *here)
                if policy is None:
                    levels[stage - 1][-t] = _least_minimiser(v.G[here], v.p[stage])
                v.s[here] = levels[stage - 1][-t]
                v.f[here] = _straightened(formulas["f"](v, *here), ceilings[stage - 1])
                if stage < v.N:
                    v.Gamma[here] = formulas["Gamma"](v, *here)
                del v.R[arrival], v.f[stage, t - 1]
        return levels


def _total(v: Any) -> Any:
    """Echelon costs cancel, so rounding can leave a cost of nothing below zero."""
    return max(v.C, 0) + v.number(0)


def _least_minimiser(cost: Cost, price: Any) -> Any:
    # A curve's own scale of error adds up every period's, and would swamp the slope after a few stages.
    slope = cost.slope + 0
    slope.size = abs(slope.left) + abs(slope.right) + price
    return slope.level()


def _straightened(cost: Cost, ceiling: Any) -> Cost:
    """`cost` up to a ceiling that no position passes, and its tangent beyond.

    The true curve bends until the whole horizon's demand, so its table would grow with every period.
    """
    slope = cost.slope
    if ceiling == inf or (tangent := slope.at(ceiling)) == slope.right:
        return cost
    held = (slope - tangent).below(ceiling) + tangent
    return Cost(held, cost.at(ceiling) - tangent * ceiling)
