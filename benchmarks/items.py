"""Catalogues of four-stage items, from a CSV file to a CSV file."""

from __future__ import annotations

import filecmp
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import ECHELONIC, both_ways, duration, process_usage, table


def run() -> None:
    table(
        "Many items",
        ["Items", "Jobs", "Whole process", "No compiler", "Peak memory of the largest process"],
        _rows(),
    )


def _rows() -> Iterator[list[str]]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        for count, jobs in ((10_000, 1), (10_000, 2), (100_000, 2)):
            (folder / "items.csv").write_text("".join(_lines(count)))
            out = folder / f"{count}-{jobs}.csv"
            command = [*ECHELONIC, "solve", folder / "items.csv", "--out", out, "--jobs", jobs]
            usage, without = both_ways(partial(process_usage, command))
            times = map(duration, (usage.seconds, without.seconds))
            yield [f"{count:,}", str(jobs), *times, f"{usage.megabytes:.0f} MB"]
        if not filecmp.cmp(folder / "10000-1.csv", folder / "10000-2.csv", shallow=False):
            raise RuntimeError("the number of jobs changed the results")


def _lines(count: int) -> Iterator[str]:
    draw = random.Random(0).uniform
    yield "item,stage,holding,lead_time,backorder_cost,distribution,mean\n"
    for item in range(count):
        for stage in range(1, 5):
            own = f"{draw(5, 100):.2f},poisson,{draw(1, 50):.2f}" if stage == 1 else ",,"
            yield f"P{item},{stage},{draw(0.1, 1):.2f},{draw(0.25, 2):.2f},{own}\n"
