"""`solve` and `evaluate` for an instance of any model."""

from __future__ import annotations

from typing import Any

from derive.errors import InputError
from derive.models import model_module
from numeric.instances import parse_instance
from numeric.runtime.arithmetic import Unsolvable


def solve(instance: Any, *, digits: int | None = None, method: str = "compiled") -> Any:
    """The optimal policy and its cost, with bounds and heuristics.

    `instance` is a typed instance or a mapping of its keys. With `digits` the work is done in mpmath.
    `method="equations"` finds the roots of the printed probability equations.
    """
    typed = parse_instance(instance)
    if method not in typed.methods:
        raise InputError("method", f"{typed.model} offers {' and '.join(typed.methods)}, not {method!r}")
    try:
        return model_module("numeric", typed.model).solve(typed, digits, method)
    except Unsolvable as error:
        raise InputError(error.key, error.cause) from None


def evaluate(instance: Any, *, digits: int | None = None) -> Any:
    """The exact cost of the instance's `policy`."""
    typed = parse_instance(instance)
    if getattr(typed, "policy", None) is None:
        raise InputError("policy", "this key is required: it holds the policy whose cost is wanted")
    try:
        return model_module("numeric", typed.model).evaluate(typed, digits)
    except Unsolvable as error:
        raise InputError(error.key, error.cause) from None
