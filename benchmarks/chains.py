"""The serial instances that several sections time."""

from __future__ import annotations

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
