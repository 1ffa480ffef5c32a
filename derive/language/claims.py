"""Statements about a model, as expressions that a program can read.

SymPy's own relations would settle `s[i] + 1 > s[i]` at once, though a level may be infinite. These never do.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from sympy import Basic, Expr, Indexed, Sum, Symbol
from sympy.core.symbol import Str

from _echelonic.derive.language.notation import Cost, Node, Slope, i, j, k, t
from _echelonic.derive.language.spelling import LATEX, TEXT
from _echelonic.derive.language.workings import Over

INDICES = (i, j, k, t)


class Compare(Node):
    """`Compare(left, "<=", right)`."""

    def __new__(cls, left: Any, relation: str | Str, right: Any) -> Compare:
        return super().__new__(cls, left, Str(str(relation)), right)

    @property
    def spelling(self) -> tuple[str, ...]:
        relation = self.args[1].name
        return tuple(f"{{0}} {style.signs.get(relation, relation)} {{2}}" for style in (TEXT, LATEX))


class _Joined(Node):
    word: str

    @property
    def spelling(self) -> tuple[str, str]:
        places = [
            f"({{{n}}})" if isinstance(x, _Joined | Given) else f"{{{n}}}" for n, x in enumerate(self.args)
        ]
        return f" {self.word} ".join(places), rf" \text{{{{ {self.word} }}}} ".join(places)


class Both(_Joined):
    """`Both(*statements)`: all of them hold. `Both()` is true."""

    word = "and"


class Either(_Joined):
    """`Either(*statements)`: at least one holds."""

    word = "or"


class Denied(Node):
    """`Denied(statement)`: it does not hold."""

    spelling = ("not ({0})", r"\text{{not }} ({0})")


class Given(Node):
    """`Given(hypothesis, statement)`: the statement holds wherever the hypothesis does."""

    spelling = ("{1}, if {0}", r"{1}, \text{{ if }} {0}")


class Every(Over):
    """`Every(statement, index, first, last)`: it holds at each index in that range."""

    spelling = ("{0} for {1} = {2} to {3}", r"{0} \text{{ for }} {1} = {2}, \dots, {3}")


class Convex(Node):
    """`Convex(G[i])`: the cost function is convex in y."""

    spelling = ("{0} is convex", r"{0} \text{{ is convex}}")


class Choice(Node):
    """`Choice(value, statement, otherwise)`: the value where the statement holds."""

    spelling = ("({0} if {1}, else {2})", r"\left({0} \text{{ if }} {1}, \text{{ else }} {2}\right)")


class Raised(Node):
    """`Raised(x)`: a quantity or a statement, in the instance that has one parameter raised."""

    @property
    def spelling(self) -> tuple[str, str]:
        is_simple = not self.args[0].args or isinstance(self.args[0], Indexed | Slope | Cost)
        return ("{0}|δ", r"{0}\big|_\delta") if is_simple else ("[{0}]|δ", r"\left[{0}\right]\Big|_\delta")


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
