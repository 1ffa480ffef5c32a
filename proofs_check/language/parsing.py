"""The language of conjectures. Text is parsed against a whitelist into closures, and is never executed."""

from __future__ import annotations

import ast
import operator
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from functools import cached_property, partial
from math import inf
from typing import Any, TypeAlias

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.numeric.schema.fields import shown
from _echelonic.proofs_check.language.arithmetic import FUNCTIONS, MOST_BITS, OPERATORS
from _echelonic.proofs_check.language.curves import convexity, function_at, probability, quantile
from _echelonic.proofs_check.language.trends import CURVATURES, TRENDS
from _echelonic.proofs_check.language.variables import (
    Condition,
    Demand,
    Function,
    Position,
    Random,
    Undefined,
    Variable,
)
from _echelonic.proofs_check.testing.cases import Case
from _echelonic.proofs_check.testing.claims import Comparison, holds, is_trivial, parts, shortfall

# A function of a case and the values of the indices and of y.
Term: TypeAlias = Callable[[Case, Mapping[str, Any]], Any]

INDICES = ("i", "j", "k", "t")
LONGEST_TEXT = 1000
_DEEPEST = 100
_MOST_TERMS = 100
_USUAL_TERMS = 30
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "α": "alpha", "∞": "inf"})
_RELATIONS = {ast.LtE: "<=", ast.Lt: "<", ast.GtE: ">=", ast.Gt: ">", ast.Eq: "==", ast.NotEq: "!="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_QUANTILES = ("quantile", "tail_quantile")
# What a call costs, in plain operations.
_WEIGHTS = {"P": 10, "quantile": 20, "tail_quantile": 20, "convex": 100}
_FUNCTION_WEIGHT = 10
_LOOPS = {"sum": "sum(h[j] for j in range(1, i + 1))", "all": "all(h[j] < b for j in range(1, N + 1))"}


def _applied(function: Callable[..., Any], terms: list[Term]) -> Term:
    def term(case: Case, at: Mapping[str, int]) -> Any:
        try:
            value = function(case, *[term(case, at) for term in terms])
        except (ZeroDivisionError, OverflowError):
            raise Undefined from None
        if value != value or (type(value) is int and value.bit_length() > MOST_BITS):
            raise Undefined
        return value

    return term


def _operations(tree: ast.AST) -> int:
    return sum(map(_weight, ast.walk(tree)))


def _weight(node: ast.AST) -> int:
    match node:
        case ast.Call(ast.Name(name)):
            return _WEIGHTS.get(name, 1)
        case ast.Call():
            return _FUNCTION_WEIGHT
    return isinstance(node, ast.expr)


class Parser:
    """One text, called `key` in errors. It gathers its free `indices`, variables' `names` and `literals`."""

    def __init__(self, key: str, text: Any, variables: Mapping[str, Variable]) -> None:
        self.key, self.variables = key, variables
        self.indices: set[str] = set()
        self.names: set[str] = set()
        self.literals: set[int | Decimal] = set()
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
            case ast.IfExp():
                return self._choice(node, self.condition)
            case ast.Call(ast.Name("all")):
                return self._all(node)
            case ast.Call(ast.Name("convex"), arguments) if len(arguments) != 2:
                return self._convex(node)
            case ast.Name() if isinstance(self._named(node), Condition):
                variable, _ = self.reference(node)
                return lambda case, at: variable.value(case, ())
        self.number(node)
        raise self.fault(node, "is not a comparison; use <, <=, ==, !=, >= or >")

    def number(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value) if type(value) in (int, float):
                exact = self.literal(node)
                return lambda case, at: exact if type(exact) is int else case.number(exact)
            case ast.Name("inf"):
                return lambda case, at: inf
            case ast.Name(name) if name in INDICES and name not in self.variables:
                if name != self._summed:
                    self.indices.add(name)
                return lambda case, at: at[name]
            case ast.Name() | ast.Subscript():
                return self._value(node)
            case ast.IfExp():
                return self._choice(node, self.number)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as op, operand):
                sign = operator.neg if isinstance(op, ast.USub) else operator.pos
                return _applied(lambda case, value: sign(value), [self.number(operand)])
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return _applied(OPERATORS[type(op)], [self.number(left), self.number(right)])
            case ast.Attribute() if (joined := self.source(node).replace(".", "_")) in self.variables:
                raise self.fault(node, f"is written {joined}")
            case ast.BinOp(op=ast.BitXor()):
                raise self.fault(node, "uses ^; write a power with **")
            case ast.Call(ast.Name("sum")):
                return self._sum(node)
            case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
                function, several = FUNCTIONS[name]
                if not arguments or (len(arguments) > 1) != several:
                    raise self.fault(node, f"needs {'two or more arguments' if several else 'one argument'}")
                return _applied(function, list(map(self.number, arguments)))
            case ast.Call(ast.Name("convex"), arguments) if len(arguments) != 2:
                raise self.fault(node, "is a condition, not a number")
            case ast.Call(ast.Name(name)) if name in TRENDS or name in CURVATURES:
                raise self.fault(node, f"must be the whole claim, written {name}(quantity, parameter)")
            case ast.Call(ast.Name("P")):
                return self._probability(node)
            case ast.Call(ast.Name(name)) if name in _QUANTILES:
                return self._quantile(node, name)
            case ast.Call(ast.Name("all")):
                raise self.fault(node, "is a condition, not a number")
            case ast.Call(callee) if isinstance(self._named(callee), Function):
                return self._function(node)
            case ast.Call(callee) if isinstance(self._named(callee), Demand):
                raise self._misplaced(node)
            case ast.Call(ast.Subscript(ast.Name(name) as base)) if name not in self.variables:
                raise self._unknown(base)
        functions = ", ".join([*FUNCTIONS, "sum", "P", *_QUANTILES])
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
            raise self._unknown(base)
        variable = self.variables[base.id]
        if len(indices) != variable.indices:
            raise self.fault(node, f"has the wrong number of indices; write {variable.written(base.id)}")
        self.names.add(base.id)
        return variable, list(map(self.number, indices))

    def _unknown(self, node: ast.Name) -> InputError:
        return self.fault(node, f"is not known in this model; {suggestion(node.id, self.variables)}")

    def _misplaced(self, node: ast.expr) -> InputError:
        return self.fault(node, "is random, so it must stand alone in P(D(t) > x), quantile or tail_quantile")

    def _named(self, node: ast.expr) -> Variable | None:
        """The variable that a node names, whatever its indices."""
        while isinstance(node, ast.Subscript):
            node = node.value
        return self.variables.get(node.id) if isinstance(node, ast.Name) else None

    def _value(self, node: ast.expr) -> Term:
        variable, indices = self.reference(node)
        match variable:
            case Position():
                return lambda case, at: at["y"]
            case Condition():
                raise self.fault(node, "is a condition, not a number")
            case Function():
                raise self.fault(node, f"is a function; give it a position, as in {self.source(node)}(y)")
            case Random() | Demand():
                raise self._misplaced(node)
        return _entry(variable, indices)

    def _choice(self, node: ast.IfExp, read: Callable[[ast.expr], Term]) -> Term:
        test, chosen, other = self.condition(node.test), read(node.body), read(node.orelse)
        return lambda case, at: (chosen if holds(case, test(case, at)) else other)(case, at)

    def _function(self, node: ast.Call) -> Term:
        function, indices = self.reference(node.func)
        assert isinstance(function, Function)
        if len(node.args) != 1 or node.keywords:
            raise self.fault(node, "needs one argument, the position")
        terms = [self.number(node.args[0]), *indices]
        return _applied(lambda case, x, *place: function_at(case, function, place, x), terms)

    def _convex(self, node: ast.Call) -> Term:
        if len(node.args) == 1 and not node.keywords and isinstance(node.args[0], ast.Name | ast.Subscript):
            function, indices = self.reference(node.args[0])
            if isinstance(function, Function) and not function.is_slope:
                cost, name = _entry(function, indices), self.source(node.args[0])
                return lambda case, at: convexity(case, cost(case, at), name)
        raise self.fault(
            node,
            "must have the form convex(G[i]) for cost functions, or convex(quantity, parameter)",
        )

    def _law(self, node: ast.expr) -> Term | None:
        """A term that gives a law, if the node is a random amount."""
        match node:
            case ast.Call(ast.Name("D") as callee) if "D" not in self.variables:
                raise self._unknown(callee)
            case ast.Call(callee, arguments, keywords) if isinstance(self._named(callee), Demand):
                if len(arguments) != 1 or keywords:
                    raise self.fault(node, "needs one argument, the time")
                demand, _ = self.reference(callee)
                return _applied(lambda case, time: demand.read(case)(time), [self.number(arguments[0])])
            case ast.Call(ast.Name("D")):
                raise self.fault(node, "is not demand, because D is this model's own symbol")
        return _entry(*self.reference(node)) if isinstance(self._named(node), Random) else None

    def _probability(self, node: ast.Call) -> Term:
        match node:
            case ast.Call(_, [ast.Compare(left, [op], [right])], []) if _RELATIONS.get(type(op)) in _MIRRORED:
                relation, law = _RELATIONS[type(op)], self._law(left)
                if not law:
                    relation, law, right = _MIRRORED[relation], self._law(right), left
                if law:
                    terms = [law, self.number(right)]
                    return _applied(lambda case, amount, x: probability(case, amount, relation, x), terms)
        raise self.fault(node, "must have the form P(D(t) > x), with one of <, <=, >= and >")

    def _quantile(self, node: ast.Call, name: str) -> Term:
        if len(node.args) != 2 or node.keywords or not (law := self._law(node.args[0])):
            raise self.fault(node, f"must have the form {name}(D(t), p)")
        return _applied(partial(quantile, name=name), [law, self.number(node.args[1])])

    def literal(self, node: ast.Constant) -> int | Decimal:
        try:
            exact = Decimal(self.source(node))
        except InvalidOperation:
            raise self.fault(node, "is not a decimal number") from None
        if abs(exact.adjusted()) > 300:
            raise self.fault(node, "must be between 1e-300 and 1e300")
        self.literals.add(exact)
        return int(exact) if exact == int(exact) else exact

    def _sum(self, node: ast.Call) -> Term:
        _, terms = self._loop(node, "sum", self.number)
        return _applied(lambda case, values: sum(values.values()), [terms])

    def _all(self, node: ast.Call) -> Term:
        index, terms = self._loop(node, "all", self.condition)

        def every(case: Case, at: Mapping[str, Any]) -> Any:
            return [
                part._replace(right_name=f"{part.right_name}, for {index} = {place}")
                if isinstance(part, Comparison)
                else part
                for place, result in terms(case, at).items()
                for part in parts(result)
            ] or True

        return every

    def _loop(self, node: ast.Call, name: str, read: Callable[[ast.expr], Term]) -> tuple[str, Term]:
        """The index of a `sum` or an `all`, and a term that gives the body for each of its values."""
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
                term, self._summed = read(body), None

                def terms(case: Case, at: Mapping[str, Any]) -> dict[int, Any]:
                    first, past = (end(case, at) for end in ends)
                    if type(first) is not int or type(past) is not int:
                        raise Undefined
                    if past - first > _MOST_TERMS:
                        raise self.fault(node, f"has more than {_MOST_TERMS} terms")
                    return {place: term(case, {**at, index: place}) for place in range(first, past)}

                return index, terms
        raise self.fault(node, f"must have the form {_LOOPS[name]}, with no sum or all inside another")


def _entry(variable: Variable, indices: list[Term]) -> Term:
    if not indices:
        return lambda case, at: variable.value(case, ())
    return lambda case, at: variable.value(case, [index(case, at) for index in indices])


def _either(case: Case, *results: Any) -> Any:
    """The first true alternative, where one that is trivially true goes first; else the nearest to true."""
    true = [result for result in results if holds(case, result)]
    true.sort(
        key=lambda result: not all(type(part) is not bool and is_trivial(part) for part in parts(result))
    )
    return true[0] if true else min(results, key=partial(shortfall, case))
