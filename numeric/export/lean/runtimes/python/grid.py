"""Continuous demand. A slope is linear between its points."""

from collections import namedtuple
from collections.abc import Callable
from math import inf, sqrt
from typing import Any

import numpy as np

from .curves import TIE, Curve, constant, sampled
from .reading import read_keys, read_number, require

# A sum of independent parts, each with `masses` at first, first + step, and so on.
Law = namedtuple("Law", "parts mean variance")

STEPS_IN_A_DEVIATION = 500


def span(first: float, last: float, step: float) -> np.ndarray:
    fits = last - first < 4e6 * step and max(-first, last) < 1e10 * step
    require(fits, "demand", "its deviation over some time is too small for a grid")
    return first + step * np.arange((last - first) // step + 2)


def expect(g: Curve, law: Law) -> Curve:
    """The curve E[g(y - X)], where X has this law."""
    for first, step, masses in law.parts if g.end > -inf else ():
        # Averages over cells, unlike samples, keep a jump in its place.
        left, right = abs(g.table[0] - g.table[0, [[0], [-1]]]) > TIE / 10 * g.table[1]
        low, high = g.y[max(left.argmax() - 1, 0)], g.y[-max(right[::-1].argmax(), 1)]
        edges, m, size = span(low, max(low, high), step), len(masses), g.table[1].max()
        y = np.union1d(edges, g.y[(edges[0] < g.y) & (g.y < edges[-1])])
        values, ends = sampled(g, y)[0], g.table[0, [0, -1]]
        strips = np.diff(y) * (values[:-1] + values[1:]) / 2
        cells = np.add.reduceat(strips, y.searchsorted(edges[:-1])) / np.diff(edges)
        row = np.pad(cells, m, constant_values=ends)
        n = 1 << len(row).bit_length()
        circular = np.fft.irfft(np.fft.rfft(row, n) * np.fft.rfft(masses, n))
        row = np.where(abs(circular) <= TIE * size, 0, circular)[m - 1 : len(row)]
        row[[0, -1]] = ends
        y = edges[0] + first + step * (np.arange(len(row)) - 0.5)
        g = Curve(y, np.array([row, np.full(len(row), size)]), inf)
    return g


def below(g: Curve, level: float) -> Curve:
    """g where y < level, and 0 elsewhere. It jumps between two all but equal points."""
    if level == inf or (level >= g.end and not g.table[0, -1]):
        return g
    y = np.union1d(g.y[g.y < level], [level - 1e-14 * abs(level) - 1e-30, level])
    return Curve(y, sampled(g, y) * (y < level), level) if level > -inf else constant(0)


def minimiser(g: Curve) -> float:
    """The least y at which a rising slope is not negative."""
    (values, sizes), k = g.table, np.argmax(g.table[0] >= 0)
    if values[0] >= 0 or values[-1] <= 0:
        return -inf if values[0] >= 0 else inf if values[-1] else g.end
    resolved = min(-values[0], values[-1]) > 1e-9 * sizes[k]
    require(resolved, "backorder_cost", "the costs are too far apart for a grid")
    if g.y[k - 1] >= g.y[k] - 1e-14 * abs(g.y[k]) - 1e-30:
        return float(g.y[k])
    return float(np.interp(0, values[k - 1 : k + 1], g.y[k - 1 : k + 1]))


def cost_at(G: Any, y: float) -> float:
    """G(y). At an infinite y it is a number that any finite formula cancels."""
    if abs(y) == inf:
        return G.intercept if y > 0 else 0
    points, right = np.r_[y, G.slope.y[G.slope.y > y]], G.slope.table[0, -1]
    gaps = right - sampled(G.slope, points)[0]
    return float(G.intercept + right * y + np.diff(points) @ (gaps[:-1] + gaps[1:]) / 2)


def is_rising(g: Curve) -> bool:
    falls = np.maximum.accumulate(g.table[0]) - g.table[0]
    return falls.max() <= 1e-4 * g.table[1].max()


def no_demand() -> Law:
    return Law([], 0, 0)


def summed(a: Law, b: Law) -> Law:
    """The law of the sum of two independent amounts."""
    return Law(a.parts + b.parts, a.mean + b.mean, a.variance + b.variance)


def deviation(law: Law) -> float:
    return sqrt(law.variance)


def tabulated(weights: np.ndarray, mean: float, sd: float) -> Law:
    """Weights that are one step apart, placed so that the mean is exact."""
    masses, step = weights / weights.sum(), sd / STEPS_IN_A_DEVIATION
    first = mean - step * (masses @ np.arange(len(masses)))
    require(mean < 1e6 * sd, "demand.sd", "is too small beside the mean")
    return Law([(first, step, masses)], mean, sd**2)


def normal(given: Any) -> Callable:
    keys = read_keys(given, "demand.", "distribution", "mean", "sd")
    mean = read_number(keys, "demand.mean", 1e-12, 1e15)
    sd = read_number(keys, "demand.sd", 1e-12, 1e15)
    bell = np.exp(-(span(-8.5, 8.5, 1 / STEPS_IN_A_DEVIATION) ** 2) / 2)
    return lambda t: tabulated(bell, mean * t, sd * sqrt(t)) if t else no_demand()


def gamma_law(shape: float, scale: float) -> Law:
    """Each cell's mass is split between its ends. The density may be infinite at 0."""
    require(shape < 1e9, "demand.sd", "is too small beside the mean; use normal")
    reach, step = sqrt(74 * shape), sqrt(shape) / STEPS_IN_A_DEVIATION
    x = span(max(shape - reach, 0), shape + reach + 37, step)
    with np.errstate(divide="ignore"):
        ratios = np.log(x[:-1] / x[1:])
    shares = -np.expm1(shape * ratios)
    centres = -x[1:] * shape / (shape + 1) * np.expm1((shape + 1) * ratios) / shares
    logs = shape * np.log(x[1:] / shape) + np.log(shares) - (centres - shape)
    cells, upper = np.exp(logs - logs.max()), (centres - x[:-1]) / step
    weights = np.r_[cells * (1 - upper), 0] + np.r_[0, cells * upper]
    return tabulated(weights, shape * scale, sqrt(shape) * scale)


def gamma(given: Any) -> Callable:
    keys = read_keys(given, "demand.", "distribution", "mean", "sd")
    mean = read_number(keys, "demand.mean", 1e-12, 1e15)
    scale = read_number(keys, "demand.sd", 1e-12, 1e15) ** 2 / mean
    return lambda time: gamma_law(mean * time / scale, scale) if time else no_demand()


def exponential(given: Any) -> Callable:
    keys = read_keys(given, "demand.", "distribution", "mean")
    mean = read_number(keys, "demand.mean", 1e-12, 1e15)
    return lambda time: gamma_law(time, mean) if time else no_demand()
