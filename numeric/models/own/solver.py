"""Drives the compiled recursion of a user's own model: levels and cost.

A chain's `symbols` lists the model's own parameters: instance key, name, whether by stage, and kind.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.curves.protocol import Curve, Space
from _echelonic.numeric.kernels.engine import Answer, Scales
from _echelonic.numeric.kernels.formulas import Chooser, Kernel, following, minimiser, sweep
from _echelonic.numeric.models.serial import Chain, Runner, chain_scales, chain_values, policy_levels


def own_values(kernel: Kernel, space: Space, chain: Chain) -> Any:
    """Stage lists are padded at both ends, so that stages 0 and N + 1 read as zero."""
    v = chain_values(kernel, space, chain)

    def demand(time: Any) -> Any:
        if time < 0 or (space.process.periodic and time != int(time)):
            raise Unsolvable("steps", f"this demand has no law over a time of {float(time):g}")
        return space.demand(time)

    v.set(h=[*v.h, 0], L=[*v.L, 0], demand=demand)
    for key, name, per_stage, kind in chain["symbols"]:
        given = chain[key] if per_stage else [chain[key]]
        if kind == "quantity":
            numbers = policy_levels(v, given)
        else:
            numbers = [entry if kind == "time" and type(entry) is int else v.number(entry) for entry in given]
        v.set(**{name: [0, *numbers, 0] if per_stage else numbers[0]})
    return v


def own_scales(chain: Chain) -> Scales:
    sizes: dict[str, list[float]] = {"rate": [], "quantity": [0.0], "time": []}
    for key, _, per_stage, kind in chain["symbols"]:
        sizes[kind] += [abs(float(entry)) for entry in (chain[key] if per_stage else [chain[key]])]
    # A recursion may add a period at each stage without naming it.
    scales = chain_scales(chain, len(chain["holding"]) + 1, sizes["rate"])
    return scales._replace(
        shortest_time=min([scales.shortest_time, *filter(None, sizes["time"])]),
        total_time=scales.total_time + sum(sizes["time"]) * len(chain["holding"]),
        highest_level=max(scales.highest_level, *sizes["quantity"]),
    )


def convex_only(choose: Chooser) -> Chooser:
    """`choose`, after checking what makes a slope's root the minimiser and lets the stages decompose."""

    def checked(level: str, stage: int, slope: Curve) -> Any:
        if not slope.is_rising():
            cause = f"the cost that {level} minimises is not convex at stage {stage} of this instance"
            raise Unsolvable("steps", f"{cause}, so its first-order condition proves nothing")
        return choose(level, stage, slope)

    return checked


def own_policy(v: Any, choose: Chooser, keep: bool = False) -> Answer:
    """The levels that `choose` picks. Their cost is the last function's at stage N, if that has a value."""
    stage = 1
    try:
        for _ in sweep(v, choose, keep):
            stage += 1
    except Unsolvable:
        raise
    # A logarithm of a negative number fails at once in floats, and as a complex number in mpmath.
    except (ZeroDivisionError, OverflowError, ValueError, TypeError) as error:
        cause = f"the cost has no value at stage {stage} of this instance"
        raise Unsolvable(
            "steps", f"{cause}; look for a division by 0, or a root or log out of range"
        ) from error
    levels = {f"{level}_levels": getattr(v, level)[1:] for _, level, _ in v.kernel.steps}
    function, level, _ = v.kernel.steps[-1]
    top, top_level = getattr(v, function)[v.N], getattr(v, level)[v.N]
    if -inf in getattr(v, level) or (top_level == inf and top.slope.right):
        return levels | {"cost": None}
    return levels | {"cost": top.at(top_level) + v.number(0)}


def solve_own(
    kernel: Kernel, chain: Chain, run: Runner, chooser: Callable[[Any], Chooser] = lambda v: minimiser
) -> Answer:
    def compute(space: Space) -> Answer:
        v = own_values(kernel, space, chain)
        return own_policy(v, convex_only(chooser(v)))

    return _by_name(kernel, run(compute, chain, own_scales(chain)))


def evaluate_own(kernel: Kernel, chain: Chain, run: Runner) -> Answer:
    def compute(space: Space) -> Answer:
        v = own_values(kernel, space, chain)
        return own_policy(
            v, following({name: policy_levels(v, given) for name, given in chain["policy"].items()})
        )

    return _by_name(kernel, run(compute, chain, own_scales(chain)))


def _by_name(kernel: Kernel, answer: Answer) -> Answer:
    policy = {level: answer.pop(f"{level}_levels") for _, level, _ in kernel.steps}
    return {"levels": policy[kernel.steps[-1][1]], "policy": policy, **answer}
