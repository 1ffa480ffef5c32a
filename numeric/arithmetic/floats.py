"""Double-precision arithmetic, and the signals by which a computation asks to be run differently."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

# A float, or a number with more digits that behaves as one. A whole level is an int.
Real: TypeAlias = float

MOST_POINTS = 20_000_000
# Divisors for the commonest tables. No ratio is needed at 0.
_COUNTS = np.arange(2048.0).clip(1)


class Unsolvable(ValueError):
    """A valid instance that is past a limit of the numerics."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}"


class TooClose(Exception):
    """A comparison is within rounding error; more digits may settle it."""


class Arithmetic:
    """Floats for scalars and for arrays of masses. A subclass gives the same operations more digits.

    `spread` is the largest cost rate over the smallest: the further apart, the more of a tail matters.
    A `wary` arithmetic raises TooClose where another takes a near tie for a tie.
    """

    number: Callable[..., Real] = float
    to_mass: Callable[..., Real] = float
    from_mass: Callable[..., Real] = float
    dtype: type = float
    math: Any = math
    scalar_tolerance: Real = 1e-13
    array_tolerance: Real = 1e-11
    most_points = MOST_POINTS
    has_tied_scalars = False

    def __init__(self, spread: float, wary: bool = False) -> None:
        self.wary = wary
        self.negligible = 1e-18 / spread
        self.tail_exponent = -math.log(self.negligible)
        # The FFT's error is relative to the largest mass, so a wide spread waits longer for it.
        self._direct_work = 2e5 if spread < 1e6 else 1e9

    def tie(self) -> None:
        if self.wary:
            raise TooClose

    def sign(self, value: Real, size: Real) -> int:
        """The sign of a value that was computed from terms of about `size`."""
        if abs(value) > self.scalar_tolerance * size or value in (math.inf, -math.inf):
            return 1 if value > 0 else -1
        self.has_tied_scalars = True
        if value:
            self.tie()
        return 0

    def check_size(self, points: float, key: str = "demand") -> None:
        if points > self.most_points:
            cause = f"this needs a table of {points:.3g} points, and the limit is {self.most_points:,}"
            raise Unsolvable(key, f"{cause}; count demand in larger units")

    def normal_density(self, z: Real) -> Real:
        return self.math.exp(-z * z / 2) / self.math.sqrt(2 * self.math.pi)

    def normal_cdf(self, z: Real) -> Real:
        return self.math.erfc(-z / self.math.sqrt(2)) / 2

    def normal_quantile(self, p: Real) -> Real:
        from scipy.special import ndtri

        return float(ndtri(p))

    def times(self, masses: np.ndarray, factor: Real) -> np.ndarray:
        return masses * factor

    def normalised(self, weights: Iterable[Real]) -> np.ndarray:
        array = np.asarray(weights, dtype=float)
        return array / np.add.reduce(array)

    def convolve(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        m, n = len(a), len(b)
        if m == 1:
            return b * a.item(0)
        if m * n < self._direct_work or min(m, n) < 64:
            return np.correlate(a, b[::-1], "full")
        self.check_size(m + n)
        size = smooth_length(m + n - 1)
        result = np.fft.irfft(np.fft.rfft(a, size) * np.fft.rfft(b, size), size)[: m + n - 1]
        magnitude = np.abs(result)
        result[magnitude < 4e-16 * magnitude.max()] = 0
        return result

    def support(self, masses: np.ndarray) -> tuple[int, int]:
        """The slice outside which the masses are negligible."""
        magnitude = np.abs(masses)
        matters = magnitude > self.negligible * magnitude.max()
        return int(matters.argmax()), len(masses) - int(matters[::-1].argmax())

    def counting_masses(self, offset: Real, growth: Real, low: int, high: int, mean: Real) -> np.ndarray:
        """The law from `low` up to `high` at most, ascending, with p(k) / p(k−1) = growth + offset / k."""
        ratios = offset / (
            _COUNTS[low : high + 1] if high < len(_COUNTS) else np.arange(low, high + 1.0).clip(1)
        )
        if growth:
            ratios += growth
        ratios[0] = 1
        if mean < 500:
            weights = np.multiply.accumulate(ratios)
            return weights / np.add.reduce(weights)
        # From the low end the product could overflow, so work outwards from the mean.
        centre = int(mean) - low
        falling = np.multiply.accumulate(1 / ratios[centre:0:-1])
        ratios[centre] = 1
        return self.normalised(np.concatenate((falling[::-1], np.multiply.accumulate(ratios[centre:]))))


def quotient(top: Real, bottom: Real) -> int:
    """⌊top / bottom⌋ for any of our numbers; mpmath's have no floor division."""
    if type(top) is int and type(bottom) is int:
        return top // bottom
    ratio = top / bottom
    whole = int(ratio)
    return whole - 1 if ratio < whole else whole


def smooth_length(least: int) -> int:
    """A length of at least `least` that the FFT handles fast."""
    power = 1 << (least - 1).bit_length()
    return min(size for size in (power, power * 3 // 4, power * 5 // 8, power * 9 // 16) if size >= least)
