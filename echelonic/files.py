"""Reads instance files, as editors and other programs save them."""

from __future__ import annotations

import io
import itertools
import json
import os
import re
import sys
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from pathlib import Path
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.fields import shown
from echelonic.decoding import decoded, detect, notes

# A file of so few instances or items is solved sooner than a second process starts.
HANDFUL = 8
MOST_MEGABYTES = 100
MOST_NUMBER_LENGTH = 2000
_FLOAT_DIGITS = 15
_DEEPEST = 20
_TOO_DEEP = f"is nested more than {_DEEPEST} levels deep"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_NOT_SPACE = re.compile(r"[^ \t\n\r]")
# A list such as [0,25, 1,5], whose commas have a space after some and not after others.
_DECIMAL_COMMAS = re.compile(r"\[(?=[\d,\s]*\d,\d)\s*\d+(,\d+)?(,\s+\d+(,\d+)?)+\s*\]")
# Slips that a parser's message does not name, by the text around the place where it stops, which \0 marks.
_SLIPS = (
    (r"\d\0,\d|\d,\0\d|\d,\d+ *\0[,}]", "write a number with a decimal point and no thousands mark"),
    (r",\s*\0[\]}]|\0,\s*[\]}]", "remove the comma before the bracket"),
    (r"\0(//|/\*|#)", "JSON has no comments, and those of TOML start with #"),
    (r"[=:\[,]\s*\0\.\d", "write a 0 before the point"),
    (r"[=:]\s*\0[A-Za-z']", "put a word in double quotation marks"),
)


def load(path: str | os.PathLike[str]) -> Any:
    """The mapping, or list of mappings, in a TOML or JSON file. `-` is JSON on standard input.

    Keys come back in lower case with underscores. A number too long for a float is an exact Decimal.
    """
    loaded = load_lazily(path)
    return list(loaded) if isinstance(loaded, JsonList) else loaded


def load_one(path: str | os.PathLike[str]) -> Any:
    """As `load`, where just one instance is wanted."""
    loaded = load_lazily(path)
    if not isinstance(loaded, JsonList):
        return loaded
    if len(loaded) != 1:
        raise InputError(_name_of(path), f"holds a list of {len(loaded):,} instances, and one is wanted")
    return next(iter(loaded))


def load_lazily(path: str | os.PathLike[str]) -> dict[str, Any] | JsonList:
    """As `load`, but a list stays text until it is gone through, which takes a tenth of the memory."""
    name = _name_of(checked_path("path", path))
    if is_catalogue(path):
        raise InputError(name, "is a catalogue, which only `solve` reads; give a TOML or JSON instance")
    with io.BytesIO(_contents(path, name)) as stream:
        encoding = detect(stream, name)
        with decoded(stream, encoding.name, name) as lines:
            text = lines.read().lstrip("\ufeff")
    try:
        loaded = _parsed(text, "json" if path == "-" else _format_of(path))
    except InputError as error:
        raise error.within(name) from None
    if encoding.sample and (isinstance(loaded, JsonList) or not repr(loaded).isascii()):
        notes.warning(f"note: {name} is not UTF-8, and is read as {encoding.name}, as in {encoding.sample!r}")
    if suspect := _DECIMAL_COMMAS.search(text):
        notes.warning(f"note: in {name}, every comma of {suspect[0][:40]!r} separates two numbers")
    return loaded


class JsonList:
    """The entries of a JSON list, parsed one at a time. Building it checks them all."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._count = sum(1 for _ in self)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Any]:
        text = self._text
        place = _past_space(text, text.index("[") + 1)
        more = not text.startswith("]", place)
        while more:
            entry, end = _JSON.raw_decode(text, place)
            yield _tidied(entry, 1)
            place = _past_space(text, end)
            if more := text.startswith(",", place):
                place = _past_space(text, place + 1)
        if not text.startswith("]", place):
            raise json.JSONDecodeError("Expecting ',' delimiter", text, place)
        if (place := _past_space(text, place + 1)) < len(text):
            raise json.JSONDecodeError("Extra data", text, place)


def _past_space(text: str, place: int) -> int:
    found = _NOT_SPACE.search(text, place)
    return found.start() if found else len(text)


def checked_path(key: str, path: Any) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(key, f"must be the path of a file, not {shown(path)}")
    return os.fspath(path)


def is_catalogue(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in _TABLE_SUFFIXES and not _format_of(path)


@lru_cache(1024)
def key_name(text: str) -> str:
    """A key or a column's name in the one spelling that instances use: `Lead Time` is `lead_time`."""
    return "_".join(unicodedata.normalize("NFKC", text).lower().replace("-", " ").split())


def model_named(text: Any) -> str:
    return key_name(str(text)).replace("_", "-")


def exact_number(text: str) -> float | Decimal:
    """A float if its shortest spelling is the same number, which is how the solvers read floats."""
    if len(text) <= _FLOAT_DIGITS and "e" not in text and "E" not in text:
        return float(text)
    try:
        if len(text) <= MOST_NUMBER_LENGTH and abs((value := Decimal(text)).adjusted()) <= MOST_NUMBER_LENGTH:
            return float(value) if Decimal(repr(float(value))) == value else value
    except InvalidOperation:
        pass
    raise InputError("", f"the number {text[:20]}... is past the limit of {MOST_NUMBER_LENGTH:,} digits")


def refuse_overwriting(source: str | os.PathLike[str], out: str | os.PathLike[str] | None) -> None:
    try:
        same = out and os.path.samestat(
            os.stat(sys.stdin.fileno() if source == "-" else source), os.stat(out)
        )
    except (OSError, AttributeError):  # one of them is no file, so nothing can be lost
        return
    if same:
        raise InputError("out", f"{out} is the input, which would be lost; choose another name")


def unreadable(name: str, error: OSError) -> InputError:
    cause = "it is a folder" if os.path.isdir(name) else error.strerror or error
    return InputError(name, f"cannot be read: {cause}")


def _name_of(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == "-" else str(path) or "''"


def _format_of(path: str | os.PathLike[str]) -> str | None:
    """Notepad adds .txt to any name."""
    suffix = Path(os.fspath(path).lower().removesuffix(".txt")).suffix
    return suffix[1:] if suffix in (".toml", ".json") else None


def _contents(path: str | os.PathLike[str], name: str) -> bytes:
    most = MOST_MEGABYTES * 10**6
    try:
        if path == "-":
            data = sys.stdin.buffer.read(most + 1) if sys.stdin else b""
        else:
            with open(path, "rb") as stream:
                data = stream.read(most + 1)
    except OSError as error:
        raise unreadable(name, error) from None
    if len(data) > most:
        raise InputError(name, f"is past the limit of {MOST_MEGABYTES} MB; a catalogue can be of any size")
    return data


def _parsed(text: str, form: str | None) -> Any:
    if not text or text.isspace():
        raise InputError("", "is empty")
    if form is None:
        form = "json" if re.match(r"\s*(\{|\[\s*[{\]])", text) else "toml"
    try:
        loaded = _from_json(text) if form == "json" else _from_toml(text)
    except RecursionError:
        raise InputError("", _TOO_DEEP) from None
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError("", f"is not valid {form.upper()}: {error}{_line_at_fault(text, error)}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("", "holds a whole number with thousands of digits") from None
    if not isinstance(loaded, dict | JsonList):
        raise InputError("", "must hold a table of keys, or a list of them")
    return _tidied(loaded, 0)


def _from_json(text: str) -> Any:
    return JsonList(text) if text.startswith("[", _past_space(text, 0)) else _JSON.decode(text)


def _from_toml(text: str) -> Any:
    # The parser's time and memory grow with the square of a dotted key's length.
    if re.search(rf"^[\[ \t]*([\w\"' -]+\.){{{_DEEPEST}}}", text, re.MULTILINE):
        raise InputError("", _TOO_DEEP)
    return tomllib.loads(text, parse_float=exact_number)


def _line_at_fault(text: str, error: ValueError) -> str:
    """The text at the parser's position, with the likely slip, or a character that only looks like ASCII."""
    position = re.search(r"line (\d+),? column (\d+)", str(error))
    if position is None:
        return ""
    above = itertools.islice(re.finditer("(?m)^", text), int(position[1]) - 1, None)
    place = next(above).start() + int(position[2]) - 1
    before, after = text[max(place - 40, 0) : place], text[place : place + 20]
    line = before.rpartition("\n")[2] + after.partition("\n")[0]
    if not after[:1].isascii():
        return f", in {line.strip()!r}, which has a {unicodedata.name(after[0], 'stray character').lower()}"
    advice = (f"; {cure}" for slip, cure in _SLIPS if re.search(slip, f"{before}\0{after}"))
    return f", in {line.strip()!r}{next(advice, '')}"


def _table(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for written, value in pairs:
        key = key_name(written)
        if not key.isprintable():
            raise InputError("", f"the key {written[:40]!r} holds an invisible character")
        if key in table:
            raise InputError(key, "this key is given twice")
        table[key] = value
    return table


_JSON = json.JSONDecoder(parse_float=exact_number, object_pairs_hook=_table)


def _tidied(value: Any, depth: int) -> Any:
    if depth > _DEEPEST:
        raise InputError("", _TOO_DEEP)
    if type(value) is dict:
        return _table((key, _tidied(entry, depth + 1)) for key, entry in value.items())
    if type(value) is list:
        return [_tidied(entry, depth + 1) for entry in value]
    if type(value) is str and not value.isascii() and re.search("[\ud800-\udfff]", value):
        raise InputError("", f"the text {value[:40]!r} holds half of a Unicode surrogate pair")
    return value
