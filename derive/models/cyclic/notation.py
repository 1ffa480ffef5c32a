"""The symbols of Chen (1999), and the sums and integrals of his cost rates."""

from __future__ import annotations

from sympy import Expr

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

    def _eval_derivative(self, variable: Expr) -> Expr:
        function, low, high, _ = self.args
        return Cost(function, high) * high.diff(variable) - Cost(function, low) * low.diff(variable)


def area(function: Expr, low: Expr, high: Expr) -> Expr:
    return Area(function, low, high, high - low)


class Total(Node):
    """The sum of G_1 over whole positions. Build it with `total`."""

    spelling = ("Σ[y={0}..{1}] G_1(y)", r"\sum_{{y={0}}}^{{{1}}} G_{{1}}(y)")


def total(low: Expr, high: Expr) -> Expr:
    """G_1(low + 1) + … + G_1(high)."""
    return Total(low + 1, high, low, high - low)


class Falls(Node):
    """`Falls(G[i], c)`: the point at which a convex cost rate has fallen to c."""

    spelling = ("min{{y: {0}(y) ≤ {1}}}", r"\min\left\{{y: {0}(y) \leq {1}\right\}}")


class Balanced(Node):
    """`Balanced(G[i], Q)`: the best reorder point for Q, where the window's two ends cost the same."""

    spelling = ("max{{r: {0}(r + {1}) ≤ {0}(r)}}", r"\max\left\{{r: {0}(r + {1}) \leq {0}(r)\right\}}")


class WholeBalanced(Node):
    """`WholeBalanced(q)`: the best whole reorder point of stage 1 for q units."""

    spelling = (
        "max{{whole r: G_1(r + {0}) ≤ G_1(r)}}",
        r"\max\left\{{\text{{whole }} r: G_{{1}}(r + {0}) \leq G_{{1}}(r)\right\}}",
    )
