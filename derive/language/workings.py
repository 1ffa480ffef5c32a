"""Symbols and nodes with which a model states what no paper prints: edge cases, heuristics and outputs."""

from __future__ import annotations

from sympy import Eq, IndexedBase, Symbol
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from _echelonic.derive.language.notation import N, Node, j


class Fact(Symbol):
    """A value that the solver provides."""


# SymPy takes every level for finite, and would settle a comparison with its own ∞ at once.
INFINITE = Fact("∞")
NO_VALUE = Fact("no_value")
# About the demand. With BY_PERIOD it is known for whole periods only, and with RANKED `Rank()` has a law.
WHOLE_UNITS, BY_PERIOD, NEVER_NEGATIVE, RANKED = map(
    Fact, ("whole_units", "by_period", "never_negative", "ranked")
)
DEVIATION = Fact("deviation")
# A probability that the working precision cannot tell from 0.
NEGLIGIBLE = Fact("negligible")


class Word(Node):
    """`Word("average")`: text in a result."""

    spelling = ("{0}", r"\text{{{0}}}")

    def __new__(cls, word: str | Str) -> Word:
        return super().__new__(cls, Str(str(word)))


class Over(Node):
    """`Over(body, index, first, last)`: something made of `body` at each index in that range."""

    @property
    def bound_symbols(self) -> list[Symbol]:
        return [self.args[1]]


class Least(Over):
    spelling = ("min[{1}={2}..{3}] {0}", r"\min_{{{1}={2}}}^{{{3}}} {0}")


class Greatest(Over):
    spelling = ("max[{1}={2}..{3}] {0}", r"\max_{{{1}={2}}}^{{{3}}} {0}")


class Series(Over):
    """`Series(term, t, 0, last, until, rest, key, cause)`: a sum with no end.

    Terms are added until `until` holds, and `rest` then stands for that term and all later ones. Past `last`
    the instance is refused.
    """


class Under(Node):
    """`Under(value, x, new_x, …)`: `value` with each stage list x changed to an expression in i."""


class Fixed(Node):
    """`Fixed(level)`: a stock position that is certain."""


class Minimiser(Node):
    """`Minimiser(G[i])`: the least minimiser of a convex cost function."""


class FarSlope(Node):
    """`FarSlope(G[i], side)`: the slope far to the left if `side` is −1, and else far to the right."""


class Rounded(Node):
    """`Rounded(level, up)`: a whole level if demand comes in whole units, rounded up where `up` holds."""


class GapPercent(Node):
    """`GapPercent(cost, least)`: the excess over the least cost, or no value if either has none."""


class AsReal(Node):
    """`AsReal(x)`: x as a real number even where it is whole, so that a result keeps its type."""


class NotNegative(Node):
    """`NotNegative(x)`: a quantity that only rounding error could make negative, held at 0 or above."""


class Share(Node):
    """`Share(x)`: a probability or a share, held between 0 and 1 against rounding error."""


def some_never_orders(level: IndexedBase) -> Boolean:
    return Eq(Least(level[j], j, 1, N), -INFINITE)
