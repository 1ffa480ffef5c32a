"""Time and memory at ten times the stages and ten times the demand."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.chains import chain
from benchmarks.measuring import ECHELONIC, duration, process_usage, ratio, solve_time, table

_PAIRS = (
    {f"{stages:,} stages, Poisson 64, L = 1": chain(stages, 64, 1, 39) for stages in (100, 1000)},
    {f"4 stages, Poisson {mean:,}, L = 1": chain(4, mean, 1) for mean in (250_000, 2_500_000)},
)


def run() -> None:
    table("Ten times the size", ["Work", "`solve`", "Growth", "Peak memory of the process"], _rows())


def _rows() -> Iterator[list[str]]:
    for pair in _PAIRS:
        smaller = None
        for name, keys in pair.items():
            seconds, usage = solve_time(keys), process_usage([*ECHELONIC, "solve", "-"], keys)
            yield [
                name,
                duration(seconds),
                ratio(seconds, smaller) if smaller else "",
                f"{usage.megabytes:.0f} MB",
            ]
            smaller = seconds
