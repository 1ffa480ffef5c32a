"""Options and output that the commands share. Commands import the library late, so that --help is quick."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from derive.errors import InputError

File = Annotated[
    str, typer.Argument(metavar="FILE", help="A TOML or JSON instance; - reads JSON from standard input.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file, not to standard output.")]
Digits = Annotated[int | None, typer.Option(metavar="N", help="Work in mpmath, to this many digits.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use.  [default: one for each core]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]

_SECONDS_BETWEEN_REDRAWS = 0.2


def as_json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def deliver(text: str, out: Path | None = None) -> None:
    if out is None:
        typer.echo(text)
    else:
        from numeric.writing import write_text

        write_text(out, text.rstrip("\n") + "\n")


def report(file: str, compute: Callable[[Any], Any], json_wanted: bool) -> None:
    """Print `compute` of the instance in `file`, or of each instance if it holds a list."""
    from echelonic.files import load

    loaded = load(file)
    if not isinstance(loaded, list):
        result = compute(loaded)
        deliver(as_json(result.to_dict()) if json_wanted else str(result))
        return
    results = []
    for number, instance in enumerate(loaded, 1):
        try:
            results.append(compute(instance))
        except InputError as error:
            raise error.within(f"instance {number}") from None
    deliver(
        as_json([result.to_dict() for result in results]) if json_wanted else "\n\n".join(map(str, results))
    )


@contextmanager
def workers(label: str, jobs: int | None, scheduler: str | None) -> Iterator[dict[str, Any]]:
    """The `jobs`, `executor` and `progress` arguments of a function that spreads its work."""
    from numeric.parallel import cluster, cores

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
