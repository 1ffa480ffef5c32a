"""What a model states: a cost recursion, named formulas and bounds. Everything else is made from these."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from sympy import Basic, Expr, Indexed, IndexedBase, S, Symbol, oo
from sympy.logic.boolalg import Boolean

from _echelonic.derive.language.notation import CostFunction, code_name, i, k


@dataclass(frozen=True, eq=False)
class Recursion:
    """Cost functions of y, stage by stage.

    `steps` gives each function at stage i, in the order of evaluation. `boundary` gives those that stage 1
    reads at stage 0, where no level clamps them. The cost is the last function at its minimiser, at stage N.
    """

    steps: Mapping[CostFunction, Expr]
    boundary: Mapping[CostFunction, Expr]

    @property
    def levels(self) -> dict[IndexedBase, IndexedBase]:
        return {function.base: function.level for function in self.steps}

    def function(self, base: IndexedBase) -> CostFunction:
        return next(function for function in self.steps if function.base == base)


@dataclass(frozen=True)
class Definition:
    """`symbol = value`. An indexed symbol is defined for all indices, and may refer to earlier ones."""

    symbol: Symbol | Indexed
    value: Expr

    @property
    def name(self) -> str:
        return code_name(self.symbol)

    @property
    def indices(self) -> tuple[Symbol, ...]:
        return tuple(self.symbol.indices) if isinstance(self.symbol, Indexed) else ()


@dataclass(frozen=True)
class Bound:
    """A bound on `level[i]`, valid where `given` holds.

    With `members` = (first, last) it is a family: one bound for each k in that range. A bound may mention
    optimal levels; it stays valid when bounds on the same side stand in for them.
    """

    name: str
    source: str
    level: IndexedBase
    side: Literal["lower", "upper"]
    value: Expr
    given: Boolean = S.true
    first_stage: int = 1
    members: tuple[Expr, Expr] | None = None

    @property
    def indices(self) -> tuple[Symbol, ...]:
        return (i, k) if self.members else (i,)


def never(name: str, source: str, level: IndexedBase, given: Boolean) -> Bound:
    """The statement that, where `given` holds, the stage never orders."""
    return Bound(name, source, level, "upper", -oo, given)


@dataclass(frozen=True, eq=False)
class Theory:
    """All of one model's formulas, ready to print or compile.

    `functions` are further cost expressions in y that are not minimised stage by stage, keyed by an indexed
    symbol such as `f[j, t]`. `bound_sets` names the lists of bounds from which a solver takes the tightest.
    """

    recursion: Recursion | None = None
    definitions: tuple[Definition, ...] = ()
    functions: Mapping[Indexed, Expr] = field(default_factory=dict)
    bounds: tuple[Bound, ...] = ()
    bound_sets: Mapping[str, tuple[Bound, ...]] = field(default_factory=dict)

    def needed_by(self, expressions: Iterable[Basic]) -> list[Definition]:
        """The definitions that `expressions` use, directly or not, in the order in which they are stated."""
        defined = {definition.name: definition for definition in self.definitions}
        needed: set[str] = set()
        pending = list(expressions)
        while pending:
            names = {code_name(symbol) for symbol in pending.pop().atoms(Symbol)}
            fresh = (names & defined.keys()) - needed
            needed |= fresh
            pending += [defined[name].value for name in fresh]
        return [definition for definition in self.definitions if definition.name in needed]
