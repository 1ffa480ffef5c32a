"""Chen's continuous policies: the class S, its 94%-effective members, and the best of those."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count
from typing import NamedTuple

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.cyclic.system import COMBINED, STAGE_1, STAGE_2, TwoStages
from _echelonic.numeric.search.line import rising_root


class Member(NamedTuple):
    """A policy that makes `shipments` in a cycle, each of which raises stage 1 to r_1 + Q_1."""

    r_1: Real
    Q_1: Real
    r_2: Real
    Q_2: Real
    shipments: int
    cost: Real


def member(v: TwoStages, shipments: int, size: Real) -> Member:
    """The policy of class S with this n and Q_1."""
    r_1 = v.best_point_1(size)
    r_2 = v.class_point(r_1, size, shipments)
    batch = v.class_batch(r_1, size, r_2, shipments)
    return Member(r_1, size, r_2, batch, shipments, v.class_cost(r_1, size, r_2, batch))


def allowed(v: TwoStages, stage: int) -> tuple[Real, Real]:
    """The ends of the range in which Theorem 3 keeps a stage's batch."""
    leeway = v.leeway()
    return v.Q_best[stage] / leeway, v.Q_best[stage] * leeway


def admissible(v: TwoStages, size: Real) -> Iterator[Member]:
    """The members with this Q_1 and a power of two of shipments whose Q_2 is in its range."""
    low, high = allowed(v, STAGE_2)
    for power in count():
        policy = member(v, 2**power, size)
        if v.compare(policy.Q_2, high) > 0:
            return
        if v.compare(policy.Q_2, low) >= 0:
            yield policy


def effective_policy(v: TwoStages) -> Member:
    """The 94%-effective policy at Q_1*. In the combined case, the optimal one."""
    if v.is_combined:
        point, batch, cost = v.optima[COMBINED]
        return Member(point, batch, point, batch, 1, cost)
    return v.cheapest(admissible(v, v.Q_best[STAGE_1]))


def best_effective_policy(v: TwoStages) -> Member:
    """The cheapest of all the policies that Theorem 3 covers."""
    best = effective_policy(v)
    if v.is_combined:
        return best
    (smallest, largest), (low, high) = allowed(v, STAGE_1), allowed(v, STAGE_2)
    for power in count():
        sized = cache(partial(member, v, 2**power))
        if v.compare(sized(smallest).Q_2, high) > 0:
            break
        if v.compare(sized(largest).Q_2, low) < 0:
            continue
        policy = cheapest_between(v, 2**power, smallest, largest)
        # Q_2 rises with Q_1 and the cost has one trough, so a Q_2 out of range moves to the nearer end.
        if not low <= policy.Q_2 <= high:
            policy = _with_batch(v, 2**power, low if low > policy.Q_2 else high)
        best = v.cheapest((best, policy))
    return best


def cheapest_between(v: TwoStages, shipments: int, smallest: Real, largest: Real) -> Member:
    """The cheapest member with this n and a Q_1 in the range: where the condition on Q_2 comes nearest."""

    def slope(size: Real) -> Real:
        policy = member(v, shipments, size)
        return v.excess(*policy[:4], policy.cost)

    return member(v, shipments, _root(v, slope, smallest, largest))


def _with_batch(v: TwoStages, shipments: int, batch: Real) -> Member:
    size = _root(v, lambda size: member(v, shipments, size).Q_2 - batch, *allowed(v, STAGE_1))
    return member(v, shipments, size)


def _root(v: TwoStages, rising: Callable[[Real], Real], low: Real, high: Real) -> Real:
    return rising_root(rising, low, high, low * v.backend.arithmetic.scalar_tolerance / 100)
