"""Poisson demand: customers who take one unit each."""

from __future__ import annotations

import math
from typing import Any, Literal

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw
from _echelonic.numeric.demand.process import COUNTING, DemandProcess, counting_law
from _echelonic.numeric.schema.fields import Positive


class Poisson(DemandProcess):
    distribution: Literal["poisson"] = "poisson"
    mean: Positive

    def moments(self) -> tuple[float, float]:
        return float(self.mean), math.sqrt(self.mean)

    def lattice_law(self, backend: Lattice, time: Real) -> LatticeLaw:
        return counting_law(backend, backend.arithmetic.number(self.mean) * time, 1)

    def as_numbers(self) -> tuple[Any, ...]:
        return "lattice", COUNTING, 1

    def order_law(self, backend: Lattice) -> LatticeLaw:
        return backend.point(1)
