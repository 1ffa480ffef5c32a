"""`interval`: a search over the intervals, which takes the program a stage at a time."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from math import inf

from _echelonic.numeric.models.fixed_costs.solver import (
    FixedCostFamily,
    evaluate_fixed_costs,
    solve_fixed_costs,
)
from _echelonic.numeric.models.interval.heuristics import heuristic_intervals
from _echelonic.numeric.models.interval.instance import Interval
from _echelonic.numeric.models.interval.results import IntervalEvaluation, IntervalResult
from _echelonic.numeric.schema.instances import NO_LAWS


def _summed_levels(local: Sequence[int], intervals: Sequence[int]) -> list[int]:
    return list(accumulate(local))


def _local_interval_levels(levels: Sequence[int], intervals: Sequence[int]) -> list[int]:
    v = Interval.kernel().bind(NO_LAWS, N=len(levels), s=[inf, *levels])
    return v.outputs(["local_levels"])["local_levels"]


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
