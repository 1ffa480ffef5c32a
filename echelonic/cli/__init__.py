"""The `echelonic` command. Each subcommand is the function of that name in the module of that name."""

from __future__ import annotations

import os
import signal
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

import echelonic
from derive.errors import InputError

COMMANDS = ("derive", "solve", "evaluate", "simulate", "check", "reproduce", "export", "plot")

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _name in COMMANDS:
    app.command(_name)(getattr(import_module(f"echelonic.cli.{_name}"), _name))


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"echelonic {echelonic.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Derive, check, solve and export multi-echelon inventory models.

    Exit status: 0 for success, 1 for an unexpected verdict or a failed catalogue item, 2 for bad input.
    """


def _stop(number: int, frame: Any) -> NoReturn:
    """Unwind as Ctrl-C does, so that drafts are removed and workers stopped."""
    raise SystemExit(128 + number)


def main() -> None:
    # The arrays are small: threads in the linear algebra library would only fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, _stop)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="echelonic")
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2)
