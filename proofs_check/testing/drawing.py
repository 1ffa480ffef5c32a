"""Random numbers and demands for instances. Every number is a short decimal, so it is exact as printed."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import Any

from _echelonic.numeric.schema.fields import exact, simplest

WHOLE_UNIT_LAWS = ("poisson", "poisson", "poisson", "negative_binomial", "compound_poisson", "discrete")
# How often a search draws each kind of harsh demand. Grids are slow, and gamma's slowest.
_HARSH_KINDS = {
    "slow": 2,
    "fast": 2,
    "overdispersed": 2,
    "rare huge orders": 2,
    "rare huge periods": 2,
    "two-point": 3,
    "bounded": 2,
    "constant": 0.4,
    "normal": 1.5,
    "gamma": 1,
}


def plain(number: Any) -> Any:
    """A terminating decimal as JSON holds it."""
    ratio = exact(number)
    return int(ratio) if ratio.denominator == 1 else float(ratio)


def unrounded(number: Any) -> Any:
    """As `plain`, but a fraction where a float would lose digits."""
    ratio = number if type(number) is Fraction else exact(number)
    return ratio.numerator if ratio.denominator == 1 else simplest(ratio)


def significant(number: Any, figures: int) -> Any:
    rounded = float(f"{float(number):.{figures}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


class Draws(Random):
    """The random choices behind one instance. `number` is its place in its family."""

    def __init__(self, seed: str, number: int = 0) -> None:
        super().__init__(f"{seed}/{number}")
        self.number = number

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def amount(self, low: float, high: float) -> Any:
        """Log-uniform, to one or two figures. Round numbers make the ties that real data has."""
        return significant(math.exp(self.uniform(math.log(low), math.log(high))), self.choice((1, 2)))

    def amounts(self, count: int, low: float, high: float) -> list[Any]:
        return [self.amount(low, high) for _ in range(count)]

    def probabilities(self, count: int) -> list[Any]:
        """Positive twentieths that add up to 1."""
        cuts = [0, *sorted(self.sample(range(1, 20), count - 1)), 20]
        return [plain((high - low) / 20) for low, high in pairwise(cuts)]

    def whole_demand(self, mean: Any, laws: tuple[str, ...] = WHOLE_UNIT_LAWS) -> dict[str, Any]:
        """Whole-unit demand with roughly this mean. A discrete one needs whole lead times."""
        law = self.choice(laws)
        keys: dict[str, Any] = {"mean": mean}
        if law == "negative_binomial":
            keys["variance"] = plain(exact(mean) * exact(self.choice((1.2, 1.5, 2))))
        elif law == "compound_poisson":
            sizes = sorted(self.sample(range(1, 4), self.randint(1, 2)))
            rate = significant(mean / sizes[-1], 1)
            keys = {"rate": rate, "sizes": sizes, "probabilities": self.probabilities(len(sizes))}
        elif law == "discrete":
            values = sorted(self.sample(range(4 + int(2 * mean)), self.randint(2, 4)))
            keys = {"values": values, "probabilities": self.probabilities(len(values))}
        return {"distribution": law, **keys}

    def erlang_demand(self, mean: Any) -> dict[str, Any]:
        """One or four exponential phases in a unit of time. It needs whole lead times."""
        if self.chance(0.75):
            return {"distribution": "exponential", "mean": mean}
        return {"distribution": "gamma", "mean": mean, "sd": plain(exact(mean) / 2)}

    def harsh_demand(self, mean: Any = None) -> dict[str, Any]:
        """A law of the kinds that break claims. Where its kind allows, it has roughly this mean."""
        (kind,) = self.choices(list(_HARSH_KINDS), list(_HARSH_KINDS.values()))
        ranges = {"slow": (0.0005, 0.5), "fast": (10, 2000), "normal": (0.1, 200)}
        mean = significant(mean, 3) if mean else self.amount(*ranges.get(kind, (0.1, 30)))
        if kind in ("slow", "fast"):
            return {"distribution": "poisson", "mean": mean}
        if kind == "overdispersed":
            variance = significant(mean * (1 + self.amount(0.3, 40)), 2)
            return {"distribution": "negative_binomial", "mean": mean, "variance": variance}
        if kind in ("normal", "gamma"):
            variation = self.amount(0.02, 5) if kind == "normal" else self.amount(0.1, 5)
            return {"distribution": kind, "mean": mean, "sd": significant(mean * variation, 2)}
        if kind.startswith("rare"):
            usual, huge, chance = (
                self.choice((0, 1, 1, 2)),
                round(self.amount(5, 300)),
                self.amount(0.001, 0.3),
            )
            table = {"probabilities": [round(1 - chance, 8), chance]}
            if kind == "rare huge periods":
                return {"distribution": "discrete", "values": [usual, huge], **table}
            table = table if usual else {"probabilities": [1]}
            sizes, rate = ([usual, huge], self.amount(0.1, 5)) if usual else ([huge], chance)
            return {"distribution": "compound_poisson", "rate": rate, "sizes": sizes, **table}
        return {"distribution": "discrete", **self._table(kind, math.ceil(mean))}

    def _table(self, kind: str, mean: int) -> dict[str, Any]:
        if kind == "constant":
            return {"values": [mean], "probabilities": [1]}
        low = self.choice((0, 0, self.randint(0, mean), self.randint(0, 10 * mean)))
        if kind == "two-point":
            chance = self.choice((0.5, self.amount(0.01, 0.5), self.amount(0.05, 0.5)))
            chances = self.sample([chance, round(1 - chance, 8)], 2)
            return {"values": [low, low + self.randint(1, 2 * mean)], "probabilities": chances}
        count = self.choice((3, 4, 5, 8, 10))
        even = count != 3 and self.chance(0.5)
        values = (
            range(low, low + count) if even else sorted(self.sample(range(low, low + count + mean), count))
        )
        return {
            "values": list(values),
            "probabilities": [1 / count] * count if even else self.probabilities(count),
        }
