"""Breaks a long line of any of the languages at its brackets and signs, much as ruff does in Python."""

from __future__ import annotations

import re

from _echelonic.numeric.export.lean.languages import PYTHON, Language
from _echelonic.numeric.kernels.brackets import depths

# The signs at which to break, the loosest first.
_SIGNS = (
    (" for ",),
    (" if ", " else ", " ? ", " : "),
    (" or ", " || "),
    (" and ", " && "),
    (" == ", " != ", " ~= ", " <= ", " >= ", " < ", " > "),
    (" + ", " - "),
    (" * ", " / "),
)
_STATEMENT = re.compile(
    r"((?:return|if|elif|elseif|raise) |[^=<(]*(?:\([^=]*\))? (?:=|<-) |)(.*?)([:;]| \{|)"
)


def wrapped(line: str, language: Language) -> str:
    code = line.lstrip()
    indent = line.removesuffix(code)
    if len(line) <= language.width or code.startswith(language("comment", "")):
        return line
    parts = _STATEMENT.fullmatch(code)
    assert parts is not None
    start, body, end = parts.groups()
    return f"{language.continuation}\n".join(_lines(language, indent, start, body, end, bracketed=False))


def _split(code: str, signs: tuple[str, ...]) -> list[str]:
    """The parts between the outermost signs. Each but the first starts with its sign."""
    places = [place for place, depth in depths(code) if not depth and code.startswith(signs, place)]
    return [code[first:last] for first, last in zip([0, *places], [*places, len(code)], strict=True)]


def _lines(language: Language, indent: str, start: str, code: str, end: str, bracketed: bool) -> list[str]:
    if len(flat := f"{indent}{start}{code}{end}") + len(language.continuation) <= language.width:
        return [flat]
    inner = indent + language.indent
    operands = next((parts for signs in _SIGNS if len(parts := _split(code, signs)) > 1), None)
    if operands and not bracketed and len(operands) == 2 and operands[1].endswith(")"):
        hugged = _opened(language, indent, start, code, end)
        if len(hugged[0] + language.continuation) <= language.width:
            return hugged
    if operands and not bracketed:
        return [f"{indent}{start}(", *_lines(language, inner, "", code, "", True), f"{indent}){end}"]
    if operands:
        signs = ["", *(part.split()[0] for part in operands[1:]), ""]
        lines = []
        for part, before, after in zip(operands, signs, signs[1:], strict=False):
            operand = part.removeprefix(f" {before} ")
            # Elsewhere a line that ends in a sign is sure to go on.
            lead, tail = (f"{before} ", "") if language is PYTHON else ("", f" {after}")
            lines += _lines(
                language, indent, lead.lstrip() if before else start, operand, tail if after else end, True
            )
        return lines
    return _opened(language, indent, start, code, end) if code.endswith((")", "]", "}")) else [flat]


def _opened(language: Language, indent: str, start: str, code: str, end: str) -> list[str]:
    """With what its last brackets hold on lines of their own."""
    inner = indent + language.indent
    opening = max(place for place, depth in depths(code) if not depth) + 1
    head, body, tail = f"{indent}{start}{code[:opening]}", code[opening:-1], f"{indent}{code[-1]}{end}"
    entries = [entry.removeprefix(", ") for entry in _split(body, (", ",))]
    if len(entries) == 1 or (len(inner + body) <= language.width and not head.endswith(("{", "["))):
        return [head, *_lines(language, inner, "", body, "", True), tail]
    lines: list[str] = []
    for place, entry in enumerate(entries, 1):
        comma = "," * (language is PYTHON or place < len(entries))
        label, value = re.findall(r'("\w+": |"\w+" => |[\w`]+ = |lambda: |)(.*)', entry)[0]
        if (
            language is not PYTHON
            and lines
            and len(joined := f"{lines[-1]} {entry}{comma}") < language.width - 4
        ):
            lines[-1] = joined
        else:
            lines += _lines(language, inner, label, value, comma, True)
    return [head, *lines, tail]
