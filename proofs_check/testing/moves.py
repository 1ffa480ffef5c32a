"""Random changes to an instance of any model. One that leaves it invalid is simply passed over.

`harsher` makes what breaks claims, and `nudged` takes one step of a climb.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import getitem
from typing import Any, TypeAlias

from _echelonic.proofs_check.testing.cases import Keys, Path, numbers_in, with_value
from _echelonic.proofs_check.testing.drawing import Draws, significant

Move: TypeAlias = Callable[[Keys, Draws], Keys]

MOST_STAGES = 32
# The range of the numbers that a move makes.
_SMALLEST, _LARGEST = 1e-6, 1e9
_WHOLE = frozenset(("values", "sizes", "history", "batch_sizes", "intervals"))
_DEMAND = "demand"


def knobs(instance: Keys) -> list[tuple[Path, Any]]:
    """The numbers that can be changed alone. Probabilities must add up to 1, so they move in pairs."""
    return [pair for pair in numbers_in(instance) if "probabilities" not in pair[0]]


def value_at(instance: Keys, path: Path) -> Any:
    return reduce(getitem, path, instance)


def set_to(instance: Keys, path: Path, value: float, figures: int) -> Keys:
    """The instance with one number replaced by a short decimal, or a whole number where it must be one."""
    if _WHOLE.intersection(path[-2:]) or ("lead_time" in path and _needs_whole_times(instance)):
        return with_value(instance, path, round(value))
    size = value and min(max(abs(value), _SMALLEST), _LARGEST)
    return with_value(instance, path, significant(math.copysign(size, value), figures))


def _needs_whole_times(instance: Keys) -> bool:
    demand = instance.get(_DEMAND)
    return not isinstance(demand, dict) or demand["distribution"] == "discrete"


def _scaled(instance: Keys, path: Path, factor: float, figures: int) -> Keys:
    value = value_at(instance, path)
    if path == ("discount",):
        # Its distance from 1 is what matters.
        rest = significant((1 - value or 0.01) * factor, figures)
        return with_value(instance, path, round(1 - rest, 12))
    return set_to(instance, path, value * factor if value else factor / 3, figures)


def group(instance: Keys, draws: Draws) -> list[Path]:
    """One number, or the like number of every stage, or of the stages to one side of it."""
    numbers = knobs(instance)
    # By key first, so that a long chain's lists do not crowd out its other numbers.
    names = [tuple(part for part in path if type(part) is str) for path, _ in numbers]
    name = draws.choice(sorted(set(names)))
    alike = [path for (path, _), own in zip(numbers, names, strict=True) if own == name]
    place, luck = draws.randrange(len(alike)), draws.random()
    return (
        [alike[place]]
        if luck < 0.65
        else alike
        if luck < 0.85
        else draws.choice((alike[: place + 1], alike[place:]))
    )


def _rescaled(instance: Keys, draws: Draws, reach: float | None = None) -> Keys:
    """Some numbers times a factor, whose logarithm is about `reach`."""
    reach = reach or draws.choice((1, 2, 4))
    factor, figures = math.exp(draws.gauss(0, reach)), max(round(2.3 - math.log10(reach)), 2)
    for path in group(instance, draws):
        instance = _scaled(instance, path, factor, figures)
    return instance


def _tuned(instance: Keys, draws: Draws) -> Keys:
    return _rescaled(instance, draws, draws.choice((1, 0.5, 0.25, 0.1, 0.03, 0.01, 0.002)))


def _stepped(instance: Keys, draws: Draws) -> Keys:
    step = draws.choice((-1, 1))
    for path in group(instance, draws):
        if type(value := value_at(instance, path)) is int and (value or step > 0):
            instance = with_value(instance, path, value + step)
    return instance


def _zeroed(instance: Keys, draws: Draws) -> Keys:
    """A zero rate, price or lead time; or no discounting."""
    for path in group(instance, draws):
        instance = with_value(instance, path, int(path == ("discount",)))
    return instance


def _copied(instance: Keys, draws: Draws) -> Keys:
    """Equal numbers make the ties and the symmetry that theorems assume."""
    paths, (_, value) = group(instance, draws), draws.choice(knobs(instance))
    value = value_at(instance, paths[0]) if len(paths) > 1 else value
    return reduce(lambda keys, path: set_to(keys, path, value, 15), paths, instance)


def written(instance: Keys, draws: Draws, numbers: Sequence[Any]) -> Keys:
    """With one of the `numbers` that a claim mentions."""
    value = float(draws.choice(numbers))
    return reduce(lambda keys, path: set_to(keys, path, value, 15), group(instance, draws), instance)


def _lists(instance: Keys, draws: Draws) -> list[str]:
    """The keys of lists that run together: over stages, periods, retailers or items."""
    lists = [key for key, value in instance.items() if isinstance(value, list)]
    key = draws.choice(lists)
    return [key] if key == _DEMAND else [other for other in lists if other != _DEMAND]


def _rearranged(instance: Keys, keys: Iterable[str], places: Sequence[int]) -> Keys:
    def entry(entries: list[Any], order: int, place: int) -> Any:
        one = entries[min(place, len(entries) - 1)]
        is_copy = isinstance(one, dict) and "name" in one and place in places[:order]
        return one | {"name": f"{one['name']}{len(places)}-{order}"} if is_copy else one

    return instance | {key: [entry(instance[key], *pair) for pair in enumerate(places)] for key in keys}


def _reordered(instance: Keys, draws: Draws) -> Keys:
    """One list sorted, rising or falling, or shuffled."""
    key = draws.choice(_lists(instance, draws))
    entries, luck = instance[key], draws.random()
    if luck < 0.4 or isinstance(entries[0], dict):
        return instance | {key: draws.sample(entries, len(entries))}
    return instance | {key: sorted(entries, reverse=luck < 0.7)}


def resized(instance: Keys, draws: Draws, length: int | None = None) -> Keys:
    """With stages or periods repeated or dropped, by default one."""
    keys = _lists(instance, draws)
    now = len(instance[keys[0]])
    length = min(max(length or now + draws.choice((-1, 1)), 1), MOST_STAGES)
    places = draws.sample(range(now), min(length, now)) + draws.choices(range(now), k=max(length - now, 0))
    return _rearranged(instance, keys, sorted(places))


def _lengthened(instance: Keys, draws: Draws) -> Keys:
    """A long chain, whose stages are copies or differ."""
    instance = resized(instance, draws, round(draws.amount(5, 1.2 * MOST_STAGES)))
    if draws.chance(0.6):
        for path, value in knobs(instance):
            if "holding" in path:
                instance = set_to(instance, path, value * draws.amount(0.3, 3), 2)
    return instance


def _demand_paths(instance: Keys) -> list[Path]:
    demand = instance.get(_DEMAND)
    if isinstance(demand, list):
        return [(_DEMAND, period) for period in range(len(demand))]
    return [(_DEMAND,)] if demand else []


def _with_demand(instance: Keys, path: Path, demand: Keys) -> Keys:
    instance = with_value(instance, path, demand)
    if _needs_whole_times(instance):
        for place, value in knobs(instance):
            instance = with_value(instance, place, math.ceil(value)) if "lead_time" in place else instance
    return instance


def _other_law(instance: Keys, draws: Draws, like: bool = False) -> Keys:
    """A harsh law in one period or in all. It may be `like` the old one in its mean."""
    paths = _demand_paths(instance)
    if not paths:
        return _rescaled(instance, draws)
    path = draws.choice(paths)
    law = draws.harsh_demand(abs(value_at(instance, path).get("mean", 0)) * like)
    # Whole-unit and continuous demand do not mix.
    for one in paths if "sd" in law or draws.chance(0.3) else [path]:
        instance = _with_demand(instance, one, law)
    return instance


def _reweighted(instance: Keys, draws: Draws) -> Keys:
    """A table with probability moved between two entries, or with one entry more or fewer."""
    tables = [path for path in _demand_paths(instance) if "probabilities" in value_at(instance, path)]
    if not tables:
        return _tuned(instance, draws)
    table = value_at(instance, path := draws.choice(tables))
    key = "values" if "values" in table else "sizes"
    entries, chances = list(table[key]), list(table["probabilities"])
    if len(entries) == 1 or draws.chance(0.1):
        entries, chances = [*entries, round(draws.choice(entries) * draws.amount(0.2, 5))], [*chances, 0]
    one, other = draws.sample(range(len(entries)), 2)
    both, reach = chances[one] + chances[other], draws.choice((2, 0.5, 0.1, 0.01))
    moved = (chances[one] or both / 3) * math.exp(draws.gauss(0, reach))
    chances[one] = 0 if draws.chance(0.05) else min(round(significant(moved, 3), 8), round(both, 8))
    chances[other] = round(both - chances[one], 8)
    kept = sorted(pair for pair in zip(entries, chances, strict=True) if pair[1])
    changed = {key: [entry for entry, _ in kept], "probabilities": [chance for _, chance in kept]}
    return with_value(instance, path, table | changed)


def grafted(instance: Keys, donor: Keys, draws: Draws, share: float) -> Keys:
    """The instance with about this `share` of its keys taken from `donor`. Its lists keep their lengths."""
    keys = [key for key, value in instance.items() if key in donor and not isinstance(value, str)]
    for key in [key for key in keys if draws.chance(share)] or [draws.choice(keys)]:
        value = donor[key]
        if isinstance(value, list) and key != "items":
            value = [old if draws.chance(0.2) else draws.choice(value) for old in instance[key]]
        instance = _with_demand(instance, (key,), value) if key == _DEMAND else instance | {key: value}
    return instance


_HARSH: dict[Move, float] = {
    _other_law: 5,
    _rescaled: 7,
    _zeroed: 1.5,
    _copied: 1,
    _reordered: 0.5,
    resized: 0.5,
    _lengthened: 0.6,
}
_SLIGHT: dict[Move, float] = {
    _tuned: 10,
    _rescaled: 2,
    _stepped: 2,
    _reweighted: 2,
    _zeroed: 0.7,
    _copied: 0.5,
    _reordered: 0.3,
    resized: 1,
    _lengthened: 0.1,
    lambda instance, draws: _other_law(instance, draws, draws.chance(0.6)): 0.8,
}


def _moved(moves: dict[Move, float], counts: Sequence[int], instance: Keys, draws: Draws) -> Keys:
    for move in draws.choices(list(moves), list(moves.values()), k=draws.choice(counts)):
        instance = move(instance, draws)
    return instance


def harsher(instance: Keys, draws: Draws) -> Keys:
    return _moved(_HARSH, (1, 1, 2, 2, 3, 4), instance, draws)


def nudged(instance: Keys, draws: Draws) -> Keys:
    return _moved(_SLIGHT, (1, 1, 1, 2, 2, 3), instance, draws)
