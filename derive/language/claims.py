"""Statements about a model, as expressions that a program can read.

SymPy's own relations would settle `s[i] + 1 > s[i]` at once, though a level may be infinite. These never do.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from sympy import Basic, Expr, Sum, Symbol
from sympy.core.symbol import Str

from _echelonic.derive.language.notation import Node, i, j, k, t
from _echelonic.derive.language.workings import Over

INDICES = (i, j, k, t)


class Compare(Node):
    """`Compare(left, "<=", right)`."""

    def __new__(cls, left: Any, relation: str | Str, right: Any) -> Compare:
        return super().__new__(cls, left, Str(str(relation)), right)


class Both(Node):
    """`Both(*statements)`: all of them hold. `Both()` is true."""


class Either(Node):
    """`Either(*statements)`: at least one holds."""


class Denied(Node):
    """`Denied(statement)`: it does not hold."""


class Given(Node):
    """`Given(hypothesis, statement)`: the statement holds wherever the hypothesis does."""


class Every(Over):
    """`Every(statement, index, first, last)`: it holds at each index in that range."""


class Convex(Node):
    """`Convex(G[i])`: the cost function is convex in y."""


class Choice(Node):
    """`Choice(value, statement, otherwise)`: the value where the statement holds."""


class Raised(Node):
    """`Raised(x)`: a quantity or a statement, in the instance that has one parameter raised."""


def both(*statements: Expr) -> Expr:
    flat = [part for statement in statements for part in conjuncts(statement)]
    return flat[0] if len(flat) == 1 else Both(*flat)


def conjuncts(statement: Expr) -> list[Expr]:
    if isinstance(statement, Both):
        return [part for argument in statement.args for part in conjuncts(argument)]
    return [statement]


def provided(hypotheses: list[Expr], statement: Expr) -> Expr:
    return Given(both(*hypotheses), statement) if hypotheses else statement


@lru_cache(8192)
def free_indices(expr: Basic) -> frozenset[Symbol]:
    """The indices that no sum or range binds."""
    if isinstance(expr, Sum):
        inner = free_indices(expr.function)
        for index, first, last in expr.limits:
            inner = inner - {index} | free_indices(first) | free_indices(last)
        return inner
    if isinstance(expr, Over):
        body, index, *ends = expr.args
        return (free_indices(body) - {index}).union(*map(free_indices, ends))
    return frozenset([expr] if expr in INDICES else ()).union(*map(free_indices, expr.args))
