"""The laws that the compiled formulas of `distribution` ask for: Poisson mixtures, shares and least costs.

A law's masses are held highest value first, with that value as `top`, as on the lattice.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw, overlaid
from _echelonic.numeric.curves.protocol import Cost
from _echelonic.numeric.demand.process import counting_law
from _echelonic.numeric.kernels.tables import BoundedTable


class Masses(NamedTuple):
    """Part of a law, or a sum of laws."""

    top: int
    masses: np.ndarray

    @property
    def points(self) -> int:
        return len(self.masses)

    def plus(self, other: Masses) -> Masses:
        return Masses(*overlaid(lambda length: np.zeros(length, self.masses.dtype), *self, *other))


class Mixtures:
    """`work` adds up what has been computed, in units of about a microsecond, so that a search can stop."""

    def __init__(self, backend: Lattice) -> None:
        self.backend = backend
        self.arithmetic = backend.arithmetic
        self.in_floats = backend.arithmetic.dtype is float
        self.work = 0.0
        self._sums = BoundedTable.of(Mixtures._sum_of_poissons, self)
        self._binomials = BoundedTable.of(Mixtures._binomial, self)

    def mixed_poisson(self, first: Real, step: Real, count: int) -> LatticeLaw:
        top, masses = self._sums[first, step, count]
        mean = first + step * self.arithmetic.number(count - 1) / 2
        masses = self.arithmetic.times(masses, self.arithmetic.number(1) / count)
        return LatticeLaw(self.backend, top, masses, mean, math.inf if mean else 0)

    def _sum_of_poissons(self, first: Real, step: Real, count: int) -> Masses:
        """The masses of the first `count` laws added up: from one law fewer, or from half as many."""
        if count == 1:
            return self._poisson(first)
        if count % 2 or (first, step, count - 1) in self._sums:
            return self._sums[first, step, count - 1].plus(self._poisson(first + step * (count - 1)))
        half = self._sums[first, step, count // 2]
        return half.plus(self._convolved(half, self._poisson(step * (count // 2))))

    def _poisson(self, mean: Real) -> Masses:
        law = counting_law(self.backend, mean, 1) if mean else self.backend.point(0)
        law = law.trimmed()
        self.work += 40 + len(law.masses) / 30
        return Masses(law.top, law.masses)

    def _convolved(self, a: Masses, b: Masses) -> Masses:
        self.work += 20 + (len(a.masses) + len(b.masses)) / 10
        return Masses(*self.backend.convolved(a.top + b.top, a.masses, b.masses))

    def minimum(self, cost: Cost) -> Real:
        self.work += 60 + cost.slope.points / 20
        return cost.at(_minimiser(cost.slope))

    def minimum_after(self, cost: Cost, shares: np.ndarray | list[LatticeLaw]) -> np.ndarray:
        """min over y of E[cost(y − X)], for each law X or each row of masses from 0 upwards."""
        if isinstance(shares, list):
            shifted = (Cost(cost.slope.expect(x), cost.intercept - cost.slope.right * x.mean) for x in shares)
            self.work += sum(len(law.masses) for law in shares) / 10
            return np.array([self.minimum(each) for each in shifted], self.arithmetic.dtype)
        # The best y is between the cost's own minimiser and that plus the largest X.
        width = shares.shape[1]
        values = _around_minimiser(cost, width - 1)
        step = values.itemsize
        table = np.ascontiguousarray(as_strided(values[width - 1 :], (width, width), (-step, step)))
        self.work += 80 + width * width * (len(shares) + 10) / 8000
        return (shares @ table).min(axis=1)

    def kept(self, part: Masses, share: Real) -> Masses:
        """What remains of `part` when each unit is kept with chance `share`."""
        if share == 1:
            return part
        lowest = part.top - len(part.masses) + 1
        return self.after(self._kept_from_zero(part.masses[::-1], share), lowest, share)

    def after(self, part: Masses, units: int, share: Real) -> Masses:
        """`part` plus what is kept of so many more `units`."""
        return self._convolved(part, self._binomials[units, share]) if units else part

    def _kept_from_zero(self, rising: np.ndarray, share: Real) -> Masses:
        count = len(rising)
        if count > (256 if self.in_floats else 24):
            half = 1 << (count - 1).bit_length() - 1
            upper = self.after(self._kept_from_zero(rising[half:], share), half, share)
            return self._kept_from_zero(rising[:half], share).plus(upper)
        if self.in_floats:
            kept = self.rows_kept(rising, share)[::-1]
        else:
            # Horner's rule for the generating function, in powers of 1 − share + share·z.
            kept = self.backend.zeros(count)
            for mass in rising[::-1]:
                moved = self.arithmetic.times(kept, share)
                kept -= moved
                kept[:-1] += moved[1:]
                kept[-1] += mass
        return Masses(len(kept) - 1, kept)

    def rows_kept(self, rising: np.ndarray, share: float) -> np.ndarray:
        """`kept` for one or many rows of float masses from 0 upwards."""
        if share == 1:
            return rising
        count = rising.shape[-1]
        size = -(-count // 32) * 32
        matrix = _binomial_matrix(share, size, min(size, self.most_kept(size, share) + 1))
        self.work += 20 + matrix.size * (rising.size / count + 20) / 8000
        return rising @ matrix[:count, : min(count, self.most_kept(count, share) + 1)]

    def most_kept(self, units: int, share: Real) -> int:
        """A count that the kept units exceed with negligible chance, by Bernstein's inequality."""
        mean, exponent = units * float(share), self.arithmetic.tail_exponent
        return min(units, int(mean + exponent / 3 + math.sqrt(exponent * (2 * mean + exponent / 9))) + 1)

    def _binomial(self, units: int, share: Real) -> Masses:
        if share == 1:
            return Masses(units, self.backend.point(0).masses)
        if 2 * share > 1:
            top, masses = self._binomial(units, 1 - share)
            return Masses(units - top + len(masses) - 1, masses[::-1])
        odds, mean = share / (1 - share), units * float(share)
        low = max(int(mean - math.sqrt(2 * self.arithmetic.tail_exponent * mean)), 0)
        masses = self.arithmetic.counting_masses(
            odds * (units + 1), -odds, low, self.most_kept(units, share), mean
        )
        self.work += 30 + len(masses) / 30
        return Masses(low + len(masses) - 1, masses[::-1])


def _minimiser(slope: Any) -> int:
    """Where a cost is least. Unlike `level`, it allows no slack for ties, which would raise a lower bound."""
    gaps = slope.gaps()
    rising = int(gaps.searchsorted(slope.backend.arithmetic.to_mass(slope.right), "right"))
    return slope.top - min(rising, len(gaps) - 1)


def _around_minimiser(cost: Cost, reach: int) -> np.ndarray:
    """The cost at the whole y within `reach` of its minimiser, summed outwards so that nothing cancels."""
    slope: Any = cost.slope
    best = _minimiser(slope)
    depths = np.arange(slope.top - 1 - best + reach, slope.top - 1 - best - reach, -1)
    slopes = slope.right - slope.gaps().take(depths, mode="clip") * (depths >= 0)
    falling, rising = np.add.accumulate(-slopes[:reach][::-1]), np.add.accumulate(slopes[reach:])
    return cost.at(best) + np.concatenate((falling[::-1], [0], rising))


@lru_cache(12)
def _binomial_matrix(share: float, rows: int, columns: int) -> np.ndarray:
    """Entry (n, m) is the chance that m of n units are kept."""
    powers = np.concatenate((np.zeros(columns - 1), (1 - share) ** np.arange(rows)))
    powers[powers < 1e-250] = 0
    dropped = as_strided(powers[columns - 1 :], (rows, columns), (powers.itemsize, -powers.itemsize))
    matrix = _pascal(1 << (rows - 1).bit_length())[:rows, :columns] * share ** np.arange(columns) * dropped
    matrix[matrix < 1e-100] = 0  # products that underflow are slow
    return matrix


@cache
def _pascal(size: int) -> np.ndarray:
    table = np.zeros((size, size))
    table[:, 0] = 1
    for row in range(1, size):
        table[row, 1:] = table[row - 1, 1:] + table[row - 1, :-1]
    return table
