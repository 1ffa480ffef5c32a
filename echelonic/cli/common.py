"""Options and output that the commands share. Commands import the library late, so that --help is quick."""

from __future__ import annotations

import atexit
import gc
import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile
from typing import Annotated, Any

import typer

from _echelonic.derive.errors import InputError

_SECONDS_BETWEEN_REDRAWS = 0.2
_BYTES_HELD_IN_MEMORY = 1 << 22


def _file_or_none(out: str | None) -> str | None:
    """None stands for standard output."""
    if out is not None and not os.path.basename(out):
        raise InputError("out", f"must name a file, not {out!r}")
    return None if out in ("-", "/dev/stdout") else out


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A TOML or JSON instance; - reads JSON from standard input.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Out = Annotated[
    str | None,
    typer.Option(metavar="FILE", callback=_file_or_none, help="Write to this file, not to standard output."),
]
Digits = Annotated[int | None, typer.Option(metavar="N", help="Work in mpmath, to this many digits.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use.  [default: one for each core]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]


def as_json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def deliver(text: str, out: str | None = None) -> None:
    with destination(out) as stream:
        stream.write((text.rstrip("\n") + "\n").encode(errors="backslashreplace"))


def report(file: str, compute: Callable[[Any], Any], json_wanted: bool) -> None:
    """Print `compute` of the instance in `file`, or of each instance if it holds a list."""
    from echelonic.files import load_lazily
    from echelonic.listing import write_results

    with destination(None) as stream:
        write_results(stream, load_lazily(file), compute, ".json" if json_wanted else "")


@contextmanager
def destination(out: str | None) -> Iterator[Any]:
    """A binary stream. Nothing arrives, in the file or on standard output, unless all of it does."""
    from _echelonic.numeric.writing import replacing

    if out is not None:
        with replacing(out) as draft, draft.open("wb") as stream:
            yield stream
        return
    with SpooledTemporaryFile(_BYTES_HELD_IN_MEMORY) as held:
        yield held
        held.seek(0)
        shutil.copyfileobj(held, sys.stdout.buffer)
        sys.stdout.flush()


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Spare the garbage collector what is imported here, both during the work and as the process ends."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        atexit.register(gc.freeze)
        if collecting:
            gc.enable()


@contextmanager
def workers(label: str, jobs: int | None, scheduler: str | None) -> Iterator[dict[str, Any]]:
    """The `jobs`, `executor` and `progress` arguments of a function that spreads its work."""
    from _echelonic.numeric.parallel import cluster, cores

    with ExitStack() as stack:
        executor, available = stack.enter_context(cluster(scheduler)) if scheduler else (None, cores())
        progress = stack.enter_context(_progress_bar(label)) if sys.stderr.isatty() else None
        yield {"jobs": available if jobs is None else jobs, "executor": executor, "progress": progress}


@contextmanager
def _progress_bar(label: str) -> Iterator[Callable[[int, int | None], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # Redrawing from a thread would be unsafe when worker processes are forked.
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    task, drawn = bar.add_task(label, total=None), 0.0

    def advance(done: int, total: int | None) -> None:
        nonlocal drawn
        if time.monotonic() - drawn > _SECONDS_BETWEEN_REDRAWS:
            bar.update(task, completed=done, total=total, refresh=True)
            drawn = time.monotonic()

    with bar:
        yield advance
