"""Random numbers and demands for instances. Every number is a short decimal, so it is exact as printed."""

from __future__ import annotations

import math
from itertools import pairwise
from random import Random
from typing import Any

from _echelonic.numeric.schema.fields import exact

WHOLE_UNIT_LAWS = ("poisson", "poisson", "poisson", "negative_binomial", "compound_poisson", "discrete")


def plain(number: Any) -> Any:
    """A terminating decimal as JSON holds it."""
    ratio = exact(number)
    return int(ratio) if ratio.denominator == 1 else float(ratio)


def unrounded(number: Any) -> Any:
    """As `plain`, but a fraction where a float would lose digits."""
    return plain(number) if exact(plain(number)) == exact(number) else exact(number)


def significant(number: Any, figures: int) -> Any:
    return plain(float(f"{float(number):.{figures}g}"))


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
