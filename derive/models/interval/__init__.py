"""N stages in series under (s,T) policies: Shang (2011), §2.2 and §4.

The recursion is its Proposition 1. Under local information the last order that stage i has seen is a few
periods old when it reviews. That wait acts as lead time, but puts no goods in transit. T_0 is 1.
"""

from __future__ import annotations

from sympy import Piecewise, ceiling

from _echelonic.derive.language.notation import CostFunction, Demand, i, per_stage, y
from _echelonic.derive.models.fixed_costs import AnyOf, FixedCostModel, local, tau
from _echelonic.derive.models.serial import H, L, h, mu

G = CostFunction("G", level="s")
s = G.level
T = per_stage("T")

_WAIT = local * (T[i - 1] * ceiling(L[i] / T[i - 1]) - L[i])

MODEL = FixedCostModel(
    title="(s,T)",
    function=G,
    size=T,
    own_cost=h[i] * (y - mu * (L[i] + (T[i] + 1) / 2)) - mu * H[i] * _WAIT,
    shift=Piecewise(
        (Demand(L[1] + AnyOf(1, T[1])), i <= 1),
        (Demand(L[i] + _WAIT + T[i - 1] * AnyOf(0, T[i] / T[i - 1] - 1)), True),
    ),
    collapsed_shift=Demand(tau[i] + AnyOf(1, T[i])),
    frequency=1 / T[i],
    bounds_source="Shang Proposition 3(2)",
    heuristic_notes=(
        "Heuristics 1 and 2 for $T$ give each stage a cost in its own interval alone, merge stages until the "
        "first local minimiser rises from each cluster to the next, and then take it among multiples of the "
        "interval below. Heuristic 2 uses the ordering cost plus the minimum of $G^l_i$. Heuristic 1 uses "
        "the ordering cost plus the rise from the minimum of $G_{i-1}$ to that of $G_i$, once with all lower "
        "intervals 1 and once with all equal to $T_i$, and keeps the cheaper result.",
    ),
    local_note="Under local information $s_i$ is the sum of the local levels up to stage $i$, and $T_0 = 1$.",
)

THEORY = MODEL.theory
equations = MODEL.equations
derivation = MODEL.derivation
