"""Cost functions and their levels. An exported file has the lattice or the grid."""

from collections import namedtuple
from collections.abc import Callable
from math import floor, inf, isfinite, nan

import numpy as np

from .curves import Curve, constant, sampled
from .lattice import below, cost_at, is_rising
from .reading import require

# A cost is its slope, and the value at 0 of the line that it approaches on the right.
Cost = namedtuple("Cost", "slope intercept")


def above(g: Curve, level: float) -> Curve:
    """g where y >= level, and 0 elsewhere."""
    if level == inf or (level >= g.end and not g.table[0, -1]):
        return constant(0)
    if level == -inf:
        return g
    y = np.union1d(g.y[g.y > level], below(constant(1), level).y[-2:])
    return Curve(y, sampled(g, y) * (y >= level), max(level, g.end))


def convex(g: Curve, level: str, stage: int) -> Curve:
    require(np.isfinite(g.table).all(), "steps", f"the cost overflows at stage {stage}")
    cause = f"the cost that {level} minimises is not convex at stage {stage}"
    require(is_rising(g), "steps", cause)
    return g


def far_slope(G: Cost, side: int) -> float:
    return G.slope.table[0, 0 if side < 0 else -1]


def capped(G: Cost, s: float, x: float) -> float:
    """The intercept of G(min(y + x, s))."""
    return G.intercept + G.slope.table[0, -1] * x if s == inf else cost_at(G, s)


def floored(G: Cost, s: float, x: float) -> float:
    """The intercept of G(max(y + x, s))."""
    return G.intercept if s == inf else G.intercept + G.slope.table[0, -1] * x


def straightened(G: Cost, ceiling: float) -> Cost:
    """G up to a ceiling that no position passes, and its tangent beyond."""
    g = G.slope
    if ceiling >= g.y[-1]:
        return G
    y = np.r_[g.y[g.y < ceiling], ceiling]
    table = sampled(g, y)
    intercept = cost_at(G, ceiling) - table[0, -1] * ceiling
    return Cost(Curve(y, table, min(ceiling, g.end)), intercept)


def net(a: float, b: float) -> float:
    """a - b, or 0 where only rounding error tells them apart."""
    return 0 if a == b or abs(a - b) <= 2e-13 * min(abs(a), abs(b)) else a - b


def round_down(x: float) -> float:
    """The floor, of a whole number that rounding error may have lowered too."""
    return floor(x + min(1e-14 * abs(x), 1e-6)) if isfinite(x) else x


def round_up(x: float) -> float:
    return -round_down(-x)


def defined(formula: Callable) -> float:
    try:
        x = float(formula())
    except (ArithmeticError, TypeError, ValueError):
        x = nan
    cause = "the cost has no value; look for a division by 0, or a root or log below 0"
    require(isfinite(x), "steps", cause)
    return x


def checked_time(time: float) -> float:
    require(time >= 0, "steps", f"demand has no law over a time of {time}")
    return time
