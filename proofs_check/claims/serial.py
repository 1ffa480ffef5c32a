"""What the cases of `base-stock` and `dual-mode` share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import accumulate, pairwise
from math import floor, inf
from typing import Any

from _echelonic.numeric.demand import demand_law
from _echelonic.numeric.models.serial import optimum
from _echelonic.proofs_check.language.variables import (
    Variable,
    Vocabulary,
    doubled,
    more_demand,
    nearer_one,
    one_more,
    parameter,
    tabled,
)
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.claims import Comparison, Family, at_most
from _echelonic.proofs_check.testing.drawing import Draws


class ChainCase(Case):
    @cached_property
    def formulas(self) -> Any:
        """Every formula of the model, at the optimal levels."""
        return optimum(self.backend(), self.typed)

    @cached_property
    def output(self) -> Callable[[str], Any]:
        """A key of what `solve` reports."""
        return cache(lambda key: self.formulas.outputs([key])[key])

    def flows(self, **levels: Sequence[Any]) -> Any:
        """The formulas under any levels. Their long-run stocks owe nothing to the cost recursion."""
        return self.formulas.varied(**{name: [inf, *given] for name, given in levels.items()})


def cost_of_stocks(flows: Any) -> Any:
    return flows.holding_cost + flows.pipeline_cost + flows.backorder_cost


def is_extreme(draws: Draws) -> bool:
    return draws.number % 4 == 3


def is_erlang(draws: Draws) -> bool:
    return draws.number % 7 == 4


def chain_demand(draws: Draws) -> dict[str, Any]:
    """Everyday demand, and now and then very slow or fast demand."""
    mean = draws.amount(*draws.choices([(1, 10), (0.01, 1), (10, 50)], [16, 3, 1])[0])
    return draws.erlang_demand(mean) if is_erlang(draws) else draws.whole_demand(mean)


def around(*levels: Any) -> list[int]:
    """Whole positions at and beside some levels, below zero, and far above."""
    near = [floor(float(level)) for level in levels if abs(level) < inf]
    return sorted({-1, 0, 2 * max(near, default=0) + 3, *near, *(place + 1 for place in near)})


def rising(slope: Any, places: list[int]) -> Iterator[Comparison]:
    for low, high in pairwise(places):
        yield at_most(slope.at(low), slope.at(high), f"the slope at {low}", f"that at {high}")


VARIABLES = {
    "N": Variable(lambda case: case.stages),
    "b": parameter("backorder_cost"),
    "alpha": parameter("discount", larger=nearer_one),
    "h": parameter("holding", 1),
    "L": parameter("lead_time", 1, one_more),
    "H": tabled(lambda case: case.formulas.H),
    "mu": Variable(lambda case: case.formulas.mu, raised=more_demand),
}
TOTAL_TIME = Variable(lambda case: list(accumulate(VARIABLES["L"].read(case))), 1)


def for_conjectures(model: Vocabulary) -> Vocabulary:
    """A conjecture is one claim and not hundreds, so it can afford wider instances and finer changes."""
    variables = {
        name: replace(variable, families=list(map(_widened, variable.families)))
        for name, variable in model.variables.items()
    }
    variables |= {"b": parameter("backorder_cost", 0, _both_steps), "h": parameter("holding", 1, _both_steps)}
    return replace(model, families=list(map(_widened, model.families)), variables=variables)


def _both_steps(value: Any) -> list[Any]:
    """Doubling alone would leap over a dip."""
    return [*doubled(value), value * 11 / 10] if value else doubled(value)


def _widened(family: Family) -> Family:
    return replace(family, draw=partial(_wide_instance, family.draw), blends=_is_small)


def _is_small(instance: Keys) -> bool:
    stages, demand = len(instance["holding"]), demand_law(instance["demand"])
    return stages <= (5 if demand.unit else 2) and demand.moments()[0] <= 10


def _wide_instance(draw: Callable[[Draws], Keys], draws: Draws) -> Keys:
    """Of every twenty instances, one is a long chain and one has large demand."""
    keys = draw(draws)
    if draws.number % 20 == 9:
        places = draws.choices(range(len(keys["holding"])), k=draws.randint(6, 12))
        keys |= {key: [entry[n] for n in places] for key, entry in keys.items() if isinstance(entry, list)}
        keys["holding"] = draws.amounts(len(places), 0.1, 3)
        keys["demand"] = {"distribution": "poisson", "mean": draws.amount(0.1, 10)}
    elif draws.number % 20 == 15:
        keys["demand"] = {"distribution": "poisson", "mean": draws.amount(50, 1000)}
    return keys
