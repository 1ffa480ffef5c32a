"""From a list of bounds to the tightest one on each level, stage by stage, with its source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from sympy import Basic, Expr, Indexed, IndexedBase, Max, Min, Piecewise, S, Tuple, oo
from sympy.logic.boolalg import Boolean

from _echelonic.derive.language.claims import Choice
from _echelonic.derive.language.notation import code_name, i, k, per_stage
from _echelonic.derive.language.program import operation
from _echelonic.derive.language.spec import Bound, Definition
from _echelonic.derive.language.workings import Over, Word

SIDES = ("lower", "upper")


class Members(Over):
    """`Members(candidate, k, first, last)`: the candidates of a family of bounds."""


def only_if(condition: Boolean, *bounds: Bound) -> tuple[Bound, ...]:
    return tuple(replace(bound, given=bound.given & condition) for bound in bounds)


class Envelope:
    """Among equal bounds the first counts, and those of an `earlier` envelope come first.

    Where a bound mentions a level, the tightest bound on its own side stands in for that level.
    """

    def __init__(self, name: str, bounds: Iterable[Bound], earlier: Envelope | None = None) -> None:
        self._earlier = earlier
        self._bounds: dict[tuple[IndexedBase, str], list[Bound]] = {}
        for bound in bounds:
            self._bounds.setdefault((bound.level, bound.side), []).append(bound)
        self._tables: dict[tuple[IndexedBase, str], IndexedBase] = {
            **(earlier._tables if earlier else {}),
            **{(level, side): per_stage(f"{name}_{side}_{code_name(level)}") for level, side in self._bounds},
        }

    def value(self, level: IndexedBase, side: str, stage: Expr = i) -> Expr:
        return operation("bound_value", self._tables[level, side][stage])

    def source(self, level: IndexedBase, side: str) -> Expr:
        return operation("bound_source", self._tables[level, side][i])

    def definitions(self) -> Iterator[Definition]:
        for (level, side), bounds in self._bounds.items():
            found = [self._earlier._tables[level, side][i]] if self._earlier else []
            found += map(self._candidate, bounds)
            name, open_end = ("highest_bound", -oo) if side == "lower" else ("lowest_bound", oo)
            yield Definition(self._tables[level, side][i], operation(name, Tuple(*found), open_end))

    def _candidate(self, bound: Bound) -> Basic:
        stand_ins = {x: self.value(x.base, bound.side, *x.indices) for x in self._anchors(bound)}
        guarded = operation(
            "when", Tuple(bound.value.xreplace(stand_ins), Word(bound.source)), _applies(bound)
        )
        return Members(guarded, k, *bound.members) if bound.members else guarded

    def as_levels(self) -> Iterator[Definition]:
        """The same values as plain recurrences, which is how proofs read them. Each is named by `entry`."""
        if self._earlier:
            yield from self._earlier.as_levels()
        for (level, side), bounds in self._bounds.items():
            tightest, open_end = (Max, -oo) if side == "lower" else (Min, oo)
            found = [self._earlier.entry(level, side)] if self._earlier else []
            for bound in bounds:
                stand_ins = {x: self.entry(x.base, side, *x.indices) for x in self._anchors(bound)}
                value = Piecewise((bound.value.xreplace(stand_ins), _applies(bound)), (open_end, True))
                if bound.members:
                    # best[m, n] is the tightest of stage n's members up to m.
                    (first, last), best, swap = bound.members, per_stage(f"{bound.name}_best"), {i: k, k: i}
                    so_far = tightest(best[i - 1, k], value.xreplace(swap), evaluate=False)
                    yield Definition(best[i, k], Choice(open_end, i < S(first).xreplace(swap), so_far))
                    value = best[last, i]
                found.append(value)
            yield Definition(self.entry(level, side), tightest(*found, evaluate=False))

    def entry(self, level: IndexedBase, side: str, stage: Expr = i) -> Indexed:
        return self._tables[level, side][stage]

    def _anchors(self, bound: Bound) -> list[Indexed]:
        return [level for level in bound.value.atoms(Indexed) if (level.base, bound.side) in self._tables]


def _applies(bound: Bound) -> Boolean:
    return bound.given & (i >= bound.first_stage) if bound.first_stage > 1 else bound.given
