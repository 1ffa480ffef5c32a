from __future__ import annotations

from typing import Annotated

import typer

from echelonic.cli.common import Jobs, Json, Scheduler, as_json, deliver, workers


def reproduce(
    patterns: Annotated[
        list[str] | None,
        typer.Argument(metavar="PATTERN", help="A model, or part of a table's id; * matches anything."),
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the tables, and recompute nothing.")] = False,
    json_wanted: Json = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Recompute the papers' tables, printed beside recomputed.

    Exits 1 if a figure differs in a way that no note records.

    \b
    Examples:
      echelonic reproduce --list
      echelonic reproduce shang-song-2003/table-1
    """
    from _echelonic.proofs_check import reproducing

    if listing:
        tables = reproducing.matching_tables(patterns or ())
        width = max(len(table.id) for table in tables)
        entries = [{"id": table.id, "source": table.source, "title": table.title} for table in tables]
        lines = [f"{table.id:{width}}  {table.title}" for table in tables]
        deliver(as_json({"tables": entries}) if json_wanted else "\n".join(lines))
        return
    with workers("Recomputing", jobs, scheduler) as spread:
        report = reproducing.reproduce(patterns or (), **spread)
    deliver(as_json(report.to_dict()) if json_wanted else str(report))
    if not report.as_expected:
        raise typer.Exit(1)
