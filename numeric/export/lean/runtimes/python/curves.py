"""Slopes, whatever the demand."""

from collections import namedtuple
from math import inf
from typing import Any

import numpy as np

TIE = 1e-13  # a sum within this share of its terms is 0, so a tie takes the least level

# A curve is constant beyond its points y, and exactly so from `end`. The first row of
# `table` holds its values, and the second the size of the terms that went into each.
Curve = namedtuple("Curve", "y table end")


def constant(c: float) -> Curve:
    return Curve(np.zeros(1), np.array([[c], [abs(c)]], float), -inf)


def sampled(g: Curve, y: Any) -> np.ndarray:
    return np.array([np.interp(y, g.y, row) for row in g.table])


def added(f: Curve, g: Curve) -> Curve:
    y = np.union1d(f.y, g.y)
    (a, a_size), (b, b_size) = sampled(f, y), sampled(g, y)
    sizes = np.max([a_size, b_size, abs(a + b)], axis=0)
    values = np.where(abs(a + b) <= TIE * sizes, 0, a + b)
    return Curve(y, np.array([values, sizes]), max(f.end, g.end))


def scaled(g: Curve, c: float) -> Curve:
    return Curve(g.y, g.table * [[c], [abs(c)]], g.end) if c else constant(0)


def value_at(g: Curve, y: float) -> float:
    return float(sampled(g, y)[0])
