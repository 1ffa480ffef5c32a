"""Arithmetic with any number of digits: mpmath scalars, and arrays of masses in binary fixed point.

Whole numbers over a common power of two are how mpmath itself sums series. They convolve some twenty times
faster than mpmath floats, and guard digits cover the range of the costs.
"""

from __future__ import annotations

import math
import threading
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from mpmath import MPContext, libmp

from _echelonic.numeric.arithmetic.floats import Arithmetic, Real, Unsolvable
from _echelonic.numeric.arithmetic.long_products import packed_convolution
from _echelonic.numeric.schema.fields import Number, exact

_GUARD_DIGITS = 8
_PACK_FROM = 2000  # products, above which one long multiplication beats many short ones
MOST_PRECISE_POINTS = 100_000


@lru_cache(4096, typed=True)
def _rounded(value: Number, bits: int) -> object:
    ratio = exact(value)
    return libmp.from_rational(ratio.numerator, ratio.denominator, bits, "n")


class _Context(MPContext):
    def npconvert(self, x: Any) -> Any:
        """`number + array` comes here first, and mpmath would print the whole array into its refusal."""
        if np.ndim(x):
            raise TypeError("an array is no number")
        return super().npconvert(x)


@lru_cache(256)
def _context(digits: int, thread: int) -> Any:
    """A private mpmath context. mpmath changes a context's precision as it works, so threads share none."""
    fresh = _Context()
    fresh.dps = digits
    return fresh


class PreciseArithmetic(Arithmetic):
    """Results good to `digits`, for costs between `smallest` and `largest`."""

    dtype = object
    most_points = MOST_PRECISE_POINTS

    def __init__(self, digits: int, largest: float = 1.0, smallest: float = 1.0, wary: bool = False) -> None:
        self.digits = digits
        self.wary = wary
        working = digits + _GUARD_DIGITS + math.ceil(math.log10(max(largest, 1) / min(smallest, 1)))
        self.math = _context(working + 4, threading.get_ident())
        self.bits = self.math.prec
        self.tail_exponent = working * math.log(10)
        self.scalar_tolerance = self.array_tolerance = self.math.mpf(10) ** -digits

    def number(self, value: Number) -> Real:
        if isinstance(value, float | Decimal | Fraction) and math.isfinite(value):
            return self.math.make_mpf(_rounded(value, self.bits))
        return self.math.mpf(value)

    def to_mass(self, value: Real) -> int:
        if type(value) is int:
            return value << self.bits
        return int(libmp.to_fixed(self.math.convert(value)._mpf_, self.bits))

    def from_mass(self, mass: int) -> Real:
        return self.math.make_mpf(libmp.from_man_exp(mass, -self.bits, self.bits, "n"))

    def check_size(self, points: float, key: str = "demand") -> None:
        if points > self.most_points:
            cause = f"this needs a table of {points:.3g} points, and at high precision the limit is"
            raise Unsolvable("digits", f"{cause} {self.most_points:,}")

    def normal_quantile(self, p: Real) -> Real:
        return self.math.sqrt(2) * self.math.erfinv(2 * p - 1)

    def times(self, masses: np.ndarray, factor: Real) -> np.ndarray:
        return masses * self.to_mass(factor) >> self.bits

    def normalised(self, weights: Any) -> np.ndarray:
        whole = self.number(sum(weights))
        return np.array([self.to_mass(weight / whole) for weight in weights], dtype=object)

    def convolve(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        self.check_size(len(a) + len(b))
        if len(a) == 1:
            return b * a.item(0) >> self.bits
        if len(a) * len(b) < _PACK_FROM or min(len(a), len(b)) < 30:
            return np.convolve(a, b) >> self.bits
        return packed_convolution(a.tolist(), b.tolist()) >> self.bits

    def support(self, masses: np.ndarray) -> tuple[int, int]:
        # Rounding down leaves −1 where a negative mass has vanished.
        matters = np.flatnonzero((masses > 1) | (masses < -1))
        return (int(matters[0]), int(matters[-1]) + 1) if len(matters) else (0, 1)

    def counting_masses(self, offset: Real, growth: Real, low: int, high: int, mean: Real) -> np.ndarray:
        bits, fixed_offset, fixed_growth = self.bits, self.to_mass(offset), self.to_mass(growth)
        centre = max(int(mean), low)
        rising, falling = [1 << bits], [1 << bits]
        for count in range(centre + 1, high + 1):
            rising.append(rising[-1] * (fixed_growth * count + fixed_offset) // count >> bits)
            if not rising[-1]:
                break
        for count in range(centre, low, -1):
            falling.append((falling[-1] * count << bits) // (fixed_growth * count + fixed_offset))
        weights = np.array(falling[:0:-1] + rising, dtype=object)
        return weights * ((1 << 3 * bits) // weights.sum()) >> 2 * bits
