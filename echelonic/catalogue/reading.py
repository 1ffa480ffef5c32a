"""The one pass over a catalogue's file: it cuts the rows into runs and learns what holds for all of them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

from echelonic.catalogue.cells import Marks, MarkSurvey
from echelonic.catalogue.columns import LIST_KEYS, RESULT_KEYS, ignored_columns, model_named
from echelonic.catalogue.items import Row
from echelonic.catalogue.tables import Table
from echelonic.decoding import notes

_ROWS_AT_A_TIME = 2000
_FRAGILE_CODE = re.compile(r"(?m)^ *(0[0-9]+|[0-9]{16,}|[0-9]+[eE][0-9]+|[0-9]+\.[0-9]*0) *$")


class Reading:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.models: set[str] = set()
        # The first name that a spreadsheet would change by reading it as a number.
        self.fragile_code: str | None = None
        self._survey = MarkSurvey()
        self._filled_columns: set[int] = set()
        self._narrowest = math.inf
        self._first_unnamed: int | None = None

    def runs(self) -> Iterator[list[Row]]:
        """Adjacent rows that name one item. A nameless row with a new stage continues the item above."""
        header = self.table.header
        item, stage = header.places["item"], header.places["stage"]
        heading, run = header.cells[item], list[Row]()
        for number, cells in enumerate(self._surveyed_rows(), header.row + 1):
            name = _text(cells, item)
            if not name:
                if _is_empty(cells):
                    continue
                above = run[0][1] if run else ""
                if above and _text(cells, stage) not in {"", *(_text(row[2], stage) for row in run)}:
                    name, self._first_unnamed = above, self._first_unnamed or number
            elif name == heading and [str(cell).strip() for cell in cells] == header.cells:
                continue  # the header again, where two exports were joined
            if run and (name != run[0][1] or len(run) == _ROWS_AT_A_TIME):
                yield run
                run = []
            run.append((number, name, cells))
        if run:
            yield run

    def _surveyed_rows(self) -> Iterator[Sequence[Any]]:
        keys = {place: key for key, place in self.table.header.places.items()}
        while rows := list(islice(self.table.rows, _ROWS_AT_A_TIME)):
            for place, column in enumerate(zip_longest(*rows, fillvalue="")):
                key, cells = keys.get(place), set(column)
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

    def names_model(self, run: list[Row]) -> bool:
        place = self.table.header.places.get("model")
        return place is not None and any(_text(row[2], place) for row in run)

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
        if self._first_unnamed:
            notes.warning(
                f"note: rows with no item, such as row {self._first_unnamed}, continue the item above"
            )


def _text(cells: Sequence[Any], place: int) -> str:
    return str(cells[place]).strip() if place < len(cells) else ""


def _is_empty(cells: Any) -> bool:
    return not any(str(cell).strip() for cell in cells)
