"""Where a solve's time goes: checking the instance, the generated C, and the Python between and after."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

from _echelonic.numeric.kernels import native
from _echelonic.numeric.models import parse_instance, record_of
from benchmarks.chains import COMPARED, ITEM, chain, history
from benchmarks.measuring import Keys, duration, median_time, solve_time, table
from echelonic import solve

_CASES: dict[str, tuple[Keys, Any]] = {
    **{name: (keys, None) for name, keys in COMPARED.items()},
    "4 stages, Poisson 250,000": (chain(4, 250_000, 1), None),
    "A catalogue's item": (ITEM, record_of("base-stock").columns),
    "A history with a deviation of 6,000": (history(0, 6000), None),
}


def run() -> None:
    table("Where the time goes", ["Work", "`solve`", "Input checks", "C", "Other Python"], _rows())


def _rows() -> Iterator[list[str]]:
    for name, (keys, outputs) in _CASES.items():
        whole, in_c = solve_time(keys, outputs=outputs), _time_in_c(partial(solve, keys, outputs=outputs))
        checks = median_time(parse_instance, dict.fromkeys(range(2001), keys).get)
        yield [name, *map(duration, (whole, checks, in_c, max(whole - checks - in_c, 0)))]


def _time_in_c(solving: Callable[[], object]) -> float:
    """Record the calls of one solve, and time them alone."""
    calls: list[Callable[[], int]] = []
    make = native.NativeKernel._reading

    def recording(kernel: native.NativeKernel, *asked: Any) -> Any:
        reading: Any = make(kernel, *asked)

        def recorded(*arguments: object) -> int:
            calls.append(partial(reading.solve, *arguments))
            return calls[-1]()

        return reading._replace(solve=recorded)

    kernel = record_of("base-stock").instance.kernel().native
    with patch.object(native.NativeKernel, "_reading", recording), patch.object(kernel, "_readings", {}):
        solving()
    return median_time(lambda _: [call() for call in calls])
