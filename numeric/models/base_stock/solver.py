"""Drives the compiled formulas of `base-stock`: levels, bounds, the heuristic, costs and service."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import accumulate
from math import exp, inf, log
from typing import Any

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.curves.piecewise import rising_root
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.demand.process import process_of
from _echelonic.numeric.kernels.engine import Answer, Scales
from _echelonic.numeric.kernels.formulas import Chooser, Envelope, Kernel, following, minimiser, sweep
from _echelonic.numeric.models.serial import (
    Chain,
    Runner,
    chain_scales,
    chain_values,
    gap_percent,
    held_within,
    policy_levels,
    rounded,
    service_measures,
)

# Shang and Song (2003) found rounding down better below this backorder cost, and rounding up from it on.
ROUND_UP_FROM = 39
_FLOWS = ("IP", "IN")
SERVICE_TARGETS = {"in_stock_target": "in_stock_probability", "fill_rate_target": "fill_rate"}


def base_stock_values(kernel: Kernel, space: Space, chain: Chain) -> Any:
    return chain_values(kernel, space, chain, r=int(chain["review"] == "periodic"))


def base_stock_scales(chain: Chain) -> Scales:
    return chain_scales(chain, int(chain["review"] == "periodic"))


def solve_base_stock(
    kernel: Kernel, chain: Chain, run: Runner, chooser: Callable[[Any], Chooser] = lambda v: minimiser
) -> Answer:
    chain = _priced(kernel, chain, run)

    def compute(space: Space) -> Answer:
        v = base_stock_values(kernel, space, chain)
        answer = _bounds(v, chain)
        heuristic = answer["heuristic"]
        levels, cost = _run(v, chooser(v))
        answer.update(_service(v, chain), levels=levels, cost=cost)
        same = heuristic["levels"] == levels
        heuristic["cost"] = cost if same else _run(v, following({"s": heuristic["levels"]}))[1]
        heuristic["gap_percent"] = gap_percent(heuristic["cost"], cost)
        return answer

    answer = run(compute, chain, base_stock_scales(chain))
    if "error_estimate" in answer:
        error = answer["error_estimate"]["levels"]
        answer["levels"] = held_within(answer["levels"], answer["lower"], answer["upper"], error)
    return _described(answer, chain)


def optimal_base_stock(kernel: Kernel, chain: Chain, run: Runner) -> Answer:
    """Only the optimal levels, with their cost and service: about half of a solve's work."""
    chain = _priced(kernel, chain, run)

    def compute(space: Space) -> Answer:
        v = base_stock_values(kernel, space, chain)
        levels, cost = _run(v, minimiser)
        return {"levels": levels, "cost": cost, **_service(v, chain)}

    return _described(run(compute, chain, base_stock_scales(chain)), chain)


def evaluate_base_stock(kernel: Kernel, chain: Chain, run: Runner) -> Answer:
    def compute(space: Space) -> Answer:
        v = base_stock_values(kernel, space, chain)
        levels = policy_levels(v, chain["policy"]["levels"])
        if levels[-1] == inf or (-inf in levels and v.alpha == 1):
            return {"levels": levels, "cost": inf}
        return {"levels": levels, "cost": _run(v, following({"s": levels}))[1], **_service(v, chain)}

    return _described(run(compute, chain, base_stock_scales(chain)), chain)


def solved_base_stock_values(kernel: Kernel, space: Space, chain: Chain) -> Any:
    """The values with every stage's cost and optimal level, and all that the printed formulas read."""
    v = base_stock_values(kernel, space, chain)
    for _ in sweep(v, keep=True):
        pass
    v.set(ell=[0, *_local_levels(v.s[1:])], sigma=v.number(space.process.moments()[1]))
    return v


def _run(v: Any, choose: Chooser) -> tuple[list[Any], Any]:
    """The levels and their cost, which has no finite value if some stage never orders."""
    for _ in sweep(v, choose):
        pass
    levels = v.s[1:]
    return levels, None if -inf in levels else v.G[v.N].at(levels[-1]) + v.number(0)


def _service(v: Any, chain: Chain) -> Answer:
    if -inf in v.s:
        return {}
    by_period, process = chain["review"] == "periodic", v.space.process
    answer = service_measures(v, _FLOWS, by_period)
    if process.never_negative and min(v.s[1:]) <= 0:
        answer["fill_rate"] = v.number(0)  # the shelf is always bare, which a grid would blur
    elif process.periodic and not by_period and any(times := list(chain["lead_time"])):
        # The net stock has already met this instant's demand. The shelf that met it had one period's less.
        times[next(stage for stage, time in enumerate(times) if time)] -= 1
        shelf = base_stock_values(v.kernel, v.space, {**chain, "lead_time": times})
        shelf.set(s=v.s)
        answer["fill_rate"] = service_measures(shelf, _FLOWS, by_period=True)["fill_rate"]
    return answer


def _bounds(v: Any, chain: Chain) -> Answer:
    criterion, stages = "average" if v.alpha == 1 else "discounted", range(1, v.N + 1)
    envelope = Envelope(["s"], v.N)
    envelope.tighten(v, v.kernel.bound_sets[criterion])
    lower, upper = envelope.best["lower"]["s"], envelope.best["upper"]["s"]
    v.set(sl=lower.copy(), su=upper.copy())
    envelope.tighten(v, v.kernel.bound_sets[f"{criterion}_refined"])
    midpoints = v.sa if chain["heuristic_rule"] == "shang-song" else v.sh
    rounding = chain["rounding"] or ("up" if v.b >= ROUND_UP_FROM else "down")
    return {
        "lower": lower[1:],
        "upper": upper[1:],
        "lower_source": envelope.sources["lower"]["s"][1:],
        "upper_source": envelope.sources["upper"]["s"][1:],
        "newsvendor_lower": v.sl[1:],
        "newsvendor_upper": v.su[1:],
        "cost_lower": v.Cbarl[v.N] if criterion == "average" else None,
        "cost_upper": v.Cbaru[v.N] if criterion == "average" else None,
        "heuristic": {"levels": rounded(v, [midpoints[stage] for stage in stages], rounding)},
    }


def _local_levels(levels: list[Any]) -> list[Any]:
    effective = list(accumulate(reversed(levels), min))[::-1]
    return [
        level if stage == 0 else 0 if level == effective[stage - 1] else level - effective[stage - 1]
        for stage, level in enumerate(effective)
    ]


def _described(answer: Answer, chain: Chain) -> Answer:
    answer["local_levels"] = _local_levels(answer["levels"])
    answer["criterion"] = "average" if chain["discount"] == 1 else "discounted rate"
    answer["backorder_cost"] = chain["backorder_cost"]
    return answer


def _priced(kernel: Kernel, chain: Chain, run: Runner) -> Chain:
    if chain["backorder_cost"] is not None:
        return chain
    return {**chain, "backorder_cost": _least_backorder_cost(kernel, chain, run)}


def _least_backorder_cost(kernel: Kernel, chain: Chain, run: Runner) -> float:
    """The least b, to seven digits, whose optimal policy meets the target. Service never falls as b rises."""
    key = next(key for key in SERVICE_TARGETS if chain[key] is not None)
    target = float(chain[key])

    @cache
    def service(shortage_cost: float) -> float:
        trial = optimal_base_stock(kernel, {**chain, "backorder_cost": shortage_cost}, run)
        reached = trial.get(SERVICE_TARGETS[key], 0)
        if reached is None:
            raise Unsolvable(key, "this demand has no fill rate at high precision; leave out --digits")
        return float(reached)

    def meets(shortage_cost: float) -> bool:
        return service(shortage_cost) >= target - 1e-12

    rate = float(sum(chain["holding"]))
    least = _seven_digits(rate * 1e-6)
    low = high = max(_seven_digits(rate * min(exp(_log_odds(target)), 1e10)), least)
    while not meets(high):
        low, high = high, _seven_digits(high * 8)
        if high > 1e12 * rate:
            bare = not chain["lead_time"][0] and chain["review"] == "continuous"
            cause = ": stage 1 has no lead time, so it never holds stock" if bare else ""
            raise Unsolvable(key, f"no backorder cost up to 10^12 times the holding rates reaches it{cause}")
    while meets(low):
        if low == least:
            return low
        low, high = max(_seven_digits(low / 8), least), low
    if not process_of(chain["demand"]).unit:
        # With continuous demand the odds of service are nearly a power of b, so few solves pin it down.
        def excess(exponent: float) -> float:
            return _log_odds(service(_seven_digits(exp(exponent)))) - _log_odds(target)

        root = exp(rising_root(excess, log(low), log(high), 1e-6))
        for near in map(_seven_digits, (root * (1 - 2e-6), root * (1 + 2e-6))):
            if low < near < high:
                low, high = (low, near) if meets(near) else (near, high)
    while low < (middle := _seven_digits((low * high) ** 0.5)) < high:
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high


def _seven_digits(value: float) -> float:
    return float(f"{value:.6e}")


def _log_odds(chance: float) -> float:
    return log(max(chance, 1e-16) / max(1 - chance, 1e-16))
