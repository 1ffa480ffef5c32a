"""The operators and functions of the language, on a case's numbers. None of them can outgrow memory."""

from __future__ import annotations

import ast
from collections.abc import Callable
from fractions import Fraction
from functools import cmp_to_key, partial
from math import inf, log
from typing import Any

from _echelonic.numeric.arithmetic.floats import quotient
from _echelonic.proofs_check.language.variables import Undefined
from _echelonic.proofs_check.testing.arithmetics import OnGrid
from _echelonic.proofs_check.testing.cases import Case

MOST_BITS = 10_000
_LARGEST_EXPONENT = 1000


def _power(case: Case, base: Any, exponent: Any) -> Any:
    if abs(exponent) > _LARGEST_EXPONENT or (base < 0 and exponent != int(exponent)):
        raise Undefined
    return _bounded(case.number(base) ** exponent)


def _bounded(value: Any) -> Any:
    """Powers of powers could outgrow any memory."""
    if isinstance(value, Fraction):
        bits = max(value.numerator.bit_length(), value.denominator.bit_length())
    else:
        bits = abs(value.context.mag(value)) if hasattr(value, "_mpf_") and 0 < abs(value) < inf else 0
    if bits > MOST_BITS:
        raise Undefined
    return value


def snapped(case: Case, value: Any) -> Any:
    """The whole number that a value ties with, or else the value. Rounding error must not cross a step."""
    if type(value) is int or abs(value) == inf:
        return value
    nearest = quotient(2 * _bounded(value) + 1, 2)
    return value if case.compare(value, nearest) else nearest


def floor(case: Case, value: Any) -> Any:
    value = snapped(case, value)
    return value if abs(value) == inf else quotient(value, 1)


def ceil(case: Case, value: Any) -> Any:
    return -floor(case, -value)


def _extreme(choose: Callable[..., Any], case: Case, *values: Any) -> Any:
    """Choosing an exact value would hide the error in a grid's, so a grid must see the comparison."""
    return choose(values, key=cmp_to_key(case.compare) if isinstance(case.arithmetic, OnGrid) else None)


def _log(case: Case, value: Any) -> Any:
    if case.compare(value, 0) <= 0:
        raise Undefined
    return case.arithmetic.math.log(value)


def _exp(case: Case, value: Any) -> Any:
    if MOST_BITS * log(2) < abs(value) < inf:
        raise Undefined
    return case.arithmetic.math.exp(value)


OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: lambda case, a, b: a + b,
    ast.Sub: lambda case, a, b: a - b,
    ast.Mult: lambda case, a, b: a * b,
    ast.Div: lambda case, a, b: case.number(a) / b,
    ast.Pow: _power,
}
# name: the function, and whether it takes several arguments
FUNCTIONS: dict[str, tuple[Callable[..., Any], bool]] = {
    "min": (partial(_extreme, min), True),
    "max": (partial(_extreme, max), True),
    "abs": (lambda case, value: abs(value), False),
    "sqrt": (lambda case, value: _power(case, value, 0.5), False),
    "log": (_log, False),
    "exp": (_exp, False),
    "floor": (floor, False),
    "ceil": (ceil, False),
}
