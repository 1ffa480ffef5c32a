"""Joins whole modules into one file, each after those that it imports.

Their top-level names must differ, and they must import each other's names one by one, unrenamed.
Only `MODEL` may be bound again: a model comes after any that it reduces to.
"""

from __future__ import annotations

import ast
import inspect
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Mapping

from _echelonic.derive.models import imported
from _echelonic.numeric.export.description import WIDTH

_LIBRARIES = ("numpy", "scipy")


class Bundle:
    """`stand_ins` gives the module that takes another's place, or None if the file itself does."""

    def __init__(self, stand_ins: Mapping[str, str | None]) -> None:
        self._stand_ins = stand_ins
        self._seen: set[str] = set()
        self._owners: dict[str, str] = {}
        self._imports: dict[str, set[str]] = defaultdict(set)
        self.sections: list[str] = []

    def carried(self, source: str, module: str) -> str:
        """`source` without its docstring and imports. The modules that it needs join `sections`."""
        tree, lines = ast.parse(source), dict(enumerate(source.split("\n"), 1))
        dropped: list[ast.stmt] = tree.body[:1] if ast.get_docstring(tree) else []
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom) and self._is_served(node, node in tree.body):
                dropped.append(node)
        for statement in tree.body:
            for name in _defined_by(statement):
                self._claim(name, module)
        for number in (n for node in dropped for n in range(node.lineno, (node.end_lineno or 0) + 1)):
            del lines[number]
        return re.sub(r":\n\n+(?= {4}[^ ])", ":\n", "\n".join(lines.values())).strip()

    def import_lines(self) -> str:
        plain = [(name, f"import {name}") for name in sorted(self._imports[""])]
        named = [
            (module, f"from {module} import {', '.join(sorted(names))}")
            for module, names in sorted(self._imports.items())
            if module
        ]
        blocks = ["", ""]
        for module, line in plain + named:
            blocks[module.startswith(_LIBRARIES)] += f"{line}\n"
        return "\n".join(blocks).strip()

    def _is_served(self, node: ast.Import | ast.ImportFrom, at_top: bool) -> bool:
        """Take in an import. A library's late one stays where it is."""
        module = (node.module or "") if isinstance(node, ast.ImportFrom) else ""
        if module.startswith("_echelonic") or module in self._stand_ins:
            if any(
                alias.asname
                or (inspect.ismodule(getattr(imported(module), alias.name)) and module not in self._stand_ins)
                for alias in node.names
            ):
                raise ValueError(f"cannot bundle: {ast.unparse(node)}")
            self._add(self._stand_ins.get(module, module))
            return True
        if module == "__future__":
            return True
        for alias in node.names:
            if (module or alias.name).partition(".")[0] not in (*sys.stdlib_module_names, *_LIBRARIES):
                raise ValueError(f"an exported file cannot have: {ast.unparse(node)}")
            if at_top:
                self._claim(alias.asname or alias.name, f"{module}:{alias.name}")
                self._imports[module].add(ast.unparse(alias))
        return at_top

    def _add(self, module: str | None) -> None:
        if module and module not in self._seen:
            self._seen.add(module)
            body = self.carried(inspect.getsource(imported(module)), module)
            rule, about = "# " + "-" * (WIDTH - 2), inspect.getdoc(imported(module)) or ""
            self.sections.append(f"{rule}\n{_commented(about)}\n{rule}\n\n\n{body}")

    def _claim(self, name: str, owner: str) -> None:
        if self._owners.setdefault(name, owner) != owner and name != "MODEL":
            raise ValueError(f"cannot bundle: {name} comes from both {self._owners[name]} and {owner}")


def _commented(text: str) -> str:
    parts = (
        textwrap.fill(part, WIDTH, initial_indent="# ", subsequent_indent="# ") for part in text.split("\n\n")
    )
    return "\n#\n".join(parts)


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    stored = (
        node for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    )
    comprehended = {
        node for part in ast.walk(statement) if isinstance(part, ast.comprehension) for node in ast.walk(part)
    }
    return [node.id for node in stored if node not in comprehended]
