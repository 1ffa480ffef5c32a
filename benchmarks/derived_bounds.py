"""How tight the derived bounds are, and what the policy halfway between them costs."""

from __future__ import annotations

import runpy
from collections.abc import Callable, Iterator
from math import exp, log
from pathlib import Path
from random import Random
from statistics import mean
from typing import Any

from benchmarks.chains import SMALL, poisson
from benchmarks.measuring import Keys, duration, solve_time, table
from echelonic import solve

CHAINS = 300


def _spread(random: Random, low: float, high: float) -> float:
    return round(exp(random.uniform(log(low), log(high))), 2)


def one_mode(random: Random) -> Keys:
    stages = range(random.randint(2, 6))
    return {
        "holding": [_spread(random, 0.1, 5) for _ in stages],
        "lead_time": [round(random.uniform(0.25, 2), 2) for _ in stages],
        "backorder_cost": _spread(random, 2, 100),
        "demand": poisson(round(random.uniform(2, 30), 1)),
    }


def _two_modes(random: Random) -> Keys:
    """Stage 1 has a lead time, so that the chapter's heuristic never applies."""
    stages = range(random.randint(2, 6))
    regular = [round(random.uniform(1, 6), 1) for _ in stages]
    return {
        "model": "dual-mode",
        "holding": [_spread(random, 0.1, 2) for _ in stages],
        "lead_time": [random.randint(0 if stage else 1, 3) for stage in stages],
        "regular_cost": regular,
        "expedited_cost": [round(cost + _spread(random, 0.5, 8), 1) for cost in regular],
        "backorder_cost": _spread(random, 20, 100),
        "discount": random.choice([1, 0.95]),
        "demand": poisson(round(random.uniform(2, 30), 1)),
    }


def _mixed_modes(random: Random) -> Keys:
    keys = _two_modes(random)
    return keys | {"modes": [random.choice(["both", "regular", "expedited"]) for _ in keys["holding"]]}


def _with_overflow(random: Random) -> Keys:
    keys = one_mode(random)
    limits = [round(random.uniform(0, 2) * keys["demand"]["mean"] * time) for time in keys["lead_time"]]
    rates = [round(random.uniform(0, 3) * rate, 2) for rate in keys["holding"]]
    return keys | {"overflow_rate": rates, "storage_limit": limits}


def mean_widths(discount: float, chains: int = CHAINS) -> tuple[float, float]:
    """The mean of upper − lower over all stages with finite bounds: the published ones, and the derived."""
    random, widths = Random(0), []
    for _ in range(chains):
        result = solve(
            one_mode(random) | {"discount": discount}, outputs=["lower", "upper", "derived_bounds"]
        )
        ends = zip(result.lower, result.upper, *result.derived_bounds["levels"].values(), strict=True)
        widths += [(old_high - old_low, high - low) for old_low, old_high, low, high in ends if old_low >= 0]
    published, derived = map(mean, zip(*widths, strict=True))
    return published, derived


def _width_rows() -> Iterator[list[str]]:
    for name, discount in (("Average cost", 1), ("Discount 0.95", 0.95)):
        published, derived = mean_widths(discount)
        yield [name, f"{published:.2f}", f"{derived:.2f}", f"{derived / published:.2f}"]


def _gap_row(name: str, draw: Callable[[Random], Keys], solver: Callable[..., Any] = solve) -> list[str]:
    random = Random(0)
    gaps = [solver(draw(random), outputs=["heuristic"]).heuristic.gap_percent for _ in range(CHAINS)]
    return [name, f"{mean(gaps):.2f}%", f"{max(gaps):.2f}%"]


def run() -> None:
    header = ["`base-stock`", "`upper` − `lower`", "`derived_bounds`", "Ratio"]
    table(f"Mean width of the bounds, on {CHAINS} chains", header, _width_rows())
    overflow = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "overflow.py"))["overflow"]
    rows = [
        _gap_row("`dual-mode`, longer lead times", _two_modes),
        _gap_row("`dual-mode`, also one-mode stages", _mixed_modes),
        _gap_row("The overflow model", _with_overflow, overflow.solve),
    ]
    table(f"The midpoint's excess cost, on {CHAINS} chains", ["Model", "Mean", "Worst"], rows)
    longer = _two_modes(Random(1))
    times = {
        "4 stages, Poisson 16, `derived_bounds` only": solve_time(SMALL, outputs=["derived_bounds"]),
        f"`dual-mode`, {len(longer['holding'])} stages with lead times, a full result": solve_time(longer),
        "The same, levels and cost only": solve_time(longer, outputs=["regular_levels", "cost"]),
    }
    table("Their time", ["Work", "Time"], ([name, duration(seconds)] for name, seconds in times.items()))
