"""What the cases of `base-stock` and `dual-mode` share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from math import floor, inf
from typing import Any

from proofs_check.cases import Case
from proofs_check.claims import Comparison, at_most
from proofs_check.drawing import Draws
from proofs_check.variables import Variable, more_demand, nearer_one, one_more, parameter, tabled


class ChainCase(Case):
    def fresh_values(self) -> Any:
        """The parameters, and the formulas that need no levels."""
        raise NotImplementedError

    @cached_property
    def formulas(self) -> Any:
        return self.fresh_values()

    def run(self, compute: Callable[[Any], Any], chain: Any, scales: Any) -> Any:
        """The runner with which a model's own solver works in this case's space."""
        return compute(self.space())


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
