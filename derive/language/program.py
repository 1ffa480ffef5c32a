"""What lowering makes of a Spec: procedures of plain operations, with the loops in them.

Statements are SymPy's own `Assignment`, `For` and `Return`, with the few below. A target only spells them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from sympy import Basic, Expr, Symbol, Tuple
from sympy.codegen.ast import Assignment
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from _echelonic.derive.language.notation import Node, code_name
from _echelonic.derive.language.spec import Parameter


class Operation(Node):
    """`Operation(name, *arguments)`: one step of the algebra of curves, laws and positions, or a command."""

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def spelling(self) -> tuple[str, str]:
        return (f"{{0}}({', '.join(f'{{{place}}}' for place in range(1, len(self.args)))})",) * 2


def operation(name: str, *arguments: Basic | int) -> Expr:
    return Operation(Str(name), *arguments)


def compares_exactly(relation: Relational) -> bool:
    """Equalities, signs and whole numbers do. Any other comparison must allow for rounding error."""
    return bool(
        relation.rel_op in ("==", "!=") or 0 in relation.args or (relation.lhs - relation.rhs).is_integer
    )


class Assign(Assignment):
    """SymPy's `Assignment`, for entries of tables whose shape is known only when the program runs."""

    @classmethod
    def _check_args(cls, lhs: Basic, rhs: Basic) -> None:
        pass


class If(Basic):
    """`If(condition, statement)`."""


class Decide(Basic):
    """`Decide(level, value)`: an assignment that is skipped where the caller has given the levels."""


class Kind(Enum):
    """What the entries of a table are."""

    NUMBER = auto()
    LEVEL = auto()
    COST = auto()
    RANDOM = auto()


@dataclass(frozen=True)
class Procedure:
    """`body`, and then `result`. `states` holds the two sides of the declared equation, if there is one."""

    name: str
    arguments: tuple[Symbol, ...]
    result: Basic
    body: tuple[Basic, ...] = ()
    kind: Kind = Kind.NUMBER
    states: tuple[Basic, Basic] | None = None
    # Its arguments may be arrays, so its values are not remembered.
    on_arrays: bool = False


@dataclass(frozen=True)
class Loop:
    """Statements that fill `tables`. `passes` let a search run them a stage at a time."""

    name: str
    tables: Mapping[str, Kind]
    body: tuple[Basic, ...]
    passes: tuple[Procedure, ...] = ()

    @property
    def riders(self) -> list[str]:
        """The numbers that it works out at each stage, before that stage's costs are dropped."""
        operations = Tuple(*self.body).atoms(Operation)
        return sorted(code_name(one.args[1]) for one in operations if one.name == "remember")


@dataclass(frozen=True)
class Program:
    """Each formula and loop comes after those that it needs. `reads` lists what each name depends on.

    A name that starts with an underscore is lowering's own, so it cannot clash with a user's. Levels read
    `_rule`, the caller's way of choosing them.

    `check_input` refuses an instance before any work, and `check_optimum` once its levels are known.
    """

    parameters: tuple[Parameter, ...]
    formulas: tuple[Procedure, ...]
    loops: tuple[Loop, ...]
    outputs: Mapping[str, Procedure]
    check_input: Procedure
    check_optimum: Procedure
    extra_periods: Procedure
    reads: Mapping[str, frozenset[str]]
