from __future__ import annotations

from typing import Annotated

import typer


def export(
    model: Annotated[
        str,
        typer.Argument(metavar="MODEL", help="base-stock or dual-mode; for Python also batch or interval."),
    ],
    to: Annotated[str, typer.Option(metavar="python|c|xlsx", help="What to write.")] = "python",
    out: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="A file or a folder.  [default: a new file with the model's name]"),
    ] = None,
    instance: Annotated[
        str | None, typer.Option(metavar="FILE", help="The inputs that a workbook starts with.")
    ] = None,
) -> None:
    """Write a standalone solver, or a workbook of bounds.

    \b
    Examples:
      echelonic export base-stock --to python --out solver.py
      echelonic export dual-mode --to c --out dual_mode.c
      echelonic export base-stock --to xlsx --instance examples/base-stock.toml
    """
    import echelonic
    from echelonic.files import load_one

    for path in echelonic.export(model, to, out, None if instance is None else load_one(instance)):
        typer.echo(path)
