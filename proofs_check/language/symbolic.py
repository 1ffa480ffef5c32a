"""A claim's text as a theorem that a proof can read. The text is parsed, and never executed."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy
from sympy import Expr, Indexed, Max, Min, Rational, S, Sum, Symbol, oo
from sympy.core.symbol import Str

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.derive.language import claims
from _echelonic.derive.language.claims import Compare, Every, Raised, both, conjuncts, free_indices, provided
from _echelonic.derive.language.notation import (
    Cost,
    Demand,
    N,
    Node,
    Probability,
    Quantile,
    TailQuantile,
    code_name,
    i,
    is_random,
    j,
    k,
    t,
    y,
)
from _echelonic.derive.language.spelling import escape
from _echelonic.derive.language.workings import NEVER_NEGATIVE, WHOLE_UNITS
from _echelonic.proofs_check.language.parsing import Parser
from _echelonic.proofs_check.language.trends import TRENDS
from _echelonic.proofs_check.proving.trusted.algebra import Unreadable
from _echelonic.proofs_check.proving.trusted.system import Change, System, Theorem

CONDITIONS = {"nonnegative_demand": NEVER_NEGATIVE, "whole_units": WHOLE_UNITS}
_INDICES = {symbol.name: symbol for symbol in claims.INDICES}
_CONSTANTS = {"inf": oo, "y": y, "N": N, **_INDICES}
_RELATIONS = {ast.LtE: "<=", ast.Lt: "<", ast.GtE: ">=", ast.Gt: ">", ast.Eq: "==", ast.NotEq: "!="}
_MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "==", "!=": "!="}
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_OF_ONE: dict[str, Callable[[Expr], Expr]] = {
    "abs": lambda x: Max(x, -x, evaluate=False),
    "raised": Raised,
    **{
        name: lambda x, name=name: getattr(sympy, name)(x, evaluate=False)
        for name in ("sqrt", "log", "exp", "floor")
    },
    "ceil": lambda x: sympy.ceiling(x, evaluate=False),
}
_LARGEST_EXPONENT = 100
_MOST_DOUBLINGS = 6
_QUANTILES = {"quantile": Quantile, "tail_quantile": TailQuantile}


class Unknown(Node):
    """`Unknown(name, *arguments)`: a variable that `check` can compute, and of which proofs know nothing."""

    @property
    def spelling(self) -> tuple[str, str]:
        return "{0}", "\\texttt{{" + escape(self.args[0].name).replace("{", "{{").replace("}", "}}") + "}}"


def _doublings(node: ast.AST) -> int:
    """How deeply the parts are nested that make a proof read their contents more than once."""
    is_power = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)
    repeats = isinstance(node, ast.IfExp | ast.GeneratorExp) or (
        isinstance(node, ast.Call) and getattr(node.func, "id", "") == "abs"
    )
    return 3 * is_power + repeats + max(map(_doublings, ast.iter_child_nodes(node)), default=0)


class _Reader:
    """With `is_lemma`, every name must be known, and `raised` and `implies` are allowed."""

    def __init__(self, key: str, text: Any, system: System, is_lemma: bool) -> None:
        self.parser, self.system, self.is_lemma = Parser(key, text, {}), system, is_lemma
        if _doublings(self.parser.tree) > _MOST_DOUBLINGS:
            raise Unreadable("its powers, choices and sums are nested too deeply")
        self.mentioned = {node.id for node in ast.walk(self.parser.tree) if isinstance(node, ast.Name)}

    def condition(self, node: ast.expr) -> Expr:
        match node:
            case ast.Compare(left, ops, rest) if all(type(op) in _RELATIONS for op in ops):
                sides = list(map(self.number, [left, *rest]))
                return both(
                    *(_compared(sides[n], _RELATIONS[type(op)], sides[n + 1]) for n, op in enumerate(ops))
                )
            case ast.BoolOp(op, values):
                return (claims.Either if isinstance(op, ast.Or) else both)(*map(self.condition, values))
            case ast.UnaryOp(ast.Not(), operand):
                return claims.Denied(self.condition(operand))
            case ast.Name(name) if name in CONDITIONS and name not in self.system.names:
                return CONDITIONS[name]
            case ast.IfExp(test, body, otherwise):
                return claims.Choice(*map(self.condition, (body, test, otherwise)))
            case ast.Call(ast.Name("implies"), [hypothesis, conclusion], []) if self.is_lemma:
                return claims.Given(self.condition(hypothesis), self.condition(conclusion))
            case ast.Call(ast.Name("all"), [ast.GeneratorExp(body, [loop])], []):
                return Every(self.condition(body), *self._range(node, loop))
            case ast.Call(ast.Name("convex"), [function], []):
                if isinstance(cost := self._reference(function, y), Cost):
                    return claims.Convex(cost.args[0])
        return self._unknown(node, "is not a comparison; use <, <=, ==, !=, >= or >")

    def number(self, node: ast.expr) -> Expr:
        match node:
            case ast.Constant(value) if type(value) in (int, float):
                return Rational(Fraction(self.parser.literal(node)))
            case ast.Name(name) if name in _CONSTANTS and name not in self.system.names:
                return _CONSTANTS[name]
            case ast.Name() | ast.Subscript():
                return self._reference(node, None)
            case ast.Call(ast.Subscript() as function, [position], []):
                return self._reference(function, self.number(position))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as op, operand):
                return -self.number(operand) if isinstance(op, ast.USub) else self.number(operand)
            case ast.BinOp(left, ast.Pow(), right):
                base, exponent = self.number(left), self.number(right)
                # SymPy would work out a power of numbers, however large.
                if not any(abs(number) > _LARGEST_EXPONENT for number in exponent.atoms(Rational)):
                    return sympy.Pow(base, exponent, evaluate=base.is_Symbol or isinstance(base, Indexed))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self.number(left), self.number(right))
            case ast.IfExp(test, body, otherwise):
                return claims.Choice(self.number(body), self.condition(test), self.number(otherwise))
            case ast.Call(ast.Name("sum"), [ast.GeneratorExp(body, [loop])], []):
                return Sum(self.number(body), self._range(node, loop))
            case ast.Call(ast.Name("min" | "max" as name), [_, _, *_] as arguments, []):
                values = list(map(self.number, arguments))
                if not any(
                    value.has(S.NaN, S.ComplexInfinity) or value.is_extended_real is False for value in values
                ):
                    return (Min if name == "min" else Max)(*values, evaluate=False)
            case ast.Call(ast.Name(name), [argument], []) if name in _OF_ONE and (
                self.is_lemma or name != "raised"
            ):
                # SymPy would try to evaluate floor(exp(1e300)) whenever it is asked for its sign.
                value = self.number(argument)
                is_costly = name in ("exp", "log") and not value.free_symbols
                if not (is_costly or value.has(S.NaN, S.ComplexInfinity)):
                    return _OF_ONE[name](value)
            case ast.Call(ast.Name(name), [demand, chance], []) if name in _QUANTILES:
                if (variable := self._random(demand)) is not None:
                    return _QUANTILES[name](variable, self.number(chance))
            case ast.Call(ast.Name("P"), [ast.Compare(left, [op], [right])], []) if type(op) in _RELATIONS:
                relation = _RELATIONS[type(op)]
                for one, stated, other in ((left, relation, right), (right, _MIRRORED[relation], left)):
                    if (variable := self._random(one)) is not None:
                        return Probability(sympy.Rel(variable, self.number(other), stated, evaluate=False))
        return self._unknown(node, "is not part of the language of claims")

    def _random(self, node: ast.expr) -> Expr | None:
        match node:
            case ast.Call(ast.Name("D"), [time], []):
                return Demand(self.number(time))
            case ast.Subscript(ast.Name(name)) if is_random(self.system.names.get(name, S.Zero)):
                return self._reference(node, None)
        return None

    def _range(self, node: ast.expr, loop: ast.comprehension) -> tuple[Symbol, Expr, Expr]:
        match loop:
            case ast.comprehension(ast.Name(name), ast.Call(ast.Name("range"), [start, stop], []), [], 0):
                if name in _INDICES.keys() - self.system.names.keys():
                    return _INDICES[name], self.number(start), self.number(stop) - 1
        raise self.parser.fault(node, "must run over a range, as in `for j in range(1, i + 1)`")

    def _reference(self, node: ast.expr, position: Expr | None) -> Expr:
        base, places = node, list[ast.expr]()
        while isinstance(base, ast.Subscript):
            places = [*(base.slice.elts if isinstance(base.slice, ast.Tuple) else [base.slice]), *places]
            base = base.value
        if not isinstance(base, ast.Name) or base.id not in self.system.names:
            advice = suggestion(getattr(base, "id", ""), self.system.names)
            return self._unknown(node, f"is not known to proofs about this model; {advice}", position)
        meaning = self.system.names[base.id]
        symbols = sorted(free_indices(meaning), key=str)
        if len(places) != len(symbols) or meaning.has(y) == (position is None):
            written = base.id + (str(symbols) if symbols else "") + "(y)" * meaning.has(y)
            return self._unknown(node, f"must be written {written}", position)
        stages = list(map(self.number, places))
        if not all(stage.is_integer for stage in stages):
            return self._unknown(node, "must have whole indices", position)
        return meaning.xreplace(
            dict(zip(symbols, stages, strict=True)) | ({} if position is None else {y: position})
        )

    def _unknown(self, node: ast.expr, cause: str, position: Expr | None = None) -> Expr:
        if self.is_lemma:
            raise self.parser.fault(node, cause)
        names = sorted({part.id for part in ast.walk(node) if isinstance(part, ast.Name)} & _CONSTANTS.keys())
        return Unknown(
            Str(self.parser.source(node)),
            *map(_CONSTANTS.get, names),
            *([] if position is None else [position]),
        )


def _compared(left: Expr, relation: str, right: Expr) -> Expr:
    """P(X > x) ≤ p says that x is at least a quantile, and that is how proofs read it."""
    for chance, stated, p in ((left, relation, right), (right, _MIRRORED[relation], left)):
        if isinstance(chance, Probability) and not chance.has(y) and not p.has(y):
            (event,) = chance.args
            weak, strict = {">": ("<=", ">"), "<=": (">=", "<")}.get(event.rel_op, ("", ""))
            if stated in (weak, strict):
                tail = p if event.rel_op == ">" else 1 - p
                reached = claims.Both(
                    Compare(tail, ">=", 0), Compare(event.rhs, ">=", TailQuantile(event.lhs, tail))
                )
                return reached if stated == weak else claims.Denied(reached)
    return Compare(left, relation, right)


@lru_cache(4096)
def lemma(system: System, text: str, key: str = "hint") -> Expr:
    try:
        reader = _Reader(key, text, system, is_lemma=True)
    except Unreadable as obstacle:
        raise InputError(key, str(obstacle)) from None
    return reader.condition(reader.parser.tree)


def theorem(system: System, claim: str, given: Sequence[str] = ()) -> Theorem:
    """What `check` tests: the claim holds wherever its indices exist and all of `given` hold."""
    for name, meant in system.names.items():
        if name == "inf" or meant in claims.INDICES:
            raise Unreadable(f"the model's own symbol {name} cannot be told from the language's")
    reader, *premises = (
        _Reader(key, text, system, False)
        for key, text in [("claim", claim), *(("given", one) for one in given)]
    )
    conditions = [part for one in premises for part in conjuncts(one.condition(one.parser.tree))]
    change = None
    match reader.parser.tree:
        case ast.Call(ast.Name(name), [quantity, cause], []) if name in TRENDS:
            values = [
                reader.number(node)
                for node in (quantity.elts if isinstance(quantity, ast.Tuple) else [quantity])
            ]
            statement = both(*(Compare(value, TRENDS[name], Raised(value)) for value in values))
            change, placed = _change(system, reader.number(cause), both(statement, *conditions))
            conditions += placed
        case tree:
            statement = reader.condition(tree)
    fixed = {change.stage} if change else set()
    local = [one for one in conditions if one.has(y) or free_indices(one) - fixed]
    # A trend's hypotheses hold after the change too.
    after = [Raised(one) for one in local if change and one.free_symbols - {N, *claims.INDICES}]
    mentioned = reader.mentioned.union(*(one.mentioned for one in premises))
    assumed = [one for one in system.assumptions if not mentioned & set(system.unless_mentioned.get(one, ()))]
    hypotheses = [Every(one, i, 1, N) if free_indices(one) else one for one in assumed]
    hypotheses += [one for one in conditions if one not in local]
    return Theorem(system, provided([*local, *after], statement), tuple(dict.fromkeys(hypotheses)), change)


def _change(system: System, cause: Expr, rest: Expr) -> tuple[Change, list[Expr]]:
    """The stage of a change is one index for the whole proof, so it cannot be the induction's i."""
    name = code_name(cause) if isinstance(cause, Symbol | Indexed) else ""
    if name not in system.causes and name not in system.parameters:
        raise Unreadable("no rule says how an instance changes with this parameter")
    if not isinstance(cause, Indexed):
        return Change(cause, ((cause, S.One),)), []
    (place,) = cause.indices
    spare = [one for one in (j, k, t) if one == place or one not in free_indices(rest) | free_indices(place)]
    stage = place if place in (j, k) else next(iter(spare), None)
    if stage is None or (stage == t and len(system.spec.recursion.axes) > 1):
        raise Unreadable("the claim leaves no index free for the stage of the change")
    weights = system.causes.get(name, {cause.base[i]: S.One}).items()
    moved = tuple((symbol.xreplace({i: stage}), S(weight)) for symbol, weight in weights)
    return Change(cause.base[stage], moved, stage), [] if stage == place else [Compare(stage, "==", place)]
