"""Normal demand, which can be negative."""

from __future__ import annotations

import math
from math import inf
from typing import Any, Literal

import numpy as np

from _echelonic.numeric.curves.grid import Grid, GridLaw
from _echelonic.numeric.demand.process import DECAYS, DemandProcess
from _echelonic.numeric.schema.fields import Positive


class Normal(DemandProcess):
    distribution: Literal["normal"] = "normal"
    mean: Positive
    sd: Positive

    @property
    def unit(self) -> int:
        return 0

    @property
    def never_negative(self) -> bool:
        return False

    def moments(self) -> tuple[float, float]:
        return float(self.mean), float(self.sd)

    def tail_length(self) -> float:
        return 0

    def rebound(self) -> float:
        """Lundberg's inequality: a normal walk falls by x with chance at most exp(−2μx/σ²)."""
        return DECAYS * float(self.sd) ** 2 / (2 * float(self.mean))

    def as_numbers(self) -> tuple[Any, ...]:
        return ("normal",)

    def grid_law(self, backend: Grid, time: float) -> GridLaw:
        from scipy.special import ndtr, ndtri

        mean, sd = self.moments()[0] * time, self.deviation(time)
        reach = sd * math.sqrt(2 * backend.arithmetic.tail_exponent)

        def tabulate() -> tuple[int, np.ndarray]:
            return backend.masses_from_tail(lambda x: ndtr((mean - x) / sd), mean - reach, mean + reach, mean)

        return GridLaw(backend, mean, inf, tabulate, lambda p: mean - sd * ndtri(p))

    def rank_law(self, backend: Grid) -> GridLaw:
        """Demand is a flow, so a unit is filled whenever there is stock."""
        return backend.demand(0)
