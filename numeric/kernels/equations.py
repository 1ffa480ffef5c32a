"""`--method equations`: levels as roots of the printed probability equations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from sympy import Add, Expr

from _echelonic.derive.language.notation import code_name
from _echelonic.derive.printing.statements import Equations, Request
from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.curves.protocol import Curve
from _echelonic.numeric.kernels.compile import compiled
from _echelonic.numeric.kernels.formulas import Formulas, Rule


def left_side(terms: Iterable[Expr]) -> Callable[[Formulas], Curve]:
    """A printed equation's left side as a curve. Each term is compiled alone, as there can be thousands."""
    parts = [compiled(term) for term in terms]
    return lambda v: sum((part(v) for part in parts), v.backend.constant(0))


def by_equations(equations: Equations, facts: Mapping[str, object]) -> Rule:
    def root(v: Formulas, level: str, stage: int, slope: Curve) -> Real:
        return _left_sides(equations, stage, v.backend.whole_units, tuple(facts.items()))[level](v).level()

    return root


@lru_cache(256)
def _left_sides(
    equations: Equations, stage: int, whole_units: bool, facts: tuple[tuple[str, object], ...]
) -> dict[str, Callable[[Formulas], Curve]]:
    printed = equations(Request(stage, whole_units=whole_units, facts=dict(facts)))
    return {code_name(level): left_side(Add.make_args(side)) for level, side in printed.items()}
