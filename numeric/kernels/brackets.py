"""The brackets of printed code, in any of the languages."""

from __future__ import annotations

import re
from collections.abc import Iterator

_TOKEN = re.compile(r""""[^"]*"|'[^']*'|.""")


def depths(code: str) -> Iterator[tuple[int, int]]:
    """Each place outside a string, with the number of brackets that are open before it."""
    depth = 0
    for token in _TOKEN.finditer(code):
        yield token.start(), depth
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))


def unbracketed(code: str) -> str:
    whole = code.startswith("(") and all(depth for place, depth in depths(code) if place)
    return code[1:-1] if whole else code
