"""Writes result rows as an XLSX workbook.

openpyxl makes the workbook with its header. The rows are spelt by the workers and spliced in, because writing
them cell by cell would take longer than solving the items.
"""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO

from _echelonic.numeric.schema.results import to_json
from echelonic.catalogue.rows import ItemRows, each_row
from echelonic.catalogue.workbook import spreadsheet_library

_END_OF_ROWS = b"</sheetData>"
_LONGEST_TEXT = 32_767
# What XML cannot hold, and an underscore that would be taken for the start of its escape.
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDTHS = {"item": 22, "error": 80}


def pack_rows(columns: Sequence[str], items: list[ItemRows]) -> bytes:
    return "".join([f"<row>{''.join(map(_cell, row))}</row>" for row in each_row(items)]).encode()


def _cell(value: Any) -> str:
    """Text stays text whatever it starts with; so do numbers with more digits than a cell keeps."""
    if value is None:
        return "<c/>"
    if type(value) is not int and type(value) is not str:
        value = to_json(value)
    if type(value) is bool:
        return f'<c t="b"><v>{value:d}</v></c>'
    if type(value) is not str:
        return f"<c><v>{value}</v></c>"
    text = _NOT_XML.sub(lambda bad: f"_x{ord(bad[0]):04X}_", html.escape(value[:_LONGEST_TEXT], quote=False))
    return f'<c t="inlineStr" s="1"><is><t xml:space="preserve">{text}</t></is></c>'


def write_workbook(stream: BinaryIO, columns: Sequence[str], packed: Iterable[bytes]) -> None:
    with (
        zipfile.ZipFile(_headed_workbook(columns)) as parts,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in parts.namelist():
            start, end_of_rows, rest = parts.read(name).partition(_END_OF_ROWS)
            with book.open(name, "w") as part:
                part.write(start)
                if end_of_rows:
                    part.writelines(packed)
                    part.write(end_of_rows + rest)


def _headed_workbook(columns: Sequence[str]) -> BinaryIO:
    """A write-only sheet states no range of cells, and its first style, number 1, is that of text."""
    openpyxl = spreadsheet_library()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("levels")
    sheet.freeze_panes = "C2"
    header = [openpyxl.cell.WriteOnlyCell(sheet, name) for name in columns]
    for place, cell in enumerate(header, 1):
        cell.number_format = "@"
        width = _WIDTHS.get(cell.value, max(len(cell.value) + 2, 11))
        sheet.column_dimensions[openpyxl.utils.get_column_letter(place)].width = width
    sheet.append(header)
    book.save(saved := io.BytesIO())
    return saved
