"""Joins the definitions that a function needs, from any number of modules, into the text of one.

Definitions keep their own text and comments. What nothing mentions is left out, down to single methods.
"""

from __future__ import annotations

import ast
import builtins
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.numeric.export.sources import OWN_PACKAGES, Origin, Piece, Source, imported, installed
from _echelonic.numeric.export.wrapping import WIDTH

_LIBRARIES = ("numpy", "scipy")
_PLAIN_DECORATORS = {"staticmethod", "classmethod", "property", "cached_property"}


class _Use(NamedTuple):
    node: Any
    origin: Origin
    local_names: frozenset[str]


class Linker:
    """`written` are modules that exist only as text. `stand_ins` replace definitions, and `omitted` names
    members, as `Class.member`, to leave out whoever asks for them.
    """

    def __init__(
        self, written: Mapping[str, str], stand_ins: Mapping[Origin, Origin], omitted: Collection[str]
    ) -> None:
        self._written = {module: Source(module, text) for module, text in written.items()}
        self._stand_ins = stand_ins
        self._omitted = omitted
        self._kept: dict[Piece, list[_Use]] = {}
        self._spellings: dict[Origin, str] = {}
        self._needs: dict[str, dict[str, None]] = defaultdict(dict)
        self._spare: list[tuple[Source, Piece]] = []
        self._names: dict[Origin, str] = {}

    def link(self, root: Origin) -> str:
        """The imports, then the module of `root`, then each other module after those that it needs."""
        self._require(root, root.name)
        while asked := [pair for pair in self._spare if self._is_asked_for(*pair)]:
            self._spare = [pair for pair in self._spare if pair not in asked]
            for source, member in asked:
                self._keep(source, member)
        self._choose_names()
        defined = {origin for origin in self._names if not self._is_carried(origin)}
        carried = dict.fromkeys(origin.module for origin in self._names if origin not in defined)
        seen = {root.module}
        modules = [root.module]
        for module in sorted(carried, key=self._written.__contains__):
            modules += self._in_order(module, seen)
        sections = [self._section(self._source(module), defined) for module in modules]
        return "\n\n\n".join([self._import_lines(), *sections]) + "\n"

    def _source(self, module: str) -> Source:
        return self._written.get(module) or installed(module)

    def _is_carried(self, origin: Origin) -> bool:
        return origin.module in self._written or origin.package in OWN_PACKAGES

    def _resolved(self, origin: Origin) -> Origin:
        """Follow imports and stand-ins to a definition."""
        origin = self._stand_ins.get(origin, origin)
        if origin.name and self._is_carried(origin):
            source = self._source(origin.module)
            if origin.name not in source.definitions and origin.name in source.imports:
                return self._resolved(source.imports[origin.name])
        return origin

    def _require(self, origin: Origin, spelling: str) -> None:
        if origin in self._spellings:
            return
        self._spellings[origin] = origin.name or spelling
        if self._is_carried(origin):
            source = self._source(origin.module)
            if origin.name not in source.definitions:
                raise InputError(".".join(origin), "cannot be exported: it is not a top-level definition")
            for piece in source.definitions[origin.name]:
                self._keep(source, piece)

    def _keep(self, source: Source, piece: Piece) -> None:
        if piece in self._kept:
            return
        uses = self._kept[piece] = list(self._uses(source, piece))
        late = [origin for node in piece.imports for _, origin in imported(node)]
        for origin in (*late, *(use.origin for use in uses)):
            if not (self._is_carried(origin) or origin.package in (*sys.stdlib_module_names, *_LIBRARIES)):
                cause = f"cannot be exported: it needs {'.'.join(filter(None, origin))}"
                raise InputError(f"{source.module}.{piece.name}", cause)
        self._spare += [(source, m) for m in piece.members if f"{piece.name}.{m.name}" not in self._omitted]
        for node, origin, _ in uses:
            if self._is_carried(origin) and ast.unparse(node) not in source.imported_late:
                self._needs[source.module][origin.module] = None
            self._require(origin, ast.unparse(node))

    def _uses(self, source: Source, piece: Piece) -> Iterator[_Use]:
        for node, dotted, local_names in piece.mentions:
            if node.id in source.definitions or node.id in source.imports:
                origin = self._resolved(Origin(source.module, node.id))
                member = Origin(origin.module, dotted.attr) if dotted and not origin.name else None
                if member and (self._is_carried(member) or member in self._stand_ins):
                    yield _Use(dotted, self._resolved(member), local_names)
                else:
                    yield _Use(node, origin, local_names)

    def _is_asked_for(self, source: Source, member: Piece) -> bool:
        # Drivers build formulas' names as they run, so no reading of their source tells which they need.
        if source.module in self._written:
            return True
        decorators = {ast.unparse(node) for node in getattr(member.node, "decorator_list", ())}
        if member.name.startswith("__") or decorators - _PLAIN_DECORATORS:
            return True
        return any(member.name in piece.words for piece in self._kept)

    def _choose_names(self) -> None:
        """Each definition keeps its name, unless another has it or a local variable would hide it."""
        hidden: dict[Origin, set[str]] = defaultdict(set)
        for uses in self._kept.values():
            for use in uses:
                hidden[use.origin] |= use.local_names
        taken = set(dir(builtins))
        for origin, wanted in self._spellings.items():
            longer = f"{origin.module.rpartition('.')[2]}_{wanted.lstrip('_')}"
            choices = ([wanted, longer][n] if n < 2 else f"{longer}_{n}" for n in count())
            self._names[origin] = next(name for name in choices if name not in taken | hidden[origin])
            taken.add(self._names[origin])

    def _in_order(self, module: str, seen: set[str]) -> Iterator[str]:
        if module not in seen:
            seen.add(module)
            for needed in self._needs[module]:
                yield from self._in_order(needed, seen)
            yield module

    def _import_lines(self) -> str:
        groups: dict[tuple[bool, bool, str], list[str]] = defaultdict(list)
        for origin, name in sorted(self._names.items()):
            if not self._is_carried(origin):
                spelt = origin.name or origin.module
                place = origin.package in _LIBRARIES, bool(origin.name), origin.module
                groups[place].append(spelt if spelt == name else f"{spelt} as {name}")
        blocks = ["", ""]
        for (is_library, by_name, module), names in sorted(groups.items()):
            blocks[is_library] += f"{f'from {module} ' if by_name else ''}import {', '.join(names)}\n"
        return "\n".join(blocks).strip()

    def _section(self, source: Source, defined: set[Origin]) -> str:
        rule = "# " + "-" * (WIDTH - 2)
        paragraphs = (
            textwrap.fill(part, WIDTH, initial_indent="# ", subsequent_indent="# ")
            for part in source.docstring.split("\n\n")
        )
        text, previous = "\n".join([rule, "\n#\n".join(paragraphs), rule]), None
        for piece in filter(self._kept.__contains__, source.pieces):
            is_block = isinstance(piece.node, ast.FunctionDef | ast.ClassDef)
            text += "\n" if previous is False and not is_block else "\n\n\n"
            text += self._text(source, piece, defined)
            defined.update(Origin(source.module, n) for n, at in source.definitions.items() if piece in at)
            previous = is_block
        return text

    def _text(self, source: Source, piece: Piece, defined: set[Origin]) -> str:
        parts = [part for part in (piece, *piece.members) if part in self._kept]
        lines: dict[int, str] = {number: source.lines[number] for number in source.span(piece.node)}
        edits = [edit for part in parts for edit in self._edits(part, defined)]
        for number, start, stop, new in sorted(edits, reverse=True):
            line = lines[number].encode()
            lines[number] = (line[:start] + new.encode() + line[stop:]).decode()
        name = self._names.get(Origin(source.module, piece.name), piece.name)
        first = piece.node.lineno - 1
        lines[first] = re.sub(rf"\b{piece.name}\b", name, lines[first], count=1)
        dropped = [member.node for member in piece.members if member not in self._kept]
        if dropped and len(dropped) == len(piece.node.body):
            lines[len(source.lines)] = "    pass"
        dropped += [
            node for part in parts for node in part.imports if self._is_carried(next(imported(node))[1])
        ]
        for number in {number for node in dropped for number in source.span(node)}:
            del lines[number]
        text = re.sub(r"\n{3,}", "\n\n", "\n".join(lines.values()))
        return re.sub(r":\n\n", ":\n", text).rstrip()

    def _edits(self, piece: Piece, defined: set[Origin]) -> Iterator[tuple[int, int, int, str]]:
        """Each as a line's index, a range of its bytes and their replacement."""
        uses: Sequence[_Use] = self._kept[piece]
        for node, origin, _ in uses:
            if self._names[origin] != ast.unparse(node):
                yield node.lineno - 1, node.col_offset, node.end_col_offset, self._names[origin]
        early = {use.node for use in uses if use.origin not in defined}
        for annotation in piece.annotations:
            for node in _needing_quotes(annotation, early):
                quotes = '"' if node.lineno == node.end_lineno and "'" not in ast.unparse(node) else "'''"
                yield node.lineno - 1, node.col_offset, node.col_offset, quotes
                yield node.end_lineno - 1, node.end_col_offset, node.end_col_offset, quotes


def _needing_quotes(annotation: ast.expr, early: set[ast.AST]) -> Iterator[Any]:
    """The parts of an annotation that cannot be evaluated where they stand.

    Postponing all annotations would be simpler, but dataclasses then fail in a file that is loaded by path.
    """
    if isinstance(annotation, ast.Subscript):
        generic = getattr(builtins, ast.unparse(annotation.value), list)
        if hasattr(generic, "__class_getitem__") or generic is type:
            if annotation.value in early:
                yield annotation
            else:
                yield from _needing_quotes(annotation.slice, early)
        else:
            yield annotation
    elif isinstance(annotation, ast.Tuple | ast.List):
        for entry in annotation.elts:
            yield from _needing_quotes(entry, early)
    elif early.intersection(ast.walk(annotation)):
        yield annotation
