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

from sympy import Add, Expr, Ge, Le, Max, Min, Rational, S
from sympy.core.relational import Relational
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
from _echelonic.derive.rules.slope_terms import OTHER, Cut, Family, Side, Slopes, Term

# They crowd towards the top, because a later stage's root is often far out in the tail.
SHARES = (Rational(2, 5), Rational(3, 4), Rational(93, 100), Rational(99, 100))
_SOURCE = "from an envelope with many tails"
_RELATIONS: dict[Side, type[Relational]] = {"lower": Ge, "upper": Le}


def staircases(slopes: Slopes) -> Family:
    return _Rules(slopes).family()


class _Rules:
    def __init__(self, slopes: Slopes) -> None:
        self._slopes = slopes
        reads = [term for terms in slopes.terms.values() for term in terms if term.function is not None]
        self._parts = dict.fromkeys((slopes.step_of(term.function), term.part) for term in reads if term.part)
        # A staircase below max(f, 0) falls short of the top, so the lower envelope then has a top of its own.
        self._falls_short = any(part is Above for _, part in self._parts)
        ranges = [*self._ranges()]
        self._signs = slopes.signs.knowing(ranges)
        self._range_definitions = [
            Definition(one.symbol, self._signs.simplified(one.value)) for one in ranges
        ]

    def family(self) -> Family:
        slopes = self._slopes
        definitions: list[Definition] = []
        invariants: list[Relational] = []
        bounds = []
        for step in slopes.steps:
            assert step.level is not None
            slope, level = Slope(step.function, y), step.level.base
            for side, relate in _RELATIONS.items():
                envelope = self._envelope(step, side, i, y)
                definitions.append(CurveFormula(envelope, slopes.recurrence(step, partial(self._sum, side))))
                invariants += [
                    relate(slope, one, evaluate=False) for one in (self._end(step, side), envelope)
                ]
                root = LastRoot(envelope) if side == "lower" else FirstRoot(envelope)
                name = f"many_tails_{code_name(level)}_{OTHER[side]}"
                bounds.append(Bound(name, _SOURCE, level, OTHER[side], root, step.orders))
            name = f"range_{code_name(level)}_never"
            bounds.append(never(name, "from the slope's least value", level, step.orders & self._idle(step)))
            if self._falls_short:
                invariants.append(
                    Le(self._envelope(step, "lower", i, y), self._top(step, "lower"), evaluate=False)
                )
            for part in (part for owner, part in self._parts if owner == step):
                for side, relate in _RELATIONS.items():
                    definitions += self._staircase(step, part, side)
                    stairs = self._envelope(step, side, i, y, part)
                    invariants.append(relate(slope * part(y, step.level), stairs, evaluate=False))
        return Family((*definitions, *self._range_definitions), tuple(invariants), tuple(bounds))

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
        for step in self._slopes.steps:
            for side in OTHER:
                yield Definition(
                    self._end(step, side), self._slopes.recurrence(step, partial(self._reach, side))
                )
            if self._falls_short:
                reach = partial(self._reach, "upper", of_envelope=True)
                yield Definition(self._top(step, "lower"), self._slopes.recurrence(step, reach))

    def _reach(self, side: Side, terms: tuple[Term, ...], of_envelope: bool = False) -> Expr:
        """A number that the terms never pass on that side, or that their lower envelope does not."""
        slopes, total = self._slopes, S.Zero
        for term in terms:
            if term.function is None:
                value = term.rate
            else:
                step, (stage,), value = slopes.step_of(term.function), term.function.indices, S.Zero
                for rate, needed in slopes.by_sign(term, side):
                    own = of_envelope and needed == side
                    whole = self._top(step, "lower", stage) if own else self._end(step, needed, stage)
                    clamped = (
                        Min(whole, 0) if term.part is Below else Max(whole, 0) * (SHARES[-1] if own else 1)
                    )
                    value += rate * slopes.part(
                        term, whole, clamped, self._idle(step, stage) if own else S.false
                    )
            total += (Min if side == "lower" else Max)(value, 0) if term.cut else value
        return total

    # Envelopes

    def _envelope(self, step: Step, side: Side, stage: Expr, x: Expr, part: Cut | None = None) -> CurveAt:
        stem = {None: "f", Below: "n", Above: "p"}[part]
        return curve_at(self._slopes.name(f"{stem}^{side[0]}", step), stage, x)

    def _sum(self, side: Side, terms: tuple[Term, ...]) -> Expr:
        summands = []
        for term in terms:
            if term.function is None:
                summands.append(term.rate * term.expected())
                continue
            step, (stage,) = self._slopes.step_of(term.function), term.function.indices
            for rate, needed in self._slopes.by_sign(term, side):
                read = partial(self._envelope, step, needed, stage, part=term.part)
                summands.append(rate * term.expected(read))
        return Add(*summands)

    def _staircase(self, step: Step, part: Cut, side: Side) -> Iterator[Definition]:
        """The envelope of a part of the slope, and the levels at which its stairs begin."""
        whole, own = self._envelope(step, side, i, y), self._envelope(step, side, i, y, part)
        height = self._signs.plus(self._top(step, side))
        # A stair over max(f, 0) begins before f reaches its foot, and one under it once f is past its top.
        over = (part is Below) == (side == "lower")
        stairs, knots = S.Zero, []
        for place, (foot, top) in enumerate(pairwise((0, *SHARES[:-1], 1 if over else SHARES[-1])), 1):
            knot = per_stage(
                self._slopes.name(f"t^{'n' if part is Below else 'p'}{side[0]}", step, str(place))
            )[i]
            root = FirstRoot(whole - foot * height) if over else LastRoot(whole - top * height)
            knots.append(Definition(knot, root))
            stairs += (top - foot) * Above(y, knot)
        clamped = whole - height * stairs if part is Below else height * stairs
        term = Term(S.One, function=step.function, part=part)
        value = self._slopes.part(term, whole, clamped, self._idle(step))
        yield CurveFormula(own, value)
        yield from knots
