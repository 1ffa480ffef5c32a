"""The text of C: comments, functions, and the paragraphs of the runtime that a program needs."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Sequence
from importlib import resources
from string import Template

from _echelonic.derive.graphs import reachable

WIDTH = 110
INDENT = "    "

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
# No function has a blank line inside, so each is one paragraph.
_STATIC_FUNCTION = re.compile(r"^(?:WIDE )?static [^=(]*?(\w+)\(", re.MULTILINE)


def template(name: str, package: str = __package__, folder: str = "runtime", **words: object) -> str:
    text = (resources.files(package) / folder / name).read_text(encoding="utf-8").rstrip()
    return Template(text).substitute(words)


def comment(text: str) -> str:
    """Any text as a comment, which it can neither close nor extend."""
    safe = "".join(char if char.isprintable() or char == "\n" else " " for char in text)
    first, *others = safe.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").split("\n")
    if not others:
        return f"/* {first} */"
    return "\n".join([f"/* {first}", *(f" * {line}".rstrip() for line in others), " */"])


def signature(heading: str) -> str:
    return heading.replace("(", f"(\n{INDENT}", len(heading) >= WIDTH)


def block(head: str, body: Iterable[str]) -> str:
    lines = [textwrap.indent(statement, INDENT) for statement in body if statement]
    if len(lines) == 1 and "\n" not in lines[0]:
        return f"{head}\n{lines[0]}"
    return "\n".join([f"{head} {{", *lines, "}"])


def function(heading: str, body: Iterable[str]) -> str:
    text = indented(body)
    # Compilers warn at an argument that is never read.
    unread = [name for name in re.findall(r"(\w+)[,)]", heading) if not re.search(rf"\b{name}\b", text)]
    return "\n".join([signature(heading), "{", *(f"{INDENT}(void){name};" for name in unread), text, "}"])


def indented(body: Iterable[str]) -> str:
    return "\n".join(_laid_out(line) for statement in body for line in statement.split("\n") if line)


def _laid_out(line: str) -> str:
    """Lines break only after a comma, or before a sign."""
    indent = INDENT + line[: -len(line.lstrip())]
    glued = line.lstrip().replace(" ", "\0").replace(",\0", ", ").replace("]\0-\0", "] -\0")
    for sign in "+?:":
        glued = glued.replace(f")\0{sign}\0", f") {sign}\0")
    return textwrap.fill(
        glued,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\0", " ")


def without_unused(parts: Sequence[str]) -> str:
    """The parts joined, less the static functions that nothing calls, at which compilers would warn."""
    paragraphs = "\n\n".join(filter(None, parts)).split("\n\n")
    code = [_COMMENT.sub("", paragraph) for paragraph in paragraphs]
    names = [found[1] if (found := _STATIC_FUNCTION.search(text)) else "" for text in code]
    calls: dict[str, frozenset[str]] = {}
    for name, text in zip(names, code, strict=True):
        calls[name] = calls.get(name, frozenset()).union(re.findall(r"(\w+)\(", text))
    used = reachable(calls, [""])
    kept = "\n\n".join(paragraph for name, paragraph in zip(names, paragraphs, strict=True) if name in used)
    # Prototypes stand on neighbouring lines.
    return re.sub(r"^(static .*\);)\n(?=\nstatic .*\);$)", r"\1", kept, flags=re.MULTILINE) + "\n"
