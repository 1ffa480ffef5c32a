"""A service target, reduced to the backorder cost whose optimal policy meets it."""

from __future__ import annotations

from functools import cache
from math import exp, inf, log

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.models.base_stock.instance import SERVICE_TARGETS, BaseStock
from _echelonic.numeric.models.record import Options
from _echelonic.numeric.models.serial import run_program
from _echelonic.numeric.search.line import rising_root


def priced(chain: BaseStock, digits: int | None = None) -> BaseStock:
    """The chain with a backorder cost: its own, or the one that its target implies."""
    return (
        chain if chain.backorder_cost is not None else _priced_at(chain, _least_backorder_cost(chain, digits))
    )


def _priced_at(chain: BaseStock, backorder_cost: float) -> BaseStock:
    return chain.model_copy(update={"backorder_cost": backorder_cost})


def _least_backorder_cost(chain: BaseStock, digits: int | None) -> float:
    """The least b, to seven digits, whose optimal policy meets the target. Service never falls as b rises."""
    key = next(key for key in SERVICE_TARGETS if getattr(chain, key) is not None)
    target = float(getattr(chain, key))

    @cache
    def service(shortage_cost: float) -> float:
        trial = run_program(
            _priced_at(chain, shortage_cost), Options((SERVICE_TARGETS[key], "levels"), digits)
        )
        reached = 0 if -inf in trial["levels"] else trial[SERVICE_TARGETS[key]]
        if reached is None:
            raise Unsolvable(key, "this demand has no fill rate at high precision; leave out --digits")
        return float(reached)

    def meets(shortage_cost: float) -> bool:
        return service(shortage_cost) >= target - 1e-12

    rate = sum(map(float, chain.holding))
    least = _seven_digits(rate * 1e-6)
    low = high = max(_seven_digits(rate * min(exp(_log_odds(target)), 1e10)), least)
    while not meets(high):
        low, high = high, _seven_digits(high * 8)
        if high > 1e12 * rate:
            bare = not chain.lead_time[0] and chain.review == "continuous"
            cause = ": stage 1 has no lead time, so it never holds stock" if bare else ""
            raise Unsolvable(key, f"no backorder cost up to 10^12 times the holding rates reaches it{cause}")
    while meets(low):
        if low == least:
            return low
        low, high = max(_seven_digits(low / 8), least), low
    if not chain.whole_units:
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
