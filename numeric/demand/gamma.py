"""Gamma demand, and exponential demand, whose standard deviation is its mean."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Literal

import numpy as np

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.grid import Grid, GridLaw
from _echelonic.numeric.demand.process import DemandProcess
from _echelonic.numeric.schema.fields import Number, Positive


class _GammaTables(DemandProcess):
    mean: Positive

    @property
    def _sd(self) -> Number:
        return self.mean

    @property
    def unit(self) -> int:
        return 0

    def moments(self) -> tuple[float, float]:
        return float(self.mean), float(self._sd)

    def gamma_parameters(self, number: Callable[[Number], Real]) -> tuple[Real, Real]:
        shape = (number(self.mean) / number(self._sd)) ** 2
        return shape, number(self.mean) / shape

    def grid_law(self, backend: Grid, time: float) -> GridLaw:
        from scipy.special import gammaincc, gammainccinv, gammaincinv

        mean, sd = self.moments()
        shape, scale = (mean / sd) ** 2 * time, sd**2 / mean

        def inverse_tail(p: float) -> float:
            return scale * gammainccinv(shape, p)

        def tabulate() -> tuple[int, np.ndarray]:
            cut = backend.arithmetic.negligible
            low, high = scale * gammaincinv(shape, cut), inverse_tail(cut)
            return backend.masses_from_tail(lambda x: gammaincc(shape, x / scale), low, high, mean * time)

        return GridLaw(backend, mean * time, inf, tabulate, inverse_tail)

    def rank_law(self, backend: Grid) -> GridLaw:
        """A unit lies uniformly within an order whose size, seen from the unit, is exponential."""
        from scipy.special import expn

        mean, sd = self.moments()
        scale = sd**2 / mean
        reach = scale * backend.arithmetic.tail_exponent
        return GridLaw(
            backend,
            scale / 2,
            inf,
            lambda: backend.masses_from_tail(lambda x: expn(2, x / scale), 0, reach, scale / 2),
        )


class Exponential(_GammaTables):
    distribution: Literal["exponential"] = "exponential"


class Gamma(_GammaTables):
    distribution: Literal["gamma"] = "gamma"
    sd: Positive

    @property
    def _sd(self) -> Number:
        return self.sd
