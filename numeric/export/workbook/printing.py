"""Prints SymPy definitions as spreadsheet columns, with one row for each stage.

Formulas keep to functions that Excel 2003 had, on single cells or plain ranges, so that every spreadsheet
program reads them alike.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy
from sympy import Add, Expr, Indexed, Max, Piecewise, S, Sum, Symbol
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import (
    Cost,
    Demand,
    Expectation,
    N,
    Node,
    TailQuantile,
    code_name,
    i,
    per_stage,
    y,
)
from _echelonic.derive.language.spec import Spec
from _echelonic.derive.language.spelling import text
from _echelonic.numeric.export.workbook import laws

# Stage 1 is printed apart from the later ones, which settles every condition on i.
_LATER_STAGE = Symbol("later", integer=True, nonnegative=True) + 2
_ROWS = {-1: "{previous}", 0: "{row}", 1: "{next}"}
_RELATIONS = {"==": "=", "!=": "<>"}


class Column(NamedTuple):
    """`first` is stage 1's formula. In both, `{name}` is a column's letter and `{row}` the row's number."""

    heading: str
    meaning: str
    first: str
    later: str


def _cell(name: str) -> str:
    return f"{{{name}}}{{row}}"


class Columns(dict[str, Column]):
    """The columns by name, each after those that it reads. `names` gives the cell name of each scalar."""

    def __init__(self, spec: Spec, names: Mapping[Symbol, str], inputs: Mapping[str, Column]) -> None:
        super().__init__(inputs)
        self.names = names
        self._definitions = {definition.name: definition for definition in spec.definitions}
        self._functions = {code_name(symbol): cost for symbol, cost in spec.functions.items()}
        self._started = set(inputs)
        self._helpers: dict[Any, str] = {}

    def add(self, name: str, given: Any = S.true) -> None:
        """Add a definition's column, which is blank where `given` fails, and all that it needs."""
        if name not in self._started:
            self._started.add(name)
            symbol, value = self._definitions[name].symbol, self._definitions[name].value
            value = value.replace(Cost, lambda f, x: self._functions[code_name(f)].xreplace({y: x}))
            formulas = self._formulas(self._lowered(value, S.true))
            if given != S.true:
                formulas = [
                    f'IF({test},{f},"")' for test, f in zip(self._formulas(given), formulas, strict=True)
                ]
            self[name] = Column(text(symbol), text(value), *formulas)

    def _formulas(self, expr: Expr, precedence: int = 0) -> list[str]:
        """For stage 1 and for later ones, in brackets unless they bind more tightly than `precedence`."""
        return [
            _Printer(self, stage).parenthesize(self._at(stage, expr), precedence).replace(" ", "")
            for stage in (S.One, _LATER_STAGE)
        ]

    def _at(self, stage: Expr, expr: Expr) -> Expr:
        """No row holds stage 0 or stage N + 1, so there a definition stands in for its column."""
        fixed = expr.subs(i, stage).replace(
            lambda node: isinstance(node, Indexed) and node.indices[0] in (0, stage + 1),
            lambda node: self._definitions[code_name(node)].value.subs(i, node.indices[0]),
        )
        return fixed.replace(Sum, lambda term, to: S.Zero if (to[2] - to[1]).is_negative else Sum(term, to))

    def _lowered(self, expr: Any, given: Any) -> Any:
        """`expr` with a column in place of each quantile and expected shortage."""
        if isinstance(expr, Piecewise):
            cases = []
            for case, test in expr.args:
                # A column serves every stage, so a test of the stage alone does not restrict it.
                on_values = test.has(Indexed)
                cases.append((self._lowered(case, given & test if on_values else given), test))
                given &= ~test if on_values else S.true
            return Piecewise(*cases)
        if isinstance(expr, TailQuantile):
            return self._quantile(expr.args[0], expr.args[1], given)
        if isinstance(expr, Expectation):
            body, demand = expr.args
            return body.replace(Max, lambda *args: self._excess(Add(*args), demand, args))
        if expr.has(TailQuantile, Expectation):
            return expr.func(*(self._lowered(arg, given) for arg in expr.args))
        return expr

    def _helper(self, stem: str, meaning: str, *formulas: str) -> str:
        """The name of a further column. With one formula, stage 1 is like the others."""
        if formulas not in self._helpers:
            number = 1 + sum(name.startswith(f"{stem}_") for name in self._helpers.values())
            name = self._helpers[formulas] = f"{stem}_{number}"
            self[name] = Column(f"{stem} {number}", meaning, formulas[0], formulas[-1])
        return self._helpers[formulas]

    def _moments(self, demand: Demand) -> tuple[str, str]:
        times, law = self._formulas(demand.args[0], PRECEDENCE["Mul"]), text(demand)
        mean = self._helper("mean", f"the mean of {law}", *map(laws.mean, times))
        return mean, self._helper("sd", f"the deviation of {law}", *map(laws.deviation, times))

    def _quantile(self, demand: Demand, tail: Expr, given: Any) -> Expr:
        """Where `given` fails the quantile is not read, and its tail probability may have no value."""
        mean, sd = map(_cell, self._moments(demand))
        p = _cell(self._helper("tail", text(tail), *self._formulas(Piecewise((tail, given), (1, True)))))
        z = _cell(self._helper("z", "the standard normal quantile at that tail", laws.safety_factor(p, mean)))
        short = _cell(self._helper("search", "Poisson: a level that is too low", laws.search_start(z, mean)))
        for step in laws.SEARCH_STEPS:
            meaning = f"Poisson: {step} more, if that is still too low"
            short = _cell(self._helper("search", meaning, laws.search_step(short, step, p, mean)))
        meaning = f"the least level that {text(demand)} exceeds with at most that probability"
        return per_stage(self._helper("quantile", meaning, laws.quantile(p, z, short, mean, sd)))[i]

    def _excess(self, difference: Expr, demand: Demand, args: tuple[Expr, ...]) -> Expr:
        """E[max(difference, 0)], where the difference is that of the demand and a level, either way."""
        direction = difference.coeff(demand)
        if len(args) != 2 or 0 not in args or direction not in (1, -1):
            raise InputError(text(Max(*args)), "no rule prints this expectation in a spreadsheet")
        level, (mean, sd) = demand - direction * difference, self._moments(demand)
        formulas = [
            laws.shortage(x, _cell(mean), _cell(sd)) for x in self._formulas(level, PRECEDENCE["Mul"])
        ]
        shortage = per_stage(self._helper("shortage", f"E[{text(Max(demand - level, 0))}]", *formulas))[i]
        return shortage if direction == 1 else shortage + level - per_stage(mean)[i]


class _Printer(StrPrinter):
    """The formula in the row of `stage`."""

    printmethod = "_spreadsheet"  # in place of the nodes' own str

    def __init__(self, columns: Columns, stage: Expr) -> None:
        super().__init__()
        self._columns = columns
        self._stage = stage
        self._summed: tuple[Any, ...] = (None, None, None)

    def _row(self, index: Expr) -> str:
        if index == 1:
            return "${first}" if self._stage != 1 else _ROWS[0]
        return "${end}" if index == N else "${second}" if index == 2 else _ROWS[int(index - self._stage)]

    def _print_Symbol(self, symbol: Symbol) -> str:
        return self._columns.names[symbol]

    def _print_Indexed(self, expr: Indexed) -> str:
        name, (index,), (summed, first, last) = code_name(expr), expr.indices, self._summed
        if name not in self._columns:
            self._columns.add(name)
        indices = [index.subs(summed, end) for end in (first, last)] if index.has(summed or N) else [index]
        return ":".join(f"{{{name}}}{self._row(one)}" for one in indices)

    def _print_Sum(self, expr: Any) -> str:
        outer, self._summed = self._summed, expr.limits[0]
        code = (
            f"{'SUM' if isinstance(expr.function, Indexed) else 'SUMPRODUCT'}({self._print(expr.function)})"
        )
        self._summed = outer
        return code

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        if expr.exp.could_extract_minus_sign():
            return f"1/{self.parenthesize(sympy.Pow(expr.base, -expr.exp), PRECEDENCE['Mul'])}"
        # A spreadsheet reads -a^b as (-a)^b.
        return f"POWER({self._print(expr.base)},{self._print(expr.exp)})"

    def _print_Piecewise(self, expr: Piecewise) -> str:
        *cases, (code, _) = [(self._print(case), test) for case, test in expr.args]
        for case, test in reversed(cases):
            code = f"IF({self._print(test)},{case},{code})"
        return code

    def _print_Relational(self, relation: Any) -> str:
        sign = _RELATIONS.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)}{sign}{self._print(relation.rhs)}"

    def _print_Min(self, expr: Expr) -> str:
        return f"{type(expr).__name__.upper()}({','.join(map(self._print, expr.args))})"

    _print_Max = _print_And = _print_Or = _print_Min

    def _print_Infinity(self, expr: Expr) -> str:
        return laws.INFINITY

    def _print_NegativeInfinity(self, expr: Expr) -> str:
        return f"-{laws.INFINITY}"

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, Node):
            raise InputError(text(expr), f"no rule prints this {type(expr).__name__} node in a spreadsheet")
        return super()._print(expr, **settings)
