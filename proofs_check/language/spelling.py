"""A statement as the text of a claim, which is how certificates hold it."""

from __future__ import annotations

from functools import cache
from typing import Any

from sympy import Basic, Expr, Indexed, Piecewise, S
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from _echelonic.derive.language.claims import Compare
from _echelonic.derive.language.notation import Applied, Cost, Slope, code_name, y
from _echelonic.proofs_check.language.symbolic import CONDITIONS
from _echelonic.proofs_check.proving.trusted.system import System

_CALLS = {
    "Demand": "D", "Probability": "P", "Quantile": "quantile", "TailQuantile": "tail_quantile",
    "Raised": "raised", "Given": "implies", "Min": "min", "Max": "max", "ceiling": "ceil",
}  # fmt: skip


def _key(expr: Basic) -> tuple[type | None, str]:
    return (
        (type(expr), code_name(expr.args[0])) if isinstance(expr, Cost | Slope) else (None, code_name(expr))
    )


class _ClaimPrinter(StrPrinter):
    printmethod = None

    def __init__(self, system: System) -> None:
        super().__init__()
        named = [*CONDITIONS.items(), *system.names.items()]
        self._names = {
            _key(meant): name for name, meant in named if meant.has(y) or not isinstance(meant, Cost)
        }

    def _print(self, expr: Any, **settings: Any) -> str:
        if call := _CALLS.get(type(expr).__name__):
            return f"{call}({self.stringify(expr.args, ', ')})"
        return super()._print(expr, **settings)

    def _named(self, expr: Basic, indices: Any, *position: Expr) -> str:
        name = self._names.get(_key(expr), _key(expr)[1])
        return (
            name
            + f"[{self.stringify(indices, ', ')}]" * bool(indices)
            + "".join(f"({self._print(x)})" for x in position)
        )

    def _print_Symbol(self, expr: Basic) -> str:
        return self._named(expr, getattr(expr, "indices", ()))

    _print_Indexed = _print_Symbol

    def _print_Cost(self, expr: Basic) -> str:
        return self._named(expr, expr.args[0].indices, expr.args[1])

    _print_Slope = _print_Cost

    def _print_Applied(self, expr: Applied) -> str:
        arguments = expr.args[2:]
        return self._named(expr, [x for x in arguments if not x.has(y)], *(x for x in arguments if x.has(y)))

    def _print_Convex(self, expr: Basic) -> str:
        function: Indexed = expr.args[0]
        return f"convex({self._named(Cost(function, y), function.indices)})"

    def _print_Unknown(self, expr: Basic) -> str:
        return expr.args[0].name

    def _print_Infinity(self, expr: Basic) -> str:
        return "inf"

    def _print_NegativeInfinity(self, expr: Basic) -> str:
        return "-inf"

    def _print_Net(self, expr: Basic) -> str:
        return f"({self._print(expr.args[0] - expr.args[1])})"

    def _print_Compare(self, expr: Basic) -> str:
        left, relation, right = expr.args
        return f"{self._print(left)} {relation} {self._print(right)}"

    def _print_Relational(self, expr: Any) -> str:
        return self._print(Compare(expr.lhs, expr.rel_op, expr.rhs))

    def _print_Both(self, expr: Basic) -> str:
        return " and ".join(map(self._part, expr.args)) or "0 == 0"

    def _print_Either(self, expr: Basic) -> str:
        return " or ".join(map(self._part, expr.args)) or "0 != 0"

    def _print_Denied(self, expr: Basic) -> str:
        return f"not {self._part(expr.args[0])}"

    _print_And, _print_Or, _print_Not = _print_Both, _print_Either, _print_Denied

    def _part(self, expr: Basic) -> str:
        is_compound = type(expr).__name__ in ("Both", "Either", "And", "Or")
        return f"({self._print(expr)})" if is_compound else self._print(expr)

    def _print_Choice(self, expr: Basic) -> str:
        return "({} if {} else {})".format(*map(self._print, expr.args))

    def _print_Piecewise(self, expr: Piecewise) -> str:
        cases = [
            self._print(x) + ("" if test == S.true else f" if {self._print(test)}") for x, test in expr.args
        ]
        return f"({' else '.join(cases)})"

    def _print_Sum(self, expr: Any) -> str:
        written = self.parenthesize(expr.function, PRECEDENCE["Lambda"])
        for limit in expr.limits:
            written = f"sum({written} {self._loop(*limit)})"
        return written

    def _print_Every(self, expr: Basic) -> str:
        return f"all({self._print(expr.args[0])} {self._loop(*expr.args[1:])})"

    def _loop(self, symbol: Expr, first: Expr, last: Expr) -> str:
        return f"for {symbol} in range({self._print(first)}, {self._print(last + 1)})"


_printer = cache(_ClaimPrinter)


def claim_text(system: System, statement: Basic) -> str:
    return _printer(system).doprint(statement)
