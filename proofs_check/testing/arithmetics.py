"""The numbers of a case: mpmath to judge, floats to screen, and grids for continuous demand."""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, inf, log, sin
from random import Random
from statistics import NormalDist
from typing import Any

from _echelonic.numeric.arithmetic.floats import Arithmetic, Unsolvable
from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
from _echelonic.numeric.curves.grid import Grid, GridLaw
from _echelonic.numeric.curves.lattice import Lattice
from _echelonic.numeric.curves.protocol import Backend
from _echelonic.numeric.demand.process import DemandProcess
from _echelonic.numeric.schema.fields import exact

# Covers changed instances and discounting, which the instance's own numbers do not show.
_GUARD = 1e10
_SPREAD = 1e5
_TELLING_DIGITS = 10
_DISTURBANCE = 1e-9
# The points in a standard deviation, on the screen's grid.
FINENESS = 48
# Near 0, a gamma law's error falls only as the grid's step to the power of its shape. Below this shape the
# error could be many times what a finer grid changes.
_LEAST_SHAPE = 0.025


class Judging(PreciseArithmetic):
    """mpmath, in which verdicts are given."""

    # A slope or a probability this near its limit, relative to its range, cannot be told from it.
    far_tail = 1e-15
    thinning = None

    def __init__(
        self, numbers: Iterable[Any], digits: int, wary: bool, earlier_ties: Set[str] = frozenset()
    ) -> None:
        """The guard digits cover the range of an instance's `numbers`.

        Rounding error shrinks with more digits. So a difference that is the same as among the `earlier_ties`,
        with fewer digits, is real however small.
        """
        sizes = [abs(float(number)) for number in numbers if 0 < abs(number) < inf]
        super().__init__(digits, _GUARD * max(sizes, default=1), min(sizes, default=1), wary)
        self.stated = self.number
        self.ties, self._earlier_ties = set[str](), earlier_ties

    def backend(self, demand: DemandProcess) -> Backend:
        return demand.precise_backend(self)

    def compare(self, a: Any, b: Any) -> int:
        """The sign of a − b. Rounding error is never taken for a difference."""
        if a == b:
            return 0
        if type(a) is int and type(b) is int:
            return 1 if a > b else -1
        a, b = (x if hasattr(x, "_mpf_") else self.number(x) for x in (a, b))
        if (sign := self.sign(a - b, 1 + abs(a) + abs(b))) or a == b:
            return sign
        self.ties.add(tie := self.math.nstr(a - b, _TELLING_DIGITS))
        return 0 if tie not in self._earlier_ties else 1 if a > b else -1

    @cached_property
    def _quantiles(self) -> dict[Any, Any]:
        """A case and its changed cases ask for many normal quantiles, and often the same ones."""
        return {}

    def normal_quantile(self, p: Any) -> Any:
        if p not in self._quantiles:
            self._quantiles[p] = self._by_halley(p) if 1e-300 < p < 1 else super().normal_quantile(p)
        return self._quantiles[p]

    def _by_halley(self, p: Any) -> Any:
        """Each step trebles the float's bits, which is five times as quick as mpmath's erfinv."""
        if p > 0.5:
            return -self._by_halley(1 - p)
        z = self.number(NormalDist().inv_cdf(float(p)))
        for _ in range(ceil(log(self.bits / 35, 3))):
            step = (self.normal_cdf(z) - p) / self.normal_density(z)
            z -= step / (1 + z * step / 2)
        return z


def require_resolvable(demand: Any, time: float = 1) -> None:
    if time and (gamma := demand.gamma_parameters(float)) and gamma[0] * time < _LEAST_SHAPE:
        cause = f"(mean/sd)² × time is {gamma[0] * time:.3g} over time {float(time):g}"
        raise Unsolvable("demand", f"{cause}, and a check needs at least {_LEAST_SHAPE}")


class _ResolvingGrid(Grid):
    def _demand(self, time: float) -> GridLaw:
        require_resolvable(self.process, time)
        return super()._demand(time)


@dataclass
class Meter:
    """The work that a search has done, in sweeps over a short chain with small demand."""

    effort: float = 0


class Screening(Arithmetic):
    """Floats. They only tell where to look, so nothing that they find is reported unjudged.

    A grid has `fineness` points in a standard deviation. With `thinning`, a claim of many points is tried at
    a random few, since another instance tells more than another point.
    """

    digits = None
    most_points = 2_000_000
    far_tail = 1e-9
    stated = staticmethod(float)
    # The relative difference that counts as none.
    resolution = 1e-11
    _ON_GRIDS = 1e-4

    def __init__(
        self,
        meter: Meter | None = None,
        thinning: Random | None = None,
        fineness: float = FINENESS,
        wary: bool = False,
    ) -> None:
        super().__init__(_SPREAD, wary)
        self.meter, self.thinning, self.fineness = meter or Meter(), thinning, fineness

    def backend(self, demand: Any) -> Backend:
        if demand.unit:
            return Lattice(self, demand, 1)
        self.resolution = self._ON_GRIDS
        return _ResolvingGrid(self, demand, demand.deviation(1) / self.fineness)

    def compare(self, a: Any, b: Any) -> int:
        if a == b:
            return 0
        if type(a) is int and type(b) is int:
            return 1 if a > b else -1
        size = abs(a) + abs(b)
        return 0 if abs(a - b) <= self.resolution * size + 1e-13 < inf else 1 if a > b else -1


class OnGrid(Screening):
    """One of several grids on which continuous demand is judged.

    Stated numbers stay exact fractions. `comparisons` notes the two sides of every other comparison, since
    only those that all grids decide alike can be trusted.
    """

    far_tail = 1e-7
    # Far below any difference that counts as clear, so that no such difference is taken for a tie.
    _ON_GRIDS = 1e-9

    def __init__(self, fineness: int, lean: int = 0) -> None:
        """Grids that `lean` by 1 and by −1 disturb the inputs in opposite ways, and take less for a tie.

        So what rests on rounding, or on costs that nearly cancel, shows as a difference between grids.
        """
        super().__init__(fineness=fineness, wary=True)
        self._disturbance = lean * _DISTURBANCE
        self.array_tolerance *= 0.03 ** abs(lean)
        self.comparisons: list[tuple[float, float]] = []

    @staticmethod
    def stated(value: Any) -> Any:  # type: ignore[override]
        return value if abs(value) == inf else exact(value)

    def number(self, value: Any) -> float:
        value = float(value)
        return value if value % 1 == 0 else value * (1 + self._disturbance * sin(hash(value) % 1009))

    def compare(self, a: Any, b: Any) -> int:
        if (isinstance(a, int | Fraction) and isinstance(b, int | Fraction)) or inf in (abs(a), abs(b)):
            return int(a > b) - int(a < b)
        self.comparisons.append((float(a), float(b)))
        return super().compare(a, b)


class _Fractions(Arithmetic):
    number: Any = staticmethod(exact)


EXACT = _Fractions(1)
