"""Takes from a language's runtime just the definitions that some code needs.

A runtime is a few source files. Each definition there starts at the margin, after a blank line.
"""

from __future__ import annotations

import ast
import re
from collections import defaultdict
from importlib import resources

from _echelonic.derive.graphs import reachable
from _echelonic.numeric.export.lean.languages import Language

_PROSE = r'"""[\s\S]*?"""|"[^"\n]*"'
_DEFINED = re.compile(r"^(?:(?:def|struct|const) |function (?:.* = )?)?(\w+)", re.MULTILINE)
# Beside those of the runtime, for the printed program.
_IMPORTS = "import json\nimport re\nimport sys\nfrom math import exp, log\nfrom types import SimpleNamespace"


def without_prose(code: str, language: Language) -> str:
    return re.sub(rf"{_PROSE}|'[^'\n]*'|{language('comment', '.*').replace(' ', '')}", "", code)


def names_used(code: str, language: Language) -> frozenset[str]:
    """A field is no such name."""
    return frozenset(re.findall(r"(?<![\w.$])[A-Za-z]\w*", without_prose(code, language)))


class Runtime:
    """Continuous demand has the grid in place of the lattice."""

    def __init__(self, language: Language, suffix: str, whole_units: bool) -> None:
        self._language, self._definitions, self._imports = language, dict[str, str](), [_IMPORTS]
        for file in ("reading", "curves", "lattice" if whole_units else "grid", "costs", "forms"):
            path = resources.files(__package__) / "runtimes" / language.folder / f"{file}{suffix}"
            _title, *paragraphs = re.split(r"\n\n+(?=\S)", path.read_text(encoding="utf-8").rstrip())
            for paragraph in paragraphs:
                if paragraph.startswith(("import ", "from ")):
                    self._imports.append(paragraph)
                else:
                    self._definitions[_DEFINED.findall(without_prose(paragraph, language))[0]] = paragraph

    def needed_by(self, code: str) -> list[str]:
        uses = {name: names_used(text, self._language) for name, text in self._definitions.items()}
        needed = reachable(uses, names_used(code, self._language))
        return [text for name, text in self._definitions.items() if name in needed]

    def imports(self, code: str) -> str:
        """Python's imports of the standard library and of NumPy, as far as `code` uses them."""
        used, modules = names_used(code, self._language), defaultdict[str, set[str]](set)
        for node in ast.parse("\n".join(self._imports)).body:
            if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
                for alias in node.names:
                    if (alias.asname or alias.name) in used:
                        modules[getattr(node, "module", "")].add(ast.unparse(alias))
        plain = [f"import {name}" for name in sorted(modules.pop("") - {"numpy as np"})]
        named = [f"from {module} import {', '.join(sorted(modules[module]))}" for module in sorted(modules)]
        return "\n".join([*plain, *named, "", "import numpy as np"])
