"""Prints a model's SymPy formulas as C functions of the values `v` and their own indices."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from sympy import Add, Expr, Indexed, IndexedBase, Mul, Piecewise, S, Symbol
from sympy.printing.c import C99CodePrinter

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import (
    Above,
    Below,
    Cost,
    Demand,
    Expectation,
    Node,
    Slope,
    code_name,
    i,
    y,
)
from _echelonic.derive.language.spec import Theory
from _echelonic.derive.models.serial import L
from _echelonic.derive.rules.calculus import intercept, slope, threshold
from _echelonic.numeric.export.description import captions
from _echelonic.numeric.export.wrapping import INDENT, WIDTH

_CALLS = {"Capped": "capped", "Cost": "value_at", "Floored": "floored", "Net": "net"}
# Members of `Values` that the templates fill in.
_PERIOD_MEAN, _LEAD_TIME_MEAN = Symbol("period_mean"), IndexedBase("lead_time_mean")
# Joins what a line break must not part, until the line is laid out.
_GLUE = "\0"


def comment(text: str) -> str:
    """Any text as a comment, which it can neither close nor extend."""
    safe = "".join(char if char.isprintable() or char == "\n" else " " for char in text)
    first, *others = safe.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").split("\n")
    if not others:
        return f"/* {first} */"
    return "\n".join([f"/* {first}", *(f" * {line}".rstrip() for line in others), " */"])


def functions(theory: Theory, wanted: Iterable[str]) -> str:
    """The formulas among the `wanted` words, each after those that it calls."""
    formulas: dict[str, tuple[Sequence[Symbol], Expr, bool]] = {}
    if recursion := theory.recursion:
        for suffix, indices, costs in (("boundary", (), recursion.boundary), ("step", (i,), recursion.steps)):
            formulas |= {f"{code_name(f.base)}_{suffix}": (indices, cost, True) for f, cost in costs.items()}
    formulas |= {code_name(name): (name.indices, cost, True) for name, cost in theory.functions.items()}
    formulas |= {d.name: (d.indices, d.value, False) for d in theory.definitions}
    stated, started, printed = captions(theory), set(), []

    def add(name: str) -> None:
        if name not in started:
            started.add(name)
            indices, value, is_cost = formulas[name]
            printer = _Printer(indices, formulas)
            body = printer.cost(value) if is_cost else printer.number(value)
            for called in printer.called:
                add(called)
            arguments = ", ".join(["const Values *v", *(f"int {index}" for index in indices)])
            heading = f"static {'Cost' if is_cost else 'double'} {name}({arguments})"
            caption = comment(textwrap.fill(stated[name], WIDTH - 6))
            printed.append("\n".join([caption, heading, "{", *map(_laid_out, body), "}"]))

    for name in filter(set(wanted).__contains__, formulas):
        add(name)
    return "\n\n".join(printed)


def _laid_out(line: str) -> str:
    indent = INDENT + line[: -len(line.lstrip())]
    for sign in "+-":
        line = line.replace(f" {sign} ", f" {sign}{_GLUE}")
    wrapped = textwrap.fill(
        line.lstrip(),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapped.replace(_GLUE, " ")


class _Printer(C99CodePrinter):
    """Numbers become expressions. Curves and sums become statements, which gather in `lines`."""

    def __init__(self, indices: Sequence[Symbol], formulas: Iterable[str]) -> None:
        super().__init__({"strict": True, "math_macros": {}})
        self._locals = set(indices)
        self._formulas = set(formulas)
        self._variables: list[str] = []
        self._lines: list[str] = []
        self.called: dict[str, None] = {}

    def cost(self, cost: Expr) -> list[str]:
        curve, at_zero = self._curve(slope(cost), S.Zero), self._print(intercept(cost))
        return [*self._lines, f"double intercept = {at_zero};", f"return (Cost){{{curve}, intercept}};"]

    def number(self, value: Expr) -> list[str]:
        for case, condition in value.args if isinstance(value, Piecewise) else [(value, S.true)]:
            returned = f"return {self._print(case)};"
            if condition == S.true:
                self._lines.append(returned)
            else:
                self._lines += [f"if ({self._print(condition)})", INDENT + returned]
        return self._lines

    def _declared(self, kind: str, stem: str, code: str) -> str:
        self._variables.append(stem)
        name = stem if (count := self._variables.count(stem)) == 1 else f"{stem}_{count}"
        self._lines.append(f"{kind} {name} = {code};")
        return name

    def _applied(self, operation: str, curve: str, argument: str) -> str:
        self._lines.append(f"{curve} = {operation}({curve}, {argument});")
        return curve

    def _curve(self, expr: Expr, variable: Expr) -> str:
        """The name of a variable that holds `expr` as a function of y − variable."""
        if not expr.has(y):
            return self._declared("Curve", "g", f"constant(v->space, {self._print(expr)})")
        if isinstance(expr, Slope):
            return self._declared("Curve", "g", f"{self._print(expr.args[0])}.slope")
        if isinstance(expr, Expectation):
            return self._applied("expect", self._curve(*expr.args), self._print(expr.args[1]))
        if isinstance(expr, Add):
            number, varying = expr.as_independent(y, as_Add=True)
            curve, *others = [self._curve(term, variable) for term in varying.as_ordered_terms()]
            for other in others:
                self._applied("added", curve, other)
            return self._applied("plus", curve, self._print(number)) if number != 0 else curve
        number, varying = expr.as_independent(y, as_Add=False)
        cuts = [factor for factor in Mul.make_args(varying) if isinstance(factor, Below | Above)]
        if number == 1 and not cuts:
            raise InputError(str(expr), f"no rule prints this {type(expr).__name__} node in C")
        curve = self._curve(Mul(*(f for f in Mul.make_args(varying) if f not in cuts)), variable)
        for cut in cuts:
            self._applied(type(cut).__name__.lower(), curve, self._print(threshold(cut, variable)))
        return self._applied("times", curve, self._print(number)) if number != 1 else curve

    def _print_Symbol(self, symbol: Symbol) -> str:
        return symbol.name if symbol in self._locals else self._read(code_name(symbol), ())

    def _print_Indexed(self, expr: Indexed) -> str:
        return self._read(code_name(expr), expr.indices)

    def _read(self, name: str, indices: Sequence[Expr]) -> str:
        printed = [self._print(index).replace(" ", _GLUE) for index in indices]
        if name not in self._formulas:
            return f"v->{name}" + "".join(f"[{index}]" for index in printed)
        self.called[name] = None
        return f"{name}({f',{_GLUE}'.join(['v', *printed])})"

    def _print_Node(self, node: Node) -> str:
        if type(node).__name__ not in _CALLS:
            raise InputError(str(node), f"no rule prints this {type(node).__name__} node in C")
        return f"{_CALLS[type(node).__name__]}({f',{_GLUE}'.join(map(self._print, node.args))})"

    def _print_Demand(self, node: Demand) -> str:
        (time,) = node.args
        if _is_lead_time(time):
            return f"lead_time_demand(v, {self._print(time.indices[0])})"
        return f"demand(v->space, {self._print(time)})"

    def _print_Mean(self, node: Node) -> str:
        """Means add up, so this one needs no table."""
        times = Add.make_args(node.args[0].args[0])
        stages = [time.indices[0] for time in times if _is_lead_time(time)]
        periods = Add(*(time for time in times if not _is_lead_time(time)))
        mean = Add(*(_LEAD_TIME_MEAN[stage] for stage in stages), periods * _PERIOD_MEAN)
        return f"({self._print(mean)})" if isinstance(mean, Add) else self._print(mean)

    def _print_Sum(self, expr: Any) -> str:
        ((index, first, last),) = expr.limits
        total = self._declared("double", "sum", "0")
        loop = f"for (int {index} = {self._print(first)}; {index} <= {self._print(last)}; {index}++) {{"
        outer, self._lines = self._lines, []
        self._locals.add(index)
        added = f"{total} += {self._print(expr.function)};"
        body = [*self._lines, added]
        if expr.function.has(Cost):
            body = [
                "const Block *mark = v->space->pools[SCRATCH];",
                *body,
                "release(v->space, SCRATCH, mark);",
            ]
        self._lines = [*outer, loop, *(INDENT + line for line in body), "}"]
        return total

    def _print_Infinity(self, expr: Expr) -> str:
        return "INFINITY"


def _is_lead_time(time: Expr) -> bool:
    return isinstance(time, Indexed) and time.base == L
