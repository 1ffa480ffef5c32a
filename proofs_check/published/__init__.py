"""The figures that the papers print, and how to recompute them.

A paper is a pair of files, found by name: `NAME.toml` holds its figures, and `NAME.py` has a recipe for each
of its tables in `RECIPES`. docs/reproduce.md describes both.
"""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.resources import files
from typing import Any, NamedTuple

# One line of a printed table: the text under each heading.
Row = Mapping[str, str]


def _in_order(rows: Sequence[Row], outcomes: Sequence[Any]) -> Sequence[Any]:
    return outcomes


@dataclass(frozen=True)
class Recipe:
    """`compute` runs on each of `cases(rows)`, perhaps in another process. `collect(rows, outcomes)` then
    gives each row's figures by heading. By default a case is a row, and its outcome is its figures.
    """

    compute: Callable[[Any], Any]
    cases: Callable[[Sequence[Row]], Sequence[Any]] = list
    collect: Callable[[Sequence[Row], Sequence[Any]], Sequence[Mapping[str, Any]]] = _in_order


class Known(NamedTuple):
    """Why a figure does not recompute, and the value that comes out instead."""

    status: str
    note: str
    recomputed: str


@dataclass(frozen=True)
class PrintedTable:
    """`keys` are the headings that say which case a row is, and `columns` those of its figures."""

    id: str
    source: str
    model: str | None
    title: str
    remark: str
    keys: tuple[str, ...]
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    known: Mapping[tuple[str, str], Known]

    def name_of(self, row: Row) -> str:
        return " ".join(row[key] for key in self.keys)

    @property
    def recipe(self) -> Recipe:
        paper, table = self.id.split("/")
        return import_module(f"{__name__}.{paper.replace('-', '_')}").RECIPES[table]


def parse_paper(name: str, text: str) -> list[PrintedTable]:
    paper = tomllib.loads(text)
    source, model = paper.pop("source"), paper.pop("model", None)
    return [_table(f"{name.replace('_', '-')}/{key}", source, model, table) for key, table in paper.items()]


def _table(name: str, source: str, model: str | None, table: Mapping[str, Any]) -> PrintedTable:
    header, *lines = table["printed"].strip().splitlines()
    keys, columns = (tuple(part.split()) for part in header.split("|"))
    rows = tuple(dict(zip(keys + columns, line.replace("|", " ").split(), strict=True)) for line in lines)
    known = {
        (row, column): Known(status, " ".join(entry["note"].split()), value)
        for status in ("misprint", "differs")
        for entry in table.get(status, ())
        for row, cells in entry["recomputed"].items()
        for column, value in cells.items()
    }
    remark = " ".join(table.get("remark", "").split())
    parsed = PrintedTable(name, source, model, table["title"], remark, keys, columns, rows, known)
    cells = {(parsed.name_of(row), column) for row in rows for column in columns}
    if strays := known.keys() - cells:
        raise ValueError(f"{name} has notes on cells that it lacks: {sorted(strays)}")
    return parsed


@cache
def printed_tables() -> dict[str, PrintedTable]:
    """Every table of every paper, by id."""
    papers = sorted((file for file in files(__name__).iterdir() if file.name.endswith(".toml")), key=str)
    return {
        table.id: table
        for file in papers
        for table in parse_paper(file.name.removesuffix(".toml"), file.read_text(encoding="utf-8"))
    }
