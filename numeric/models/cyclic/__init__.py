"""`cyclic`: two stages with fixed costs, after Chen (1999). docs/cyclic.md describes the model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.models.cyclic import continuous as model
from _echelonic.derive.models.cyclic import whole_units
from _echelonic.numeric.arithmetic.floats import Arithmetic, Unsolvable
from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
from _echelonic.numeric.curves.lattice import Lattice
from _echelonic.numeric.demand.process import process_of
from _echelonic.numeric.kernels.engine import Answer
from _echelonic.numeric.kernels.precision import check_digits, converted
from _echelonic.numeric.models.cyclic import continuous, cycles
from _echelonic.numeric.models.cyclic.bound import Bound
from _echelonic.numeric.models.cyclic.instance import MOST_LEGS, MOST_UNITS, Cyclic
from _echelonic.numeric.models.cyclic.rates import Optimum
from _echelonic.numeric.models.cyclic.results import CyclicEvaluation, CyclicResult
from _echelonic.numeric.models.cyclic.search import (
    DynamicSearch,
    EchelonSearch,
    PowerOfTwoSearch,
    rule_of_thumb,
)
from _echelonic.numeric.models.cyclic.shipping import DYNAMIC, Rule, rule_cost
from _echelonic.numeric.models.cyclic.system import System
from _echelonic.numeric.schema.instances import Instance

INSTANCE = Cyclic
MOST_SEARCHED_UNITS = 100_000
# Floats lose a digit for each factor of ten by which holding exceeds backordering, and a position a batch.
_MOST_CANCELLATION = 1e4
_RESCUING_DIGITS = 17


def system(chain: Mapping[str, Any], digits: int | None = None) -> System:
    rates = [float(rate) for rate in (chain["backorder_cost"], *chain["holding"])]
    if digits is None:
        arithmetic = Arithmetic(max(rates) / min(rates))
    else:
        # The guard covers positions as large as the limit.
        arithmetic = PreciseArithmetic(
            max(digits, _RESCUING_DIGITS) + 3, max(rates) / min(rates) * MOST_UNITS
        )
    return System(Lattice(arithmetic, process_of(chain["demand"]), 1), chain)


def stage_one_optimum(
    rate: float, lead_time: float, backorder_cost: float, holding: float, upstream: float, fixed_cost: float
) -> Optimum:
    """r_1*, Q_1* and C_1* of the stage-1 model, under a stage whose holding rate is `upstream`."""
    chain = {
        "demand": {"distribution": "poisson", "mean": rate},
        "backorder_cost": backorder_cost,
        "holding": (holding, upstream),
        "lead_time": (lead_time, 0),
        "fixed_cost": (fixed_cost, fixed_cost),
    }
    return system(chain).optima[model.STAGE_1]


def solve(instance: Instance, digits: int | None = None, method: str = "compiled") -> CyclicResult:
    chain = _serial(instance).chain()
    compute = _with_delay(chain) if chain["lead_time"][1] else _without_delay
    return CyclicResult.of(_run(compute, chain, digits))


def evaluate(instance: Instance, digits: int | None = None) -> CyclicEvaluation:
    chain = _serial(instance).chain()
    policy = chain["policy"]
    legs = policy["legs"] or list(zip(policy["reorder_points"], policy["batch_sizes"], strict=True))

    def compute(v: System) -> Answer:
        if policy["legs"]:
            return {**policy, "cost": cycles.cycle_cost(v, legs)}
        rule = Rule(policy["kind"], *legs[0], *legs[1])
        if rule.kind == DYNAMIC:
            _check_trigger(v, rule)
        return {**policy, "cost": rule_cost(v, rule)}

    usual = float(chain["demand"]["mean"]) * float(chain["lead_time"][0])
    remoteness = max(abs(point - usual) / size for point, size in legs) / 100
    return CyclicEvaluation.of(_run(compute, chain, digits, remoteness))


def _serial(instance: Instance) -> Cyclic:
    if not isinstance(instance, Cyclic):
        raise InputError("retailers", "with retailers, cyclic has no exact cost or optimum; use simulate")
    return instance


def _check_trigger(v: System, rule: Rule) -> None:
    if v.compare(v.of(whole_units.LEG, rule.r_1, rule.Q_1), v.of(whole_units.FREE_LEG, rule.Q_1)):
        raise InputError(
            "policy.reorder_points",
            f"stage 1: a dynamic policy takes the best reorder point for its batch size, which for "
            f"{rule.Q_1} is {v.of(whole_units.TRIGGER, rule.Q_1)}, not {rule.r_1}",
        )


def _run(
    compute: Callable[[System], Answer], chain: Mapping[str, Any], digits: int | None, remoteness: float = 0
) -> Answer:
    check_digits(digits)
    if digits is not None:
        answer = compute(system(chain, digits))
        return converted(answer, lambda value: Decimal(value.context.nstr(value, digits)))
    if (
        max(sum(map(float, chain["holding"])) / float(chain["backorder_cost"]), remoteness)
        > _MOST_CANCELLATION
    ):
        try:
            return converted(compute(system(chain, _RESCUING_DIGITS)), float)
        except Unsolvable as error:
            if error.key != "digits":
                raise
    return compute(system(chain))


def _check_batches(v: System, most: int, where: str = "") -> None:
    if (batch := max(v.Q_best.values())) > most:
        cause = f"it calls for batches of about {float(batch):.3g} units, and the limit{where} is {most:,}"
        raise Unsolvable("fixed_cost", f"{cause}; count demand in larger units")


def _gap(v: System, cost: Any, least: Any) -> Any:
    return 100 * v.net(cost, least) / least


def _without_delay(v: System) -> Answer:
    _check_batches(v, MOST_UNITS // 2)
    bound = v.of(model.LOWER_BOUND)
    effective, best = continuous.effective_policy(v), continuous.best_effective_policy(v)
    rounded = cycles.rounded(v, effective)
    optimal = cycles.optimal_cycle(v, rounded)
    if (shipments := max(optimal.shipments, rounded.shipments)) > MOST_LEGS:
        cause = f"it calls for {shipments:,} shipments in a cycle, and the limit is {MOST_LEGS:,}"
        raise Unsolvable("fixed_cost", cause)
    names = {"stage_1": model.STAGE_1, "stage_2": model.STAGE_2, "combined": model.COMBINED}
    approximation = {
        "lower_bound": bound,
        "combined": continuous.is_combined(v),
        "single_stage": {name: v.optima[index]._asdict() for name, index in names.items()},
    }
    for prefix, policy in (("", effective), ("best_", best)):
        approximation |= {
            f"{prefix}cost": policy.cost,
            f"{prefix}effectiveness_percent": 100 - 100 * v.net(policy.cost, bound) / policy.cost,
            f"{prefix}policy": {**_parameters(policy), "shipments": policy.shipments},
        }
    gap = _gap(v, rounded.cost, optimal.cost)
    return {
        "cost": optimal.cost,
        "legs": optimal.legs(),
        "heuristic": {"legs": rounded.legs(), "cost": rounded.cost, "gap_percent": gap},
        "continuous": approximation,
    }


def _parameters(policy: Rule | continuous.Member) -> Answer:
    return {"reorder_points": [policy.r_1, policy.r_2], "batch_sizes": [policy.Q_1, policy.Q_2]}


def _with_delay(chain: Mapping[str, Any]) -> Callable[[System], Answer]:
    """Searches in floats. What it returns prices the policies found, in any arithmetic."""

    def compute(v: System) -> Answer:
        floats = v if v.space.arithmetic.dtype is float else system(chain)
        _check_batches(floats, MOST_SEARCHED_UNITS, " with a lead time at stage 2")
        bound, guess = Bound(floats), rule_of_thumb(floats)
        powers = PowerOfTwoSearch(floats, bound).run()
        searches = {
            "dynamic": DynamicSearch(floats, bound, guess).run(),
            "echelon": EchelonSearch(floats, bound, powers.best).run(),
            "power_of_two": powers,
        }
        rules = {**{name: search.best for name, search in searches.items()}, "heuristic": guess}
        policies = {
            name: {"kind": rule.kind, **_parameters(rule), "cost": rule_cost(v, rule)}
            for name, rule in rules.items()
        }
        dynamic, echelon = policies["dynamic"], policies["echelon"]
        best = dict(echelon if v.compare(echelon["cost"], dynamic["cost"]) < 0 else dynamic)
        for name, policy in policies.items():
            policy["gap_percent"] = _gap(v, policy["cost"], best["cost"])
            if name in searches:
                policy["proven"] = searches[name].proven
        return {**best, **policies, "cost_lower": bound.lowest_cost(v)}

    return compute
