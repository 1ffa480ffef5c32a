"""The statements that follow by algebra from the formulas of `derive.cyclic`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from sympy import Expr, Symbol, expand

from _echelonic.derive.language.notation import Cost, i, y
from _echelonic.derive.models.cyclic import SPEC, continuous, lagrangian, whole_units
from _echelonic.derive.models.cyclic.continuous import LEG_COST, STAGE_2, V
from _echelonic.derive.models.cyclic.notation import G1, Q_1, Q_2, Area, C_best, n, r, r_1, r_2, rate
from _echelonic.derive.models.serial import L, alpha, b, h
from _echelonic.proofs_check.signs import Proof


def _identities(differences: Callable[[], Iterable[Expr]]) -> Proof:
    def goals() -> Iterator[Expr]:
        for difference in differences():
            yield from (difference, -difference)

    return Proof(goals)


def _named(expr: Expr) -> Expr:
    """Each value of a cost rate, or of its antiderivative, as a symbol of its own."""

    def value(function: object, point: Expr) -> Symbol:
        return Symbol(f"{function} at {expand(point)}")

    def integral(function: Expr, low: Expr, high: Expr, width: Expr) -> Expr:
        return value(f"∫{function}", high) - value(f"∫{function}", low)

    return SPEC.written_out(expr).replace(Area, integral).replace(Cost, value)


def _equation_2() -> Iterator[Expr]:
    batch = continuous.CLASS_BATCH.value
    legs = (n - 1) * LEG_COST(r_1, Q_1) + LEG_COST(r_2, r_1 + Q_1 - r_2)
    yield _named(continuous.CLASS_COST(r_1, Q_1, r_2, batch) - continuous.CYCLE_COST(r_2, batch, legs))


def _listed_conditions() -> Iterator[Expr]:
    point, size, last = lagrangian.leg_point, lagrangian.leg_size, lagrangian.last
    legs = {point[i]: r_1, size[i]: Q_1, point[last]: r_2, size[last]: r_1 + Q_1 - r_2}
    equation_1 = {G1(r_1 + Q_1): G1(r_1), G1(r_2): h[2] * Q_2 + G1(r_1)}
    for variable, condition in lagrangian.CONDITIONS.reduced.items():
        if variable != Q_2:
            yield _named(condition.xreplace(legs).xreplace(equation_1))


def _half_a_rate() -> Iterator[Expr]:
    by_sum = whole_units.AVERAGE(r_2, Q_2, V)
    yield (
        SPEC.written_out(by_sum - continuous.CYCLE_COST(r_2, Q_2, V)).subs(L[2], 0)
        - continuous.HOLDING_RATE / 2
    )


def _right_asymptote() -> Iterator[Expr]:
    """Above r_1*, where G_1 is held at C_1*, G_2 is its asymptote's right half."""
    above = Symbol("d", positive=True)
    position = rate * L[1] - C_best[1] / (b + h[2]) + above
    line = continuous.ASYMPTOTE[STAGE_2].value.xreplace({r: position})
    held = continuous.COST_RATES[STAGE_2].replace(Cost, lambda *_: C_best[1]).subs(y, position)
    yield (held - line).subs(alpha, continuous.PENALTY_SHARE.value)


def _sensitivity() -> Iterator[Expr]:
    """As t runs over the positive numbers, the ratio runs from 1/√2 to √2."""
    t, leeway = Symbol("t"), continuous.LEEWAY.value
    ratio = (1 / leeway + leeway * t) / (1 + t)
    yield continuous.WORST_RATIO.value - SPEC.written_out(continuous.SENSITIVITY(ratio))


EQUATION_2 = _identities(_equation_2)
LISTED_CONDITIONS = _identities(_listed_conditions)
HALF_A_RATE = _identities(_half_a_rate)
RIGHT_ASYMPTOTE = _identities(_right_asymptote)
SENSITIVITY = Proof(_sensitivity)
