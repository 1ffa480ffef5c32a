"""A quantile bound at one stage, written in the model's own symbols."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from sympy import Expr, Indexed, Max, Min, Mul, Piecewise, Pow, S, factor_terms, powsimp

from _echelonic.derive.language.notation import Demand, TailQuantile, i
from _echelonic.derive.language.spec import Bound, Definition
from _echelonic.derive.rules.signs import SignRules


def closed_form(
    bound: Bound, definitions: Sequence[Definition], signs: SignRules, stage: int
) -> Bound | None:
    """`bound` at one stage with its recurrences solved, if no clamp in them is left undecided."""
    if not isinstance(bound.value, TailQuantile):
        return None
    weight = bound.value.args[1].as_numer_denom()[1]
    rules = {one.symbol.base: one.value for one in definitions}
    rules[weight.base] = _while_positive(weight, rules[weight.base], signs.knowing(definitions))

    @cache
    def entry(symbol: Indexed) -> Expr:
        return solved(rules[symbol.base].xreplace({i: symbol.indices[0]}))

    def solved(expr: Expr) -> Expr:
        if isinstance(expr, Indexed) and expr.base in rules:
            return entry(expr)
        if not expr.has(*rules):
            return expr
        value = expr.func(*map(solved, expr.args))
        if isinstance(expr, Min | Max | Piecewise) and (value := signs.simplified(value)).has(expr.func):
            raise _Undecided
        return value

    def tidy(expr: Expr) -> Expr:
        return factor_terms(solved(expr.xreplace({i: S(stage)})))

    try:
        time, top, size = tidy(bound.value.args[0].args[0]), tidy(bound.value.args[1] * weight), tidy(weight)
    except _Undecided:
        return None
    if size == 0:
        return None
    doubtful = Mul(*(factor for factor in Mul.make_args(size) if not signs.positive(factor)))
    value, given = TailQuantile(Demand(time), _ratio(top, size)), bound.given.subs(weight, doubtful)
    return replace(bound, value=value, given=given)


class _Undecided(Exception):
    pass


def _ratio(top: Expr, bottom: Expr) -> Expr:
    """In lowest terms, and with no negative powers."""
    common = Mul(*(set(Mul.make_args(top)) & set(Mul.make_args(bottom))))
    top, bottom = (powsimp(half / common) for half in (top, bottom))
    return top if bottom == 1 else Mul(top, Pow(bottom, -1, evaluate=False), evaluate=False)


def _while_positive(weight: Indexed, rule: Expr, signs: SignRules) -> Expr:
    """The rule for a weight without its clamp, if a weight that the clamp once holds at 0 stays there.

    The two rules then agree wherever either gives a positive weight, which is all that a bound asks.
    """
    earlier = weight.base[i - 1]
    for clamp in rule.atoms(Max):
        inner = Max(*set(clamp.args) - {S.Zero})
        if inner.has(earlier) and S.Zero in clamp.args and signs.never_positive(inner - earlier):
            step = rule.args[-1].expr if isinstance(rule, Piecewise) else rule
            if signs.never_negative(step / clamp) and not (step / clamp).has(earlier):
                return rule.xreplace({clamp: inner})
    return rule
