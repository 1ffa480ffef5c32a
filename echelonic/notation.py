"""What a recursion of your own is written in.

`y` is the position at stage `i` of `N`. `b`, `h[i]`, `L[i]` and `alpha` are an instance's `backorder_cost`,
`holding`, `lead_time` and `discount`; `H[i]` is the local holding rate and `mu` the mean demand.
"""

from sympy import Max, Min

from _echelonic.derive.language.notation import (
    CostFunction,
    Demand,
    E,
    N,
    i,
    per_stage,
    positive_part,
    scalar,
    total,
    y,
)
from _echelonic.derive.models.serial import H, L, alpha, b, h, mu

__all__ = [
    "CostFunction", "Demand", "E", "H", "L", "Max", "Min", "N", "alpha", "b", "h", "i", "mu", "per_stage",
    "positive_part", "scalar", "total", "y",
]  # fmt: skip
