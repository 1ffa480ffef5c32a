"""Compound Poisson demand: a Poisson stream of orders, with a table of their sizes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw
from _echelonic.numeric.demand.process import (
    COMPOUND,
    DemandProcess,
    check_table,
    counting_law,
    raw_moments,
    whole_shares,
)
from _echelonic.numeric.schema.fields import Number, Positive, checked, count, list_of, probability


class CompoundPoisson(DemandProcess):
    distribution: Literal["compound_poisson"] = "compound_poisson"
    rate: Positive
    sizes: Annotated[Sequence[int], checked(list_of(count))]
    probabilities: Annotated[Sequence[Number], checked(list_of(probability))]

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        check_table("sizes", self.sizes, self.probabilities)
        return self

    @property
    def unit(self) -> int:
        return math.gcd(*self._sizes(float))

    def tail_length(self) -> float:
        return super().tail_length() + 3 * max(self.sizes)

    def _sizes(self, number: Callable[[Number], Real]) -> dict[int, Real]:
        return whole_shares(self.sizes, map(number, self.probabilities))

    def moments(self) -> tuple[float, float]:
        first, second = raw_moments(self._sizes(float))
        return float(self.rate) * first, math.sqrt(float(self.rate) * second)

    def lattice_law(self, backend: Lattice, time: Real) -> LatticeLaw:
        """Orders of each size form an independent Poisson stream."""
        shares = self._sizes(backend.arithmetic.number)
        orders = backend.arithmetic.number(self.rate) * time / sum(shares.values())
        streams = [
            counting_law(backend, orders * share, 1).trimmed() * backend.index(size)
            for size, share in shares.items()
            if size
        ]
        return reduce(add, streams)

    def as_numbers(self) -> tuple[Any, ...]:
        shares = self._sizes(float)
        return "lattice", COMPOUND, self.rate, len(shares), *shares, *shares.values()

    def order_law(self, backend: Lattice) -> LatticeLaw:
        shares = self._sizes(backend.arithmetic.number)
        return backend.tabulated(list(shares), list(shares.values()))
