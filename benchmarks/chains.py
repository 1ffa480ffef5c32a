"""The serial instances that several sections time."""

from __future__ import annotations

import random

from benchmarks.measuring import Keys


def poisson(mean: float) -> Keys:
    return {"distribution": "poisson", "mean": mean}


def chain(stages: int, mean: float, lead_time: float, backorder_cost: float = 9) -> Keys:
    return {
        "holding": [1 / stages] * stages,
        "lead_time": [lead_time] * stages,
        "backorder_cost": backorder_cost,
        "demand": poisson(mean),
    }


def history(seed: int, deviation: float) -> Keys:
    """Two stages, and 100 weeks of counts near 30,000. Its round costs often tie exactly."""
    rng = random.Random(seed)
    counts = [max(round(rng.gauss(30_000, deviation)), 0) for _ in range(100)]
    return {
        "holding": [1, 1],
        "lead_time": [2, 4],
        "backorder_cost": 8,
        "demand": {"distribution": "discrete", "history": counts},
    }


ITEM = {
    "holding": [0.45, 0.83, 0.21, 0.66],
    "lead_time": [1.2, 0.7, 1.75, 0.9],
    "backorder_cost": 52.3,
    "demand": poisson(25.5),
}
SMALL = chain(4, 16, 0.25)
POISSON = {
    "4 stages, Poisson 16": SMALL,
    "64 stages, Poisson 64": chain(64, 64, 1 / 64, 39),
    "4 stages, Poisson 100": chain(4, 100, 1),
}
COMPARED = POISSON | {
    "3 stages, normal (5, 1)": {
        "holding": [3, 2, 2],
        "lead_time": [1, 1, 2],
        "backorder_cost": 37.12,
        "demand": {"distribution": "normal", "mean": 5, "sd": 1},
    }
}
