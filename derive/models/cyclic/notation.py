"""The symbols of Chen (1999), sums and integrals of his cost rates, and formulas that take arguments."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sympy import Basic, Expr, Symbol, sympify

from _echelonic.derive.language.notation import Cost, Node, per_stage, scalar

rate = scalar("lambda", positive=True)
K, G = per_stage("K"), per_stage("G")
r_best, Q_best, C_best = per_stage("r^*"), per_stage("Q^*"), per_stage("C^*")
r, Q, r_1, Q_1, r_2, Q_2, n = map(scalar, ("r", "Q", "r_1", "Q_1", "r_2", "Q_2", "n"))


def G1(position: Expr) -> Expr:
    return Cost(G[1], position)


def G0(position: Expr) -> Expr:
    return Cost(G[0], position)


class Area(Node):
    """The integral of a cost rate. Build it with `area`, which keeps the width free of rounding."""

    spelling = ("∫[{1}..{2}] {0}(y) dy", r"\int_{{{1}}}^{{{2}}} {0}(y)\,dy")
    code = "{0}.area({1}, {3})"

    def _eval_derivative(self, variable: Expr) -> Expr:
        function, low, high, _ = self.args
        return Cost(function, high) * high.diff(variable) - Cost(function, low) * low.diff(variable)


def area(function: Expr, low: Expr, high: Expr) -> Expr:
    return Area(function, low, high, high - low)


class Total(Node):
    """The sum of G_1 over whole positions. Build it with `total`."""

    spelling = ("Σ[y={0}..{1}] G_1(y)", r"\sum_{{y={0}}}^{{{1}}} G_{{1}}(y)")
    code = "v.windows.total({2}, {3})"


def total(low: Expr, high: Expr) -> Expr:
    """G_1(low + 1) + … + G_1(high)."""
    return Total(low + 1, high, low, high - low)


class Falls(Node):
    """`Falls(G[i], c)`: the point at which a convex cost rate has fallen to c."""

    spelling = ("min{{y: {0}(y) ≤ {1}}}", r"\min\left\{{y: {0}(y) \leq {1}\right\}}")
    code = "{0}.falls_to({1})"


class Balanced(Node):
    """`Balanced(G[i], Q)`: the best reorder point for Q, where the window's two ends cost the same."""

    spelling = ("max{{r: {0}(r + {1}) ≤ {0}(r)}}", r"\max\left\{{r: {0}(r + {1}) \leq {0}(r)\right\}}")
    code = "{0}.balanced({1})"


class WholeBalanced(Node):
    """`WholeBalanced(q)`: the best whole reorder point of stage 1 for q units."""

    spelling = (
        "max{{whole r: G_1(r + {0}) ≤ G_1(r)}}",
        r"\max\left\{{\text{{whole }} r: G_{{1}}(r + {0}) \leq G_{{1}}(r)\right\}}",
    )
    code = "v.windows.trigger({0})"


class Applied(Node):
    """`Applied(symbol, *arguments)`: the value of the Formula that is written `symbol`."""

    @property
    def spelling(self) -> tuple[str, str]:
        places = ", ".join(f"{{{place}}}" for place in range(1, len(self.args)))
        return (f"{{0}}({places})", rf"{{0}}\left({places}\right)") if places else ("{0}", "{0}")


@dataclass(frozen=True, eq=False)
class Formula:
    """`symbol(*arguments) = value`. Calling it gives an expression that other formulas can use."""

    symbol: Symbol
    arguments: tuple[Symbol, ...]
    value: Basic

    def __call__(self, *arguments: Any) -> Expr:
        return Applied(self.symbol, *arguments)

    @property
    def equation(self) -> tuple[Expr, Basic]:
        return self(*self.arguments), self.value


FORMULAS: dict[str, Formula] = {}


def formula(written: str, arguments: tuple[Symbol, ...], value: Basic) -> Formula:
    """A new formula, listed in FORMULAS under the way it is written."""
    if written in FORMULAS:
        raise ValueError(f"two formulas are written {written}")
    FORMULAS[written] = Formula(scalar(written), arguments, sympify(value, strict=True))
    return FORMULAS[written]


def written_out(expr: Basic) -> Basic:
    """`expr` with each formula that it uses replaced by that formula's value."""

    def value(node: Applied) -> Basic:
        used = FORMULAS[node.args[0].name]
        return written_out(used.value).xreplace(dict(zip(used.arguments, node.args[1:], strict=True)))

    return expr.replace(lambda node: isinstance(node, Applied), value)
