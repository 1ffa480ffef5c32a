"""Writes result rows as CSV, XLSX or JSON. Workers pack the rows, which leaves the writer little to do."""

from __future__ import annotations

import codecs
import json
import math
import os
import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.results import to_json
from echelonic.catalogue import sheets
from echelonic.catalogue.items import ResultRow
from echelonic.catalogue.result import printable
from echelonic.catalogue.workbook import SHEET_ROWS, spreadsheet_library

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile(r'[",;\s]|^[0-9.]|^(?i:true|false)$')


class Format(NamedTuple):
    pack: Callable[[Sequence[str], list[ResultRow]], bytes]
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


def _pack_csv(columns: Sequence[str], rows: list[ResultRow]) -> bytes:
    return "".join([",".join(map(_csv_field, row)) + "\n" for row in rows]).encode()


def _pack_printable_csv(columns: Sequence[str], rows: list[ResultRow]) -> bytes:
    return _pack_csv(columns, [tuple(map(printable, row)) for row in rows])


def _write_csv(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    stream.write(",".join(columns).encode() + b"\n")
    stream.writelines(packed)


def _write_marked_csv(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    stream.write(codecs.BOM_UTF8)  # without it Excel assumes a code page
    _write_csv(stream, columns, packed)


def _pack_json(columns: Sequence[str], rows: list[ResultRow]) -> bytes:
    objects = (dict(zip(columns, to_json(row), strict=True)) for row in rows)
    return ",\n".join(f"  {json.dumps(entry, allow_nan=False)}" for entry in objects).encode()


def _write_json(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    stream.write(b"[")
    stream.writelines((b",\n" if place else b"\n") + rows for place, rows in enumerate(packed))
    stream.write(b"\n]\n")


def pack_values(columns: Sequence[str], rows: list[ResultRow]) -> bytes:
    return pickle.dumps(rows)


def unpacked(packed: Iterable[bytes]) -> Iterator[ResultRow]:
    return (row for rows in packed for row in pickle.loads(rows))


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
