"""Clocks, and the table that shows them."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar
from unittest.mock import patch

from _echelonic.numeric.kernels import native
from echelonic import solve

Keys = dict[str, Any]
Measured = TypeVar("Measured")
ECHELONIC = [sys.executable, "-m", "echelonic"]


def nudged(keys: Any, call: int, within: str = "") -> Any:
    """The instance with every mean, backorder cost and target slightly moved, so that no cache can answer."""
    if isinstance(keys, dict):
        return {key: nudged(value, call, key) for key, value in keys.items()}
    if isinstance(keys, list):
        return [nudged(value, call, within) for value in keys]
    return (
        round(keys * (1 + call * 1e-7), 10)
        if within in ("mean", "backorder_cost", "in_stock_target", "fill_rate_target")
        else keys
    )


def median_time(
    action: Callable[[Any], Any], argument: Callable[[int], Any] = int, budget: float = 2
) -> float:
    """The median over `budget` seconds and at least three calls, after one call to warm up."""
    action(argument(0))
    times: list[float] = []
    while len(times) < 3 or (sum(times) < budget and len(times) < 2000):
        given = argument(len(times) + 1)
        start = time.perf_counter()
        action(given)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def solve_time(keys: Keys, **options: Any) -> float:
    return median_time(lambda instance: solve(instance, **options), lambda call: nudged(keys, call))


@contextmanager
def without_a_compiler() -> Iterator[None]:
    """As under ECHELONIC_NATIVE=0, here and in the processes that are started."""
    with patch.object(native, "ENABLED", False), patch.dict(os.environ, ECHELONIC_NATIVE="0"):
        yield


def both_ways(measure: Callable[[], Measured]) -> tuple[Measured, Measured]:
    """With the generated C, and without a compiler."""
    in_c = measure()
    with without_a_compiler():
        return in_c, measure()


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def process_usage(command: Sequence[Any], keys: Keys | None = None) -> Usage:
    """A command's wall time, and the peak memory of its largest process. `keys` go to its standard input."""
    # A child's peak starts at its parent's size, so a small process stands between.
    measured = [sys.executable, "-S", os.path.join(os.path.dirname(__file__), "usage.py"), *map(str, command)]
    printed = subprocess.run(measured, input=json.dumps(keys), stdout=subprocess.PIPE, text=True, check=True)
    return Usage(*json.loads(printed.stdout))


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-4 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def ratio(top: float, bottom: float) -> str:
    return f"{top / bottom:,.0f}×" if top >= 20 * bottom else f"{top / bottom:.1f}×"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
