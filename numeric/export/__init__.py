"""Writes a model's solver as Python or C, or its newsvendor bounds as a workbook."""

from __future__ import annotations

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import MODELS
from _echelonic.numeric.export.description import Solver
from _echelonic.numeric.export.models import SOLVERS
from _echelonic.numeric.schema.fields import check_argument, shown, word
from _echelonic.numeric.writing import replacing

_FILE_SUFFIXES = {"python": ".py", "c": ".c", "xlsx": ".xlsx"}


def export(
    model: str | Solver, to: str, out: str | os.PathLike[str] | None = None, instance: Any = None
) -> list[Path]:
    """Write `model` as "python", "c" or "xlsx", and return the paths written.

    `out` is a file, or a folder in which the file takes the model's name. Without it that folder is the
    current one, and nothing there is overwritten. C also writes a header beside the file.
    `instance` fills in a workbook's inputs.
    """
    to = check_argument("to", word(*_FILE_SUFFIXES), to)
    solver = model if isinstance(model, Solver) else _built_in(model)
    if to not in solver.formats:
        raise InputError("to", f"{solver.name} exports to {' or '.join(solver.formats)}, not to {to}")
    if instance is not None and to != "xlsx":
        raise InputError("instance", "only xlsx takes one; exported code solves any instance")
    path = _file(os.curdir if out is None else out, solver.name, _FILE_SUFFIXES[to])
    paths = [path, path.with_suffix(".h")] if to == "c" else [path]
    if out is None and (found := next(filter(os.path.lexists, paths), None)):
        raise InputError("out", f"{found} exists; name it with --out to replace it")
    contents = _contents(solver, to, paths, instance)
    with ExitStack() as stack:
        for target, content in zip(paths, contents, strict=True):
            stack.enter_context(replacing(target)).write_bytes(content)
    return paths


def _contents(solver: Solver, to: str, paths: list[Path], instance: Any) -> list[bytes]:
    if to == "c":
        from _echelonic.numeric.export.c import c_sources

        return [text.encode() for text in c_sources(solver, paths[1].name)]
    if to == "xlsx":
        from _echelonic.numeric.export.workbook import workbook

        return [workbook(solver, instance)]
    from _echelonic.numeric.export.python import python_source

    return [python_source(solver).encode()]


def _built_in(model: Any) -> Solver:
    name = check_argument(
        "model", word(*MODELS), model.replace("_", "-") if isinstance(model, str) else model
    )
    if name not in SOLVERS:
        raise InputError("model", f"{name} cannot be exported; choose from {', '.join(SOLVERS)}")
    return SOLVERS[name]()


def _file(out: Any, model: str, suffix: str) -> Path:
    if not isinstance(out, str | os.PathLike) or not os.fspath(out) or "\0" in os.fspath(out):
        raise InputError("out", f"must be a path, not {shown(out)}")
    if os.path.isdir(out) or os.fspath(out).endswith(("/", os.sep)):
        return Path(out, "".join(char if char.isalnum() else "_" for char in model) + suffix)
    path = Path(out)
    if not path.suffix or (suffix, path.suffix) == (".c", ".h"):
        return path.with_suffix(suffix)
    # A slip such as `--out chain.toml` must not overwrite an instance.
    if path.suffix.lower() != suffix:
        raise InputError("out", f"must end in {suffix} or be a folder, not {shown(path.name)}")
    return path
