"""Random `base-stock` instances, their solved cases, and the variables that claims read in them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import Any

from derive.as_printed import BASE_STOCK
from numeric.compile import kernel_of
from numeric.runtime.base_stock import base_stock_values
from numeric.runtime.curve import Space
from numeric.runtime.values import Envelope, following, minimiser, sweep
from proofs_check.cases import Case, Keys
from proofs_check.claims import Family
from proofs_check.drawing import Draws
from proofs_check.shrinking import fewer, poisson_demand, rounder_numbers
from proofs_check.variables import Model, Variable, nearer_one, one_more, parameter, tabled

KERNEL = kernel_of(BASE_STOCK)


class NormalMoments(Space):
    """Normal demand has closed forms only, and no curves."""

    whole_units = False

    def constant(self, value: Any) -> None:
        return None


class BaseStockCase(Case):
    @cached_property
    def is_normal(self) -> bool:
        return self.typed.demand.distribution == "normal"

    def fresh_values(self) -> Any:
        """The parameters, and the formulas that need no levels."""
        if not self.is_normal:
            return base_stock_values(KERNEL, self.space(), self.typed.chain())
        demand = self.typed.demand
        v = base_stock_values(KERNEL, NormalMoments(self.arithmetic, demand.process()), self.typed.chain())
        v.set(mu=self.number(demand.mean), sigma=self.number(demand.sd))
        return v

    @cached_property
    def formulas(self) -> Any:
        return self.fresh_values()

    @cached_property
    def values(self) -> Any:
        """The formulas with the optimal levels `s` and every stage's cost function `G`."""
        list(sweep(self.formulas, minimiser, keep=True))
        return self.formulas

    def under(self, levels: list[Any]) -> Any:
        """The values under any policy."""
        v = self.fresh_values()
        list(sweep(v, following({"s": levels}), keep=True))
        return v

    @cached_property
    def levels(self) -> list[Any]:
        return self.values.s[1:]

    @cached_property
    def costs(self) -> list[Any]:
        """Each echelon's least cost, or None from the first stage that never orders."""
        return [
            None if -inf in self.levels[:stage] else self.values.G[stage].at(level)
            for stage, level in enumerate(self.levels, 1)
        ]

    @cached_property
    def envelope(self) -> dict[str, list[Any]]:
        """The bounds that `solve` reports."""
        v, envelope = self.fresh_values(), Envelope(["s"], self.stages)
        criterion = "average" if v.alpha == 1 else "discounted"
        for name in (criterion, f"{criterion}_refined"):
            envelope.tighten(v, KERNEL.bound_sets[name])
        return {side: best["s"][1:] for side, best in envelope.best.items()}

    def summary(self) -> dict[str, Any]:
        return {} if self.is_normal else {"s": self.levels}


def chain_costs(draws: Draws, stages: int) -> Keys:
    """Everyday costs, and in every fourth instance extreme ones."""
    extreme = draws.number % 4 == 3
    return {
        "model": "base-stock",
        "backorder_cost": draws.amount(0.001, 100_000) if extreme else draws.amount(1, 100),
        "holding": draws.amounts(stages, 0.01, 10) if extreme else draws.amounts(stages, 0.1, 3),
    }


def _exact_instance(draws: Draws, discounts: tuple[Any, ...]) -> Keys:
    """Every fifth instance has Erlang demand."""
    erlang = draws.number % 5 == 4
    stages = draws.choice((2, 2, 3) if erlang else (1, 2, 2, 3, 3, 3, 4, 4, 5))
    mean = draws.amount(0.01, 1) if draws.chance(0.15) else draws.amount(1, 16)
    demand = draws.erlang_demand(mean) if erlang else draws.whole_demand(mean)
    whole = erlang or demand["distribution"] == "discrete"
    times = (0, 1, 1, 1, 1, 2, 2) if whole else (0, 0.25, 0.5, 0.5, 1, 1, 1, 2, 3)
    return chain_costs(draws, stages) | {
        "lead_time": draws.choices(times, k=stages),
        "discount": draws.choice(discounts),
        "demand": demand,
    }


def _is_priced(case: BaseStockCase) -> bool:
    return case.typed.backorder_cost is not None and case.typed.review == "continuous"


def _is_exact(case: BaseStockCase) -> bool:
    return _is_priced(case) and all(case.typed.holding) and not case.is_normal


def is_average(case: BaseStockCase) -> bool:
    return _is_exact(case) and case.typed.discount == 1


def is_normal(case: BaseStockCase) -> bool:
    return _is_priced(case) and all(case.typed.holding) and case.is_normal and case.typed.discount == 1


def family(
    name: str, draw: Callable[[Draws], Keys], covers: Callable[[Any], bool], share: float = 1
) -> Family:
    steps = (fewer("holding", "lead_time"), poisson_demand, rounder_numbers)
    return Family(f"base-stock/{name}", draw, BaseStockCase, steps, covers, share)


AVERAGE = family("average", lambda draws: _exact_instance(draws, (1,)), is_average)
DISCOUNTED = family("any", lambda draws: _exact_instance(draws, (0.5, 0.7, 0.9, 0.95, 0.99, 1, 1)), _is_exact)


SERIAL_VARIABLES = {
    "N": Variable(lambda case: case.stages),
    "b": parameter("backorder_cost"),
    "alpha": parameter("discount", larger=nearer_one),
    "h": parameter("holding", 1),
    "L": parameter("lead_time", 1, one_more),
    "H": tabled(lambda case: case.formulas.H),
    "mu": Variable(lambda case: case.formulas.mu),
}
MODEL = Model(
    "base-stock",
    [DISCOUNTED],
    SERIAL_VARIABLES
    | {
        "s": Variable(lambda case: case.levels, 1),
        "lower": Variable(lambda case: case.envelope["lower"], 1),
        "upper": Variable(lambda case: case.envelope["upper"], 1),
        "cost": Variable(lambda case: case.costs[-1]),
    },
)
