"""Writing files so that a failure or an interrupt leaves the old file, or none."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from _echelonic.derive.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A new, empty file with the same suffix, which takes the place of `path` if the block succeeds."""
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(str(path), "cannot be written: it is a folder")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(str(path), "cannot be written: it is not a regular file")
    # Renaming asks only the folder's leave.
    if os.path.exists(path) and not os.stat(path).st_mode & 0o222:
        raise InputError(str(path), "cannot be written: it is read-only")
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        cause = error.strerror or str(error) if target.parent.is_dir() else "its folder does not exist"
        raise InputError(str(path), f"cannot be written: {cause}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
