"""Makes a counterexample simple: fewer stages and entries first, then rounder numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import combinations
from typing import Any, TypeAlias

from _echelonic.numeric.demand import demand_law
from _echelonic.proofs_check.testing.cases import Keys, canonical, numbers_in, with_value
from _echelonic.proofs_check.testing.drawing import significant

# Proposes instances near a given one. Invalid ones, and those that are no simpler, are passed over.
Step: TypeAlias = Callable[[Keys], Iterable[Keys]]

_LONGEST_PAIRED = 4
_MOST_TRIALS = 400


def _awkwardness(number: Any) -> float:
    """0 for the number 1. Each further figure costs more than a factor of ten in size."""
    if not number or not math.isfinite(number):
        return 0.1
    figures = len(Decimal(str(float(number))).normalize().as_tuple().digits)
    return 2 * (figures - 1) + abs(math.log10(abs(number))) + (number != int(number))


def complexity(instance: Keys) -> tuple[int, bool, float]:
    """The order in which instances count as simpler."""
    numbers = [number for _, number in numbers_in(instance)]
    return len(numbers), "poisson" not in str(instance), round(sum(map(_awkwardness, numbers)), 9)


def fewer(*keys: str) -> Step:
    """Drop the same places from each of these lists, such as those with one entry a stage."""

    def step(instance: Keys) -> Iterator[Keys]:
        lists = {key: instance[key] for key in keys if isinstance(instance.get(key), list)}
        length = min(map(len, lists.values()), default=0)
        for kept in range(1, length - 1):
            yield instance | {key: entries[:kept] for key, entries in lists.items()}
        for place in reversed(range(length if length > 1 else 0)):
            yield instance | {key: entries[:place] + entries[place + 1 :] for key, entries in lists.items()}

    return step


def poisson_demand(instance: Keys) -> Iterator[Keys]:
    """Poisson demand in place of the instance's one `demand`, or else a plainer table."""
    demand = instance.get("demand")
    if isinstance(demand, dict) and demand["distribution"] != "poisson":
        for mean in (1, significant(demand_law(demand).moments()[0], 1), 5):
            yield instance | {"demand": {"distribution": "poisson", "mean": mean}}
        yield from (instance | {"demand": demand | table} for table in _plainer_tables(demand))


def _plainer_tables(demand: Keys) -> Iterator[Keys]:
    """Two of its entries with round chances, or one entry fewer. The chances must still add up to 1."""
    key = "values" if "values" in demand else "sizes"
    entries, chances = demand.get(key, ()), demand.get("probabilities", ())
    for pair in combinations(entries, 2) if len(entries) <= _LONGEST_PAIRED else [(entries[0], entries[-1])]:
        for chance in dict.fromkeys((0.5, 0.1, 0.9, significant(min(chances), 1))):
            rest = round(1 - chance, 8)
            table = [chance, rest] if chances[0] < chances[-1] else [rest, chance]
            yield {key: list(pair), "probabilities": table}
    for place in range(1, len(entries) if len(entries) > 2 else 0):
        merged = [*chances[: place - 1], round(chances[place - 1] + chances[place], 8), *chances[place + 1 :]]
        yield {key: [*entries[:place], *entries[place + 1 :]], "probabilities": merged}


def rounder_numbers(instance: Keys) -> Iterator[Keys]:
    """A whole list made ones, then one number at a time made rounder. Whole numbers stay whole."""
    for key, entries in instance.items():
        if isinstance(entries, list) and all(type(entry) in (int, float) for entry in entries):
            yield instance | {key: [1] * len(entries)}
    for path, number in numbers_in(instance):
        if math.isfinite(number):
            near = [significant(number, 1), significant(abs(number) ** 0.5, 1), significant(number, 2)]
            near += [significant(number / 2, 1)] if abs(number) > 2 else []
            for rounder in dict.fromkeys((1, 0, 2, *near)):
                if type(number) is not int or type(rounder) is int:
                    yield with_value(instance, path, rounder)


def shrunk(instance: Keys, steps: Iterable[Step], still_fails: Callable[[Keys], bool]) -> Keys:
    """The simplest instance that `steps` reach within a few hundred trials on which the claim still fails."""
    tried: set[str] = set()
    before = None
    while instance is not before:
        before = instance
        for step in steps:
            candidates, place = list(step(instance)), 0
            while place < len(candidates) and len(tried) < _MOST_TRIALS:
                candidate, place = candidates[place], place + 1
                if complexity(candidate) >= complexity(instance) or (name := canonical(candidate)) in tried:
                    continue
                tried.add(name)
                if still_fails(candidate):
                    # Earlier proposals have just failed, so they wait for the next round.
                    instance, candidates = candidate, list(step(candidate))
    return instance
