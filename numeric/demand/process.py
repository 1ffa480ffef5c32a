"""What every law of demand offers: its checked keys, its moments, and its tables over any time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import Any, ClassVar, Self, TypeVar

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import Arithmetic, Real, Unsolvable
from _echelonic.numeric.curves.erlang import Erlang
from _echelonic.numeric.curves.grid import Grid, GridLaw
from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw
from _echelonic.numeric.curves.protocol import Backend
from _echelonic.numeric.schema.fields import Keys, Number

# A tail is negligible past this many multiples of its rate of decay.
DECAYS = 45
# The kinds of law in `kernels/c/runtime/whole_units.c`.
COUNTING, COMPOUND, BY_PERIOD = range(3)


class DemandProcess(Keys):
    """Demand for one unit of time. A law has the lattice's two tables, or else the grid's.

    A `periodic` process is known for whole periods only, and a period's demand arrives at once. One that is
    not `exact` comes from floats, so more digits cannot settle a tie.
    """

    periodic: ClassVar[bool] = False
    exact: ClassVar[bool] = True
    distribution: str

    @property
    def unit(self) -> int:
        """What divides every whole-unit demand, or 0 for continuous demand."""
        return 1

    @property
    def never_negative(self) -> bool:
        return True

    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation over one unit of time."""
        raise NotImplementedError

    def deviation(self, time: float) -> float:
        return self.moments()[1] * math.sqrt(time)

    def tail_length(self) -> float:
        """How far one period's demand can reach beyond ten standard deviations."""
        mean, sd = self.moments()
        return DECAYS * sd**2 / mean

    def rebound(self) -> float:
        """How far a run of negative demands can raise a position."""
        return 0 if self.never_negative else inf

    def reaching(self, periods: float, spread: float, highest_level: float) -> Self:
        """The process with tables that suffice for so many periods, this spread of costs and these levels."""
        return self

    def lattice_law(self, backend: Lattice, time: Real) -> LatticeLaw:
        raise NotImplementedError

    def order_law(self, backend: Lattice) -> LatticeLaw:
        """The size of one customer's order. A periodic process needs none."""
        raise NotImplementedError

    def grid_law(self, backend: Grid, time: float) -> GridLaw:
        raise NotImplementedError

    def rank_law(self, backend: Grid) -> GridLaw:
        """A unit's place within its customer's order. A periodic process needs none."""
        raise NotImplementedError

    def as_numbers(self) -> tuple[Any, ...] | None:
        """The runtime in C that tabulates this law, and what it reads beside the moments; or None."""
        return None

    def gamma_parameters(self, number: Callable[[Number], Real]) -> tuple[Real, Real] | None:
        """The shape and scale, if the law is gamma. With a whole shape it can be solved to any precision."""
        return None

    def precise_backend(self, arithmetic: Arithmetic, unit: int = 1) -> Backend:
        if parameters := self.gamma_parameters(arithmetic.number):
            return Erlang(arithmetic, self, *parameters)
        if not (self.unit and self.exact):
            cause = f"needs whole-unit or Erlang demand from exact numbers, not {self.distribution} demand"
            raise Unsolvable("digits", cause)
        return Lattice(arithmetic, self, unit)


def counting_law(backend: Lattice, mean: Real, dispersion: Real) -> LatticeLaw:
    """Poisson if the dispersion, variance over mean, is 1; else negative binomial. In lattice units."""
    arithmetic = backend.arithmetic
    exponent, centre, ratio = arithmetic.tail_exponent, float(mean), float(dispersion)
    # Bernstein's inequality bounds both tails.
    reach = math.sqrt(2 * exponent * centre * ratio)
    low, high = max(int(centre - reach), 0), int(centre + reach + exponent * (ratio - 0.6)) + 1
    if high - low > arithmetic.most_points:
        arithmetic.check_size(high - low)
    growth = 1 - 1 / dispersion
    masses = arithmetic.counting_masses(mean / dispersion - growth, growth, low, high, centre)
    return LatticeLaw(backend, low + len(masses) - 1, masses[::-1], mean * backend.unit, inf)


L = TypeVar("L", LatticeLaw, GridLaw)


def summed(backend: Any, one_period: Callable[[], L], periods: int) -> L:
    """The law of a whole number of periods, by doubling."""
    if periods == 1:
        return one_period()
    half = backend.demand(periods // 2)
    return half + half + backend.demand(1) if periods % 2 else half + half


def whole_shares(values: Iterable[int], weights: Iterable[Real]) -> dict[int, Real]:
    shares: dict[int, Real] = {}
    for value, weight in zip(values, weights, strict=True):
        if weight:
            shares[int(value)] = shares.get(int(value), 0) + weight
    return shares


def raw_moments(shares: Mapping[int, Real]) -> tuple[float, float]:
    whole = float(sum(shares.values()))
    first, second = (sum(value**power * float(share) for value, share in shares.items()) for power in (1, 2))
    return first / whole, second / whole


def check_table(key: str, values: Sequence[int], probabilities: Sequence[Number]) -> None:
    if len(values) != len(probabilities):
        raise InputError("probabilities", f"has {len(probabilities)} entries, but {key} has {len(values)}")
    total = math.fsum(map(float, probabilities))
    if abs(total - 1) > 1e-9:
        raise InputError("probabilities", f"must sum to 1, not {total:.12g}")
    if not any(value and chance for value, chance in zip(values, probabilities, strict=True)):
        raise InputError(key, "demand is always zero, so there is nothing to stock")
