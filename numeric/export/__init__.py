"""Writes a model's solver as Python or C, or its newsvendor bounds as a workbook."""

from __future__ import annotations

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import MODELS, imported
from _echelonic.numeric.models import record_of
from _echelonic.numeric.schema.fields import check_argument, shown, word
from _echelonic.numeric.subjects import BuiltIn, Subject
from _echelonic.numeric.writing import replacing


class Target(NamedTuple):
    """A `folder` here has `files(subject, paths, instance)`, which gives a content for each suffix."""

    folder: str
    suffixes: tuple[str, ...]
    takes_instance: bool = False


TARGETS = {
    "python": Target("python", (".py",)),
    "c": Target("c", (".c", ".h")),
    "xlsx": Target("workbook", (".xlsx",), takes_instance=True),
}


def export(
    model: str, to: str, out: str | os.PathLike[str] | None = None, instance: Any = None
) -> list[Path]:
    """Write `model` as "python", "c" or "xlsx", and return the paths written.

    `out` is a file, or a folder in which the file takes the model's name. Without it that folder is the
    current one, and nothing there is overwritten. C also writes a header beside the file.
    `instance` fills in a workbook's inputs.
    """
    to = check_argument("to", word(*TARGETS), to)
    name = check_argument(
        "model", word(*MODELS), model.replace("_", "-") if isinstance(model, str) else model
    )
    if not record_of(name).targets:
        able = ", ".join(other for other in MODELS if record_of(other).targets)
        raise InputError("model", f"{name} cannot be exported; choose from {able}")
    return export_as(BuiltIn(name), to, out, instance)


def export_as(
    subject: Subject, to: str, out: str | os.PathLike[str] | None, instance: object = None
) -> list[Path]:
    record, target = subject.record, TARGETS[to]
    if to not in record.targets:
        raise InputError("to", f"{record.name} exports to {' or '.join(record.targets)}, not to {to}")
    if instance is not None and not target.takes_instance:
        raise InputError("instance", "only xlsx takes one; exported code solves any instance")
    path = _file(os.curdir if out is None else out, record.name, target.suffixes)
    paths = [path, *map(path.with_suffix, target.suffixes[1:])]
    if out is None and (found := next(filter(os.path.lexists, paths), None)):
        raise InputError("out", f"{found} exists; name it with --out to replace it")
    contents = imported(f"{__name__}.{target.folder}").files(subject, paths, instance)
    with ExitStack() as stack:
        for written, content in zip(paths, contents, strict=True):
            stack.enter_context(replacing(written)).write_bytes(content)
    return paths


def _file(out: Any, model: str, suffixes: tuple[str, ...]) -> Path:
    suffix = suffixes[0]
    if not isinstance(out, str | os.PathLike) or not os.fspath(out) or "\0" in os.fspath(out):
        raise InputError("out", f"must be a path, not {shown(out)}")
    if os.path.isdir(out) or os.fspath(out).endswith(("/", os.sep)):
        return Path(out, "".join(char if char.isalnum() else "_" for char in model) + suffix)
    path = Path(out)
    if not path.suffix or path.suffix in suffixes[1:]:
        return path.with_suffix(suffix)
    # A slip such as `--out chain.toml` must not overwrite an instance.
    if path.suffix.lower() != suffix:
        raise InputError("out", f"must end in {suffix} or be a folder, not {shown(path.name)}")
    return path
