"""Negative binomial demand: a Poisson stream of orders with logarithmic sizes."""

from __future__ import annotations

import math
from math import inf
from typing import Any, Literal, Self

from pydantic import model_validator

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw
from _echelonic.numeric.demand.process import COUNTING, DemandProcess, counting_law
from _echelonic.numeric.schema.fields import Positive, shown


class NegativeBinomial(DemandProcess):
    distribution: Literal["negative_binomial"] = "negative_binomial"
    mean: Positive
    variance: Positive

    @model_validator(mode="after")
    def _is_overdispersed(self) -> Self:
        if not 1 <= float(self.variance) / float(self.mean) <= 1e5:
            raise InputError("variance", f"must be from 1 to 100,000 times the mean, {shown(self.mean)}")
        return self

    def moments(self) -> tuple[float, float]:
        return float(self.mean), math.sqrt(self.variance)

    def _dispersion(self, backend: Lattice) -> Real:
        number = backend.arithmetic.number
        return number(self.variance) / number(self.mean)

    def lattice_law(self, backend: Lattice, time: Real) -> LatticeLaw:
        return counting_law(backend, backend.arithmetic.number(self.mean) * time, self._dispersion(backend))

    def as_numbers(self) -> tuple[Any, ...]:
        return "lattice", COUNTING, float(self.variance) / float(self.mean)

    def order_law(self, backend: Lattice) -> LatticeLaw:
        """Orders have the logarithmic law: p(k) / p(k−1) = q (k−1) / k."""
        arithmetic, dispersion = backend.arithmetic, self._dispersion(backend)
        if dispersion == 1:
            return backend.point(1)
        top = int(arithmetic.tail_exponent * float(dispersion)) + 1
        growth = 1 - 1 / dispersion
        masses = arithmetic.counting_masses(-growth, growth, 1, top, 1)
        mean = (dispersion - 1) / arithmetic.math.log(dispersion)
        return LatticeLaw(backend, len(masses), masses[::-1], mean, inf)
