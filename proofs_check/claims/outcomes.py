"""Tabulated demand as whole weights, for the claims that list every outcome in exact arithmetic."""

from __future__ import annotations

from collections import Counter
from math import lcm
from typing import Any

from _echelonic.numeric.schema.fields import exact


def whole_weights(demand: Any) -> Counter[int]:
    """By value, numbers in proportion to the probabilities of a `discrete` law."""
    weights = Counter(demand.history or ())
    scale = lcm(*(exact(chance).denominator for chance in demand.probabilities or ()))
    for value, chance in zip(demand.values or (), demand.probabilities or (), strict=True):
        weights[value] += int(exact(chance) * scale)
    return weights
