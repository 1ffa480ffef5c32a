"""`interval`: a search over the intervals, which takes the program a stage at a time."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise

from _echelonic.numeric.models.fixed_costs.solver import (
    FixedCostFamily,
    evaluate_fixed_costs,
    solve_fixed_costs,
)
from _echelonic.numeric.models.interval.heuristics import heuristic_intervals
from _echelonic.numeric.models.interval.instance import Interval
from _echelonic.numeric.models.interval.results import IntervalEvaluation, IntervalResult
from _echelonic.numeric.search.line import running_minimum


def _summed_levels(local: Sequence[int], intervals: Sequence[int]) -> list[int]:
    return list(accumulate(local))


def _local_interval_levels(levels: Sequence[int], intervals: Sequence[int]) -> list[int]:
    """A level above a later one never binds, so lowering it changes nothing."""
    return [level - below for below, level in pairwise([0, *running_minimum(levels)])]


INTERVAL = FixedCostFamily(
    Interval,
    periodic=True,
    from_local=_summed_levels,
    to_local=_local_interval_levels,
    heuristic_sizes=heuristic_intervals,
)
MODEL = INTERVAL.record(
    IntervalResult,
    IntervalEvaluation,
    partial(solve_fixed_costs, INTERVAL),
    partial(evaluate_fixed_costs, INTERVAL),
)
