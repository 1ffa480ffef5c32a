"""Chen's continuous policies: the class S, its 94%-effective members, and the best of those."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from itertools import count
from typing import Any, NamedTuple

from _echelonic.derive.models.cyclic import continuous as model
from _echelonic.derive.models.cyclic.continuous import COMBINED, STAGE_1, STAGE_2
from _echelonic.derive.models.cyclic.lagrangian import excess
from _echelonic.numeric.models.cyclic.system import System
from _echelonic.numeric.search.line import crossing


class Member(NamedTuple):
    """A policy that makes `shipments` in a cycle, each of which raises stage 1 to r_1 + Q_1."""

    r_1: Any
    Q_1: Any
    r_2: Any
    Q_2: Any
    shipments: int
    cost: Any


def is_combined(v: System) -> bool:
    return v.value(model.IS_COMBINED)


def member(v: System, shipments: int, size: Any) -> Member:
    """The policy of class S with this n and Q_1."""
    r_1 = v.of(model.BEST_POINT[STAGE_1], size)
    r_2 = v.of(model.CLASS_POINT, r_1, size, shipments)
    batch = v.of(model.CLASS_BATCH, r_1, size, r_2, shipments)
    return Member(r_1, size, r_2, batch, shipments, v.of(model.CLASS_COST, r_1, size, r_2, batch))


def allowed(v: System, stage: int) -> tuple[Any, Any]:
    """The ends of the range in which Theorem 3 keeps a stage's batch."""
    leeway = v.of(model.LEEWAY)
    return v.Q_best[stage] / leeway, v.Q_best[stage] * leeway


def admissible(v: System, size: Any) -> Iterator[Member]:
    """The members with this Q_1 and a power of two of shipments whose Q_2 is in its range."""
    low, high = allowed(v, STAGE_2)
    for power in count():
        policy = member(v, 2**power, size)
        if v.compare(policy.Q_2, high) > 0:
            return
        if v.compare(policy.Q_2, low) >= 0:
            yield policy


def effective_policy(v: System) -> Member:
    """The 94%-effective policy at Q_1*. In the combined case, the optimal one."""
    if is_combined(v):
        point, batch, cost = v.optima[COMBINED]
        return Member(point, batch, point, batch, 1, cost)
    return v.cheapest(admissible(v, v.Q_best[STAGE_1]))


def best_effective_policy(v: System) -> Member:
    """The cheapest of all the policies that Theorem 3 covers."""
    best = effective_policy(v)
    if is_combined(v):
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


def cheapest_between(v: System, shipments: int, smallest: Any, largest: Any) -> Member:
    """The cheapest member with this n and a Q_1 in the range: where the condition on Q_2 comes nearest."""

    def slope(size: Any) -> Any:
        policy = member(v, shipments, size)
        return v.of(excess(), *policy[:4], policy.cost)

    return member(v, shipments, crossing(slope, smallest, largest, _tolerance(v)))


def _with_batch(v: System, shipments: int, batch: Any) -> Member:
    size = crossing(lambda size: member(v, shipments, size).Q_2 - batch, *allowed(v, STAGE_1), _tolerance(v))
    return member(v, shipments, size)


def _tolerance(v: System) -> Any:
    return v.space.arithmetic.scalar_tolerance / 100
