"""Builds a Spec's C with the system's compiler, and loads it. Any failure leaves the work to Python."""

from __future__ import annotations

import ctypes
import json
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import imported
from _echelonic.numeric.kernels import store

if TYPE_CHECKING:
    from _echelonic.derive.language.spec import Spec

# Strict C fuses no operations, so every processor gives the same digits.
_FLAGS = ("-std=c99", "-O2", "-ftree-vectorize", "-ffp-contract=off", "-fno-math-errno", "-shared", "-fPIC")
_LONGEST_BUILD = 120  # seconds
# A compiler that has failed is left alone for so many seconds, so that each command does not wait for it.
_REST_AFTER_FAILURE = 3600
_LAYOUT_STARTS = b"\nlayout "


class Library(NamedTuple):
    """`outputs` gives each key, in the order in which they are written, its type and whether it is a list."""

    solve: Callable[..., int]
    outputs: dict[str, tuple[str, bool]]
    words: list[str]


def compiler() -> str | None:
    """The path of `cc`, `gcc` or `clang`. A relative folder in PATH could run a file beside the data."""
    folders = [folder for folder in os.get_exec_path() if os.path.isabs(folder)]
    paths = (os.path.join(folder, name) for name in ("cc", "gcc", "clang") for folder in folders)
    return next((path for path in paths if os.path.isfile(path) and os.access(path, os.X_OK)), None)


def library_of(
    name: str, runtime: str, spec: Callable[[], Spec], sources: str | None, text: Sequence[str]
) -> Library | None:
    if os.name != "posix" or (program := compiler()) is None:
        return None
    with suppress(OSError):
        status = os.stat(program)
        builder = f"{os.path.realpath(program)} {status.st_size} {status.st_mtime} {os.uname().machine}"
        path = store.entry(f"{name}-{runtime}", ".so", sources, builder, *text)
        content = store.read(path)
        if content is None or (
            path and not content and time.time() > path.stat().st_mtime + _REST_AFTER_FAILURE
        ):
            content = _built(program, spec(), runtime)
            store.write(path, content, sources)
        return _loaded(content, path) if content else None
    return None


def _built(program: str, spec: Spec, runtime: str) -> bytes:
    """The library with its layout behind it, or nothing."""
    import subprocess
    import tempfile

    with suppress(InputError, OSError, subprocess.SubprocessError), tempfile.TemporaryDirectory() as folder:
        source, layout = imported("_echelonic.numeric.kernels.c.library").library_source(spec, runtime)
        Path(folder, "kernel.c").write_text(source, encoding="utf-8")
        subprocess.run(
            [program, *_FLAGS, "kernel.c", "-o", "kernel.so", "-lm"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_LONGEST_BUILD,
            check=True,
        )
        return Path(folder, "kernel.so").read_bytes() + _LAYOUT_STARTS + json.dumps(layout).encode()
    return b""


def _loaded(content: bytes, path: Path | None) -> Library:
    layout: dict[str, Any] = json.loads(content.rpartition(_LAYOUT_STARTS)[2])
    with suppress(OSError):
        if path and store.read(path):
            return Library(ctypes.CDLL(str(path)).solve, **layout)
    # The cache is out of use, or its file system runs nothing.
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernel.so").write_bytes(content)
        return Library(ctypes.CDLL(os.path.join(folder, "kernel.so")).solve, **layout)
