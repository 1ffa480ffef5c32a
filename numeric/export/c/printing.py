"""Spells a program's operations and statements in C99, as functions of the values `v` and their indices."""

from __future__ import annotations

import textwrap
from collections.abc import Collection, Iterable, Sequence

from sympy import Add, Basic, Expr, Indexed, Piecewise, Symbol
from sympy.core.symbol import Str
from sympy.printing.c import C99CodePrinter

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import Cost, Node, code_name
from _echelonic.derive.language.program import Assign, Kind, Operation, Procedure, compares_exactly
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.serial import L
from _echelonic.numeric.export.description import INDENT, WIDTH

# An operation or a node, with {0}, {1}, … for its arguments.
_SPELLINGS = {
    **{
        name: f"{name}({{0}}, {{1}})"
        for name in ("added", "plus", "times", "below", "above", "expect", "curve_at")
    },
    "constant": "constant(v->space, {0})",
    "slope": "{0}.slope",
    "cost": "cost_of({0}, {1})",
    "when": "({1} ? {0} : NAN)",
    "decide": "minimiser({2})",
    "AsReal": "({0})",
    "Capped": "capped({0}, {1}, {2})",
    "Cost": "value_at({0}, {1})",
    "FarSlope": "far_slope({0}, {1})",
    "Floored": "floored({0}, {1}, {2})",
    "Net": "net({0}, {1})",
    "Word": "",
}
_FACTS = {"∞": "INFINITY", "no_value": "NAN", "negligible": "(TIE / 100)"}
_REDUCTIONS = {"sum": ("0", "{0} + {1}"), "least": ("INFINITY", "fmin({0}, {1})")}
# A refusal names a key, and the codes of the header are fewer than the keys.
_CODES = {"holding": "ECHELONIC_BAD_HOLDING"}


def comment(text: str) -> str:
    """Any text as a comment, which it can neither close nor extend."""
    safe = "".join(char if char.isprintable() or char == "\n" else " " for char in text)
    first, *others = safe.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").split("\n")
    if not others:
        return f"/* {first} */"
    return "\n".join([f"/* {first}", *(f" * {line}".rstrip() for line in others), " */"])


def signature(heading: str) -> str:
    return heading.replace("(", f"(\n{INDENT}", len(heading) >= WIDTH)


def function(heading: str, body: Iterable[str]) -> str:
    lines = (line for statement in body for line in statement.split("\n") if line)
    return "\n".join([signature(heading), "{", *map(_laid_out, lines), "}"])


def _laid_out(line: str) -> str:
    """Lines break only after a comma, or before a sign."""
    indent = INDENT + line[: -len(line.lstrip())]
    glued = line.lstrip().replace(" ", "\0").replace(",\0", ", ").replace("]\0-\0", "] -\0")
    for sign in "+?:":
        glued = glued.replace(f")\0{sign}\0", f") {sign}\0")
    return textwrap.fill(
        glued,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\0", " ")


class CPrinter(C99CodePrinter):
    """`members` are the names that `v` holds, and `costs` those of them that are cost functions.

    Every other name is a function. `functions` gathers them, each after those that it calls.
    """

    def __init__(self, members: Collection[str], costs: Collection[str]) -> None:
        super().__init__({"strict": True, "math_macros": {}})
        self._members, self._costs = members, costs
        self._indices: list[Symbol] = []
        self._name, self._reductions = "", 0
        self.functions: list[str] = []

    def define(self, procedure: Procedure) -> None:
        self._indices, self._name, self._reductions = [*procedure.arguments], procedure.name.lstrip("_"), 0
        declared = [statement.lhs for statement in procedure.body if isinstance(statement, Assign)]
        body = [*(f"double {variable.name};" for variable in declared), *map(self._print, procedure.body)]
        *cases, (last, _) = (
            procedure.result.args if isinstance(procedure.result, Piecewise) else [(procedure.result, True)]
        )
        body += [f"if ({self._print(test)})\n{INDENT}return {self._print(value)};" for value, test in cases]
        equation = procedure.states and " = ".join(map(text, procedure.states))
        caption = f"{comment(textwrap.fill(equation, WIDTH - 6))}\n" if equation else ""
        kind = "Cost" if procedure.kind is Kind.COST else "double"
        self._add(
            f"{caption}static {kind} {self._name}", self._indices, [*body, f"return {self._print(last)};"]
        )

    def statements(self, name: str, body: Iterable[Basic]) -> list[str]:
        self._indices, self._name = [], name
        return [*map(self._print, body)]

    def written(self, array: str, listed: Node) -> str:
        """A loop that copies a list of outputs to a caller's array."""
        value, index, first, last, _ = listed.args
        self._indices = [index]
        return self._loop(
            index, first, last, [f"{array}[{self._print(index - first)}] = {self._print(value)};"]
        )

    def _add(self, heading: str, indices: Sequence[Symbol], body: Iterable[str]) -> None:
        arguments = ", ".join(["const Values *v", *(f"int {index}" for index in indices)])
        self.functions.append(function(f"{heading}({arguments})", body))

    def _print_Symbol(self, symbol: Symbol) -> str:
        return symbol.name if symbol in self._indices else self._read(code_name(symbol), ())

    def _print_Dummy(self, symbol: Symbol) -> str:
        return symbol.name

    def _print_Fact(self, fact: Symbol) -> str:
        return _FACTS[fact.name]

    def _print_Indexed(self, expr: Indexed) -> str:
        return self._read(code_name(expr), [*map(self._print, expr.indices)])

    def _read(self, name: str, indices: Sequence[str]) -> str:
        if name in self._members:
            return f"v->{name}" + "".join(f"[{index}]" for index in indices)
        return f"{name}({', '.join(['v', *indices])})"

    def _spelt(self, name: str, node: Node, arguments: Sequence[Basic]) -> str:
        if name not in _SPELLINGS:
            raise InputError(text(node), f"no rule prints this {name} node in C")
        return _SPELLINGS[name].format(
            *("" if isinstance(one, Str) else self._print(one) for one in arguments)
        )

    def _print_Node(self, node: Node) -> str:
        return self._spelt(type(node).__name__, node, node.args)

    def _print_Operation(self, node: Operation) -> str:
        name, first = node.name, node.args[1]
        if name == "forget":
            return ""  # each stage reuses the memory of the last but one
        if name == "remember":
            return f"{self._print(first)} = {code_name(first)}(v, {self._print(*first.indices)});"
        if name == "refuse":
            return f"require(v->space, 0, {_CODES.get(first.args[0].name, 'ECHELONIC_TOO_LARGE')});"
        return self._spelt(name, node, node.args[1:])

    def _print_Demand(self, node: Node) -> str:
        (time,) = node.args
        if _is_lead_time(time):
            return f"lead_time_demand(v, {self._print(time.indices[0])})"
        return f"demand(v->space, {self._print(time)})"

    def _print_Mean(self, node: Node) -> str:
        """Means add up, so this one needs no table."""
        times = Add.make_args(node.args[0].args[0])
        means = [
            f"v->lead_time_mean[{self._print(time.indices[0])}]" for time in times if _is_lead_time(time)
        ]
        if periods := Add(*(time for time in times if not _is_lead_time(time))):
            means.append("v->period_mean" if periods == 1 else f"({self._print(periods)})*v->period_mean")
        return f"({' + '.join(means) or 0})"

    def _print_Sum(self, expr: Basic) -> str:
        return self._reduced("sum", expr.function, *expr.limits[0])

    def _print_Least(self, node: Node) -> str:
        return self._reduced("least", *node.args)

    def _reduced(self, kind: str, term: Expr, index: Symbol, first: Expr, last: Expr) -> str:
        """A call of a new function, since C has no loop within an expression."""
        start, combined = _REDUCTIONS[kind]
        outer = self._indices
        used = [one for one in outer if any(part.has(one) for part in (term, first, last))]
        self._indices = [*used, index]
        turn = [f"{kind} = {combined.format(kind, self._print(term))};"]
        if term.has(Cost):
            turn = [
                "const Block *mark = v->space->pools[SCRATCH];",
                *turn,
                "release(v->space, SCRATCH, mark);",
            ]
        body = [f"double {kind} = {start};", self._loop(index, first, last, turn), f"return {kind};"]
        self._reductions += 1
        name, self._indices = f"{self._name}_{kind}_{self._reductions}", outer
        self._add(f"static double {name}", used, body)
        return f"{name}({', '.join(['v', *map(str, used)])})"

    def _loop(self, index: Symbol, first: Expr, last: Expr, body: Iterable[str]) -> str:
        head = f"for (int {index} = {self._print(first)}; {index} <= {self._print(last)}; {index}++) {{"
        return "\n".join([head, *(textwrap.indent(line, INDENT) for line in body if line), "}"])

    def _print_Infinity(self, expr: Expr) -> str:
        return "INFINITY"

    def _print_NegativeInfinity(self, expr: Expr) -> str:
        return "-INFINITY"

    def _print_Piecewise(self, expr: Piecewise) -> str:
        *cases, (last, _) = expr.args
        choices = "".join(f"{self._print(test)} ? {self._print(value)} : " for value, test in cases)
        return f"({choices}{self._print(last)})"

    def _print_Relational(self, relation: Expr) -> str:
        left, right, sign = self._print(relation.lhs), self._print(relation.rhs), relation.rel_op
        return f"{left} {sign} {right}" if compares_exactly(relation) else f"net({left}, {right}) {sign} 0"

    def _print_And(self, expr: Basic) -> str:
        sign = " && " if type(expr).__name__ == "And" else " || "
        return f"({sign.join(sorted(map(self._print, expr.args)))})"

    _print_Or = _print_And

    def _print_Assign(self, statement: Basic) -> str:
        target, value = map(self._print, statement.args)
        if isinstance(statement.args[0], Indexed) and code_name(statement.args[0]) in self._costs:
            value = f"kept({value}, {self._print(*statement.args[0].indices)})"
        return f"{target} = {value};"

    _print_Decide = _print_Assign

    def _print_If(self, statement: Basic) -> str:
        condition, body = map(self._print, statement.args)
        return f"if ({condition})\n{INDENT}{body}"

    def _print_Return(self, statement: Basic) -> str:
        return f"return {self._print(statement.args[0])};"

    def _print_For(self, loop: Basic) -> str:
        start, stop, stride = loop.iterable.args
        if stride != 1:
            raise InputError(str(loop.target), "no rule prints a loop that runs downwards in C")
        outer, self._indices = self._indices, [*self._indices, loop.target]
        begins = any(code_name(one.lhs) in self._costs for one in loop.atoms(Assign))
        body = [*[f"begin_stage(v->space, {loop.target});"] * begins, *map(self._print, loop.body.args)]
        self._indices = outer
        return self._loop(loop.target, start, stop - 1, body)


def _is_lead_time(time: Expr) -> bool:
    return isinstance(time, Indexed) and time.base == L
