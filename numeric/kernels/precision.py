"""Chooses a solve's arithmetic: floats, more digits where floats cannot tell, or the digits asked for."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from math import inf
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import TooClose, Unsolvable
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.demand.process import FrozenProcess, GammaProcess, Process, process_of
from _echelonic.numeric.kernels.engine import Answer, Computation, Scales, in_floats, on_lattice
from _echelonic.numeric.models.serial import Chain, Runner

MOST_DIGITS = 1000
_SETTLING_DIGITS = 30
# Past a deviation of this many units a near tie in floats stands as a tie: its costs agree to eleven digits.
_WIDEST_SETTLED = 600


def check_digits(digits: Any) -> None:
    if digits is not None and not (type(digits) is int and 1 <= digits <= MOST_DIGITS):
        raise InputError("digits", f"must be a whole number from 1 to {MOST_DIGITS}, not {digits!r}")


def runner(digits: int | None = None) -> Runner:
    """A function that runs a computation for a chain and returns plain numbers: floats, or Decimals."""
    check_digits(digits)

    def run(compute: Computation, chain: Chain, scales: Scales) -> Answer:
        process = process_of(chain["demand"])
        if digits is None:
            return _settled(compute, process, scales)
        answer = precisely(compute, process, scales, digits)
        return converted(answer, lambda value: Decimal(value.context.nstr(value, digits)))

    return run


def precisely(compute: Callable[[Space], Any], process: Process, scales: Scales, digits: int) -> Any:
    """`compute` in mpmath. What is too close to call is tried with twice the digits, and is then a tie."""
    try:
        return _with_digits(compute, process, scales, max(digits, 20), wary=True)
    except TooClose:
        return _with_digits(compute, process, scales, 2 * max(digits, 20), wary=False)


def _with_digits(
    compute: Callable[[Space], Any], process: Process, scales: Scales, digits: int, wary: bool
) -> Any:
    from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
    from _echelonic.numeric.curves.erlang import Erlang

    arithmetic = PreciseArithmetic(digits, scales.largest_cost, scales.smallest_cost, wary)
    if isinstance(process, GammaProcess):
        return compute(Erlang(arithmetic, process))
    if not process.unit or isinstance(process, FrozenProcess):
        name = process.keys["distribution"]
        raise Unsolvable("digits", f"needs whole-unit or Erlang demand from exact numbers, not {name} demand")
    return on_lattice(compute, process, arithmetic)


def _settled(compute: Computation, process: Process, scales: Scales) -> Answer:
    try:
        return in_floats(compute, process, scales, wary=not isinstance(process, FrozenProcess))
    except TooClose:
        if process.deviation(scales.total_time) <= _WIDEST_SETTLED * process.unit:
            try:
                return converted(_with_digits(compute, process, scales, _SETTLING_DIGITS, wary=False), float)
            except Unsolvable:
                pass
        return in_floats(compute, process, scales)


def converted(tree: Any, convert: Callable[[Any], Any]) -> Any:
    """An answer with `convert` applied to each finite mpmath number."""
    if isinstance(tree, dict):
        return {key: converted(value, convert) for key, value in tree.items()}
    if isinstance(tree, list):
        return [converted(value, convert) for value in tree]
    if hasattr(tree, "_mpf_"):
        return convert(tree) if -inf < tree < inf else float(tree)
    return tree
