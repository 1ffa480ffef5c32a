"""Writes result rows as CSV, XLSX or JSON. Workers pack the rows, which leaves the writer little to do."""

from __future__ import annotations

import codecs
import json
import math
import os
import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from derive.errors import InputError
from echelonic.catalogue.columns import RESULT_KEYS, result_columns, result_keys
from echelonic.catalogue.items import ResultRow, result_rows
from echelonic.catalogue.result import printable
from echelonic.catalogue.workbook import SHEET_ROWS, spreadsheet_library
from numeric.results import to_json

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile(r'[",;\s]|^[0-9.]')
# What XML cannot hold, and an underscore that would be taken for the start of its escape.
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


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


def _write_xlsx(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    openpyxl = spreadsheet_library()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("levels")
    sheet.freeze_panes = "C2"
    for place, name in enumerate(columns, 1):
        width = {"item": 22, "error": 80}.get(name, max(len(name) + 2, 11))
        sheet.column_dimensions[openpyxl.utils.get_column_letter(place)].width = width

    def as_cell(value: Any) -> Any:
        """Text stays text whatever it starts with; so do numbers with more digits than a cell keeps."""
        value = to_json(value)
        if type(value) is not str:
            return value
        text = openpyxl.cell.WriteOnlyCell(sheet, _NOT_XML.sub(lambda bad: f"_x{ord(bad[0]):04X}_", value))
        text.data_type, text.number_format = "s", "@"
        return text

    try:
        sheet.append(list(columns))
        for row in unpacked(packed):
            sheet.append([as_cell(value) for value in row])
    finally:
        sheet.close()
    book.save(stream)


PLAIN_CSV = Format(_pack_csv, _write_csv)
TERMINAL_CSV = Format(_pack_printable_csv, _write_csv)
FORMATS = {
    ".csv": Format(_pack_csv, _write_marked_csv),
    ".xlsx": Format(pack_values, _write_xlsx, SHEET_ROWS - 1),
    ".json": Format(_pack_json, _write_json),
}


def format_of(out: str | os.PathLike[str]) -> Format:
    suffix = Path(out).suffix.lower()
    if suffix not in FORMATS:
        raise InputError("out", f"a table's name must end in one of {', '.join(FORMATS)}, unlike {out}")
    if suffix == ".xlsx":
        spreadsheet_library()
    return FORMATS[suffix]


def write_results(stream: BinaryIO, form: Format, results: Mapping[str, Any]) -> None:
    """Results of whole instances, by name, as the rows that a catalogue of them would give."""
    models = {result.model for result in results.values()}
    if unfit := models - RESULT_KEYS.keys():
        raise InputError("out", f"a {min(unfit)} result does not fit a table of stages; write .json instead")
    keys = result_keys(models)
    columns = result_columns(keys)
    form.write(stream, columns, (form.pack(columns, result_rows(*named, keys)) for named in results.items()))
