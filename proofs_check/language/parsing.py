"""The language of conjectures. Text is parsed against a whitelist into closures, and is never executed."""

from __future__ import annotations

import ast
import operator
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from functools import cached_property
from math import inf
from typing import Any, TypeAlias

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.numeric.schema.fields import shown
from _echelonic.proofs_check.language.variables import Undefined, Variable
from _echelonic.proofs_check.testing.cases import Case
from _echelonic.proofs_check.testing.claims import Comparison
from _echelonic.proofs_check.testing.judging import holds, is_trivial, parts

# A function of a case and the values of the indices.
Term: TypeAlias = Callable[[Case, Mapping[str, int]], Any]

INDICES = ("i", "j", "k", "t")
TRENDS = {"increasing": "<=", "decreasing": ">=", "constant": "=="}
LONGEST_TEXT = 1000
_DEEPEST = 100
_MOST_TERMS = 100
_LARGEST_EXPONENT = 1000
_MOST_BITS = 10_000
_USUAL_TERMS = 30
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "α": "alpha", "∞": "inf"})
_RELATIONS = {ast.LtE: "<=", ast.Lt: "<", ast.GtE: ">=", ast.Gt: ">", ast.Eq: "==", ast.NotEq: "!="}


def _power(case: Case, base: Any, exponent: Any) -> Any:
    if abs(exponent) > _LARGEST_EXPONENT or (base < 0 and exponent != int(exponent)):
        raise Undefined
    return _bounded(case.number(base) ** exponent)


def _bounded(value: Any) -> Any:
    """Powers of powers could outgrow any memory."""
    if value and abs(value) != inf and abs(value.context.mag(value)) > _MOST_BITS:
        raise Undefined
    return value


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: lambda case, a, b: a + b,
    ast.Sub: lambda case, a, b: a - b,
    ast.Mult: lambda case, a, b: a * b,
    ast.Div: lambda case, a, b: case.number(a) / b,
    ast.Pow: _power,
}
# name: the function, and whether it takes several arguments
_FUNCTIONS: dict[str, tuple[Callable[..., Any], bool]] = {
    "min": (lambda case, *values: min(values), True),
    "max": (lambda case, *values: max(values), True),
    "abs": (lambda case, value: abs(value), False),
    "sqrt": (lambda case, value: _power(case, value, 0.5), False),
}


def _applied(function: Callable[..., Any], terms: list[Term]) -> Term:
    def term(case: Case, at: Mapping[str, int]) -> Any:
        try:
            value = function(case, *[term(case, at) for term in terms])
        except (ZeroDivisionError, OverflowError):
            raise Undefined from None
        if value != value or (type(value) is int and value.bit_length() > _MOST_BITS):
            raise Undefined
        return value

    return term


def _operations(tree: ast.AST) -> int:
    return sum(isinstance(node, ast.expr) for node in ast.walk(tree))


class Parser:
    """One text, called `key` in errors. `indices` gathers its free indices, and `names` the variables."""

    def __init__(self, key: str, text: Any, variables: Mapping[str, Variable]) -> None:
        self.key, self.variables = key, variables
        self.indices: set[str] = set()
        self.names: set[str] = set()
        self._summed: str | None = None
        if not isinstance(text, str):
            raise InputError(key, f"must be text or a function, not {shown(text)}")
        if len(text) > LONGEST_TEXT:
            raise InputError(key, f"is {len(text):,} characters long, and the limit is {LONGEST_TEXT:,}")
        self.text = " ".join(text.translate(_SPELLINGS).split())
        if not self.text.isprintable() or "#" in self.text:
            raise InputError(key, "must not hold control characters or #")
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(self.text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            advice = "write a comparison such as s[i] >= s[i-1], with == for equality and * for a product"
            raise InputError(key, f"{shown(self.text)} cannot be read; {advice}") from None
        level: list[ast.AST] = [self.tree]
        for _ in range(_DEEPEST):
            level = [child for node in level for child in ast.iter_child_nodes(node)]
        if level:
            raise InputError(key, f"is nested more than {_DEEPEST} deep")

    @cached_property
    def size(self) -> int:
        """Roughly the operations of one evaluation."""
        sums = [node for node in ast.walk(self.tree) if isinstance(node, ast.GeneratorExp)]
        return _operations(self.tree) + _USUAL_TERMS * sum(_operations(node.elt) for node in sums)

    def source(self, node: ast.AST) -> str:
        return ast.get_source_segment(self.text, node) or ""

    def fault(self, node: ast.AST, cause: str) -> InputError:
        return InputError(self.key, f"{shown(self.source(node))} {cause}")

    def condition(self, node: ast.expr) -> Term:
        """A term that gives comparisons or truth values."""
        match node:
            case ast.Compare(left, ops, rest) if all(type(op) in _RELATIONS for op in ops):
                sides = [left, *rest]
                terms, names = list(map(self.number, sides)), list(map(self.source, sides))
                relations = list(enumerate(_RELATIONS[type(op)] for op in ops))

                def compared(case: Case, at: Mapping[str, int]) -> list[Comparison]:
                    values = [term(case, at) for term in terms]
                    return [
                        Comparison(values[n], op, values[n + 1], *names[n : n + 2]) for n, op in relations
                    ]

                return compared
            case ast.BoolOp(op, values):
                terms = list(map(self.condition, values))
                return _applied(_either if isinstance(op, ast.Or) else lambda case, *every: every, terms)
            case ast.UnaryOp(ast.Not(), operand):
                return _applied(lambda case, result: not holds(case, result), [self.condition(operand)])
        self.number(node)
        raise self.fault(node, "is not a comparison; use <, <=, ==, !=, >= or >")

    def number(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value) if type(value) in (int, float):
                exact = self._literal(node)
                return lambda case, at: exact if type(exact) is int else case.number(exact)
            case ast.Name("inf"):
                return lambda case, at: inf
            case ast.Name(name) if name in INDICES and name not in self.variables:
                if name != self._summed:
                    self.indices.add(name)
                return lambda case, at: at[name]
            case ast.Name() | ast.Subscript():
                variable, indices = self.reference(node)
                return lambda case, at: variable.value(case, [index(case, at) for index in indices])
            case ast.UnaryOp(ast.USub() | ast.UAdd() as op, operand):
                sign = operator.neg if isinstance(op, ast.USub) else operator.pos
                return _applied(lambda case, value: sign(value), [self.number(operand)])
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _applied(_OPERATORS[type(op)], [self.number(left), self.number(right)])
            case ast.BinOp(op=ast.BitXor()):
                raise self.fault(node, "uses ^; write a power with **")
            case ast.Call(ast.Name("sum")):
                return self._sum(node)
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                function, several = _FUNCTIONS[name]
                if not arguments or (len(arguments) > 1) != several:
                    raise self.fault(node, f"needs {'two or more arguments' if several else 'one argument'}")
                return _applied(function, list(map(self.number, arguments)))
            case ast.Call(ast.Name(name)) if name in TRENDS:
                raise self.fault(node, f"must be the whole claim, written {name}(quantity, parameter)")
        functions = ", ".join([*_FUNCTIONS, "sum"])
        raise self.fault(node, f"is not allowed; use the model's variables, numbers, + - * / **, {functions}")

    def reference(self, node: ast.expr) -> tuple[Variable, list[Term]]:
        """A variable and its indices, written s[i, t] or s[i][t]."""
        indices: list[ast.expr] = []
        base = node
        while isinstance(base, ast.Subscript):
            indices = [*(base.slice.elts if isinstance(base.slice, ast.Tuple) else [base.slice]), *indices]
            base = base.value
        if not isinstance(base, ast.Name):
            raise self.fault(node, "is not one of the model's variables")
        if base.id not in self.variables:
            raise self.fault(base, f"is not known in this model; {suggestion(base.id, self.variables)}")
        variable = self.variables[base.id]
        if len(indices) != variable.indices:
            raise self.fault(node, f"has the wrong number of indices; write {variable.written(base.id)}")
        self.names.add(base.id)
        return variable, list(map(self.number, indices))

    def _literal(self, node: ast.Constant) -> int | Decimal:
        try:
            exact = Decimal(self.source(node))
        except InvalidOperation:
            raise self.fault(node, "is not a decimal number") from None
        if abs(exact.adjusted()) > 300:
            raise self.fault(node, "must be between 1e-300 and 1e300")
        return int(exact) if exact == int(exact) else exact

    def _sum(self, node: ast.Call) -> Term:
        match node:
            case ast.Call(
                _,
                [
                    ast.GeneratorExp(
                        body,
                        [
                            ast.comprehension(
                                ast.Name(index), ast.Call(ast.Name("range"), [start, stop], []), [], 0
                            )
                        ],
                    )
                ],
                [],
            ) if index in INDICES and not self._summed:
                ends = [self.number(start), self.number(stop)]
                self._summed = index
                summand, self._summed = self.number(body), None

                def total(case: Case, at: Mapping[str, int]) -> Any:
                    first, past = (end(case, at) for end in ends)
                    if type(first) is not int or type(past) is not int:
                        raise Undefined
                    if past - first > _MOST_TERMS:
                        raise self.fault(node, f"has more than {_MOST_TERMS} terms")
                    return sum(summand(case, {**at, index: place}) for place in range(first, past))

                return _applied(lambda case, value: value, [total])
        raise self.fault(node, "must have the form sum(h[j] for j in range(1, i + 1)), with no sum inside")


def _either(case: Case, *results: Any) -> Any:
    """The first true alternative, where one that is trivially true goes first; else the first of all."""
    true = [result for result in results if holds(case, result)]
    true.sort(
        key=lambda result: not all(type(part) is not bool and is_trivial(part) for part in parts(result))
    )
    return (true or results)[0]
