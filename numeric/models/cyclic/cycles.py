"""Whole-unit cycles when stage 2 has no lead time: their cost, and the optimum of Chen's problem P0."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.cyclic.continuous import Member
from _echelonic.numeric.models.cyclic.system import COMBINED, TwoStages
from _echelonic.numeric.search.line import last_where

# A reorder point r and a length Q. In a leg, stage 1's position falls from r + Q to r.
Leg = tuple[int, int]


class Cycle(NamedTuple):
    """Each earlier leg with the number of times that it occurs, and the last leg."""

    earlier: tuple[tuple[Leg, int], ...]
    last: Leg
    cost: Real

    @property
    def shipments(self) -> int:
        return 1 + sum(times for _, times in self.earlier)

    def legs(self) -> list[list[int]]:
        return [list(leg) for leg, times in (*self.earlier, (self.last, 1)) for _ in range(times)]


def priced(v: TwoStages, earlier: Iterable[tuple[Leg, int]], last: Leg) -> Cycle:
    legs = (*(entry for entry in earlier if entry[1]), (last, 1))
    batch = sum(size * times for (_, size), times in legs)
    stage_1 = sum(v.leg(*leg) * times for leg, times in legs)
    return Cycle(legs[:-1], last, v.average(last[0], batch, stage_1))


def cycle_cost(v: TwoStages, legs: Sequence[Leg]) -> Real:
    return priced(v, Counter(legs[:-1]).items(), legs[-1]).cost


def rounded(v: TwoStages, policy: Member) -> Cycle:
    """A continuous policy's levels rounded down. The number of shipments is then chosen again."""
    r_1, top = v.floor(policy.r_1), v.floor(policy.r_1 + policy.Q_1)
    # The levels lie on both sides of a whole minimiser, unless rounding error hides a tiny batch.
    r_1 = min(r_1, top - 1)
    r_2, size = min(v.floor(policy.r_2), r_1), top - r_1
    counts = v.neighbours((policy.r_2 + policy.Q_2 - r_1) / size) if policy.r_2 != policy.r_1 else [1]
    return v.cheapest(priced(v, [((r_1, size), max(n, 1) - 1)], (r_2, top - r_2)) for n in counts)


def optimal_cycle(v: TwoStages, start: Cycle) -> Cycle:
    """Dinkelbach's method: charge each unit the best cost so far, and find the cycle that gains most."""
    best = start
    while True:
        better = v.cheapest((best, *_candidates(v, best.cost)))
        if better is best:
            return best
        best = better


def _candidates(v: TwoStages, cost: Real) -> Iterator[Cycle]:
    """Cycles among which is one with the least sum, over its units, of their cost less `cost`.

    That sum is convex in the number of earlier legs. If the number could be a fraction, each such leg would
    hold q* units and they would reach up to PEAK, so the best whole number is next to that fraction.
    """
    combined = v.G[COMBINED]
    r_2 = min(v.quotient(combined.falls_to(cost), 1), combined.lowest - 1)
    yield priced(v, [], (r_2, v.quotient(combined.rises_to(cost), 1) - r_2))
    spare = v.quotient(v.peak(cost, v.c_best), 1) - _top(v, v.q_best)
    for count in (spare // v.q_best, spare // v.q_best + 1):
        if count > 0:
            yield _with_earlier_legs(v, cost, r_2, count)


def _top(v: TwoStages, size: int) -> int:
    return v.trigger(size) + size


def _with_earlier_legs(v: TwoStages, cost: Real, r_2: int, count: int) -> Cycle:
    """All legs take on stage 1's positions together, cheapest first, for as long as a unit pays its way."""

    def peak(size: int) -> int:
        return v.quotient(v.peak(cost, v.dearest(size)), 1)

    size = last_where(lambda size: _top(v, size) + count * size <= peak(size), 1)
    longer = min(max(peak(size + 1) - _top(v, size) - count * size, 0), count)
    earlier = [((v.trigger(q), q), times) for q, times in ((size + 1, longer), (size, count - longer))]
    return priced(v, earlier, (r_2, _top(v, size) - r_2))
