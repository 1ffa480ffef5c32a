"""Shang's (2011) Heuristics 1 and 2 for the intervals."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import cache
from math import inf

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.models.fixed_costs.clusters import (
    check_heuristic_effort,
    clustered_stages,
    nested_sizes,
)
from _echelonic.numeric.models.fixed_costs.sized_chain import SizedChain, least_cost

# The lower cost can fall for ever, so its pass is given up at this multiple of the upper cost's top interval.
_LOWER_PASS_REACH = 10

ClusterCost = Callable[[range, int], Real]


class StageCosts:
    """The paper's three costs of a stage, as functions of its own interval alone, summed over a cluster."""

    def __init__(self, system: SizedChain, largest: int) -> None:
        self.system, self._largest = system, largest
        self._every_period = [system.ground, *system.stacked((1,) * system.stages).upwards()]
        self._upper, self._single = cache(self._upper_of), cache(self._single_of)

    def _upper_of(self, stage: int, interval: int) -> Real:
        below = self._every_period[stage - 1]
        return self.system.step(below, interval).cost - below.cost

    def _single_of(self, stage: int, interval: int) -> Real:
        system = self.system
        return system.ordering(stage, interval) + least_cost(system.single_stage("Gl", stage, interval))

    def upper(self, cluster: range, interval: int) -> Real:
        """c̄: the stages below review in every period."""
        return sum(self._upper(stage, interval) for stage in cluster)

    def lower(self, cluster: range, interval: int) -> Real:
        """c̲: the stages below have the same interval."""
        return sum(self.system.rises((interval,) * cluster[-1])[cluster[0] - 1 :])

    def single_stage(self, cluster: range, interval: int) -> Real:
        """c^h: each stage alone, with its own level."""
        return sum(self._single(stage, interval) for stage in cluster)

    def _stops_falling(self, cost: ClusterCost, cluster: range, interval: int, step: int) -> bool:
        check_heuristic_effort(self.system, interval, self._largest)
        return self.system.v.compare(cost(cluster, interval + step), cost(cluster, interval)) >= 0

    def clusters(self, cost: ClusterCost) -> list[range]:
        def out_of_order(lower: range, upper: range) -> bool:
            """Only the earlier of the two minimisers is needed. Stock that is free to hold has none."""
            pays_to_hold = [any(self.system.v.h[n] for n in cluster) for cluster in (lower, upper)]
            if not all(pays_to_hold):
                return not pays_to_hold[0]
            interval = 1
            while not self._stops_falling(cost, upper, interval, 1):
                if self._stops_falling(cost, lower, interval, 1):
                    return False
                interval += 1
            return True

        return clustered_stages(self.system.stages, out_of_order)

    def intervals(self, cost: ClusterCost, clusters: Sequence[range], reach: float = inf) -> tuple[int, ...]:
        """Each cluster's first local minimiser among multiples of the one below, or () past `reach`."""

        def first_minimiser(cluster: range, below: int) -> int | None:
            tried = itertools.takewhile(lambda interval: interval <= reach, itertools.count(below, below))
            return next((size for size in tried if self._stops_falling(cost, cluster, size, below)), None)

        return nested_sizes(clusters, first_minimiser)


def heuristic_intervals(system: SizedChain, largest: int) -> list[list[tuple[int, ...]]]:
    costs = StageCosts(system, largest)
    clusters = costs.clusters(costs.upper)
    by_upper = costs.intervals(costs.upper, clusters)
    by_lower = costs.intervals(costs.lower, clusters, min(_LOWER_PASS_REACH * by_upper[-1], largest))
    alone = costs.intervals(costs.single_stage, costs.clusters(costs.single_stage))
    return [[by_upper, by_lower] if by_lower else [by_upper], [alone]]
