"""The solver of every model whose outputs all come from its program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from math import inf

from _echelonic.derive.domains import Domain
from _echelonic.numeric.curves.protocol import Backend
from _echelonic.numeric.kernels.formulas import Answer, Formulas, LevelLists
from _echelonic.numeric.kernels.precision import Scales, trusted
from _echelonic.numeric.models.record import Options
from _echelonic.numeric.schema.instances import SerialInstance

Finishing = Callable[[Backend, Answer], Answer]
_SCALED = (Domain.PENALTY, Domain.PRICE, Domain.RATE, Domain.DISCOUNT, Domain.TIME, Domain.QUANTITY)


def scales_of(
    instance: SerialInstance, policy: LevelLists | None = None, extra_periods: int | None = None
) -> Scales:
    """The magnitudes in an instance, told apart by the domains of its parameters."""
    keys, sizes = instance.__dict__, defaultdict[Domain, list[float]](list)
    for key, _, domain, per_stage, words in instance.kernel().inputs:
        if not words and key != "lead_time" and keys[key] is not None:
            sizes[domain] += map(float, keys[key] if per_stage else [keys[key]])
    penalties, prices, rates, discounts, other_times, quantities = map(sizes.__getitem__, _SCALED)
    costs = [*map(abs, filter(None, [*(penalties or [1.0]), *prices, *rates]))]
    lead_times = [*map(float, instance.lead_time)]
    periods = instance.without_laws()._extra_periods() if extra_periods is None else extra_periods
    levels = [float(level) for given in (policy or {}).values() for level in given if level < inf]
    return Scales(
        largest_cost=sum(costs),
        smallest_cost=min(costs) * min(discounts, default=1) ** max(lead_times),
        shortest_time=min(filter(None, [*lead_times, *other_times, min(periods, 1)]), default=1.0),
        total_time=sum(lead_times) + periods + sum(other_times) * instance.stage_count,
        highest_level=max([0.0, *levels, *map(abs, quantities)]),
    )


def run_program(
    instance: SerialInstance,
    options: Options,
    policy: LevelLists | None = None,
    finish: Finishing | None = None,
) -> Answer:
    """The outputs under `policy`, or else at the optimum. `finish` may change them before digits are lost."""
    kernel, on_grid = instance.kernel(), not instance.whole_units and options.digits is None
    wanted = [key for key in options.outputs if key in kernel.outputs]
    restated = [key for key in kernel.restated if key in wanted]
    brackets = kernel.brackets if on_grid and restated and policy is None else {}
    if on_grid:
        # Whatever is wanted, the same grids are used, so that it has the same value as in a full result.
        wanted = [*dict.fromkeys([*wanted, "cost", *(key for keys in brackets.values() for key in keys)])]

    def compute(backend: Backend) -> Answer:
        v = kernel.bind(backend, instance, wanted)
        v = v.deciding(options.rule) if policy is None else v.following(policy)
        answer = {"policy": v.policy()} if on_grid or options.wants("policy") else {}
        if policy is None and kernel.needed_for(tuple(wanted)) & kernel.levels.keys():
            v._check_optimum()
        answer |= v.outputs(wanted)
        vars(v).clear()  # its tables refer back to it, and would wait for the garbage collector
        return finish(backend, answer) if finish else answer

    answer = trusted(compute, instance.demand, scales_of(instance, policy), options.digits)
    if on_grid:
        levels, slack = answer["policy"], 10 * answer["error_estimate"]["levels"]
        for level, (lower, upper) in brackets.items():
            if answer[lower] is not None:
                levels[level] = [
                    _held(*row, slack)
                    for row in zip(levels[level], answer[lower], answer[upper], strict=True)
                ]
        answer |= instance.without_laws().following(levels).outputs(restated)
    return answer


def optimum(backend: Backend, instance: SerialInstance) -> Formulas:
    """The formulas with every stage's costs and optimal levels at hand."""
    return instance.kernel().bind(backend, instance)


def _held(level: float, lower: float, upper: float, slack: float) -> float:
    """An attained bound's closed form is closer than the grid's level. Only the grid's error is taken up."""
    held = min(max(level, lower), upper)
    return held if abs(held - level) <= slack else level
