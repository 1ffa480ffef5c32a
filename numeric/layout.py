"""A result as tables for people: one row a stage, then the totals."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

# Kept in the JSON, but too much for a first look.
_DETAIL = re.compile(r"model|criterion|newsvendor_.*|.*_source")


class Grid(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.1f}"
    if isinstance(value, list):
        return ", ".join(map(cell, value))
    return {"Infinity": "∞", "-Infinity": "−∞", "None": "–"}.get(str(value), str(value))


def _leaves(result: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in result.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key.replace('_', ' ')}: ")
        elif value is not None and not _DETAIL.fullmatch(key):
            yield prefix + key.replace("_", " "), value


def grids(result: Mapping[str, Any], row_name: str = "stage", first: int = 1) -> list[Grid]:
    """Lists of one length share a table, a list of lists gets its own, and the rest are totals."""
    columns: dict[int, dict[str, list[Any]]] = {}
    tables, totals = [], []
    for name, value in _leaves(result):
        if not isinstance(value, list):
            suffix = f" ({result['criterion']})" if name == "cost" and result.get("criterion") else ""
            totals.append([name + suffix, cell(value)])
        elif value and isinstance(value[0], list) and row_name == "stage":
            header = ["period", *(f"stage {stage}" for stage in range(1, len(value) + 1))]
            rows = [[str(n), *map(cell, row)] for n, row in enumerate(zip(*value, strict=True), 1)]
            tables.append(Grid(name, header, rows))
        elif value:
            columns.setdefault(len(value), {})[name.replace(": ", " ")] = value
    shared = [
        Grid(
            "",
            [row_name, *group],
            [[str(n), *map(cell, row)] for n, row in enumerate(zip(*group.values(), strict=True), first)],
        )
        for group in columns.values()
    ]
    return [*shared, *tables, Grid("", [], totals)]


def as_text(tables: Sequence[Grid]) -> str:
    return "\n\n".join(_text_table(grid) for grid in tables)


def _text_table(grid: Grid) -> str:
    """Headers break between words, which keeps wide results within a terminal."""
    words = [name.split() for name in grid.header]
    depth = max(map(len, words), default=0)
    head = [list(line) for line in zip(*([""] * (depth - len(name)) + name for name in words), strict=True)]
    lines = head + grid.rows
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    align = str.rjust if grid.header else str.ljust
    text = ["  ".join(map(align, line, widths)).rstrip() for line in lines]
    return "\n".join([grid.title, *text] if grid.title else text)


def as_html(tables: Sequence[Grid]) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in cells) + "</tr>"

    return "\n".join(
        f"<table><caption>{html.escape(grid.title)}</caption>"
        + (row("th", grid.header) if grid.header else "")
        + "".join(row("td", cells) for cells in grid.rows)
        + "</table>"
        for grid in tables
    )
