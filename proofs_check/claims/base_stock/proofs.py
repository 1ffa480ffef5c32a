"""The claims about one shipping mode that come down to the sign of a rational expression."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product

from sympy import Expr, IndexedBase, S, Sum, Symbol

from _echelonic.derive.language.notation import Demand, Mean, i, j
from _echelonic.derive.models.base_stock import SPEC, bounds
from _echelonic.derive.models.serial import H, L, alpha, b, h, mu
from _echelonic.proofs_check.signs import Proof, written_out

# The tail probabilities at which the bounds are taken. A bound falls as its probability rises.
LOWER_TAIL, UPPER_TAIL = (bound.value.args[1] for bound in (bounds.DISCOUNTED_LOWER, bounds.DISCOUNTED_UPPER))
_STEP = Symbol("Delta")


@cache
def _at(expr: Expr, stage: int, stages: int, discounted: bool = False) -> Expr:
    full = written_out(expr.xreplace({i: S(stage)}), SPEC, stages)
    return full.xreplace({bounds.r: 0, Mean(Demand(1)): mu} | ({} if discounted else {alpha: 1}))


def never_negative_at_any_stage(*expressions: Expr) -> Proof:
    """At α = 1."""
    return Proof(lambda n: (_at(expr, stage, n) for expr in expressions for stage in range(1, n + 1)))


def levels_move(
    tails: tuple[Expr, ...], directions: tuple[int, ...], pairs: Callable[[int, int], bool] | None = None
) -> Proof:
    """The bounds at these `tails` rise (1) or fall (−1) with b, or with h_j at the `pairs` of i and j."""

    def goals(stages: int) -> Iterator[Expr]:
        every = range(1, stages + 1)
        for tail, direction, stage in product(tails, directions, every):
            causes = [h[other] for other in every if pairs(stage, other)] if pairs else [b]
            ratio = _at(tail, stage, stages)
            yield from (direction * (ratio - ratio.xreplace({cause: cause + _STEP})) for cause in causes)

    return Proof(goals)


def cuts_save_more(curve: IndexedBase, parameter: IndexedBase, upstream: bool) -> Proof:
    """At every y, the top stage's cost `curve` is lower if the cut is made one stage further up, or down."""

    def goals(stages: int) -> Iterator[Expr]:
        cost = _at(bounds.COST_CURVES[curve[i]], stages, stages)
        after = [cost.xreplace({parameter[n]: parameter[n] - _STEP}) for n in range(1, stages + 1)]
        yield from ((after[n - 1] - after[n]) * (1 if upstream else -1) for n in range(1, stages))

    return Proof(goals, range(2, 7))


def _discounted_order(stages: int) -> Iterator[Expr]:
    """(5) says that H_1 + b exceeds A_i, so b is written with that positive excess."""
    for stage in range(1, stages + 1):
        gap, least_b = (
            _at(expr, stage, stages, True) for expr in (LOWER_TAIL - UPPER_TAIL, bounds.A[i] - H[1])
        )
        yield gap.xreplace({b: least_b + Symbol("excess")}).expand(mul=True, multinomial=False)


DISCOUNTED_ORDER = Proof(_discounted_order, range(1, 5))

# The first form of (16), and the pipeline terms of (19) and (20).
_M = Symbol("m", integer=True)
PIPELINE_BY_LEG = mu * Sum(Sum(h[_M], (_M, j, i)) * L[j - 1], (j, 2, i))
PIPELINE_LOW, PIPELINE_HIGH = (rate * mu * bounds.T[i - 1] for rate in (h[i], H[1] - H[i + 1]))
