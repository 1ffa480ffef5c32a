"""Random bills of materials, their solved cases, and the variables that claims read in them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from _echelonic.numeric.models.assembly import for_tree
from _echelonic.numeric.models.assembly.results import AssemblyResult
from _echelonic.numeric.models.serial import optimum
from _echelonic.numeric.schema.fields import exact
from _echelonic.proofs_check.claims.assembly.tree import Books, Tree
from _echelonic.proofs_check.claims.outcomes import whole_weights
from _echelonic.proofs_check.language.curves import DEMAND
from _echelonic.proofs_check.language.moments import MOMENTS
from _echelonic.proofs_check.language.outputs import result_keys
from _echelonic.proofs_check.language.variables import Variable, Vocabulary, parameter
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.claims import Family
from _echelonic.proofs_check.testing.drawing import Draws
from _echelonic.proofs_check.testing.shrinking import poisson_demand, rounder_numbers

_MOST_HISTORIES = 5000


class AssemblyCase(Case):
    """Lists follow the equivalent chain, from the end item up."""

    @cached_property
    def items(self) -> list[Any]:
        return [self.typed.items[place] for place in self.typed.reduction.places]

    @cached_property
    def values(self) -> Any:
        self.spend(2)
        return optimum(self.backend(), self.typed.reduction.serial)

    def _solved(self, key: str) -> Any:
        """The chain gives most keys, and in the order of its stages."""
        chain = self.typed.reduction.serial
        if key in chain.kernel().outputs:
            self.spend(0.5)
            return for_tree(self.typed, self.backend(), chain.kernel().answer(self.backend(), chain, (key,)))[
                key
            ]

        def by_stage(value: Any) -> Any:
            if isinstance(value, dict):
                return {name: by_stage(part) for name, part in value.items()}
            return (
                [value[place] for place in self.typed.reduction.places] if isinstance(value, list) else value
            )

        return by_stage(super()._solved(key))

    @cached_property
    def levels(self) -> list[Any]:
        return self.output("levels")

    def reduced(self, levels: Sequence[Any]) -> dict[str, Any]:
        """What `evaluate` reports for these levels, by way of the chain."""
        answer = self.values.following({"s": levels}).outputs(("cost", "stock"))
        return for_tree(self.typed, self.backend(), answer)

    @cached_property
    def tree(self) -> Tree:
        names = [item.name for item in self.items]
        return Tree(
            successors=[names.index(item.successor) if item.successor else -1 for item in self.items],
            lead_times=[item.lead_time for item in self.items],
            holding=list(map(exact, self.typed.reduction.serial.holding)),
            backorder_cost=exact(self.typed.backorder_cost),
            demand_weights=whole_weights(self.typed.demand),
        )

    @cached_property
    def _books(self) -> dict[tuple[Any, ...], Books]:
        return {}

    def books(self, levels: Sequence[int], capped: bool = True) -> Books:
        if (key := (capped, *levels)) not in self._books:
            self._books[key] = self.tree.books(levels, capped)
        return self._books[key]

    def summary(self) -> dict[str, Any]:
        return {"items by stage": [item.name for item in self.items], "s": self.levels}


def _is_exact(case: AssemblyCase) -> bool:
    serial = case.typed.reduction.serial
    return serial.backorder_cost is not None and all(serial.holding) and serial.whole_units


def _is_tiny(case: AssemblyCase) -> bool:
    """Whether the tree has periodic review and few enough histories of demand to list."""
    if not _is_exact(case) or case.typed.review != "periodic" or case.typed.demand.distribution != "discrete":
        return False
    outcomes = max(len(case.tree.demand_weights), 2)
    return case.tree.total_times[-1] + 1 <= math.log(_MOST_HISTORIES, outcomes)


def _bill(draws: Draws, count: int, longest: int) -> Keys:
    """Items in random order, none of whose total lead times is above `longest`."""
    items: list[Keys] = []
    totals: list[int] = []
    for name in "abcdef"[:count]:
        successor = draws.randrange(len(items)) if items else None
        before = 0 if successor is None else totals[successor]
        time = min(draws.choice((0, 1, 1, 2, 3) if items else (0, 1)), longest - before)
        link = {} if successor is None else {"successor": items[successor]["name"]}
        items.append({"name": name, **link, "holding": draws.amount(0.1, 3), "lead_time": time})
        totals.append(before + time)
    draws.shuffle(items)
    return {"model": "assembly", "review": "periodic", "backorder_cost": draws.amount(1, 100), "items": items}


def _tiny(draws: Draws) -> Keys:
    demand = {"values": sorted(draws.sample(range(4), 2)), "probabilities": draws.probabilities(2)}
    return _bill(draws, draws.choice((3, 3, 4, 5)), 3) | {"demand": {"distribution": "discrete", **demand}}


def _everyday(draws: Draws) -> Keys:
    return _bill(draws, draws.randint(2, 6), 8) | {"demand": draws.whole_demand(draws.amount(0.3, 6))}


def _fewer_items(instance: Keys) -> Iterator[Keys]:
    items = instance["items"]
    return (instance | {"items": items[:place] + items[place + 1 :]} for place in range(len(items)))


TINY = Family("assembly/tiny", _tiny, AssemblyCase, (_fewer_items, rounder_numbers), _is_tiny, 0.51)
EVERYDAY = Family(
    "assembly/everyday", _everyday, AssemblyCase, (_fewer_items, poisson_demand, rounder_numbers), _is_exact
)

VOCABULARY = Vocabulary(
    "assembly",
    [EVERYDAY],
    {
        **result_keys(AssemblyResult),
        "N": Variable(lambda case: case.stages),
        "b": parameter("backorder_cost"),
        "h": Variable(lambda case: case.values.h[1:-1], 1),
        "L": Variable(lambda case: case.values.L[1:-1], 1),
        "ell": Variable(lambda case: [case.number(item.lead_time) for item in case.items], 1),
        "p": Variable(lambda case: case.typed.reduction.successors, 1),
        "s": Variable(lambda case: case.levels, 1),
        **MOMENTS,
        **DEMAND,
    },
    widens=lambda family: lambda case: case.typed.backorder_cost is not None,
)
