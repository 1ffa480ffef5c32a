"""A service target, reduced to the backorder cost whose optimal policy meets it."""

from __future__ import annotations

from collections.abc import Callable
from math import exp, floor, inf, log, log10
from typing import NamedTuple

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.models.base_stock.instance import SERVICE_TARGETS, BaseStock
from _echelonic.numeric.models.record import Options
from _echelonic.numeric.models.serial import run_program
from _echelonic.numeric.search.line import rising_root

# Rounding could make crossings creep, so bisection then takes over.
_MOST_CROSSINGS = 30


class _Trial(NamedTuple):
    """The optimal policy at the backorder cost `b`. Held fixed, its `cost` rises with b at this `slope`."""

    b: float
    service: float
    cost: float
    slope: float


def priced(chain: BaseStock, digits: int | None = None) -> BaseStock:
    """The chain with a backorder cost: its own, or the one that its target implies."""
    if chain.backorder_cost is not None:
        return chain
    chain = chain.model_copy(update={})
    vars(chain)["backorder_cost"] = _least_backorder_cost(chain, digits)
    return chain


def _least_backorder_cost(chain: BaseStock, digits: int | None) -> float:
    """The least b, to seven digits, whose optimal policy meets the target. Service never falls as b rises.

    `chain` must be a private copy, since each trial sets its backorder cost.
    """
    key = next(filter(vars(chain).get, SERVICE_TARGETS))
    target, measure = float(getattr(chain, key)), SERVICE_TARGETS[key]
    enough, whole_units = target - 1e-12, chain.whole_units
    options = Options((measure, "policy", *("cost", "expected_backorders") * whole_units), digits)
    discounting = float(chain.discount) ** sum(map(float, chain.lead_time))

    def tried(b: float) -> _Trial:
        vars(chain)["backorder_cost"] = b
        found = run_program(chain, options)
        if -inf in found["policy"]["s"]:
            return _Trial(b, 0, 0, 0)
        if found[measure] is None:
            raise Unsolvable(key, "this demand has no fill rate at high precision; leave out --digits")
        slope = discounting * float(found.get("expected_backorders", 0))
        return _Trial(b, float(found[measure]), float(found.get("cost", 0)), slope)

    rate = sum(map(float, chain.holding))
    least = _seven_digits(rate * 1e-6)
    low = high = tried(max(_seven_digits(rate * min(exp(_log_odds(target)), 1e10)), least))
    while high.service < enough:
        if (b := _seven_digits(high.b * 8)) > 1e12 * rate:
            bare = not chain.lead_time[0] and chain.review == "continuous"
            cause = ": stage 1 has no lead time, so it never holds stock" if bare else ""
            raise Unsolvable(key, f"no backorder cost up to 10^12 times the holding rates reaches it{cause}")
        low, high = high, tried(b)
    while low.service >= enough:
        if low.b == least:
            return least
        low, high = tried(max(_seven_digits(low.b / (2 if low is high else 8)), least)), low
    guesses = [] if whole_units else _near_the_root(tried, target, low, high)
    crossings = 0
    while low.b < (middle := _seven_digits((low.b * high.b) ** 0.5)) < high.b:
        if low.slope > high.slope and (crossings := crossings + 1) <= _MOST_CROSSINGS:
            guesses = [_where_costs_cross(low, high)]
        guess = guesses.pop() if guesses else middle
        trial = tried(guess if low.b < guess < high.b else middle)
        low, high = (low, trial) if trial.service >= enough else (trial, high)
    return high.b


def _where_costs_cross(low: _Trial, high: _Trial) -> float:
    """With whole units the policy changes only where two cost the same, and each cost is linear in b.

    If these two are neighbours, that is the point sought. Otherwise a third policy is best there.
    """
    b = low.b + (high.cost - (high.b - low.b) * high.slope - low.cost) / (low.slope - high.slope)
    last_digit = 10.0 ** (floor(log10(low.b)) - 6)
    return _seven_digits(min(max(b, low.b + last_digit), high.b - last_digit))


def _near_the_root(tried: Callable[[float], _Trial], target: float, low: _Trial, high: _Trial) -> list[float]:
    """With continuous demand the odds of service are nearly a power of b, so few solves pin it down."""
    known = {low.b: low, high.b: high}

    def excess(exponent: float) -> float:
        b = _seven_digits(exp(exponent))
        known[b] = known.get(b) or tried(b)
        return _log_odds(known[b].service) - _log_odds(target)

    root = exp(rising_root(excess, log(low.b), log(high.b), 1e-6))
    return [_seven_digits(root * (1 + 2e-6)), _seven_digits(root * (1 - 2e-6))]


def _seven_digits(value: float) -> float:
    return float(f"{value:.6e}")


def _log_odds(chance: float) -> float:
    return log(max(chance, 1e-16) / max(1 - chance, 1e-16))
