"""Turns a model's SymPy expressions into Python functions, with lambdify.

Every function takes the instance's values `v` and its own indices. It works in any space, since it only
calls the methods of curves, laws and positions.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import sympy
from sympy import Add, Basic, Expr, Indexed, Mul, S, Symbol
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pycode import PythonCodePrinter

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import (
    Above,
    Below,
    Demand,
    Median,
    Node,
    Probability,
    Quantile,
    Rank,
    Slope,
    TailQuantile,
    code_name,
    i,
    is_random,
    random_variables,
    y,
)
from _echelonic.derive.language.spec import Bound, Theory
from _echelonic.derive.rules.calculus import intercept, slope, threshold
from _echelonic.numeric.kernels.formulas import BoundEntry, Kernel

NAMESPACE = {"inf": math.inf, "floor": math.floor, "ceil": math.ceil}

# node name: code, with {0}, {1}, … for its arguments. A node may instead carry its own `code`.
_CALLS = {
    "Capped": "{0}.capped({1}, {2})",
    "Cost": "{0}.at({1})",
    "Demand": "v.demand({0})",
    "Floored": "{0}.floored({1}, {2})",
    "Median": "{0}.median({1}, {2})",
    "Net": "v.net({0}, {1})",
    "NormalDensity": "v.space.arithmetic.normal_density({0})",
    "NormalQuantile": "v.space.arithmetic.normal_quantile({0})",
    "Quantile": "{0}.quantile({1})",
    "Rank": "v.space.rank()",
    "TailQuantile": "{0}.tail_quantile({1})",
}


class AsCost(Node):
    """`AsCost(slope, intercept)`: a cost expression in y, lowered to the pair that represents it."""

    code = "v.cost({0}, {1})"


class When(Node):
    """`When(value, condition)`: None where the condition fails."""

    code = "({0} if {1} else None)"


class FormulaPrinter(PythonCodePrinter):
    """Expressions in y become curves, random variables laws or positions, and the rest numbers."""

    def __init__(self, indices: Sequence[Symbol]) -> None:
        super().__init__({"fully_qualified_modules": False, "inline": True, "strict": True})
        self._locals = set(indices)

    def _print_Symbol(self, symbol: Symbol) -> str:
        return symbol.name if symbol in self._locals else f"v.{code_name(symbol)}"

    def _print_Indexed(self, expr: Indexed) -> str:
        return f"v.{code_name(expr)}[{', '.join(map(self._print, expr.indices))}]"

    def _print_Node(self, node: Node) -> str:
        code = getattr(node, "code", None) or _CALLS.get(type(node).__name__)
        if code is None:
            raise InputError(str(node), f"no rule compiles this {type(node).__name__} node")
        return code.format(*map(self._print, node.args))

    def _print_Rational(self, number: Expr) -> str:
        return f"(v.number({number.p})/{number.q})"

    _print_Half = _print_Rational

    def _print_Float(self, number: Expr) -> str:
        return f"v.number({float(number)!r})"

    def _print_Infinity(self, expr: Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, expr: Expr) -> str:
        return "-inf"

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        if expr.exp == S.Half:
            return f"v.space.arithmetic.math.sqrt({self._print(expr.base)})"
        base = self.parenthesize(expr.base, PRECEDENCE["Pow"], strict=False)
        # Python would divide whole numbers in floats.
        if expr.base.is_integer and not expr.exp.is_nonnegative:
            base = f"v.number({base})"
        return f"{base}**{self.parenthesize(expr.exp, PRECEDENCE['Pow'], strict=False)}"

    def _print_exp(self, expr: Expr) -> str:
        return f"v.space.arithmetic.math.{type(expr).__name__}({self._print(expr.args[0])})"

    _print_log = _print_exp

    def _print_floor(self, expr: Expr) -> str:
        top, bottom = expr.args[0].as_numer_denom()
        return f"v.quotient({self._print(top)}, {self._print(bottom)})"

    def _print_ceiling(self, expr: Expr) -> str:
        return f"(-{self._print_floor(sympy.floor(-expr.args[0], evaluate=False))})"

    def _print_Relational(self, relation: Any) -> str:
        left, right = self._print(relation.lhs), self._print(relation.rhs)
        if relation.rel_op in ("==", "!=") or (relation.lhs - relation.rhs).is_integer:
            return f"({left} {relation.rel_op} {right})"
        return f"(v.compare({left}, {right}) {relation.rel_op} 0)"

    def _print_Sum(self, expr: Expr) -> str:
        ((index, first, last),) = expr.limits
        start, stop, term = self._print(first), self._print(last + 1), expr.function
        if isinstance(term, Indexed) and term.indices == (index,) and code_name(term) in ("h", "L"):
            return f"sum(v.{code_name(term)}[{start}:{stop}])"
        outer = set(self._locals)
        self._locals.add(index)
        code = f"sum([{self._print(term)} for {index.name} in range({start}, {stop})])"
        self._locals = outer
        return code

    def _print_Min(self, expr: Expr) -> str:
        positions = [arg for arg in expr.args if random_variables(arg)]
        if not positions:
            return f"{type(expr).__name__.lower()}({', '.join(map(self._print, expr.args))})"
        level = sympy.Min(*(arg for arg in expr.args if arg not in positions))
        return f"{self._position(positions[0])}.capped({self._print(level)})"

    _print_Max = _print_Min

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        if random_variables(expr):
            return self._position(expr)
        quantiles = [term for term in expr.args if isinstance(term, Quantile | TailQuantile)]
        if quantiles:
            return f"v.plus({self._print(expr - quantiles[0])}, {self._print(quantiles[0])})"
        # Numbers are added up before they meet a curve.
        numbers, curves = ([term for term in expr.args if term.has(y) == kind] for kind in (False, True))
        if numbers and curves:
            return " + ".join([*map(self._print, curves), f"({self._print(Add(*numbers))})"])
        return super()._print_Add(expr, order)

    def _position(self, expr: Expr) -> str:
        """A position or a level, less some demands."""
        draws = [-term for term in Add.make_args(expr) if isinstance(-term, Demand | Rank)]
        start = expr + Add(*draws)
        code = self._print(start)
        if not (is_random(start) or isinstance(start, Median) or random_variables(start)):
            code = f"v.fixed({code})"
        return code + "".join(f".minus({self._print(draw)})" for draw in sorted(draws, key=str))

    def _print_Mean(self, node: Node) -> str:
        return f"{self._print(node.args[0])}.mean"

    def _print_Shortfall(self, node: Node) -> str:
        return f"{self._position(node.args[0])}.{type(node).__name__.lower()}()"

    _print_Covered = _print_Shortfall

    def _print_Mul(self, expr: Expr) -> str:
        number, curve = expr.as_independent(y, as_Add=False)
        if curve == 1:
            whole = [f for f in expr.args if f.is_Pow and f.exp.is_negative and f.base.is_integer]
            if not whole:
                return super()._print_Mul(expr)
            rest, divisor = Mul(*(f for f in expr.args if f not in whole)), 1 / Mul(*whole)
            return f"({self._print(rest)})/v.number({self._print(divisor)})"
        code = self._curve(curve, S.Zero)
        return code if number == 1 else f"{code}*({self._print(number)})"

    def _print_Expectation(self, node: Node) -> str:
        body, variable = node.args
        if body.has(y):
            return f"{self._curve(body, variable)}.expect({self._print(variable)})"
        # With no y, it is the value at y = 0 of the same expectation over variable − y.
        moved = node.func(body.xreplace({variable: variable - y}), variable)
        return f"{self._print(lowered(moved))}.at(0)"

    def _print_Slope(self, node: Node) -> str:
        return self._curve(node, S.Zero)

    _print_Below = _print_Above = _print_Slope

    def _curve(self, product: Expr, variable: Expr) -> str:
        """A product of cuts and at most one other curve, as a function of y − variable."""
        cuts = [factor for factor in Mul.make_args(product) if isinstance(factor, Below | Above)]
        rest = Mul(*(factor for factor in Mul.make_args(product) if factor not in cuts))
        if isinstance(rest, Slope):
            code = f"{self._print(rest.args[0])}.slope"
        else:
            code = "v.one" if rest == 1 else self.parenthesize(rest, PRECEDENCE["Atom"], strict=True)
        for cut in cuts:
            code += f".{type(cut).__name__.lower()}({self._print(threshold(cut, variable))})"
        return code

    def _print_Probability(self, node: Node) -> str:
        """Fold nested events from the last draw back to the first."""
        code, later = "v.one", None
        for event in reversed(node.args):
            certain = event.lhs == y
            shift, level = (S.Zero, event.rhs) if certain else (event.lhs, y - event.rhs)
            if later is not None and later != shift:
                code += self._drawn(later, shift)
            below = event.rel_op in (("<",) if certain else (">", ">="))
            code += f".{'below' if below else 'above'}({self._print(level)})"
            later = shift
        return code + (self._drawn(later, S.Zero) if later != 0 else "")

    def _drawn(self, later: Expr, earlier: Expr) -> str:
        if isinstance(later, Demand):
            draws = [Demand(later.args[0] - (earlier.args[0] if earlier != 0 else 0))]
        else:
            draws = Add.make_args(later - earlier)
        return "".join(f".expect({self._print(draw)})" for draw in draws)


def lowered(cost: Expr) -> Expr:
    return AsCost(slope(cost), intercept(cost))


def compiled(expr: Basic | tuple[Basic, ...], indices: Sequence[Symbol] = ()) -> Callable[..., Any]:
    """`expr` as a function of the values and `indices`."""
    printer = FormulaPrinter(indices)
    return sympy.lambdify(
        (Symbol("v"), *indices), expr, [NAMESPACE], printer, use_imps=False, docstring_limit=0
    )


def compiled_term(term: Expr) -> Callable[..., Any]:
    """One term of a probability equation, as a function of the values that gives a curve or a number."""
    chances = [factor for factor in Mul.make_args(term) if isinstance(factor, Probability)]
    chances.sort(key=lambda chance: chance.args[0].lhs != y)
    events = [event for chance in chances for event in chance.args]
    coefficient = Mul(*(factor for factor in Mul.make_args(term) if factor not in chances))
    return compiled(coefficient * Probability(*events) if events else coefficient)


class _Formulas(dict[str, Callable[..., Any]]):
    """Compiles a formula when it is first asked for."""

    def __init__(self, makers: Mapping[str, Callable[[], Callable[..., Any]]]) -> None:
        super().__init__()
        self.makers = makers

    def __missing__(self, name: str) -> Callable[..., Any]:
        self[name] = self.makers[name]()
        return self[name]


def _makers(theory: Theory) -> Iterator[tuple[str, Callable[[], Callable[..., Any]]]]:
    def cost(expr: Expr, indices: Sequence[Symbol]) -> Callable[..., Any]:
        return compiled(lowered(expr), indices)

    if theory.recursion:
        for function, expr in theory.recursion.steps.items():
            yield f"{code_name(function.base)}_step", partial(cost, expr, [i])
        for function, expr in theory.recursion.boundary.items():
            yield f"{code_name(function.base)}_boundary", partial(cost, expr, [])
    for symbol, expr in theory.functions.items():
        yield code_name(symbol), partial(cost, expr, symbol.indices)
    for definition in theory.definitions:
        yield definition.name, partial(compiled, definition.value, definition.indices)
    for bound in theory.bounds:
        value = bound.value if bound.given == S.true else When(bound.value, bound.given)
        yield bound.name, partial(compiled, value, bound.indices)
        if bound.members:
            yield f"{bound.name}_members", partial(compiled, tuple(map(sympy.sympify, bound.members)), [i])


@cache
def kernel_of(theory: Theory) -> Kernel:
    """All of a theory's formulas. Each is compiled on first use."""
    recursion = theory.recursion
    steps = [
        (code_name(function.base), code_name(function.level), function in recursion.boundary)
        for function in (recursion.steps if recursion else ())
        if recursion
    ]
    bound_sets = {
        name: [bound_entry(bound) for bound in bounds] for name, bounds in theory.bound_sets.items()
    }
    return Kernel(_Formulas(dict(_makers(theory))), steps, bound_sets)


def bound_entry(bound: Bound) -> BoundEntry:
    level = code_name(bound.level)
    return BoundEntry(bound.name, bound.source, level, bound.side, bound.first_stage, bool(bound.members))


def formula_sources(theory: Theory) -> dict[str, str]:
    """The source of each function that lambdify made for `theory`, under the formula's own name."""
    formulas = kernel_of(theory).formulas
    return {
        name: inspect.getsource(formulas[name]).replace("_lambdifygenerated", name, 1)
        for name, _ in _makers(theory)
    }
