"""Envelopes a − w·P(D(T) > y) below and above each slope, with w ≥ 0. Their roots are quantiles of demand.

An envelope is linear in one tail probability p, and an expectation over more demand only lengthens T. The
part min(g, 0) is concave in p, so it lies above its chord and below g; max(g, 0) is the reverse. Any other
tail is replaced by 0 or 1, or by p itself if demand is never negative and that errs on the safe side.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from sympy import Expr, Ge, Indexed, Le, Max, Min, Mul, Piecewise, Pow, S, factor_terms, powsimp

from _echelonic.derive.language.notation import (
    Above,
    Below,
    Demand,
    Probability,
    Slope,
    TailQuantile,
    code_name,
    i,
    per_stage,
    y,
)
from _echelonic.derive.language.spec import Bound, Definition, Step, never
from _echelonic.derive.language.workings import NEVER_NEGATIVE
from _echelonic.derive.rules.signs import SignRules
from _echelonic.derive.rules.slope_terms import OTHER, Family, Side, Slopes, Term

_SOURCE = "from an envelope with one tail"


class OneTail(NamedTuple):
    """top − weight·P(D(time) > y)."""

    top: Expr
    weight: Expr
    time: Expr

    def chord(self, side: Side) -> OneTail:
        """The chord that is below min(·, 0), or above max(·, 0)."""
        top, weight, time = self
        if side == "lower":
            return OneTail(Min(top, 0), Max(weight - Max(top, 0), 0), time)
        return OneTail(Max(top, 0), Min(weight, Max(top, 0)), time)


def one_tail(slopes: Slopes) -> Family:
    """There are none if a shift is not simply the demand of some time."""
    every = [term for terms in (*slopes.terms.values(), *slopes.boundary.values()) for term in terms]
    plain = all(term.shift == 0 or isinstance(term.shift, Demand) for term in every)
    return _Rules(slopes).family() if plain else Family()


class _Rules:
    def __init__(self, slopes: Slopes) -> None:
        self._slopes = slopes
        self._orders_tails = False

    def family(self) -> Family:
        slopes, definitions = self._slopes, []
        for step in slopes.steps:
            for side in OTHER:
                for place, symbol in enumerate(self._named(step, side, i)):
                    value = slopes.recurrence(step, partial(self._field, side, place))
                    definitions.append(Definition(symbol, value))
        signs = slopes.signs.knowing(definitions)
        invariants, bounds = [], list[Bound]()
        for step in slopes.steps:
            for side in OTHER:
                top, weight, time = self._named(step, side, i)
                envelope = top - weight * Probability(Demand(time) > y)
                relate = Ge if side == "lower" else Le
                invariants.append(relate(Slope(step.function, y), envelope, evaluate=False))
                bounds += self._bounds(step, side)
        simplified = (Definition(one.symbol, signs.simplified(one.value)) for one in definitions)
        return Family(tuple(simplified), tuple(invariants), tuple(bounds))

    def _bounds(self, step: Step, side: Side) -> Iterator[Bound]:
        """A lower envelope turns positive after the slope does, so it gives the upper bound."""
        assert step.level is not None
        top, weight, time = self._named(step, side, i)
        level, given = step.level.base, step.orders & (NEVER_NEGATIVE if self._orders_tails else S.true)
        name, quantile = f"one_tail_{code_name(level)}", TailQuantile(Demand(time), top / weight)
        yield Bound(f"{name}_{OTHER[side]}", _SOURCE, level, OTHER[side], quantile, given & (weight > 0))
        if side == "lower":
            yield never(f"{name}_never", _SOURCE, level, given & (top >= weight))

    def _named(self, step: Step, side: Side, stage: Expr) -> OneTail:
        return OneTail(*(per_stage(self._slopes.name(f"{stem}^{side[0]}", step))[stage] for stem in "awT"))

    def _read(self, term: Term, side: Side) -> OneTail:
        """An envelope of the function in `term`, after its part and its cut."""
        assert term.function is not None
        whole = self._named(self._slopes.step_of(term.function), side, *term.function.indices)
        clamped = whole.chord(side) if (term.part is Below) == (side == "lower") else whole
        top, weight = (self._slopes.part(term, *pair) for pair in zip(whole[:2], clamped[:2], strict=True))
        envelope = OneTail(top, weight, whole.time)
        return envelope.chord(side) if term.cut else envelope

    def _field(self, side: Side, place: int, terms: tuple[Term, ...]) -> Expr:
        return self._envelope(side, terms)[place]

    def _envelope(self, side: Side, terms: tuple[Term, ...]) -> OneTail:
        signs = self._slopes.signs
        safe_end = signs.minus if side == "lower" else signs.plus
        # The weights of the tails that lower the slope, by their time, and of all those that raise it.
        top, falling, rising = S.Zero, defaultdict[Expr, Expr](int), S.Zero
        for term in sorted(terms, key=lambda one: one.function is None):
            time = term.shift.args[0] if term.shift != 0 else S.Zero
            if term.function is not None:
                for rate, needed in self._slopes.by_sign(term, side):
                    read = self._read(term, needed)
                    top += rate * read.top
                    if needed == side:
                        falling[read.time + time] += rate * read.weight
                    else:
                        rising -= rate * read.weight
            elif term.cut is None or term.edge != 0:
                top += term.rate if term.cut is None else safe_end(term.rate)
            else:
                top += term.rate if term.cut is Above else 0
                rate = -term.rate if term.cut is Above else term.rate
                falling[time] -= signs.minus(rate)
                rising += signs.plus(rate)
        kept = next(iter(falling), S.Zero)
        for time in falling:
            kept = time if self._may_stand_for(time, kept, side) else kept
        merged = [time for time in falling if self._may_stand_for(kept, time, side)]
        self._orders_tails |= len(merged) > 1
        weight = sum((falling.pop(time) for time in merged), S.Zero)
        return OneTail(top - sum(falling.values()) if side == "lower" else top + rising, weight, kept)

    def _may_stand_for(self, time: Expr, other: Expr, side: Side) -> bool:
        """A longer time has the heavier tail, if demand is never negative."""
        return self._slopes.signs.never_negative(time - other if side == "lower" else other - time)


def closed_form(bound: Bound, family: Family, signs: SignRules, stage: int) -> Bound | None:
    """`bound` at one stage with its recurrences solved, if no clamp in them is left undecided."""
    if not isinstance(bound.value, TailQuantile):
        return None
    weight = bound.value.args[1].as_numer_denom()[1]
    rules = {one.symbol.base: one.value for one in family.definitions}
    rules[weight.base] = _while_positive(weight, rules[weight.base], signs.knowing(family.definitions))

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
