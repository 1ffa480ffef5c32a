"""The warehouse's backlog at one or many local levels, and each retailer's share of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.lattice import LatticeLaw
from _echelonic.numeric.models.distribution.laws import Masses, Mixtures

_WIDEST_MATRIX = 1024  # beyond it binomial coefficients overflow, and convolutions are faster
_WORTH_SHARING = 320


class Backlogs:
    """max(W − u, 0) for several levels u, in rising order.

    A retailer's share is taken in two steps: to the next power of 1/2, which all retailers of about its size
    have in common, and from there to its own. So its own work does not grow with the warehouse's demand.
    """

    def __init__(self, laws: Mixtures, demand: LatticeLaw, levels: Sequence[int]) -> None:
        self.laws, self.demand, self.levels = laws, demand, levels
        self._common: dict[int, list[Masses]] = {}
        self._matrices: dict[int, np.ndarray] = {}
        self._latest: tuple[Any, Any] = None, None
        arithmetic, tails = laws.arithmetic, demand.tails()
        areas = np.add.accumulate(tails)
        self.mean: np.ndarray = np.array(
            [
                demand.mean - level
                if demand.top - level >= len(tails)
                else arithmetic.from_mass(areas.item(demand.top - level - 1) if level < demand.top else 0)
                for level in levels
            ],
            arithmetic.dtype,
        )
        laws.work += 40 + len(tails) / 100

    def thinned(self, share: Real) -> np.ndarray | list[LatticeLaw]:
        """The share's law at each level: a matrix with a row for each, where floats and its size allow."""
        if self._latest[0] != share:
            halvings = self._halvings(share)
            if halvings is None or not self.laws.in_floats:
                self._latest = share, self.shares(share)
            else:
                self._latest = share, self.laws.rows_kept(self._matrix(halvings), share * 2**halvings)
        return self._latest[1]

    def shares(self, share: Real) -> list[LatticeLaw]:
        halvings = self._halvings(share)
        if halvings:
            parts = [self.laws.kept(part, share * 2**halvings) for part in self._halved(halvings)]
        else:
            parts = self._swept(share)
        return [
            LatticeLaw(self.laws.backend, *part, share * mean, math.inf)
            for part, mean in zip(parts, self.mean.tolist(), strict=True)
        ]

    def _halvings(self, share: Real) -> int | None:
        """How often the common step halves the backlog; None if what is left is too wide for a matrix."""
        largest = max(self.demand.top - self.levels[0], 0)
        if largest < _WORTH_SHARING and (self.laws.in_floats or len(self.levels) > 1):
            return 0
        halvings = max(-math.frexp(share)[1], 0)
        return halvings if self.laws.most_kept(largest, 0.5**halvings) < _WIDEST_MATRIX else None

    def _halved(self, halvings: int) -> list[Masses]:
        if halvings not in self._common:
            self._common[halvings] = self._swept(self.laws.arithmetic.number(1) / 2**halvings)
        return self._common[halvings]

    def _matrix(self, halvings: int) -> np.ndarray:
        if halvings not in self._matrices:
            parts = self._halved(halvings)
            width = min(max(part.top for part in parts) + 1, _WIDEST_MATRIX)
            matrix = self._matrices[halvings] = np.zeros((len(parts), width))
            for row, (top, masses) in zip(matrix, parts, strict=True):
                cells = row[top + 1 - len(masses) : top + 1]
                cells[:] = masses[::-1][: len(cells)]
        return self._matrices[halvings]

    def _swept(self, share: Real) -> list[Masses]:
        """The share's masses at each level. Each level builds on the one above it."""
        laws, top, masses = self.laws, self.demand.top, self.demand.masses
        parts, done, above = [], 0, Masses(0, laws.backend.zeros(1))
        for level in reversed(self.levels):
            reached = min(max(top - level, 0), len(masses))
            if share == 1:
                above = Masses(top - level, masses[:reached]) if reached else above
            else:
                if reached > done:
                    fresh = laws.kept(Masses(reached - done, masses[done:reached]), share)
                    above = fresh.plus(laws.after(above, reached - done, share)) if done else fresh
                done = reached
            part = above if share == 1 else laws.after(above, max(top - level - len(masses), 0), share)
            if reached < len(masses):
                part = part.plus(Masses(0, np.add.reduce(masses[reached:], keepdims=True)))
            parts.append(part)
        laws.work += 15 * len(parts)
        return parts[::-1]


class Backlog:
    """max(W − u, 0) for one level u."""

    def __init__(self, laws: Mixtures, demand: LatticeLaw, level: int) -> None:
        self._alone = Backlogs(laws, demand, [level])
        self.mean = self._alone.mean.item(0)

    def thinned(self, share: Real) -> LatticeLaw:
        return self._alone.shares(share)[0]
