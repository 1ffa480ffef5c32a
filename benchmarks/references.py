"""High-precision answers from the Clark–Scarf cost recursion. Nothing here uses the package."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from scipy.optimize import brentq

Answer = tuple[list[Any], Any]


def reference(keys: dict[str, Any]) -> Answer:
    return (_poisson if keys["demand"]["distribution"] == "poisson" else _normal)(keys)


@mpmath.workdps(40)
def _poisson(keys: dict[str, Any]) -> Answer:
    """Costs at 40 digits on every whole position. Below 0 each cost is a line."""
    mean, holding = mpmath.mpf(keys["demand"]["mean"]), keys["holding"]
    total = float(mean) * sum(keys["lead_time"])
    top = int(total + 8 * total**0.5) + 10
    fall = mpmath.mpf(str(keys["backorder_cost"])) + sum(holding)
    below, levels = [mpmath.mpf(0)] * top, []
    for rate, time in zip(holding, keys["lead_time"], strict=True):
        expected = mean * time
        masses = [mpmath.exp(-expected)]
        while len(masses) < expected or masses[-1] > 1e-40:
            masses.append(masses[-1] * expected / len(masses))
        reach = len(masses)
        line = [below[0] + fall * depth for depth in range(reach - 1, 0, -1)]
        padded = line + below
        costs = [rate * (y - expected) + mpmath.fdot(masses[::-1], padded[y : y + reach]) for y in range(top)]
        level = costs.index(min(costs))
        below, fall = [costs[min(y, level)] for y in range(top)], fall - rate
        levels.append(level)
    return levels, below[-1]


def _normal(keys: dict[str, Any]) -> Answer:
    """Nested Gauss–Legendre quadrature that ends at each kink, which is good to about 13 digits."""
    from scipy.stats import norm

    nodes, weights = np.polynomial.legendre.leggauss(120)
    shortage = keys["backorder_cost"] + sum(keys["holding"])

    def expectation(excess: Callable[[Any], Any], level: float, law: Any) -> Callable[[Any], Any]:
        """y ↦ E[excess(y − D)], for a function that is 0 from `level` on."""
        least, most = law.mean() + 10 * law.std() * np.array([-1, 1])

        def at(y: Any) -> Any:
            y = np.asarray(y, dtype=float)[..., None]
            low = np.clip(y - level, least, most)
            demands = low + (most - low) * (nodes + 1) / 2
            return (excess(y - demands) * law.pdf(demands) * (most - low) / 2) @ weights

        return at

    def stages(count: int) -> tuple[list[float], float, Any, Any]:
        """The levels, the least cost, the slope, and the cost above its least."""
        if not count:
            return [0.0], 0.0, lambda y: np.full_like(y, -shortage), lambda y: -shortage * y
        levels, least, slope_below, excess_below = stages(count - 1)
        rate, time = keys["holding"][count - 1], keys["lead_time"][count - 1]
        law = norm(keys["demand"]["mean"] * time, keys["demand"]["sd"] * time**0.5)
        slope, excess = (expectation(below, levels[-1], law) for below in (slope_below, excess_below))
        level = brentq(lambda y: rate + slope(y), -100, 100, xtol=1e-14)
        cost = least + rate * (level - law.mean()) + float(excess(level))
        return (
            [*levels, level],
            cost,
            lambda y: rate + slope(y),
            lambda y: least + rate * (y - law.mean()) + excess(y) - cost,
        )

    levels, cost, _, _ = stages(len(keys["holding"]))
    return levels[1:], cost
