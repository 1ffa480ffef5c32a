"""The laws that batches and intervals bring: demand less a uniform amount, and demand over a uniform time."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from _echelonic.numeric.curves.lattice import Lattice, LatticeLaw

_MOST_REMEMBERED_POINTS = 4_000_000


@dataclass(frozen=True)
class EvenlySpread:
    """A random whole number: any of the `count` from `first` in steps of `step`, with equal chances."""

    first: int
    step: int
    count: int

    @staticmethod
    def between(first: Any, last: Any) -> EvenlySpread:
        return EvenlySpread(int(first), 1, int(last - first) + 1)

    def __add__(self, offset: int) -> EvenlySpread:
        return EvenlySpread(self.first + offset, self.step, self.count)

    def __mul__(self, factor: int) -> EvenlySpread:
        return EvenlySpread(self.first * factor, self.step * factor, self.count)

    __radd__ = __add__
    __rmul__ = __mul__


class Shifts:
    """Builds those laws on one lattice, and remembers as many as is cheap."""

    def __init__(self, space: Lattice) -> None:
        self.space = space
        self._laws: dict[Hashable, LatticeLaw] = {}
        self._points = 0
        # The length of the tables mixed since a caller last set this to 0.
        self.mixed_points = 0

    def remembered(self, key: Hashable, build: Callable[..., LatticeLaw], *arguments: Any) -> LatticeLaw:
        law = self._laws.get(key)
        if law is None:
            law = build(*arguments)
            if self._points > _MOST_REMEMBERED_POINTS:
                self._laws, self._points = {}, 0
            self._laws[key] = law
            self._points += len(law.masses)
        return law

    def less(self, law: LatticeLaw, amount: EvenlySpread) -> LatticeLaw:
        space, number = self.space, self.space.arithmetic.number
        top, stride = space.index(-amount.first), space.index(amount.step) if amount.count > 1 else 1
        masses = space.zeros((amount.count - 1) * stride + 1)
        masses[::stride] = space.arithmetic.to_mass(number(1) / amount.count)
        mean = amount.first + number(amount.step * (amount.count - 1)) / 2
        return law + LatticeLaw(space, top, masses, -mean, -amount.first)

    def at_least(self, law: LatticeLaw, least: int) -> LatticeLaw:
        """The larger of the amount and `least`."""
        space = self.space
        kept = law.top - space.index(least) + 1
        if kept >= len(law.masses):
            return law
        if kept <= 1:
            return space.point(least)
        masses, raised = law.masses[:kept].copy(), law.masses[kept - 1 :]
        masses[-1] = raised.sum()
        lift = space.arithmetic.from_mass(raised @ np.arange(len(raised))) * space.unit
        return LatticeLaw(space, law.top, masses, law.mean + lift, law.end)

    def demand(self, time: Any) -> LatticeLaw:
        if type(time) is not EvenlySpread:
            return self.space.demand(time)
        if time.count == 1:
            return self.space.demand(time.first)
        return self.space.demand(time.first) + self._from_zero(time.step, time.count)

    def _from_zero(self, step: int, count: int) -> LatticeLaw:
        """Demand over 0, 1, … or count − 1 steps."""
        if count == 1:
            return self.space.demand(0)
        return self.remembered(("from zero", step, count), self._from_halves, step, count)

    def _from_halves(self, step: int, count: int) -> LatticeLaw:
        space, half = self.space, count // 2
        early, late = self._from_zero(step, half), self.demand(EvenlySpread(half * step, step, count - half))
        share = space.arithmetic.number(half) / count
        top = max(early.top, late.top)
        masses = space.zeros(top - min(law.top - len(law.masses) for law in (early, late)))
        for law, weight in ((early, share), (late, 1 - share)):
            start = top - law.top
            masses[start : start + len(law.masses)] += space.arithmetic.times(law.masses, weight)
        self.mixed_points += len(masses)
        mean = share * early.mean + (1 - share) * late.mean
        return LatticeLaw(space, top, masses, mean, max(early.end, late.end))
