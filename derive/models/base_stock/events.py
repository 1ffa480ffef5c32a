"""The joint probabilities of the chapter's Proposition 1, for any stage, each by conditioning on D_i.

held(i, k, y) = P(D_i > y − s_{i−1}, D_{i−1,i} > y − s_{i−2}, …, D_{k+1,i} > y − s_k), which is 1 at k = i
short(i, y)   = P(D_i > y − s_{i−1}, …, D_{2,i} > y − s_1, D_{1,i} > y)
"""

from sympy import Expr, Gt, Piecewise, S

from _echelonic.derive.language.notation import Below, Demand, Expectation, Probability, i, k, y
from _echelonic.derive.language.spec import formula
from _echelonic.derive.models.base_stock.bounds import s
from _echelonic.derive.models.serial import L

_DEMAND = Demand(L[i])
_held, _short = formula("held", "held", (i, k, y), 0), formula("short", "short", (i, y), 0)


def _stays_below(rest: Expr) -> Expr:
    return Expectation(Below(y - _DEMAND, s[i - 1]) * rest, _DEMAND)


HELD = formula(
    "held", "held", (i, k, y), Piecewise((1, k >= i), (_stays_below(_held(i - 1, k, y - _DEMAND)), True))
)
SHORT = formula(
    "short",
    "short",
    (i, y),
    Piecewise(
        (Probability(Gt(_DEMAND, y, evaluate=False)), i <= 1),
        (_stays_below(_short(i - 1, y - _DEMAND)), True),
    ),
)


def joint_probability(stage: int, last: int) -> Expr:
    """The same with its events written out, down to stage `last`, or to the customer if that is 0."""
    events = [
        Gt(
            Demand(sum(L[n] for n in range(below + 1, stage + 1))),
            y - (s[below] if below else 0),
            evaluate=False,
        )
        for below in range(stage - 1, last - 1, -1)
    ]
    return Probability(*events) if events else S.One
