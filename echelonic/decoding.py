"""Opens a text file in whatever encoding it was saved in."""

from __future__ import annotations

import codecs
import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple, TextIO

from _echelonic.derive.errors import InputError

# What was assumed or ignored in a user's file. Unless logging is set up otherwise, it goes to standard error.
notes = logging.getLogger("echelonic")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# No text has many of these among its first bytes. Padding and terminal colours are left for the parsers.
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_MOST_CONTROLS = 3
_BLOCK = 1 << 20
_MOST_WORDS = 2000


class Encoding(NamedTuple):
    name: str
    # Some of the text as it then reads, if the encoding is only a guess.
    sample: str = ""


def detect(stream: BinaryIO, place: str) -> Encoding:
    """The encoding that a file's first bytes mark, else UTF-8 if all of it is valid, else a code page."""
    head = stream.read(400)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return Encoding(name)
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes) and 4 * head.count(0) < 3 * len(head):
            return Encoding(name)
    stream.seek(0)
    line = _first_line_not_utf8(stream)
    if line is None:
        return Encoding("utf-8-sig")
    if len(_CONTROL.findall(head)) > _MOST_CONTROLS:
        raise InputError(place, "is not a text file")
    stream.seek(0)
    words = _foreign_words(stream)
    valid = sum("\ufffd" not in word.decode("utf-8", "replace") for word in words)
    if head.startswith(codecs.BOM_UTF8) or 2 * valid >= len(words):
        raise InputError(place, f"line {line} has a byte that is not UTF-8, as the rest is; retype that line")
    from echelonic.code_pages import code_page

    page = code_page(words)
    if page is None:
        raise InputError(place, f"line {line} is not text in UTF-8 or a Windows code page; save it as UTF-8")
    return Encoding(page, words[0].decode(page, "replace")[:30])


def _first_line_not_utf8(stream: BinaryIO) -> int | None:
    decoder, line = codecs.getincrementaldecoder("utf-8")(), 1
    try:
        while block := stream.read(_BLOCK):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    return None


def _foreign_words(stream: BinaryIO) -> list[bytes]:
    words: dict[bytes, None] = {}
    while len(words) < _MOST_WORDS and (block := stream.read(_BLOCK) + stream.readline(_BLOCK)):
        if not block.isascii():
            # No code page uses a byte below "0" within a character.
            words.update((word, None) for word in re.split(rb"[\x00-/;]+", block) if not word.isascii())
    return list(words)[:_MOST_WORDS]


@contextmanager
def decoded(stream: BinaryIO, encoding: str, place: str) -> Iterator[TextIO]:
    """`stream` as text from its start, with every kind of line end read as a newline."""
    stream.seek(0)
    try:
        text = io.TextIOWrapper(stream, encoding)
    except (LookupError, ValueError):
        raise InputError("encoding", f"{encoding!r} is not known; try utf-8, cp1252 or cp932") from None
    try:
        yield text
    except UnicodeError:
        cause = f"is not all {encoding.removesuffix('-sig')} text; save it as UTF-8"
        raise InputError(place, cause) from None
