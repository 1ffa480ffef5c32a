"""The table of commands. Each is the function of its name in the module of its name."""

from __future__ import annotations

from importlib import import_module
from typing import Annotated

import typer

import echelonic

COMMANDS = ("derive", "solve", "evaluate", "simulate", "check", "prove", "reproduce", "export", "plot")

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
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
    """Derive, check, prove, solve and export multi-echelon inventory models.

    Exit status: 0 for success, 1 for an unexpected verdict or a failed catalogue item, 2 for bad input.
    """
