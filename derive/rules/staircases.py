"""Envelopes with many tails: each is a constant plus a sum of shifted tails of demand.

Sums and expectations keep that form, and only the parts min(f, 0) = f − max(f, 0) and max(f, 0) of an
envelope f do not. So max(f, 0) gives way to a staircase that stays on one side of it. Its stairs are at fixed
shares of a number that the slope never passes. Each begins at a root of f less that height, and a later
expectation turns it into one more tail.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from sympy import Add, Expr, Max, Min, Rational, S
from sympy.logic.boolalg import Boolean

from _echelonic.derive.language.notation import (
    Above,
    Below,
    CurveAt,
    FirstRoot,
    LastRoot,
    Slope,
    code_name,
    i,
    per_stage,
    y,
)
from _echelonic.derive.language.spec import Bound, CurveFormula, Definition, Step, curve_at, never
from _echelonic.derive.rules.slope_terms import (
    OTHER,
    Argument,
    Cut,
    Family,
    Invariant,
    Side,
    Slopes,
    Term,
    held,
    known_signs,
)

# They crowd towards the top, because a later stage's root is often far out in the tail.
SHARES = (Rational(2, 5), Rational(3, 4), Rational(93, 100), Rational(99, 100))
_SOURCE = "from an envelope with many tails"


class _Stair(NamedTuple):
    """The level at its `start`, its `share` of the height, and its order with that layer of max(f, 0)."""

    start: Definition
    share: Expr
    against_layer: Invariant


def staircases(slopes: Slopes) -> Family:
    return _Rules(slopes).family()


class _Rules:
    def __init__(self, slopes: Slopes) -> None:
        self._slopes = slopes
        read = {
            (slopes.step_of(term), term.part)
            for terms in slopes.terms.values()
            for term in terms
            if term.part
        }
        self._parts: dict[Step, list[Cut]] = {
            step: [part for part in (Below, Above) if (step, part) in read] for step in slopes.steps
        }
        # A staircase below max(f, 0) falls short of the top, so the lower envelope then has a top of its own.
        self._falls_short = any(part is Above for _, part in read)
        self._numbers = [*self._ranges()]
        self._signs = slopes.signs.knowing(self._numbers)

    def family(self) -> Family:
        slopes = self._slopes
        definitions: list[Definition] = []
        for step, side in slopes.sides:
            value = slopes.recurrence(step, partial(self._sum, side))
            definitions.append(CurveFormula(self._envelope(step, side), value))
            definitions += [one for part in self._parts[step] for one in self._staircase(step, part, side)]
        definitions += [Definition(one.symbol, self._signs.simplified(one.value)) for one in self._numbers]
        ranges = dict.fromkeys(slopes.induction(self._range_invariants, side) for side in OTHER)
        first = [known_signs((one.symbol for one in self._numbers), self._signs), *ranges]
        arguments = (
            Argument(
                tuple(bound for step in slopes.steps for bound in self._bounds(step, side)),
                (*first, slopes.induction(self._invariants, side)),
            )
            for side in OTHER
        )
        return Family(tuple(definitions), tuple(arguments))

    def _bounds(self, step: Step, side: Side) -> Iterator[Bound]:
        """Those that the envelope on this side gives, which are on the other."""
        assert step.level is not None
        level, name = step.level.base, f"many_tails_{code_name(step.level)}"
        root = (LastRoot if side == "lower" else FirstRoot)(self._envelope(step, side))
        yield Bound(f"{name}_{OTHER[side]}", _SOURCE, level, OTHER[side], root, step.orders)
        if side == "lower":
            yield never(f"{name}_never", _SOURCE, level, step.orders & self._idle(step))

    # Numbers that a slope stays between

    def _end(self, step: Step, side: Side, stage: Expr = i) -> Expr:
        return per_stage(self._slopes.name(f"v^{side[0]}", step))[stage]

    def _idle(self, step: Step, stage: Expr = i) -> Boolean:
        """The slope is never negative, so the level is −∞ and its parts need no staircase."""
        return self._end(step, "lower", stage) >= 0

    def _top(self, step: Step, side: Side, stage: Expr = i) -> Expr:
        """The number at whose shares the stairs for that side's envelope stand."""
        if side == "lower" and self._falls_short:
            return per_stage(self._slopes.name("v^f", step))[stage]
        return self._end(step, "upper", stage)

    def _ranges(self) -> Iterator[Definition]:
        for step, side in self._slopes.sides:
            yield Definition(self._end(step, side), self._slopes.recurrence(step, partial(self._reach, side)))
            if side == "upper" and self._falls_short:
                reach = partial(self._reach, side, of_envelope=True)
                yield Definition(self._top(step, "lower"), self._slopes.recurrence(step, reach))

    def _reach(self, side: Side, terms: tuple[Term, ...], of_envelope: bool = False) -> Expr:
        """A number that the terms never pass on that side, or that their lower envelope does not."""
        plain = (_after_cut(term, side, term.rate) for term in terms if term.function is None)
        reads = self._slopes.reads(terms, side)
        return Add(
            *plain,
            *(rate * self._read_reach(term, end, of_envelope and end == side) for term, rate, end in reads),
        )

    def _read_reach(self, term: Term, side: Side, of_envelope: bool = False) -> Expr:
        step, stage = self._slopes.step_of(term), term.stage
        whole = self._top(step, "lower", stage) if of_envelope else self._end(step, side, stage)
        clamped = Min(whole, 0) if term.part is Below else Max(whole, 0) * (SHARES[-1] if of_envelope else 1)
        idle = self._idle(step, stage) if of_envelope else S.false
        return _after_cut(term, side, self._slopes.part(term, whole, clamped, idle))

    def _range_invariants(self, step: Step, side: Side) -> Iterator[Invariant]:
        for term, _, end in self._slopes.reads(self._slopes.terms[step], side):
            yield held(self._slopes.exactly(term), end, self._read_reach(term, end))
        yield held(Slope(step.function, y), side, self._end(step, side), is_main=True)

    # Envelopes

    def _envelope(
        self, step: Step, side: Side, part: Cut | None = None, stage: Expr = i, x: Expr = y
    ) -> CurveAt:
        stem = {None: "f", Below: "n", Above: "p"}[part]
        return curve_at(self._slopes.name(f"{stem}^{side[0]}", step), stage, x)

    def _read(self, term: Term, side: Side) -> Expr:
        return term.expected(partial(self._envelope, self._slopes.step_of(term), side, term.part, term.stage))

    def _sum(self, side: Side, terms: tuple[Term, ...]) -> Expr:
        plain = (term.rate * term.expected() for term in terms if term.function is None)
        return Add(
            *plain, *(rate * self._read(term, end) for term, rate, end in self._slopes.reads(terms, side))
        )

    def _stairs(self, step: Step, part: Cut, side: Side) -> Iterator[_Stair]:
        """A stair over max(f, 0) begins before f is at its foot, and one under it once f is past its top."""
        whole, height = self._envelope(step, side), self._signs.plus(self._top(step, side))
        is_over, stem = (part is Below) == (side == "lower"), f"t^{'n' if part is Below else 'p'}{side[0]}"
        for place, (foot, top) in enumerate(pairwise((0, *SHARES[:-1], 1 if is_over else SHARES[-1])), 1):
            knot = per_stage(self._slopes.name(stem, step, str(place)))[i]
            root = FirstRoot(whole - foot * height) if is_over else LastRoot(whole - top * height)
            share = (top - foot) * Above(y, knot)
            layer = Max(whole - foot * height, 0) - Max(whole - top * height, 0)
            yield _Stair(
                Definition(knot, root), share, held(height * share, "lower" if is_over else "upper", layer)
            )

    def _staircase(self, step: Step, part: Cut, side: Side) -> Iterator[Definition]:
        """The envelope of a part of the slope, and the levels at which its stairs begin."""
        whole, stairs = self._envelope(step, side), [*self._stairs(step, part, side)]
        staircase = self._signs.plus(self._top(step, side)) * Add(*(stair.share for stair in stairs))
        clamped = whole - staircase if part is Below else staircase
        value = self._slopes.part(_part_of(step, part), whole, clamped, self._idle(step))
        yield CurveFormula(self._envelope(step, side, part), value)
        yield from (stair.start for stair in stairs)

    def _invariants(self, step: Step, side: Side) -> Iterator[Invariant]:
        slopes, envelope = self._slopes, self._envelope(step, side)
        reads = [(term, end) for term, _, end in slopes.reads(slopes.terms[step], side)]
        yield from (held(slopes.exactly(term), end, self._read(term, end)) for term, end in reads)
        yield held(Slope(step.function, y), side, envelope, is_main=True)
        if side == "lower" and self._falls_short:
            for term, end in reads:
                yield held(self._read(term, end), OTHER[end], self._read_reach(term, OTHER[end], end == side))
            yield held(envelope, "upper", self._top(step, side), is_main=True)
        for part in self._parts[step]:
            term, stairs = _part_of(step, part), self._envelope(step, side, part)
            yield from (stair.against_layer for stair in self._stairs(step, part, side))
            yield held(slopes.exactly(term), side, stairs, is_main=True)
            if side == "lower" and self._falls_short:
                yield held(stairs, "upper", self._read_reach(term, "upper", of_envelope=True))


def _part_of(step: Step, part: Cut) -> Term:
    return Term(S.One, function=step.function, part=part)


def _after_cut(term: Term, side: Side, end: Expr) -> Expr:
    """A cut makes the term 0 somewhere."""
    return (Min if side == "lower" else Max)(end, 0) if term.cut else end
