"""Reads a module's source as separate definitions, and finds what each of them mentions."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
OWN_PACKAGES = ("_echelonic",)


class Origin(NamedTuple):
    """Where a name is defined. A module itself has the name ""."""

    module: str
    name: str

    @classmethod
    def of(cls, thing: Any) -> Origin:
        return cls(thing.__module__, thing.__name__)

    @property
    def package(self) -> str:
        return self.module.partition(".")[0]


class Mention(NamedTuple):
    """A read of a top-level name, the `name.attribute` around it if any, and the local names in sight."""

    node: ast.Name
    dotted: ast.Attribute | None
    local_names: frozenset[str]


@dataclass(eq=False)
class Piece:
    """A top-level statement, or a member of a class that stays only if some code asks for it by name.

    `words` are the attributes and strings that it holds.
    """

    node: Any
    name: str
    members: list[Piece] = field(default_factory=list)
    mentions: list[Mention] = field(default_factory=list)
    imports: list[ast.Import | ast.ImportFrom] = field(default_factory=list)
    annotations: list[ast.expr] = field(default_factory=list)
    words: set[str] = field(default_factory=set)

    def scan(self, node: Any, inner: frozenset[str] = frozenset(), parent: ast.AST | None = None) -> None:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            if node.id not in inner:
                self.mentions.append(Mention(node, parent if type(parent) is ast.Attribute else None, inner))
        elif isinstance(node, ast.Attribute):
            self.words.add(node.attr)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            self.words.add(node.value)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            self.imports.append(node)
        if annotation := getattr(node, "annotation", None) or getattr(node, "returns", None):
            self.annotations.append(annotation)
        within = inner | _bound_in(node) if isinstance(node, _FUNCTIONS + _COMPREHENSIONS) else inner
        for child in ast.iter_child_nodes(node):
            # A signature is evaluated outside its function.
            outside = isinstance(node, _FUNCTIONS) and child not in _body(node)
            self.scan(child, inner if outside else within, node)


class Source:
    """One module: its `pieces` in order, and the origin of every name that it imports."""

    def __init__(self, module: str, text: str) -> None:
        self.module = module
        self.lines = text.split("\n")
        tree = ast.parse(text)
        self.docstring = ast.get_docstring(tree) or ""
        self.imports: dict[str, Origin] = {}
        self.imported_late: set[str] = set()
        self.pieces: list[Piece] = []
        self.definitions: dict[str, list[Piece]] = {}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                self.imports.update(imported(node))
                if node not in tree.body:
                    self.imported_late.update(dict(imported(node)))
        for statement in tree.body:
            if names := _defined_by(statement):
                self.pieces.append(_piece(statement, names[0]))
                for name in names:
                    self.definitions.setdefault(name, []).append(self.pieces[-1])

    def span(self, node: Any) -> range:
        """The indices of a statement's lines, with its decorators and the comments above it."""
        first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ()))) - 1
        while first and self.lines[first - 1].lstrip().startswith("#"):
            first -= 1
        return range(first, node.end_lineno)


@cache
def installed(module: str) -> Source:
    return Source(module, inspect.getsource(import_module(module)))


def imported(node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, Origin]]:
    for alias in node.names:
        if isinstance(node, ast.Import):
            origin = Origin(alias.name, "")
        else:
            origin = Origin(node.module or "", alias.name)
            if origin.package in OWN_PACKAGES and _is_submodule(origin):
                origin = Origin(".".join(origin), "")
        yield alias.asname or alias.name, origin


def _is_submodule(origin: Origin) -> bool:
    return hasattr(import_module(origin.module), "__path__") and find_spec(".".join(origin)) is not None


def _piece(statement: ast.stmt, name: str) -> Piece:
    piece = Piece(statement, name)
    if not isinstance(statement, ast.ClassDef):
        piece.scan(statement)
        return piece
    for part in (*statement.decorator_list, *statement.bases, *statement.keywords):
        piece.scan(part)
    earlier: set[str] = set()
    for member in statement.body:
        names, owner = _defined_by(member), piece
        if len(names) == 1 and not _is_field(member):
            owner = Piece(member, names[0])
            piece.members.append(owner)
        # A method's body does not see the names of its class.
        owner.scan(member, frozenset(() if isinstance(member, ast.FunctionDef) else earlier))
        if not isinstance(member, ast.FunctionDef):
            owner.words |= earlier & {node.id for node in ast.walk(member) if isinstance(node, ast.Name)}
        if getattr(member, "value", True) is not None:
            earlier.update(names)
    return piece


def _is_field(member: ast.stmt) -> bool:
    return isinstance(member, ast.AnnAssign) and not ast.unparse(member.annotation).startswith("ClassVar")


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        return [node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]
    return []


def _body(function: Any) -> list[ast.AST]:
    return function.body if isinstance(function.body, list) else [function.body]


def _bound_in(scope: Any) -> frozenset[str]:
    """The local names of a function or a comprehension. A late import of our own code binds none."""
    names: set[str] = set()
    pending = list(ast.iter_child_nodes(scope))
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.arg):
            names.add(node.arg)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.add(node.name)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names.update(name for name, origin in imported(node) if origin.package not in OWN_PACKAGES)
        if not isinstance(node, (*_FUNCTIONS, *_COMPREHENSIONS, ast.ClassDef)):
            pending += ast.iter_child_nodes(node)
    return frozenset(names)
