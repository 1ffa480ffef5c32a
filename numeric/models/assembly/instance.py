"""A bill of materials: its keys, its checks and the chain that it reduces to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from _echelonic.derive.errors import InputError
from _echelonic.numeric.demand import DemandProcess, demand_law
from _echelonic.numeric.models.base_stock.instance import BaseStock, LevelPolicy
from _echelonic.numeric.schema.fields import (
    MOST_STAGES,
    Number,
    checked,
    discount_factor,
    duration,
    exact,
    integer,
    list_of,
    optional,
    shown,
    simplest,
)
from _echelonic.numeric.schema.holding_rate import Stocking
from _echelonic.numeric.schema.instances import NO_LAWS, Instance

_MOST_NAMED = 12
_SERIAL_KEYS = (
    "demand",
    "backorder_cost",
    "in_stock_target",
    "fill_rate_target",
    "review",
    "rounding",
    "heuristic_rule",
)


def _name(value: Any) -> str:
    """Text, exactly as given. A whole part number is taken as its digits."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(integer(value))
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"must be text that names an item, not {shown(value)}")
    return value


def _successor(value: Any) -> str | None:
    return None if isinstance(value, str) and not value else _name(value)


def _undiscounted(value: Any) -> int:
    if discount_factor(value) != 1:
        raise ValueError("must be 1: the reduction to a chain is stated here for average cost")
    return 1


def _named(names: Iterable[str], between: str = ", ") -> str:
    quoted = [repr(name if len(name) <= 80 else f"{name[:77]}...") for name in names]
    rest = f" and {len(quoted) - _MOST_NAMED} more" if len(quoted) > _MOST_NAMED else ""
    return between.join(quoted[:_MOST_NAMED]) + rest


class Item(Stocking):
    """One unit of it goes into one unit of its `successor`. The end item has none."""

    name: Annotated[str, checked(_name)]
    successor: Annotated[str | None, optional(_successor)] = None
    lead_time: Annotated[Number, checked(duration)]


def _item(value: Any) -> Item:
    try:
        return Item.parse(value)
    except InputError as error:
        name = value.get("name") if isinstance(value, Mapping) else None
        raise (
            error.within(_named([name])) if isinstance(name, str) and error.key != "name" else error
        ) from None


@dataclass(frozen=True)
class Reduction:
    """The equivalent chain. Stage i is `items[places[i − 1]]`, and goes into stage `successors[i − 1]`."""

    serial: BaseStock
    places: tuple[int, ...]
    successors: tuple[int, ...]

    def by_item(self, by_stage: Sequence[Any]) -> list[Any]:
        return [value for _, value in sorted(zip(self.places, by_stage, strict=True))]


class Assembly(Instance, init=False):
    """A tree of items with demand for the end item. `holding` is an item's echelon rate."""

    model: Literal["assembly"] = "assembly"
    items: Annotated[Sequence[Item], checked(list_of(_item))]
    demand: Annotated[DemandProcess, checked(demand_law)]
    # The equivalent chain checks these keys, and supplies their defaults.
    backorder_cost: Any = None
    in_stock_target: Any = None
    fill_rate_target: Any = None
    review: Any = "continuous"
    rounding: Any = None
    heuristic_rule: Any = None
    discount: Annotated[int, checked(_undiscounted)] = 1
    policy: Annotated[LevelPolicy | None, optional(LevelPolicy.parse)] = None

    @model_validator(mode="before")
    @classmethod
    def _has_no_stage_lists(cls, keys: Any) -> Any:
        for key in BaseStock.stage_keys():
            if key in keys:
                raise InputError(key, "unknown key here; give it in each entry of items")
        return keys

    @model_validator(mode="after")
    def _reduces(self) -> Self:
        serial = self.reduction.serial
        self.__dict__.update({key: getattr(serial, key) for key in _SERIAL_KEYS})
        return self

    @property
    def stage_count(self) -> int:
        return len(self.items)

    @property
    def whole_units(self) -> bool:
        return bool(self.demand.unit)

    def facts(self) -> dict[str, Any]:
        places = tuple(place + 1 for place in self.reduction.places)
        return {**self.reduction.serial.facts(), "places": places}

    def as_chain(self) -> tuple[Instance, list[str]]:
        return self.reduction.serial, [self.items[place].name for place in self.reduction.places]

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if key != "reduction"}

    @cached_property
    def reduction(self) -> Reduction:
        items = self.items
        if len(items) > MOST_STAGES:
            raise InputError("items", f"{len(items):,} items are past the limit of {MOST_STAGES:,}")
        feeds = _successors(items)
        outwards = _from_the_end_item(items, feeds)
        rates = _item_rates(items, feeds, outwards)
        places, times = _chain(self, feeds, outwards, rates)
        if not rates[places[-1]]:
            raise InputError(
                "items",
                f"{_named([items[places[-1]].name])} has the longest total lead time, so it needs a positive "
                "holding rate, or it would be ordered without limit",
            )
        self._check_whole_numbers()
        serial = BaseStock(
            holding=[simplest(rates[place]) for place in places],
            lead_time=[*map(simplest, times)],
            policy=LevelPolicy(levels=[self.policy.levels[place] for place in places])
            if self.policy
            else None,
            **{key: getattr(self, key) for key in _SERIAL_KEYS if getattr(self, key) is not None},
        )
        stage_of = {None: 0} | {place: stage for stage, place in enumerate(places, 1)}
        return Reduction(serial, tuple(places), tuple(stage_of[feeds[place]] for place in places))

    def _check_whole_numbers(self) -> None:
        """The chain would make these checks too, but would name its stages and not the items."""
        periodic = str(self.review).strip().lower() == "periodic"
        if periodic or self.demand.periodic:
            reason = "under periodic review" if periodic else "when demand is given for one period"
            for item in self.items:
                if type(item.lead_time) is not int:
                    cause = f"lead_time: must be whole {reason}, not {shown(item.lead_time)}"
                    raise InputError("items", f"{_named([item.name])}: {cause}")
        if self.policy:
            levels = self.policy.levels
            if len(levels) != len(self.items):
                cause = f"has {len(levels)} entries, but there are {len(self.items)} items"
                raise InputError("policy.levels", cause)
            for item, level in zip(self.items, levels, strict=True):
                if self.whole_units and abs(level) != float("inf") and level != int(level):
                    cause = f"whole-unit demand needs a whole level, not {shown(level)}"
                    raise InputError("policy.levels", f"{_named([item.name])}: {cause}")


def _successors(items: Sequence[Item]) -> list[int | None]:
    """The place in `items` of each item's successor."""
    places: dict[str, int] = {}
    for place, item in enumerate(items):
        if places.setdefault(item.name, place) != place:
            raise InputError(
                "items",
                f"{_named([item.name])} is both entry {places[item.name] + 1} and entry {place + 1}; "
                "each item is listed once and has one successor",
            )
    for item in items:
        if item.successor is not None and item.successor not in places:
            raise InputError(
                "items",
                f"the successor of {_named([item.name])} is {_named([item.successor])}, which is not one of "
                f"the items: {_named(places)}",
            )
    return [None if item.successor is None else places[item.successor] for item in items]


def _from_the_end_item(items: Sequence[Item], feeds: Sequence[int | None]) -> list[int]:
    """The places of the items, by their number of steps from the end item and then as listed."""
    parts: dict[int | None, list[int]] = {}
    for place, successor in enumerate(feeds):
        parts.setdefault(successor, []).append(place)
    layer, reached = parts.get(None, []), []
    if len(layer) > 1:
        names = _named(items[place].name for place in layer)
        raise InputError("items", f"{names} have no successor, but there must be exactly one end item")
    while layer:
        reached += layer
        layer = sorted(part for place in layer for part in parts.get(place, ()))
    if stranded := set(range(len(items))).difference(reached):
        path: dict[Any, int] = {}
        step: Any = min(stranded)
        while step not in path:
            path[step], step = len(path), feeds[step]
        names = _named((items[place].name for place in [*list(path)[path[step] :], step]), " -> ")
        raise InputError("items", f"the successors form a cycle, which never reaches an end item: {names}")
    return reached


def _item_rates(
    items: Sequence[Item], feeds: Sequence[int | None], outwards: Sequence[int]
) -> list[Fraction]:
    """An item's local rate is its echelon rate plus the local rates of its parts."""
    rates, of_parts = [Fraction(0)] * len(items), [Fraction(0)] * len(items)
    for place in reversed(outwards):
        item = items[place]
        if item.holding is None:
            rates[place] = _beyond_rounding(exact(item.local_holding) - of_parts[place], of_parts[place])
        else:
            rates[place] = exact(item.holding)
        if rates[place] < 0:
            parts = _named(part.name for part in items if part.successor == item.name)
            raise InputError(
                "items",
                f"{_named([item.name])}: local_holding: {shown(item.local_holding)} is less than the "
                f"{float(of_parts[place]):.12g} of its parts {parts}, which makes its echelon rate negative",
            )
        if (successor := feeds[place]) is not None:
            of_parts[successor] += rates[place] + of_parts[place]
    return rates


def _chain(
    tree: Assembly, feeds: Sequence[int | None], outwards: Sequence[int], rates: Sequence[Fraction]
) -> tuple[list[int], list[Fraction]]:
    """The places of the items from stage 1 up, and the chain's lead times."""
    items, numbers = tree.items, {None: 0} | {place: number for number, place in enumerate(outwards, 1)}
    # Fractions keep equal totals equal.
    v = tree.kernel().bind(
        NO_LAWS,
        tree,
        ell=[Fraction(0), *(exact(items[place].lead_time) for place in outwards)],
        p=[0, *(numbers[feeds[place]] for place in outwards)],
    )
    totals = [v.named("M")[number] for number in range(len(items) + 1)]
    places = sorted(outwards, key=lambda place: totals[numbers[place]])
    if not rates[places[-1]]:
        # The last stage must pay to hold, so a bought item that ties with it and does takes its place.
        longest, made = max(totals), set(feeds)
        able = [
            place
            for place in places
            if rates[place] and place not in made and totals[numbers[place]] == longest
        ]
        places.sort(key=able[-1:].__contains__)
    totals.sort()
    times = v.varied(M=totals).named("L")
    return places, [_beyond_rounding(times[stage], total) for stage, total in enumerate(totals[1:], 1)]


def _beyond_rounding(difference: Fraction, total: Fraction) -> Fraction:
    """Thirds typed as floats leave differences of 10^-16, which stand for none."""
    return difference if abs(difference) > total / 10**14 else Fraction(0)
