"""One item, from its rows to the rows of its result. This is the part that runs in the workers."""

from __future__ import annotations

import pickle
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby, repeat
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.derive.models import DEFAULT_MODEL
from _echelonic.numeric.models import record_of
from _echelonic.numeric.models.record import DERIVED_BOUNDS
from _echelonic.numeric.schema import fields
from _echelonic.numeric.schema.fields import shown
from _echelonic.numeric.solvers import solve
from echelonic.catalogue.cells import Marks, Unreadable, cell_value
from echelonic.catalogue.columns import (
    DEMAND_KEYS,
    RESULT_KEYS,
    Header,
    derived_columns,
    instance_class,
    keys_of,
    tabular_keys,
)
from echelonic.catalogue.names import as_seen, split_items
from echelonic.files import key_name, model_named

# A row's number in the file, the name of its item, and its cells.
Row = tuple[int, str, Sequence[Any]]
ResultRow = tuple[Any, ...]

# The cost that a dual-mode stage with one mode has no use for.
_UNUSED_COSTS = {"regular": "expedited_cost", "expedited": "regular_cost"}
_TOTALS = re.compile(r"(?i)(grand |sub-?)?totals?:?|sum|summe|gesamt")


class Solved(NamedTuple):
    """The result of one run of an item's adjacent rows."""

    first_row: int
    opens_item: bool
    fault: str | None
    packed: bytes


@cache
def outputs_for(model: str, keys: tuple[str, ...], chosen: bool) -> dict[str, str]:
    """The output behind each column that the model fills: its usual ones, unless they were `chosen`."""
    record = record_of(model)
    filled = tabular_keys(model) if chosen else record.columns
    derived = [key for key in keys if key.startswith("derived_") and key in derived_columns(model)]
    plain = {key: record.summaries.get(key, key) for key in keys if key in filled}
    return plain | dict.fromkeys(derived, DERIVED_BOUNDS)


def result_rows(
    name: str, stages: int, result: Any, keys: Sequence[str], outputs: Mapping[str, str]
) -> list[ResultRow]:
    """A row for each stage, on each of which the item's totals are repeated."""
    values = [_cell_value(key, result, outputs[key]) if key in outputs else None for key in keys]
    columns = [value if type(value) is tuple else repeat(value) for value in values]
    return list(zip(repeat(name), range(1, stages + 1), *columns, repeat(None)))


def _cell_value(key: str, result: Any, source: str) -> Any:
    output = getattr(result, source)
    if source == DERIVED_BOUNDS and output:
        level, side = derived_columns(result.model)[key]
        return output[level][side]
    if key == "proven":
        return output is None or output.proven
    if key == "cycle":
        runs = groupby(output or ())
        return "; ".join(f"{len(list(legs))} × (r {point}, Q {size})" for (point, size), legs in runs) or None
    return output


@dataclass(frozen=True)
class ItemSolver:
    header: Header
    marks: Marks
    # How many cells a row of a text file may have. More mean that a value was split at its separator.
    widest: int | None
    result_keys: tuple[str, ...]
    pack: Callable[[list[ResultRow]], bytes]
    digits: int | None
    method: str
    chosen: bool

    def __call__(self, stored_runs: list[bytes]) -> list[Solved]:
        """Solve the items whose names are alike, which is nearly always one item."""
        items: dict[str, list[list[Row]]] = {}
        for run in map(pickle.loads, stored_runs):
            items.setdefault(as_seen(run[0][1]), []).append(run)
        if len(items) == 1:
            return self._solved(items.popitem()[1], None)
        return [solved for runs, fault in self._misspelt(items) for solved in self._solved(runs, fault)]

    def _misspelt(self, items: dict[str, list[list[Row]]]) -> Iterator[tuple[list[list[Row]], str | None]]:
        """Rows with no stage 1 fail along with the item, alike in name, whose upper stages they may be."""
        stages = {
            name: {self._stage_as_written(row) for run in runs for row in run} for name, runs in items.items()
        }
        for names in split_items(stages):
            runs = sorted(run for name in names for run in items.pop(name))
            first = runs[0][0]
            second = next(run[0] for run in runs if as_seen(run[0][1]) != as_seen(first[1]))
            cause = f"{shown(second[1])} is spelt {shown(first[1])} in row {first[0]}; make them the same"
            yield runs, str(_fault(second, "item", cause))
        yield from zip(items.values(), repeat(None))

    def _solved(self, runs: list[list[Row]], fault: str | None) -> list[Solved]:
        rows = [row for run in runs for row in run]
        try:
            found = None if fault else self._results(rows)
        except InputError as error:
            found, fault = None, str(error)
            if len(rows) == 1 and _TOTALS.fullmatch(rows[0][1]):
                fault = str(
                    _fault(rows[0], "item", f"{shown(rows[0][1])} looks like a row of totals; delete it")
                )
        if found is None:
            blank = [None] * len(self.result_keys)
            found = {row[0]: (row[1], self._stage_as_written(row), *blank, fault) for row in rows}
        return [
            Solved(run[0][0], run is runs[0], fault, self.pack([found[row[0]] for row in run]))
            for run in runs
        ]

    def _results(self, rows: list[Row]) -> dict[int, ResultRow]:
        by_stage = self._in_stage_order(rows)
        instance, sources = self._instance(by_stage)
        outputs = outputs_for(instance["model"], self.result_keys, self.chosen)
        try:
            result = solve(
                instance, digits=self.digits, method=self.method, outputs=["model", *outputs.values()]
            )
        except InputError as error:
            raise _located(error, instance, by_stage, sources, rows[0][0]) from None
        except Exception as error:  # one item must not cost a long run all of its other results
            raise InputError(f"row {rows[0][0]}", f"the solver failed with {error!r}") from None
        results = result_rows(rows[0][1], len(rows), result, self.result_keys, outputs)
        return {row[0]: result_row for row, result_row in zip(by_stage, results, strict=True)}

    def _cell(self, row: Row, key: str) -> Any:
        cells, place = row[2], self.header.places.get(key)
        return cells[place] if place is not None and place < len(cells) else ""

    def _value(self, row: Row, key: str) -> Any:
        try:
            return cell_value(self._cell(row, key), key, self.marks)
        except InputError as error:
            raise error.within(f"row {row[0]}") from None

    def _stage(self, row: Row) -> int:
        stage = self._value(row, "stage")
        if type(stage) is int and stage > 0:
            return stage
        try:
            return fields.positive_count(stage)
        except ValueError:
            cause = "is empty" if stage is None else f"must be a whole number from 1 up, not {shown(stage)}"
            raise _fault(row, "stage", cause) from None

    def _stage_as_written(self, row: Row) -> int | str:
        try:
            return self._stage(row)
        except InputError:
            return str(self._cell(row, "stage")).strip()

    def _in_stage_order(self, rows: list[Row]) -> list[Row]:
        stages: dict[int, Row] = {}
        for row in rows:
            self._check_shape(row)
            stage = self._stage(row)
            if stage in stages:
                raise _fault(row, "stage", f"this item already has stage {stage}, in row {stages[stage][0]}")
            stages[stage] = row
        try:
            return [stages[stage] for stage in range(1, len(rows) + 1)]
        except KeyError as missing:
            last = max(stages)
            cause = f"this item has stage {last} but no stage {missing}"
            if 1 not in stages:
                cause += "; if its name is misspelt, the item that it belongs to was solved without it"
            raise _fault(stages[last], "stage", cause) from None

    def _check_shape(self, row: Row) -> None:
        _, name, cells = row
        named = len(self.header.cells)
        if (
            self.widest
            and len(cells) > named
            and (len(cells) > self.widest or "".join(cells[named:]).strip())
        ):
            cause = "a value that holds the separator, such as 1,250, needs quotation marks"
            raise _fault(row, "", f"has {len(cells)} cells, but the header has {named}; {cause}")
        if type(item := self._cell(row, "item")) is Unreadable:
            raise _fault(row, "item", item.cause)
        if not name:
            raise _fault(row, "item", "is empty")

    def _instance(self, rows: list[Row]) -> tuple[dict[str, Any], dict[str, Row]]:
        """The item's keys, and the row that gives each. `rows` start at stage 1."""
        given = {}
        for key, place in self.header.places.items():
            if key != "item" and key != "stage":
                filled = [row for row in rows if place < len(row[2]) and row[2][place] != ""]
                if found := [(row, value) for row in filled if (value := self._value(row, key)) is not None]:
                    given[key] = found
        model = _model(given.pop("model", []))
        if "modes" in given and "modes" in keys_of(model):
            _fill_unused_costs(given)
        known, stage_keys = keys_of(model), instance_class(model).stage_keys()
        demand: dict[str, Any] = {}
        instance = {"model": model, "demand": demand}
        for key, found in given.items():
            if key in stage_keys:
                instance[key] = _stage_list(key, found, rows)
            elif key in known or key in DEMAND_KEYS:
                (demand if key in DEMAND_KEYS else instance)[key] = _agreed(key, found)
            else:
                raise _fault(found[0][0], key, _out_of_place(key, model))
        return instance, {key: found[0][0] for key, found in given.items()}


def _fault(row: Row, key: str, cause: str) -> InputError:
    return InputError(key, cause).within(f"row {row[0]}")


def _model(found: list[tuple[Row, Any]]) -> str:
    model = _agreed("model", [(row, model_named(name)) for row, name in found]) if found else DEFAULT_MODEL
    if model not in RESULT_KEYS:
        cause = f"{shown(model)} is not a model for catalogues; {suggestion(model, RESULT_KEYS)}"
        raise _fault(found[0][0], "model", cause)
    return model


def _out_of_place(key: str, model: str) -> str:
    owners = " or ".join(other for other in RESULT_KEYS if key in keys_of(other))
    return f"does not apply to the {model} model; leave it empty, or set model to {owners}"


def _fill_unused_costs(given: dict[str, list[tuple[Row, Any]]]) -> None:
    for row, mode in given["modes"]:
        if key := _UNUSED_COSTS.get(key_name(str(mode))):
            costs = given.setdefault(key, [])
            if all(filled is not row for filled, _ in costs):
                costs.append((row, 0))


def _agreed(key: str, found: list[tuple[Row, Any]]) -> Any:
    first, value = found[0]
    for row, repeated in found:
        same_word = type(value) is str is type(repeated) and key_name(repeated) == key_name(value)
        if repeated != value and not same_word:
            cause = (
                f"is {shown(repeated)} here but {shown(value)} in row {first[0]}, and an item has one value"
            )
            raise _fault(row, key, cause)
    return value


def _stage_list(key: str, found: list[tuple[Row, Any]], rows: list[Row]) -> list[Any]:
    values = {row[0]: value for row, value in found}
    if len(values) < len(rows):
        empty = next(row for row in rows if row[0] not in values)
        raise _fault(empty, key, "is empty, but each stage needs its own value")
    return [values[row[0]] for row in rows]


def _located(
    error: InputError, instance: dict[str, Any], by_stage: list[Row], sources: dict[str, Row], first: int
) -> InputError:
    """An instance's fault, in terms of rows and columns."""
    key, cause = error.key.removeprefix("demand."), error.cause
    number = sources[key][0] if key in sources else first
    if (stage := re.match(r"stage (\d+)(: )?", cause)) and 1 <= int(stage[1]) <= len(by_stage):
        number, cause = by_stage[int(stage[1]) - 1][0], cause[stage.end() :] if stage[2] else cause
    elif cause.startswith("unknown key"):
        cause = f"does not apply to {instance['demand']['distribution']} demand; leave it empty"
    return InputError(key, cause.replace("this key is", "a value is")).within(f"row {number}")
