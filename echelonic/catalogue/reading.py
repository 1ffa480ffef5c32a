"""The one pass over a catalogue's file: it cuts the rows into runs and learns what holds for all of them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from echelonic.catalogue.cells import NO_VALUE, Marks, MarkSurvey
from echelonic.catalogue.columns import LIST_KEYS, RESULT_KEYS, column_keys, ignored_columns
from echelonic.catalogue.items import Row
from echelonic.catalogue.tables import Table
from echelonic.decoding import notes
from echelonic.files import model_named

_ROWS_AT_A_TIME = 2000
_FRAGILE_CODE = re.compile(
    r"(?mi)^ *(0[0-9]+|[0-9]{16,}|[0-9.]+e[+-]?[0-9]+|[0-9]+\.[0-9]*0|true|false"
    r"|([0-9]{1,2}|[0-9]{4})[-/][0-9]{1,2}([-/][0-9]{1,4})?) *$"
)
_STAGE_1 = re.compile(r"0*1(?![0-9])")


class Run(NamedTuple):
    """Adjacent rows that name one item."""

    rows: list[Row]
    names_model: bool
    has_stage_1: bool


class Reading:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.models: set[str] = set()
        # The first name that a spreadsheet would change by reading it as a number, a date or a truth value.
        self.fragile_code: str | None = None
        self._survey = MarkSurvey()
        self._filled_columns: set[int] = set()
        self._narrowest = math.inf
        self._first_unnamed: int | None = None
        self._placeholders: set[str] = set()

    def runs(self) -> Iterator[Run]:
        """A nameless row with a new stage continues the item above."""
        header = self.table.header
        item, stage = header.places["item"], header.places["stage"]
        run: list[Row] = []
        for number, cells in enumerate(self._surveyed_rows(), header.row + 1):
            name, place = _text(cells, item), _text(cells, stage)
            if not place[:1].isdigit() and (_is_empty(cells) or self._repeats_header(number, cells)):
                continue
            above = "" if name or not run else run[0][1]
            if above and place not in {"", *(_text(row[2], stage) for row in run)}:
                name, self._first_unnamed = above, self._first_unnamed or number
            if run and (name != run[0][1] or len(run) == _ROWS_AT_A_TIME):
                yield self._described(run)
                run = []
            run.append((number, name, cells))
        if run:
            yield self._described(run)

    def _repeats_header(self, number: int, cells: Sequence[Any]) -> bool:
        """As where two exports were joined. Under other columns, the rows that follow would be misread."""
        keys, header = column_keys(cells), self.table.header
        if "item" not in keys or "stage" not in keys:
            return False
        if {key: place for place, key in enumerate(keys) if key} != header.places:
            cause = f"is a second header, whose columns are not those of row {header.row}; use two files"
            raise InputError(f"row {number}", cause)
        return True

    def _described(self, rows: list[Row]) -> Run:
        model, stage = self.table.header.places.get("model"), self.table.header.places["stage"]
        return Run(
            rows,
            names_model=model is not None and any(_text(row[2], model) not in NO_VALUE for row in rows),
            has_stage_1=any(_STAGE_1.match(_text(row[2], stage)) for row in rows),
        )

    def _surveyed_rows(self) -> Iterator[Sequence[Any]]:
        keys = {place: key for key, place in self.table.header.places.items()}
        while rows := list(islice(self.table.rows, _ROWS_AT_A_TIME)):
            for place, column in enumerate(zip_longest(*rows, fillvalue="")):
                key, cells = keys.get(place), set(column)
                if key not in (None, "item"):
                    self._placeholders |= cells & NO_VALUE
                if key is None and not _is_empty(cells):
                    self._filled_columns.add(place)
                elif key == "model":
                    self.models.update(RESULT_KEYS.keys() & {model_named(cell) for cell in cells})
                elif key == "item":
                    if not self.fragile_code and (code := _FRAGILE_CODE.search("\n".join(map(str, column)))):
                        self.fragile_code = code[1]
                elif key is not None and key not in LIST_KEYS:
                    self._survey.look_at(cells)
            self._narrowest = min(self._narrowest, *(len(row) if len(row) > 1 else math.inf for row in rows))
            yield from rows

    def marks(self) -> Marks:
        return self._survey.marks(self.table.separator == ",")

    def widest(self) -> int | None:
        """Rows may outrun the header by empty cells only if all do, as when each ends in a separator."""
        if self.table.separator is None or self._narrowest == math.inf:
            return None
        return max(len(self.table.header.cells), int(self._narrowest))

    def tell_assumptions(self) -> None:
        header = self.table.header
        filled = [place for place in self._filled_columns if not self.widest() or place < len(header.cells)]
        if ignored := ignored_columns(header, filled):
            notes.warning(f"note: ignored columns: {', '.join(ignored)}")
        if placeholders := sorted(self._placeholders - {""}):
            notes.warning(f"note: cells that hold {' or '.join(map(repr, placeholders))} count as empty")
        if self._first_unnamed:
            notes.warning(
                f"note: rows with no item, such as row {self._first_unnamed}, continue the item above"
            )


def _text(cells: Sequence[Any], place: int) -> str:
    return str(cells[place]).strip() if place < len(cells) else ""


def _is_empty(cells: Any) -> bool:
    return not any(str(cell).strip() for cell in cells)
