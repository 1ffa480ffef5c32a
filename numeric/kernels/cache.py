"""Keeps the built-in models' compiled kernels in the user's cache folder, so that a solve needs no SymPy.

An entry's name is a hash of all that it was made from, so an edited formula is compiled anew. The cache is
only ever a short cut: a damaged entry, or a folder that cannot be trusted or written, is passed over.
"""

from __future__ import annotations

import hashlib
import linecache
import os
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from typing import Any

import platformdirs

from _echelonic import IMPORTED_AT, derive
from _echelonic.derive.errors import InputError
from _echelonic.derive.models import FIRST_USE, imported, model_module
from _echelonic.numeric.kernels.formulas import Kernel
from _echelonic.numeric.writing import write_text

_OWN_SPECS = {"": ".THEORY.spec", "derived": ".THEORY.derived.spec"}


@cache
def kernel_of(model: str, variant: str = "") -> Kernel:
    """A built-in model's kernel. A `variant`, such as "as_printed.SPEC", names another Spec in its folder.

    The variant "derived" is the model's own Spec with its derived bounds.
    """
    with FIRST_USE:
        return _kernel_of(model, variant)


@cache
def _kernel_of(model: str, variant: str) -> Kernel:
    """Threads that ask at once must get the same one."""
    name = "-".join(filter(None, (model, variant)))
    path = _entry(name)
    source = _read(path) if path else None
    if source is None:
        part, _, spec = _OWN_SPECS.get(variant, variant).partition(".")
        module = model_module("derive.models", model, part)
        compiler = imported("_echelonic.numeric.kernels.compile")
        source = compiler.kernel_source(attrgetter(spec)(module))
        # A source may have been edited while it was being compiled.
        if path and path == _entry(name):
            with suppress(InputError, OSError):
                write_text(path, _sealed(source))
                path.chmod(0o600)
    return loaded(source, name)


def loaded(source: str, name: str) -> Kernel:
    """The kernel that `source` defines. Tracebacks can show its lines."""
    place = f"<kernel of {name}>"
    linecache.cache[place] = len(source), None, source.splitlines(keepends=True), place
    namespace: dict[str, Any] = {"__name__": __name__}
    exec(compile(source, place, "exec"), namespace)
    return namespace["KERNEL"]


def _entry(name: str) -> Path | None:
    """Where the kernel is kept, or None if the cache must not be used."""
    digest = hashlib.sha256(sys.version.encode())
    try:
        for path in _sources():
            # This process may hold the text from before the edit. A time still to come tells of no edit.
            if IMPORTED_AT < path.stat().st_mtime <= time.time():
                return None
            digest.update(hashlib.sha256(path.read_bytes()).digest())
        folder = platformdirs.user_cache_path("echelonic", appauthor=False) / "kernels"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        return folder / f"{name}-{digest.hexdigest()[:32]}.py" if _is_private(folder.stat()) else None
    except (OSError, RuntimeError, KeyError):
        return None


def _sources() -> list[Path]:
    """All that a kernel is made from: the declarations, the compiler, and SymPy's version."""
    ours = [*Path(derive.__file__).parent.rglob("*.py"), *Path(__file__).parent.glob("*.py")]
    sympy = find_spec("sympy")
    if not ours or sympy is None or sympy.origin is None:
        raise FileNotFoundError("the sources are not at hand")
    return [*sorted(ours), Path(sympy.origin).with_name("release.py")]


def _is_private(status: os.stat_result) -> bool:
    """Entries are run, so nobody else may be able to write them. Windows keeps the folder private itself."""
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def _sealed(source: str) -> str:
    return f"# {hashlib.sha256(source.encode()).hexdigest()}\n{source}"


def _read(path: Path) -> str | None:
    with suppress(OSError, ValueError), path.open(encoding="utf-8", newline="") as entry:
        if _is_private(os.fstat(entry.fileno())):
            stored = entry.read()
            source = stored.partition("\n")[2]
            return source if stored == _sealed(source) else None
    return None
