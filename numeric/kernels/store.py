"""The user's cache folder, in which compiled Python and built C wait for the next process.

An entry's name is a hash of all that it was made from, so an edited formula is compiled anew. The cache is
only ever a short cut: a damaged entry, or a folder that cannot be trusted or written, is passed over.
"""

from __future__ import annotations

import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import platformdirs

from _echelonic import IMPORTED_AT, derive
from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic import floats
from _echelonic.numeric.writing import replacing

_SEAL = 67  # a comment's sign, a space, a checksum and the end of the line


def fingerprint() -> str | None:
    """A hash of the declarations, the compilers and SymPy's version, or None to leave the cache alone."""
    digest = hashlib.sha256(sys.version.encode())
    try:
        for path in _sources():
            with open(path, "rb", buffering=0) as source:
                # This process may hold the text from before the edit. A time still to come tells of no edit.
                if IMPORTED_AT < os.fstat(source.fileno()).st_mtime <= time.time():
                    return None
                digest.update(hashlib.sha256(source.read()).digest())
    except OSError:
        return None
    return digest.hexdigest()


def _sources() -> list[str]:
    ours = [*_files_in(os.path.dirname(derive.__file__)), *_files_in(os.path.dirname(__file__))]
    sympy = find_spec("sympy")
    if not ours or sympy is None or sympy.origin is None:
        raise FileNotFoundError("the sources are not at hand")
    # The C is built with the tolerance and the limits of floats written into it.
    return [*sorted(ours), floats.__file__, os.path.join(os.path.dirname(sympy.origin), "release.py")]


def _files_in(folder: str) -> Iterator[str]:
    for found in os.scandir(folder):
        if found.name.endswith((".py", ".c", ".h")):
            yield found.path
        elif found.name != "__pycache__" and found.is_dir():
            yield from _files_in(found.path)


def entry(name: str, suffix: str, sources: str | None, *made_from: str) -> Path | None:
    """Where to keep what is made from the `sources` with that fingerprint, and from other text."""
    if sources is None:
        return None
    key = hashlib.sha256("\0".join([sources, *made_from]).encode(errors="surrogateescape")).hexdigest()
    try:
        folder = platformdirs.user_cache_path("echelonic", appauthor=False) / "kernels"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        return folder / f"{name}-{key[:32]}{suffix}" if _is_private(folder.stat()) else None
    except (OSError, RuntimeError, KeyError):
        return None


def _is_private(status: os.stat_result) -> bool:
    """Entries are run, so nobody else may be able to write them. Windows keeps the folder private itself."""
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def _sealed(content: bytes) -> bytes:
    """The checksum comes last, where neither Python nor the loader of libraries minds it."""
    return content + f"# {hashlib.sha256(content).hexdigest()}\n".encode()


def read(path: Path | None) -> bytes | None:
    if path is not None:
        with suppress(OSError), path.open("rb") as stream:
            if _is_private(os.fstat(stream.fileno())):
                stored = stream.read()
                return stored[:-_SEAL] if stored == _sealed(stored[:-_SEAL]) else None
    return None


def write(path: Path | None, content: bytes, sources: str | None) -> None:
    # A source may have been edited while it was being compiled.
    if path is not None and sources == fingerprint():
        with suppress(InputError, OSError):
            with replacing(path) as draft:
                draft.write_bytes(_sealed(content))
            path.chmod(0o600)
