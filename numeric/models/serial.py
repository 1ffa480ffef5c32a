"""Steps that the solvers of serial chains share.

A chain is a mapping with an instance's keys, in which every stage list is whole and `holding` is by echelon.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import ceil, floor, inf
from typing import Any

from _echelonic.numeric.curves.protocol import Position, Space
from _echelonic.numeric.kernels.engine import Answer, Scales
from _echelonic.numeric.kernels.formulas import Kernel, Values

Chain = Mapping[str, Any]
# Runs a computation for a chain, in floats or with more digits.
Runner = Callable[[Callable[[Space], Answer], Chain, Scales], Answer]


def chain_scales(chain: Chain, extra_periods: int, other_costs: Sequence[Any] = ()) -> Scales:
    times = [float(time) for time in chain["lead_time"]]
    holding, shortage = [float(rate) for rate in chain["holding"]], float(chain["backorder_cost"])
    costs = [shortage, *filter(None, holding), *(float(cost) for cost in other_costs if cost)]
    levels = [level for levels in (chain.get("policy") or {}).values() for level in levels if level < inf]
    return Scales(
        largest_cost=sum(costs),
        smallest_cost=min(costs) * float(chain["discount"]) ** max(times),
        shortest_time=min(filter(None, [*times, min(extra_periods, 1)]), default=1.0),
        total_time=sum(times) + extra_periods,
        highest_level=float(max(levels, default=0)),
    )


def chain_values(kernel: Kernel, space: Space, chain: Chain, **more: Any) -> Any:
    number = space.arithmetic.number
    return Values(
        kernel,
        space,
        N=len(chain["holding"]),
        b=number(chain["backorder_cost"]),
        alpha=number(chain["discount"]),
        h=[0, *map(number, chain["holding"])],
        L=[0, *(time if type(time) is int else number(time) for time in chain["lead_time"])],
        **more,
    )


def policy_levels(v: Any, levels: Sequence[Any]) -> list[Any]:
    """A user's levels as the space's numbers."""
    convert = int if v.space.whole_units else v.number
    return [level if level in (inf, -inf) else convert(level) for level in levels]


def rounded(v: Any, levels: Sequence[Any], rounding: str) -> list[Any]:
    """Midpoints of whole bounds as whole levels; continuous ones stay as they are."""
    if not v.space.whole_units:
        return list(levels)
    to_whole = ceil if rounding == "up" else floor
    return [level if level == inf or level == -inf else to_whole(float(level)) for level in levels]


def gap_percent(cost: Any, least: Any) -> Any:
    if cost is None or least is None:
        return None
    excess = cost - least
    return 100 * excess / abs(least) if least else inf if excess else excess


def held_within(levels: list[Any], lower: Sequence[Any], upper: Sequence[Any], error: float) -> list[Any]:
    """An attained bound's closed form is closer than the grid's level. Only the error is taken up."""
    held = [min(max(level, low), high) for level, low, high in zip(levels, lower, upper, strict=True)]
    return [new if abs(new - old) <= 10 * error else old for new, old in zip(held, levels, strict=True)]


def service_measures(v: Any, flows: Sequence[str], by_period: bool) -> Answer:
    """Long-run measures of the levels in `v`. `flows` names a stage's positions, top down, ending in IN."""
    tables = [getattr(v, name) for name in flows]
    tables[-1][v.N + 1] = v.fixed(inf)
    for stage in range(v.N, 0, -1):
        for table in tables:
            table[stage]
        if stage < v.N:
            for table in tables:
                table[stage + 1] = Position(v.one, table[stage + 1].mean)  # only its mean is read again
    fill = v.period_fill if by_period or v.space.process.periodic else v.space.rank() and v.stream_fill
    zero, one = v.number(0), v.number(1)
    return {
        "in_stock_probability": min(max(v.in_stock, zero), one),
        "fill_rate": None if fill is None else min(max(fill, zero), one),
        "expected_backorders": max(v.backorders, zero),
        "stock": [max(stock, zero) for stock in (v.on_hand, *(v.net_stock[n] for n in range(2, v.N + 1)))],
        "cost_by_kind": {
            "holding": max(v.holding_cost, zero),
            "pipeline": v.pipeline_cost + zero,
            "backorder": max(v.backorder_cost, zero),
        },
    }
