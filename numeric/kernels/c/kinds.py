"""The C type of each value of a program, which Python finds out only as it runs."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum

from sympy import Add, Basic, Indexed, Max, Min, Piecewise, S, Tuple

from _echelonic.derive.language.notation import Applied, Node, code_name
from _echelonic.derive.language.program import Assign, Decide, Kind, Operation, Program
from _echelonic.derive.language.workings import INFINITE, NO_VALUE, Over


class Type(Enum):
    """A position on the line and a word's number are doubles too, but results show them differently."""

    NUMBER = "number"
    LEVEL = "level"
    WORD = "word"
    BOUND = "Entry"
    CURVE = "Curve"
    COST = "Cost"
    LAW = "Law"
    POSITION = "Position"

    @property
    def spelt(self) -> str:
        return self.value if self.value.istitle() else "double"

    @property
    def curve_member(self) -> str | None:
        """Where a value holds a curve, whose memory must be kept and freed."""
        return {Type.CURVE: "", Type.COST: ".slope", Type.POSITION: ".curve"}.get(self)


_GIVEN_BY = {
    name: kind
    for kind, names in {
        Type.LEVEL: "decide level_sum bound_value Quantile TailQuantile Rounded",
        Type.WORD: "bound_source Word",
        Type.BOUND: "highest_bound lowest_bound Tuple",
        Type.CURVE: "constant slope added plus times below above expect",
        Type.COST: "cost straightened rescaled",
        Type.LAW: "Demand Less Rank",
        Type.POSITION: "minus at_most Fixed Median",
    }.items()
    for name in names.split()
}


def name_of(node: Basic) -> str:
    return node.name if isinstance(node, Operation) else type(node).__name__


class Types:
    """`tables` gives the loops' tables, each with its number of indices."""

    def __init__(self, program: Program) -> None:
        assigned = [(one.args[0], one.args[1]) for loop in program.loops for one in _assignments(loop.body)]
        self.tables = {code_name(entry): len(entry.indices) for entry, _ in assigned}
        values = [(code_name(entry), value) for entry, value in assigned]
        values += [(one.name, one.result) for one in program.formulas if one.kind is not Kind.COST]
        self.named = {one.name: Type.COST for one in program.formulas if one.kind is Kind.COST}
        # A type passes from one name to the next, so this ends.
        while fresh := {
            name: kind
            for name, value in values
            if name not in self.named and (kind := self.of(value)) is not Type.NUMBER
        }:
            self.named |= fresh

    def of_name(self, name: str) -> Type:
        return self.named.get(name, Type.NUMBER)

    def of(self, expr: Basic) -> Type:
        if isinstance(expr, Indexed | Applied) or expr.is_Symbol:
            return self.of_name(code_name(expr))
        if name_of(expr) == "when":
            return self.of(expr.args[1])
        if isinstance(expr, Over):
            return self.of(expr.args[0])
        if isinstance(expr, Piecewise):
            return self._common([case for case, _ in expr.args])
        if isinstance(expr, Add | Min | Max):
            return self._common([-term if term.as_coeff_Mul()[0] == -1 else term for term in expr.args])
        return _GIVEN_BY.get(name_of(expr), Type.NUMBER) if isinstance(expr, Node | Tuple) else Type.NUMBER

    def _common(self, parts: list[Basic]) -> Type:
        """A name whose type is still to be found, such as a table's own, counts as a number until then."""
        plain = (S.Infinity, S.NegativeInfinity, INFINITE, NO_VALUE)
        kinds = {self.of(part) for part in parts if not (part.is_Integer or part in plain)}
        return next(iter(kinds - {Type.NUMBER}), Type.NUMBER)


def _assignments(body: tuple[Basic, ...]) -> Iterator[Basic]:
    return (one for one in sorted(Tuple(*body).atoms(Assign, Decide), key=str))
