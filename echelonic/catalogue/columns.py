"""A catalogue's columns: those that it may have, found from the instance classes, and those of its result."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import cache
from itertools import islice
from types import NoneType, UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.derive.models import MODELS
from _echelonic.numeric.demand import LAWS
from _echelonic.numeric.models import record_of
from _echelonic.numeric.models.record import DERIVED_BOUNDS, listed_outputs
from _echelonic.numeric.schema import fields
from echelonic.files import key_name

# The models that fit a table of items and stages, and the keys of their results that it shows.
RESULT_KEYS = {model: keys for model in MODELS if (keys := record_of(model).columns)}
_POLICY_KEYS = tuple(
    dict.fromkeys(key for keys in RESULT_KEYS.values() for key in keys[: keys.index("cost")])
)
_ALWAYS_SHOWN = ("levels", "local_levels", "cost")
_PLAIN = (float, int, str)
_LAST_HEADER_ROW = 100

_DEMAND_FIELDS = {key: field for law in LAWS.values() for key, field in law.model_fields.items()}
DEMAND_KEYS = frozenset(_DEMAND_FIELDS)
LIST_KEYS = frozenset(
    key
    for key, field in _DEMAND_FIELDS.items()
    if Sequence in map(get_origin, (field.annotation, *get_args(field.annotation)))
)


class Header(NamedTuple):
    row: int
    cells: Sequence[str]
    places: dict[str, int]  # of the columns that are read, by key


def instance_class(model: str) -> Any:
    return record_of(model).instance


@cache
def keys_of(model: str) -> frozenset[str]:
    return frozenset(instance_class(model).model_fields) - {"demand", "policy"}


@cache
def _spellings() -> dict[str, str]:
    """Each key by its letters alone. A row holds one stage, so a stage list may be named in the singular."""
    # Asking each model for its stage lists would compile them all, and only those and `stages` are plurals.
    own = frozenset.union(*map(keys_of, RESULT_KEYS))
    keys = {key.removesuffix("s"): key for key in own}
    keys |= {key: key for key in ("item", "stage", *own, *DEMAND_KEYS)}
    keys |= {f"demand_{key}": key for key in DEMAND_KEYS}
    return {name.replace("_", ""): key for name, key in sorted(keys.items())}


def _letters(cell: Any) -> str:
    return key_name(str(cell)).replace("_", "").replace(".", "").lstrip("\ufeff")


def column_keys(cells: Sequence[Any]) -> list[str]:
    """The key that each cell of a header names, or "" if it names none."""
    return [_spellings().get(_letters(cell), "") for cell in cells]


def find_header(rows: Iterable[Sequence[Any]]) -> Header:
    """The first row that names `item` and `stage`. No row after it is consumed."""
    lacking = "item"
    for number, cells in enumerate(islice(rows, _LAST_HEADER_ROW), 1):
        keys = column_keys(cells)
        if "item" in keys and "stage" in keys:
            places = {key: place for place, key in enumerate(keys) if key}
            for key in places:
                if keys.count(key) > 1:
                    raise InputError(f"row {number}", f"the column {key} is given twice")
            return Header(number, [str(cell).strip() for cell in cells], places)
        if "item" in keys:
            lacking = "stage"
    raise NoHeader(lacking, f"this column is required, in a header within the first {_LAST_HEADER_ROW} rows")


class NoHeader(InputError):
    """Another separator or another sheet may still have one."""


def check_required(header: Header, models: Collection[str]) -> None:
    """Refuse a table in which no item could be solved for want of a column."""
    if not models:
        return
    given = {*header.places, "holding"} if "local_holding" in header.places else header.places
    wanted = ["holding", "distribution"]
    for key in sorted(frozenset.intersection(*map(keys_of, models))):
        if all(instance_class(model).model_fields[key].is_required() for model in models):
            wanted.append(key)
    for key in wanted:
        if key not in given:
            raise InputError(key, f"this column is required, and the header in row {header.row} lacks it")


def ignored_columns(header: Header, filled: Iterable[int]) -> list[str]:
    """The columns that are not read, by name, or by number if they have values but no name."""
    unused = {name: key for name, key in _spellings().items() if key not in header.places}
    named = {place for place, cell in enumerate(header.cells) if cell}
    described = []
    for place in sorted(named.union(filled).difference(header.places.values())):
        if place not in named:
            described.append(f"column {place + 1} (no name)")
            continue
        letters = _letters(header.cells[place])
        # "Lead time (days)" is not read as lead_time, since its unit may not be that of the other columns.
        begun = [name for name in unused if len(name) > 3 and letters.startswith(name)]
        nearest = get_close_matches(letters, unused, n=1, cutoff=0.8) or begun[-1:]
        hint = f" (did you mean {unused[nearest[0]]}?)" if nearest else ""
        described.append(f"{header.cells[place][:40]!r}{hint}")
    return described


@cache
def tabular_keys(model: str) -> tuple[str, ...]:
    """The outputs that fit a column: those with one plain value, or one for each stage."""
    record = record_of(model)
    hints = get_type_hints(record.result)
    return (*(key for key in record.outputs if _is_tabular(hints[key])), *record.summaries)


@cache
def derived_columns(model: str) -> dict[str, tuple[str, str]]:
    """The columns into which `derived_bounds` spreads, each with its level key and its side."""
    record = record_of(model)
    keys = record.instance.derived_kernel().outputs["derived_lower"] if record.on_request else ()
    return {
        f"derived_{key.removesuffix('s')}_{side}": (key, side) for key in keys for side in ("lower", "upper")
    }


def _is_tabular(hint: object) -> bool:
    kinds = set(get_args(hint) if get_origin(hint) is UnionType else [hint]) - {NoneType}
    return all(
        kind in _PLAIN or (get_origin(kind) is tuple and get_args(kind)[0] in _PLAIN) for kind in kinds
    )


def result_keys(models: Collection[str], outputs: object = None) -> tuple[str, ...]:
    """The keys shown for a table of these models: the `outputs`, or else the usual ones, policies first."""
    if (wanted := listed_outputs(outputs)) is not None:
        known = dict.fromkeys(key for model in sorted(models or RESULT_KEYS) for key in tabular_keys(model))
        spread = [
            name for model in sorted(models) if DERIVED_BOUNDS in wanted for name in derived_columns(model)
        ]
        for key in wanted:
            if key not in known and not (key == DERIVED_BOUNDS and spread):
                raise InputError(
                    "outputs",
                    f"{fields.shown(key)} is not a column that these items have; {suggestion(key, known)}",
                )
        return tuple(
            dict.fromkeys(name for key in wanted for name in (spread if key == DERIVED_BOUNDS else [key]))
        )
    shown = {*_ALWAYS_SHOWN, *(key for model in models for key in RESULT_KEYS[model])}
    every = dict.fromkeys([*_POLICY_KEYS, *(key for keys in RESULT_KEYS.values() for key in keys)])
    return tuple(key for key in every if key in shown)


def result_columns(keys: Iterable[str]) -> tuple[str, ...]:
    names = (key.removesuffix("s") if key in _POLICY_KEYS else key for key in keys)
    return ("item", "stage", *names, "error")
