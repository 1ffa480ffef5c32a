"""The items that take longest: those with a service target, and those with a history of large counts."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.chains import COMPARED, ITEM, history
from benchmarks.measuring import Keys, both_ways, duration, median_time, nudged, ratio, table
from echelonic import solve

_HISTORIES, _ROUNDS = 30, 15


def run() -> None:
    table("A service target", ["Work", "In stock 95%", "Fill rate 95%", "Both, no compiler"], _targets())
    ways = ("", ", no compiler")
    table(
        "Histories",
        ["Deviation", *(f"{one}{way}" for way in ways for one in ("Median", "Worst"))],
        _histories(),
    )


def _targets() -> Iterator[list[str]]:
    for name, keys in {"A catalogue's item": ITEM, **COMPARED}.items():
        in_c, without = both_ways(partial(_target_ratios, keys))
        yield [name, *in_c, ", ".join(without)]


def _target_ratios(keys: Keys) -> list[str]:
    """The three take turns, so that a change in the machine's load meets them all."""
    unpriced = {key: keys[key] for key in keys.keys() - {"backorder_cost"}}
    items = [keys, unpriced | {"in_stock_target": 0.95}, unpriced | {"fill_rate_target": 0.95}]
    rounds = [[median_time(solve, partial(nudged, item), 0.02) for item in items] for _ in range(_ROUNDS)]
    return [ratio(median(times[place] / times[0] for times in rounds), 1) for place in (1, 2)]


def _histories() -> Iterator[list[str]]:
    for deviation in (100, 240, 1000, 6000):
        times = both_ways(partial(history_times, deviation))
        yield [f"{deviation:,}", *(duration(of(some)) for some in times for of in (median, max))]


def history_times(deviation: float) -> list[float]:
    """Each history's best time of three. The cost stays round, since a nudge would undo its ties."""

    def seconds(keys: Keys) -> float:
        start = time.perf_counter()
        solve(keys)
        return time.perf_counter() - start

    return [min(seconds(history(seed, deviation)) for _ in range(3)) for seed in range(_HISTORIES)]
