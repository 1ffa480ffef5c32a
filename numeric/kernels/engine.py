"""Runs a computation in the space that suits its demand, until its answer can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from _echelonic.numeric.arithmetic.floats import Arithmetic, Unsolvable
from _echelonic.numeric.curves.grid import Grid
from _echelonic.numeric.curves.lattice import Lattice, OffLattice
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.demand.process import FrozenProcess, Process

Answer = dict[str, Any]
Computation = Callable[[Space], Answer]

LEVEL_TOLERANCE = 2e-7  # in standard deviations
COST_TOLERANCE = 2e-8  # relative
_COARSEST = 12  # grid points in a standard deviation
_MOST_WORK = 6e7
_WIDEST = 1.5e6


class Scales(NamedTuple):
    """The magnitudes that decide windows, grids and guard digits."""

    largest_cost: float
    smallest_cost: float
    shortest_time: float
    total_time: float
    highest_level: float = 0.0

    @property
    def spread(self) -> float:
        return self.largest_cost / self.smallest_cost


def in_floats(compute: Computation, process: Process, scales: Scales, wary: bool = False) -> Answer:
    """`compute` in double precision. Continuous demand adds `error_estimate` to the answer."""
    if isinstance(process, FrozenProcess):
        process.reach(max(scales.total_time, 1), scales.spread, scales.highest_level)
    if process.unit:
        return on_lattice(compute, process, Arithmetic(scales.spread, wary))
    return _extrapolated(compute, process, scales)


def on_lattice(compute: Callable[[Space], Any], process: Process, arithmetic: Arithmetic) -> Any:
    unit = process.unit
    while True:
        try:
            return compute(Lattice(arithmetic, process, unit))
        except OffLattice as off:
            if off.level != int(off.level):
                raise Unsolvable("demand", f"whole-unit demand needs whole levels, not {off.level}") from None
            unit = math.gcd(unit, int(off.level))


def _extrapolated(compute: Computation, process: Process, scales: Scales) -> Answer:
    """Halve the grid's step until two successive extrapolations agree, or the grid is at its limit."""
    arithmetic = Arithmetic(scales.spread)
    deviation = process.deviation(min(scales.total_time, 1) or 1)
    finest_feature = max(process.deviation(scales.shortest_time), process.deviation(scales.total_time) / 300)
    step = finest_feature / _COARSEST
    coarse, best = compute(Grid(arithmetic, process, step)), None
    while True:
        step /= 2
        grid = Grid(arithmetic, process, step)
        fine = compute(grid)
        previous, best, coarse = best, richardson(coarse, fine), fine
        if previous is None:
            continue
        error = {
            "levels": max(_changes(previous, best, "levels"), default=0.0) + 1e-10 * deviation,
            "cost": max(_changes(previous, best, "cost"), default=0.0)
            + 1e-12 * abs(_finite(best.get("cost"))),
        }
        settled = error["levels"] <= LEVEL_TOLERANCE * deviation and error["cost"] <= COST_TOLERANCE * max(
            abs(_finite(best.get("cost"))), scales.smallest_cost * deviation
        )
        if settled or grid.work > _MOST_WORK or grid.widest > _WIDEST:
            return best | {"error_estimate": error}


def _finite(value: Any) -> float:
    return value if isinstance(value, float) and math.isfinite(value) else 0.0


def richardson(coarse: Any, fine: Any) -> Any:
    """Remove the error that falls with the square of the step, from every number in an answer."""
    if isinstance(fine, dict) and isinstance(coarse, dict):
        return {key: richardson(coarse.get(key), value) for key, value in fine.items()}
    if isinstance(fine, list) and isinstance(coarse, list):
        return [richardson(*pair) for pair in zip(coarse, fine, strict=True)]
    if isinstance(fine, float) and isinstance(coarse, float) and math.isfinite(fine - coarse):
        return fine + (fine - coarse) / 3
    return fine


def _changes(old: Mapping[str, Any], new: Mapping[str, Any], suffix: str) -> Iterator[float]:
    for key, value in new.items():
        if key.endswith(suffix):
            pairs = zip(old[key], value, strict=True) if isinstance(value, list) else [(old[key], value)]
            yield from (abs(_finite(a) - _finite(b)) for a, b in pairs)
