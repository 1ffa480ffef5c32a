"""Drives the compiled formulas of `dual-mode`: levels, bounds, the heuristic, costs and service."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.curves.protocol import Curve, Space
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

MODE_LEVELS = {"expedited": "sE", "regular": "sR"}
_MOST_WAITING_PERIODS = 200_000
_MOST_NEGATIVE_DEMAND = 0.05


def dual_mode_values(kernel: Kernel, space: Space, chain: Chain) -> Any:
    """A stage with one mode pays that mode's cost for both, which makes the other irrelevant."""
    v = chain_values(kernel, space, chain, modes=[None, *chain["modes"]])
    prices = list(zip(chain["modes"], chain["expedited_cost"], chain["regular_cost"], strict=True))
    v.set(
        cbarE=v.stagewise([slow if mode == "regular" else fast for mode, fast, slow in prices]),
        cbarR=v.stagewise([fast if mode == "expedited" else slow for mode, fast, slow in prices]),
    )
    return v


def dual_mode_scales(chain: Chain) -> Scales:
    return chain_scales(chain, len(chain["modes"]) + 1, [*chain["expedited_cost"], *chain["regular_cost"]])


def is_standard(v: Any) -> bool:
    """Whether the chapter's assumptions hold, on which its lemmas and bounds rest."""
    return v.space.process.never_negative and all(
        v.modes[stage] == "both" and not v.L[stage] and v.cE[stage] > 0 and v.cR[stage] > 0
        for stage in range(1, v.N + 1)
    )


def within_modes(v: Any, choose: Chooser) -> Chooser:
    """`choose`, except that a regular-only stage never expedites."""

    def restricted(level: str, stage: int, slope: Curve) -> Any:
        return -inf if level == "sE" and v.modes[stage] == "regular" else choose(level, stage, slope)

    return restricted


def solve_dual_mode(
    kernel: Kernel, chain: Chain, run: Runner, chooser: Callable[[Any], Chooser] = lambda v: minimiser
) -> Answer:
    def compute(space: Space) -> Answer:
        v = dual_mode_values(kernel, space, chain)
        answer = dual_mode_bounds(v, chain["rounding"]) if is_standard(v) else {}
        optimal = dual_mode_policy(v, within_modes(v, chooser(v)))
        if optimal["regular_levels"][-1] == inf:
            raise Unsolvable(
                "holding", "stock at the top stage costs nothing, so it would order without limit"
            )
        answer.update(optimal, **_dual_mode_service(v))
        if heuristic := answer.get("heuristic"):
            same = all(optimal[key] == levels for key, levels in heuristic.items())
            heuristic["cost"] = (optimal if same else dual_mode_policy(v, _keyed(heuristic)))["cost"]
            heuristic["gap_percent"] = gap_percent(heuristic["cost"], optimal["cost"])
        return answer

    answer = run(compute, chain, dual_mode_scales(chain))
    for stage, mode in enumerate(chain["modes"]):
        if mode == "expedited":  # its two levels can be equal, and rounding must not open a regular gap
            answer["regular_levels"][stage] = min(answer[f"{name}_levels"][stage] for name in MODE_LEVELS)
    if "heuristic" in answer and "error_estimate" in answer:
        for mode in MODE_LEVELS:
            sides = answer[f"{mode}_lower"], answer[f"{mode}_upper"]
            error = answer["error_estimate"]["levels"]
            answer[f"{mode}_levels"] = held_within(answer[f"{mode}_levels"], *sides, error)
    return answer | {"criterion": _criterion(chain)}


def evaluate_dual_mode(kernel: Kernel, chain: Chain, run: Runner) -> Answer:
    def compute(space: Space) -> Answer:
        v = dual_mode_values(kernel, space, chain)
        policy = {key: policy_levels(v, levels) for key, levels in chain["policy"].items()}
        return dual_mode_policy(v, _keyed(policy)) | _dual_mode_service(v)

    return run(compute, chain, dual_mode_scales(chain)) | {"criterion": _criterion(chain)}


def _criterion(chain: Chain) -> str:
    return "average" if chain["discount"] == 1 else "discounted total"


def _keyed(policy: Chain) -> Chooser:
    return following({level: policy[f"{mode}_levels"] for mode, level in MODE_LEVELS.items()})


def dual_mode_policy(v: Any, choose: Chooser, keep: bool = False) -> Answer:
    """The levels that `choose` picks, and their cost: from an empty system, or per period if α = 1."""
    formulas, start_up = v.kernel.formulas, 0
    for stage in sweep(v, choose, keep):
        if v.alpha < 1:
            start_up += formulas["start_up"](v, stage) + _surplus(v, stage)
    v.set(start_up_total=start_up, per_period=formulas["per_period"](v))
    if v.sR[-1] == inf or (v.alpha == 1 and -inf in v.sR):
        cost = inf
    else:
        cost = v.per_period if v.alpha == 1 else formulas["discounted_total"](v)
    return {"expedited_levels": v.sE[1:], "regular_levels": v.sR[1:], "cost": cost}


def _surplus(v: Any, stage: int) -> Any:
    """Add up the periods in which the stage is still above a negative regular level."""
    if v.sR[stage] >= 0:
        return 0
    formulas, total = v.kernel.formulas, 0
    accuracy = v.space.arithmetic.scalar_tolerance / 100
    bends = [level for level in (0, *v.sE, *v.sR) if level > -inf]
    # Below every finite level the term is linear, unless demand can be negative and reach back.
    linear_below = min(bends) - (
        0 if v.space.process.never_negative else 9 * v.space.process.deviation(stage + 1)
    )
    for period in range(_MOST_WAITING_PERIODS):
        term = formulas["surplus"](v, stage, period)
        still_above = v.fixed(-linear_below).minus(v.demand(period)).covered() if linear_below else 0
        if still_above * v.alpha**period < accuracy:
            v.set(surplus_value=term.at(0), surplus_slope=term.slope.left)
            return total + formulas["surplus_tail"](v)
        total += term.at(0)
    raise Unsolvable(
        "policy", f"demand takes over {_MOST_WAITING_PERIODS:,} periods to reach a negative level"
    )


def dual_mode_bounds(v: Any, rounding: str) -> Answer:
    envelope = Envelope(list(MODE_LEVELS.values()), v.N)
    envelope.tighten(v, v.kernel.bound_sets["all"])
    answer: Answer = {"heuristic": {}}
    for mode, level in MODE_LEVELS.items():
        for side in ("lower", "upper"):
            answer[f"{mode}_{side}"] = envelope.best[side][level][1:]
            answer[f"{mode}_{side}_source"] = envelope.sources[side][level][1:]
        lower, upper = envelope.best["lower"][level], envelope.best["upper"][level]
        # With one bound infinite a midpoint says nothing, so the other bound stands for both.
        lows = [high if low == -inf else low for low, high in zip(lower, upper, strict=True)]
        highs = [low if high == inf else high for low, high in zip(lows, upper, strict=True)]
        v.set(**{f"{level}l": lows, f"{level}u": highs})
        midpoints = [getattr(v, f"{level}h")[stage] for stage in range(1, v.N + 1)]
        answer["heuristic"][f"{mode}_levels"] = rounded(v, midpoints, rounding)
    return answer


def _dual_mode_service(v: Any) -> Answer:
    if -inf in v.sR or v.sR[-1] == inf:
        return {}
    # The flows assume that no position rises by itself, so frequent returns would make nonsense of them.
    if not v.space.process.never_negative and v.demand(1).quantile(_MOST_NEGATIVE_DEMAND) < 0:
        return {}
    answer = service_measures(v, ("yR", "x", "yE", "IN"), by_period=True)
    zero, one = v.number(0), v.number(1)
    answer["expedited_share"] = [min(max(v.expedited[stage], zero), one) for stage in range(1, v.N + 1)]
    answer["cost_by_kind"].update(
        expedited_shipping=max(v.expedited_shipping, zero), regular_shipping=max(v.regular_shipping, zero)
    )
    return answer
