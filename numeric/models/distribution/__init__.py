"""`distribution`: one warehouse and its retailers under (s,T).

The search runs in floats. The policies that it finds are then priced in the arithmetic asked for, which also
settles what floats left tied.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from _echelonic.numeric.arithmetic.floats import Arithmetic
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.demand.process import process_of
from _echelonic.numeric.kernels.engine import Answer, on_lattice
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models.distribution.instance import Distribution
from _echelonic.numeric.models.distribution.network import (
    Network,
    measures_of,
    policy_of,
    scales_of,
    total_demand,
)
from _echelonic.numeric.models.distribution.planning import Plan, planned, settled
from _echelonic.numeric.models.distribution.results import DistributionEvaluation, DistributionResult
from _echelonic.numeric.models.distribution.search import Found
from _echelonic.numeric.models.serial import gap_percent

INSTANCE = Distribution


def plan_of(instance: Distribution) -> Plan:
    process, arithmetic = process_of(total_demand(instance)), Arithmetic(scales_of(instance).spread)
    return on_lattice(lambda space: planned(Network(instance, space)), process, arithmetic)


def solve(instance: Distribution, digits: int | None = None, method: str = "compiled") -> DistributionResult:
    run = runner(digits)
    instance.check_digits(digits, instance.intervals or [1] * len(instance.facilities))
    plan = plan_of(instance)
    instance.check_digits(digits, plan.outcome.best[0].point.intervals)

    def compute(space: Space) -> Answer:
        network = Network(instance, space)

        def priced(ties: Sequence[Found], free: bool) -> Any:
            point = settled(network, ties, free) if digits else ties[0].point
            return network.priced(point.intervals, point.level)

        answer = measures_of(priced(plan.outcome.best, free=not instance.intervals))
        if instance.intervals:
            return answer
        cost, proven = answer["cost"], plan.outcome.lower_bound is None
        lower = cost if proven else space.arithmetic.number(plan.outcome.lower_bound)
        search = {"proven": proven, "lower_bound": lower, "gap_percent": gap_percent(cost, lower)}
        answer.update(search={**search, "steps": plan.steps}, clusters=plan.groups)
        policies = {plan.outcome.best[0]: {key: answer[key] for key in ("levels", "intervals", "cost")}}
        for name, found in plan.others.items():
            if found not in policies:
                policies[found] = policy_of(priced([found], free=False))
            answer[name] = {**policies[found], "gap_percent": gap_percent(policies[found]["cost"], cost)}
        return answer

    return DistributionResult.of(run(compute, {"demand": total_demand(instance)}, scales_of(instance)))


def evaluate(instance: Distribution, digits: int | None = None) -> DistributionEvaluation:
    policy: Any = instance.policy
    run, (warehouse, *retailers) = runner(digits), policy.levels
    instance.check_digits(digits, policy.intervals)

    def compute(space: Space) -> Answer:
        network = Network(instance, space)
        return measures_of(network.priced(policy.intervals, warehouse - sum(retailers), retailers))

    return DistributionEvaluation.of(run(compute, {"demand": total_demand(instance)}, scales_of(instance)))
