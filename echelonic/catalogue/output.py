"""Writes result rows as CSV, XLSX or JSON. Workers pack the rows, which leaves the writer little to do."""

from __future__ import annotations

import codecs
import json
import math
import os
import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pydantic_core

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.results import to_json
from echelonic.catalogue import sheets
from echelonic.catalogue.result import printable
from echelonic.catalogue.rows import ItemRows, ResultRow, each_row
from echelonic.catalogue.workbook import SHEET_ROWS, spreadsheet_library

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile(r'[",;\s]|^[0-9.]|^(?i:true|false)$')


class Format(NamedTuple):
    pack: Callable[[Sequence[str], list[ItemRows]], bytes]
    write: Callable[[BinaryIO, Sequence[str], Iterable[bytes]], None]
    most_rows: float = math.inf


def _csv_field(value: Any) -> str:
    kind = type(value)
    if kind is int or (kind is float and math.isfinite(value)):
        return repr(value)
    if value is None:
        return ""
    if kind is bool:
        return str(value).upper()
    if kind is str:
        text = f"'{value}" if value.startswith(_FORMULA_STARTS) else value
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    # Excel takes -Infinity for a formula, and programs that read numbers skip the space.
    return " -Infinity" if value == -math.inf else str(to_json(value))


def _csv_lines(rows: ItemRows) -> bytes:
    fields = [map(_csv_field, entry) if type(entry) is tuple else repeat(_csv_field(entry)) for entry in rows]
    return "".join([",".join(row) + "\n" for row in zip(*fields, strict=False)]).encode()


def _csv_lines_of_numbers(rows: ItemRows) -> bytes | None:
    """`_csv_lines`, if there are only plain numbers and blanks after the name.

    Pydantic's JSON finds a float's shortest digits several times sooner than `repr`, and the two lay them out
    alike wherever neither wants an exponent.
    """
    columns = [entry if type(entry) is tuple else repeat(entry) for entry in rows[1:]]
    table = pydantic_core.to_json(list(zip(*columns)), inf_nan_mode="constants", serialize_unknown=True)  # noqa: B905
    if table.translate(None, b"0123456789.-,[]nul") or b"0.0000" in table:
        return None
    name = _csv_field(rows[0]).encode() + b","
    return name + table[2:-2].translate(None, b"nul").replace(b"],[", b"\n" + name) + b"\n"


def _pack_csv(columns: Sequence[str], items: list[ItemRows]) -> bytes:
    return b"".join([_csv_lines_of_numbers(rows) or _csv_lines(rows) for rows in items])


def _pack_printable_csv(columns: Sequence[str], items: list[ItemRows]) -> bytes:
    return _pack_csv(columns, [[_printable_entry(entry) for entry in rows] for rows in items])


def _printable_entry(entry: Any) -> Any:
    return tuple(map(printable, entry)) if type(entry) is tuple else printable(entry)


def _write_csv(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    stream.write(",".join(columns).encode() + b"\n")
    stream.writelines(packed)


def _write_marked_csv(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    stream.write(codecs.BOM_UTF8)  # without it Excel assumes a code page
    _write_csv(stream, columns, packed)


def _pack_json(columns: Sequence[str], items: list[ItemRows]) -> bytes:
    objects = (dict(zip(columns, to_json(row), strict=True)) for row in each_row(items))
    return ",\n".join(f"  {json.dumps(entry, allow_nan=False)}" for entry in objects).encode()


def _write_json(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    stream.write(b"[")
    stream.writelines((b",\n" if place else b"\n") + rows for place, rows in enumerate(packed))
    stream.write(b"\n]\n")


def pack_values(columns: Sequence[str], items: list[ItemRows]) -> bytes:
    return pickle.dumps(items)


def unpacked(packed: Iterable[bytes]) -> Iterator[ResultRow]:
    return (row for items in packed for row in each_row(pickle.loads(items)))


PLAIN_CSV = Format(_pack_csv, _write_csv)
TERMINAL_CSV = Format(_pack_printable_csv, _write_csv)
FORMATS = {
    ".csv": Format(_pack_csv, _write_marked_csv),
    ".xlsx": Format(sheets.pack_rows, sheets.write_workbook, SHEET_ROWS - 1),
    ".json": Format(_pack_json, _write_json),
}


def format_of(out: str | os.PathLike[str]) -> Format:
    suffix = Path(out).suffix.lower()
    if suffix not in FORMATS:
        raise InputError("out", f"a table's name must end in one of {', '.join(FORMATS)}, unlike {out}")
    if suffix == ".xlsx":
        spreadsheet_library()
    return FORMATS[suffix]
