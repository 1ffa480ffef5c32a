"""Demand processes: the law of demand over any length of time, on a lattice or a grid."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from functools import reduce
from math import inf
from operator import add
from typing import Any

import numpy as np

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.curves.grid import Grid, GridLaw
from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw


class Process:
    """`unit` divides every whole-unit demand, and is 0 for continuous demand.

    A `periodic` process is known for whole periods only, and a period's demand arrives at once.
    """

    unit = 1
    periodic = False
    never_negative = True

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.keys = keys

    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation over one unit of time."""
        return float(self.keys["mean"]), float(self.keys["sd"])

    def deviation(self, time: float) -> float:
        return self.moments()[1] * math.sqrt(time)


def _counting_law(space: Lattice, mean: Any, dispersion: Any) -> LatticeLaw:
    """Poisson if the dispersion, variance over mean, is 1; else negative binomial. In lattice units."""
    arithmetic = space.arithmetic
    exponent, centre, ratio = arithmetic.tail_exponent, float(mean), float(dispersion)
    # Bernstein's inequality bounds both tails.
    reach = math.sqrt(2 * exponent * centre * ratio)
    low, high = max(int(centre - reach), 0), int(centre + reach + exponent * (ratio - 0.6)) + 1
    if high - low > arithmetic.most_points:
        arithmetic.check_size(high - low)
    growth = 1 - 1 / dispersion
    masses = arithmetic.counting_masses(mean / dispersion - growth, growth, low, high, centre)
    return LatticeLaw(space, low + len(masses) - 1, masses[::-1], mean * space.unit, inf)


def _summed(space: Any, one_period: Any, periods: int) -> Any:
    """The law of a whole number of periods, by doubling."""
    if periods == 1:
        return one_period()
    half = space.demand(periods // 2)
    return half + half + space.demand(1) if periods % 2 else half + half


def _shares(values: Any, weights: Any) -> dict[int, Any]:
    shares: dict[int, Any] = {}
    for value, weight in zip(values, weights, strict=True):
        if weight:
            shares[int(value)] = shares.get(int(value), 0) + weight
    return shares


def _raw_moments(shares: Mapping[int, Any]) -> tuple[float, float]:
    whole = float(sum(shares.values()))
    first, second = (sum(value**power * float(share) for value, share in shares.items()) for power in (1, 2))
    return first / whole, second / whole


class PoissonProcess(Process):
    def moments(self) -> tuple[float, float]:
        return float(self.keys["mean"]), math.sqrt(self.keys["mean"])

    def lattice_law(self, space: Lattice, time: Any) -> LatticeLaw:
        return _counting_law(space, space.arithmetic.number(self.keys["mean"]) * time, 1)

    def order_law(self, space: Lattice) -> LatticeLaw:
        return space.point(1)


class NegativeBinomialProcess(Process):
    def moments(self) -> tuple[float, float]:
        return float(self.keys["mean"]), math.sqrt(self.keys["variance"])

    def _dispersion(self, space: Lattice) -> Any:
        number = space.arithmetic.number
        return number(self.keys["variance"]) / number(self.keys["mean"])

    def lattice_law(self, space: Lattice, time: Any) -> LatticeLaw:
        return _counting_law(
            space, space.arithmetic.number(self.keys["mean"]) * time, self._dispersion(space)
        )

    def order_law(self, space: Lattice) -> LatticeLaw:
        """Orders have the logarithmic law: p(k) / p(k−1) = q (k−1) / k."""
        arithmetic, dispersion = space.arithmetic, self._dispersion(space)
        if dispersion == 1:
            return space.point(1)
        top = int(arithmetic.tail_exponent * float(dispersion)) + 1
        growth = 1 - 1 / dispersion
        masses = arithmetic.counting_masses(-growth, growth, 1, top, 1)
        mean = (dispersion - 1) / arithmetic.math.log(dispersion)
        return LatticeLaw(space, len(masses), masses[::-1], mean, inf)


class CompoundPoissonProcess(Process):
    def __init__(self, keys: Mapping[str, Any]) -> None:
        super().__init__(keys)
        self.unit = math.gcd(*(int(size) for size in _shares(keys["sizes"], keys["probabilities"])))

    def _sizes(self, number: Any) -> dict[int, Any]:
        return _shares(self.keys["sizes"], map(number, self.keys["probabilities"]))

    def moments(self) -> tuple[float, float]:
        first, second = _raw_moments(self._sizes(float))
        return float(self.keys["rate"]) * first, math.sqrt(float(self.keys["rate"]) * second)

    def lattice_law(self, space: Lattice, time: Any) -> LatticeLaw:
        """Orders of each size form an independent Poisson stream."""
        shares = self._sizes(space.arithmetic.number)
        orders = space.arithmetic.number(self.keys["rate"]) * time / sum(shares.values())
        streams = [
            _counting_law(space, orders * share, 1).trimmed() * space.index(size)
            for size, share in shares.items()
            if size
        ]
        return reduce(add, streams)

    def order_law(self, space: Lattice) -> LatticeLaw:
        shares = self._sizes(space.arithmetic.number)
        return space.tabulated(list(shares), list(shares.values()))


class DiscreteProcess(Process):
    periodic = True

    def __init__(self, keys: Mapping[str, Any]) -> None:
        super().__init__(keys)
        self.unit = math.gcd(*self._values(float))

    def _values(self, number: Any) -> dict[int, Any]:
        if self.keys.get("history") is not None:
            return dict(Counter(map(int, self.keys["history"])))
        return _shares(self.keys["values"], map(number, self.keys["probabilities"]))

    def moments(self) -> tuple[float, float]:
        first, second = _raw_moments(self._values(float))
        return first, math.sqrt(max(second - first**2, 0))

    def lattice_law(self, space: Lattice, time: Any) -> LatticeLaw:
        def one_period() -> LatticeLaw:
            shares = self._values(space.arithmetic.number)
            return space.tabulated(list(shares), list(shares.values()))

        return _summed(space, one_period, int(time))


class NormalProcess(Process):
    unit = 0
    never_negative = False

    def grid_law(self, space: Grid, time: float) -> GridLaw:
        from scipy.special import ndtr, ndtri

        mean, sd = self.moments()[0] * time, self.deviation(time)
        reach = sd * math.sqrt(2 * space.arithmetic.tail_exponent)

        def tabulate() -> tuple[int, np.ndarray]:
            return space.masses_from_tail(lambda x: ndtr((mean - x) / sd), mean - reach, mean + reach, mean)

        return GridLaw(space, mean, inf, tabulate, lambda p: mean - sd * ndtri(p))

    def rank_law(self, space: Grid) -> GridLaw:
        """Demand is a flow, so a unit is filled whenever there is stock."""
        return space.demand(0)


class GammaProcess(Process):
    """Exponential demand too, whose standard deviation is its mean."""

    unit = 0

    def moments(self) -> tuple[float, float]:
        return float(self.keys["mean"]), float(self.keys.get("sd") or self.keys["mean"])

    def grid_law(self, space: Grid, time: float) -> GridLaw:
        from scipy.special import gammaincc, gammainccinv, gammaincinv

        mean, sd = self.moments()
        shape, scale = (mean / sd) ** 2 * time, sd**2 / mean

        def inverse_tail(p: float) -> float:
            return scale * gammainccinv(shape, p)

        def tabulate() -> tuple[int, np.ndarray]:
            cut = space.arithmetic.negligible
            low, high = scale * gammaincinv(shape, cut), inverse_tail(cut)
            return space.masses_from_tail(lambda x: gammaincc(shape, x / scale), low, high, mean * time)

        return GridLaw(space, mean * time, inf, tabulate, inverse_tail)

    def rank_law(self, space: Grid) -> GridLaw:
        """A unit lies uniformly within an order whose size, seen from the unit, is exponential."""
        from scipy.special import expn

        mean, sd = self.moments()
        scale = sd**2 / mean
        reach = scale * space.arithmetic.tail_exponent
        return GridLaw(
            space,
            scale / 2,
            inf,
            lambda: space.masses_from_tail(lambda x: expn(2, x / scale), 0, reach, scale / 2),
        )


class FrozenProcess(Process):
    """A frozen SciPy distribution as one period's demand.

    Its tail may be too heavy to tabulate. Past `horizon`, which lies above every level, only the tail's mass
    and mean matter, so it is gathered into one point.
    """

    periodic = True

    def __init__(self, keys: Mapping[str, Any]) -> None:
        super().__init__(keys)
        self.frozen = keys["frozen"]
        self.unit = int(hasattr(self.frozen, "pmf"))
        self.lowest, self.highest = map(float, self.frozen.support())
        self.never_negative = self.lowest >= 0
        self.horizon = inf
        mean, sd = float(self.frozen.mean()), float(self.frozen.std())
        if not self.unit and not sd < 3 * (middle := float(self.frozen.ppf(0.9) - self.frozen.ppf(0.1))):
            sd = middle
        self._moments = mean, sd if math.isfinite(sd) else mean

    def moments(self) -> tuple[float, float]:
        return self._moments

    def reach(self, periods: float, spread: float, highest_level: float) -> None:
        """Set the horizon: a total exceeds n times one period's p/n tail quantile with chance at most p."""
        mean, sd = self._moments
        top = periods * max(float(self.frozen.isf(0.01 / (spread * periods))), mean)
        self.horizon = max(top, highest_level, mean + 12 * sd) + sd * (
            1 if self.never_negative else 12 * periods
        )

    def _lowest_tabulated(self, negligible: float) -> float:
        mean, sd = self._moments
        return max(self.lowest, float(np.nan_to_num(self.frozen.ppf(negligible), nan=-inf)), mean - 1e3 * sd)

    def lattice_law(self, space: Lattice, time: Any) -> LatticeLaw:
        def one_period() -> LatticeLaw:
            low, high = int(self._lowest_tabulated(1e-30)), int(min(self.highest, self.horizon))
            space.arithmetic.check_size(high - low)
            values = np.arange(low, high + 1)
            masses, rest, mean = self.frozen.pmf(values), float(self.frozen.sf(high)), self._moments[0]
            if abs(masses.sum() + rest - 1) > 1e-6:
                raise Unsolvable("demand", "a discrete SciPy distribution must take whole values only")
            if rest > 1e-14:
                whole, part = divmod(max((mean - values @ masses) / rest - high, 1), 1)
                space.arithmetic.check_size(whole)
                masses = np.concatenate((masses, np.zeros(int(whole) - 1), [rest * (1 - part), rest * part]))
            end = int(self.highest) if self.highest < inf else inf
            return LatticeLaw(space, low + len(masses) - 1, masses[::-1] / masses.sum(), mean, end).trimmed()

        return _summed(space, one_period, int(time))

    def grid_law(self, space: Grid, time: float) -> GridLaw:
        def tabulate() -> tuple[int, np.ndarray]:
            from scipy.integrate import quad

            cut = space.arithmetic.negligible
            high = min(self.highest, float(np.nan_to_num(self.frozen.isf(cut), nan=inf)))
            beyond = 0.0
            if high > self.horizon:
                high = self.horizon
                if self.frozen.sf(high) > 1e3 * cut:
                    beyond = (
                        high * quad(lambda x: self.frozen.sf(high * x), 1, inf, epsabs=0, full_output=1)[0]
                    )
            return space.masses_from_tail(self.frozen.sf, self._lowest_tabulated(cut), high, mean, beyond)

        mean = self._moments[0]
        return _summed(
            space, lambda: GridLaw(space, mean, self.highest, tabulate, self.frozen.isf), int(time)
        )


PROCESSES: dict[str, type[Process]] = {
    "poisson": PoissonProcess,
    "negative_binomial": NegativeBinomialProcess,
    "compound_poisson": CompoundPoissonProcess,
    "discrete": DiscreteProcess,
    "normal": NormalProcess,
    "gamma": GammaProcess,
    "exponential": GammaProcess,
    "scipy": FrozenProcess,
}


def process_of(keys: Mapping[str, Any]) -> Process:
    return PROCESSES[keys["distribution"]](keys)
