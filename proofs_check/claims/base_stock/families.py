"""Random `base-stock` instances that meet hypotheses which the general families seldom do.

A claim meets these as well as its general family, so each takes only a share of the instances.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate
from typing import Any

from _echelonic.proofs_check.claims.base_stock.cases import AVERAGE, DISCOUNTED, NORMAL
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import Family
from _echelonic.proofs_check.testing.drawing import Draws, significant
from _echelonic.proofs_check.testing.shrinking import fewer, rounder_numbers


def _chain(draws: Draws, stages: int) -> Keys:
    """Everyday costs, and whole lead times, which suit every demand."""
    return {
        "model": "base-stock",
        "backorder_cost": draws.amount(2, 100),
        "holding": draws.amounts(stages, 0.1, 3),
        "discount": 1,
        "lead_time": draws.choices((1, 1, 2), k=stages),
        "demand": draws.whole_demand(draws.amount(0.5, 5)),
    }


def _continuous_instance(draws: Draws) -> Keys:
    return _chain(draws, draws.choice((2, 2, 2, 3))) | {"demand": draws.erlang_demand(draws.amount(1, 20))}


def _discounted_continuous_instance(draws: Draws) -> Keys:
    return _continuous_instance(draws) | {"discount": draws.choice((0.7, 0.9, 0.95, 0.99, 1))}


def _cheap_backorders_instance(draws: Draws) -> Keys:
    keys = _chain(draws, draws.randint(2, 4))
    return keys | {"backorder_cost": significant(keys["holding"][-1] * draws.amount(0.01, 0.9), 2)}


def _never_ordering_instance(draws: Draws) -> Keys:
    """b is below, and often just below, the least at which some stage orders."""
    keys: Keys = _chain(draws, draws.randint(2, 4)) | {"discount": draws.choice((0.5, 0.7, 0.9, 0.99))}
    waits = accumulate(keys["lead_time"], initial=0)
    interest = sum(
        h * (keys["discount"] ** -wait - 1) for h, wait in zip(keys["holding"], waits, strict=False)
    )
    return keys | {"backorder_cost": significant(interest * draws.choice((0.2, 0.7, 0.99)), 3)}


def _evenly_spaced_instance(draws: Draws) -> Keys:
    """Proposition 10's equal lead times, with holding rates that rise with the stage."""
    stages, mean = draws.randint(2, 5), draws.amount(1, 100)
    return _chain(draws, stages) | {
        "backorder_cost": draws.amount(1, 100_000),
        "holding": sorted(draws.amounts(stages, 0.1, 3)),
        "lead_time": [draws.choice((0.25, 1, 2))] * stages,
        "demand": {"distribution": "normal", "mean": mean, "sd": significant(mean * draws.amount(0.1, 1), 1)},
    }


def _like(family: Family, name: str, draw: Callable[[Draws], Keys], share: float, **fields: Any) -> Family:
    return replace(family, name=f"base-stock/{name}", draw=draw, share=share, **fields)


# Section 2 of the chapter assumes continuous demand, so shrinking must not make it Poisson.
_SAME_LAW = (fewer("holding", "lead_time"), rounder_numbers)
CONTINUOUS = _like(DISCOUNTED, "continuous", _discounted_continuous_instance, 0.45, steps=_SAME_LAW)
CONTINUOUS_AVERAGE = _like(AVERAGE, "continuous-average", _continuous_instance, 0.5, steps=_SAME_LAW)
CHEAP_BACKORDERS = _like(AVERAGE, "cheap-backorders", _cheap_backorders_instance, 0.5)
NEVER_ORDERING = _like(DISCOUNTED, "never-ordering", _never_ordering_instance, 0.5)
EVENLY_SPACED = _like(NORMAL, "evenly-spaced", _evenly_spaced_instance, 0.5)
