"""`reproduce`: recomputes the papers' tables, and sets each printed figure beside ours."""

from __future__ import annotations

import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from decimal import Decimal
from fnmatch import fnmatchcase
from itertools import groupby, islice
from typing import Any

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.parallel import Progress, chunk_size, mapped
from _echelonic.numeric.schema.fields import is_list, shown
from _echelonic.numeric.schema.layout import TextTable, as_html, as_text
from _echelonic.numeric.schema.results import Record
from _echelonic.proofs_check.published import PrintedTable, Row, printed_tables

STATUSES = ("agrees", "misprint", "differs", "unexpected")
_NOT_PRINTED, _NO_ORDER = ".", "-"
_CASES_IN_A_CHUNK = 50
_MOST_COLUMNS_SIDE_BY_SIDE = 4
_WIDTH = 100


class Figure(Record):
    """One printed number. `status` is one of STATUSES, and `note` explains any but the first."""

    row: str
    column: str
    printed: str
    recomputed: Real
    status: str
    note: str | None = None


class ReproducedTable(Record):
    id: str
    source: str
    title: str
    remark: str
    keys: tuple[str, ...]
    figures: tuple[Figure, ...]

    def _notes(self) -> list[str]:
        return list(dict.fromkeys(f"{one.status}: {one.note}" for one in self.figures if one.note))

    def _grid(self) -> TextTable:
        """A wide table takes two lines for each row."""
        notes = self._notes()
        columns = list(dict.fromkeys(figure.column for figure in self.figures))
        wide = len(columns) > _MOST_COLUMNS_SIDE_BY_SIDE
        lines = []
        for row, figures in groupby(self.figures, lambda figure: figure.row):
            cells = {figure.column: _pair(figure, notes) for figure in figures}
            pairs = [cells.get(column, ("", "")) for column in columns]
            if wide:
                lines.append([*row.split(), "printed", *(pair[0] for pair in pairs)])
                lines.append([*[""] * len(self.keys), "recomputed", *(pair[1] for pair in pairs)])
            else:
                lines.append([*row.split(), *(text for pair in pairs for text in pair)])
        sides = [f"{column} {side}" for column in columns for side in ("printed", "recomputed")]
        header = [*self.keys, *(["", *columns] if wide else sides)]
        return TextTable(f"{self.id}: {self.title}", [name.replace("_", " ") for name in header], lines)

    def _footnotes(self) -> list[str]:
        numbered = [f"[{number}] {note}" for number, note in enumerate(self._notes(), 1)]
        return [self.remark, *numbered] if self.remark else numbered

    def __str__(self) -> str:
        footnotes = [textwrap.fill(note, _WIDTH, subsequent_indent="    ") for note in self._footnotes()]
        return "\n".join([as_text([self._grid()]), *footnotes])


class Reproduction(Record):
    """What `reproduce` returns. `counts` has the number of figures with each status."""

    tables: tuple[ReproducedTable, ...]

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(figure.status for table in self.tables for figure in table.figures)
        return {status: found[status] for status in STATUSES}

    @property
    def as_expected(self) -> bool:
        return not self.counts["unexpected"]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"counts": self.counts}

    def _summary(self) -> str:
        counts = self.counts
        return (
            f"{sum(counts.values())} figures: {counts['agrees']} agree, {counts['misprint']} misprinted, "
            f"{counts['differs']} known to differ, {counts['unexpected']} unexpected"
        )

    def __str__(self) -> str:
        blocks = []
        for source, tables in groupby(self.tables, lambda table: table.source):
            blocks += [textwrap.fill(source, _WIDTH), *map(str, tables)]
        return "\n\n".join([*blocks, self._summary()])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        grids = []
        for table in self.tables:
            grids += [table._grid(), TextTable("", [], [[note] for note in table._footnotes()])]
        return as_html([*grids, TextTable(self._summary(), [], [])])


def _pair(figure: Figure, notes: Sequence[str]) -> tuple[str, str]:
    """The printed text, with its footnote's number, and our value to as many places, or two for none."""
    mark = f"[{notes.index(f'{figure.status}: {figure.note}') + 1}] " if figure.note else ""
    value = figure.recomputed
    if value is None or value == -math.inf:
        return mark + figure.printed, _NO_ORDER
    places = len(figure.printed.partition("±")[0].partition(".")[2]) + figure.printed.startswith("<")
    if not places and isinstance(value, float) and not value.is_integer():
        places = 2
    return mark + figure.printed, f"{value:z.{places}f}"


def matches(printed: str, value: Any) -> bool:
    """Whether `value` rounds to the printed text, or lies within its `<limit` or `centre±radius`."""
    absent = value is None or value == -math.inf
    if absent or printed == _NO_ORDER:
        return absent and printed == _NO_ORDER
    if printed.startswith("<"):
        return value < float(printed[1:])
    centre, _, radius = printed.partition("±")
    last_place = 10.0 ** int(Decimal(centre).as_tuple().exponent)
    return abs(value - float(centre)) <= float(radius or 0) + last_place * (0.5 + 1e-9)


def compared(table: PrintedTable, recomputed: Sequence[Mapping[str, Any]]) -> ReproducedTable:
    figures = tuple(
        figure
        for row, values in zip(table.rows, recomputed, strict=True)
        for figure in _figures(table, row, values)
    )
    return ReproducedTable(
        id=table.id,
        source=table.source,
        title=table.title,
        remark=table.remark,
        keys=table.keys,
        figures=figures,
    )


def _figures(table: PrintedTable, row: Row, values: Mapping[str, Any]) -> Iterator[Figure]:
    name = table.name_of(row)
    for column in table.columns:
        if (printed := row[column]) == _NOT_PRINTED:
            continue
        value, known = values[column], table.known.get((name, column))
        # A note excuses one value only, so it cannot hide a change in a solver.
        if not matches(known.recomputed if known else printed, value):
            note = f"our record has {known.recomputed}." if known else "no note explains this."
            status = "unexpected"
        else:
            status, note = (known.status, known.note) if known else ("agrees", "")
        yield Figure(
            row=name, column=column, printed=printed, recomputed=value, status=status, note=note or None
        )


def matching_tables(patterns: Sequence[Any]) -> list[PrintedTable]:
    """The tables of a model, or whose id contains a pattern with any wildcards. With no pattern, all."""
    tables = printed_tables()
    chosen = set() if patterns else set(tables)
    for pattern in patterns:
        if not isinstance(pattern, str):
            raise InputError("pattern", f"must be text, not {shown(pattern)}")
        tidy = re.sub(r"[\s_]+", "-", pattern.strip().lower())
        found = {
            name for name, table in tables.items() if tidy == table.model or fnmatchcase(name, f"*{tidy}*")
        }
        if not found:
            papers = dict.fromkeys(name.split("/")[0] for name in tables)
            raise InputError("pattern", f"no table matches {shown(pattern)}; {suggestion(pattern, papers)}")
        chosen |= found
    return [table for name, table in tables.items() if name in chosen]


def _computed(task: tuple[str, Any]) -> Any:
    name, case = task
    return printed_tables()[name].recipe.compute(case)


def reproduce(
    patterns: str | Iterable[str] = (),
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Recompute the published tables that `patterns` select, or all of them.

    A pattern is a model's name or part of a table's id. The work is spread over `jobs` processes, or over any
    `executor`.
    """
    tables = matching_tables([*patterns] if is_list(patterns) else [patterns])
    cases = {table.id: table.recipe.cases(table.rows) for table in tables}
    tasks = [(name, case) for name, group in cases.items() for case in group]
    chunk = chunk_size(tasks, jobs, _CASES_IN_A_CHUNK)
    outcomes = iter([*mapped(_computed, tasks, jobs=jobs, executor=executor, progress=progress, chunk=chunk)])
    return Reproduction(
        tables=tuple(
            compared(table, table.recipe.collect(table.rows, [*islice(outcomes, len(cases[table.id]))]))
            for table in tables
        )
    )
