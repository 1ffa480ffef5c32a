"""`--method equations`: levels as roots of the printed probability equations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from sympy import Add, Expr

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import code_name
from _echelonic.derive.printing.statements import Request
from _echelonic.numeric.curves.protocol import Curve
from _echelonic.numeric.kernels.compile import compiled_term
from _echelonic.numeric.kernels.formulas import Chooser, minimiser

METHODS = ("compiled", "equations")
Equations = Callable[[Request], Mapping[Expr, Expr]]


def chooser(method: str, equations: Equations, instance: Any, most_stages: int) -> Callable[[Any], Chooser]:
    """For `method`, the function that makes a sweep's chooser from its values."""
    if method == "compiled":
        return lambda v: minimiser
    if instance.stage_count > most_stages:
        raise InputError("method", f"equations is limited to {most_stages} stages for this model")
    facts = tuple(instance.facts().items())

    def for_values(v: Any) -> Chooser:
        def choose(level: str, stage: int, slope: Curve) -> Any:
            terms = _terms(equations, stage, v.space.whole_units, facts)[level]
            return sum((term(v) for term in terms), v.space.constant(0)).level()

        return choose

    return for_values


@lru_cache(256)
def _terms(
    equations: Equations, stage: int, whole_units: bool, facts: Any
) -> dict[str, list[Callable[..., Any]]]:
    printed = equations(Request(stage, whole_units=whole_units, facts=dict(facts)))
    return {
        code_name(level): list(map(compiled_term, Add.make_args(side))) for level, side in printed.items()
    }
