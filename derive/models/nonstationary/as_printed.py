"""The single-stage systems as they read in our copy of Shang (2011). Only the checker uses them."""

from __future__ import annotations

from dataclasses import replace

from sympy import Sum

from _echelonic.derive.language.notation import i, j
from _echelonic.derive.language.spec import Definition
from _echelonic.derive.models import nonstationary
from _echelonic.derive.models.nonstationary.approximations import p_l, p_u, tau
from _echelonic.derive.models.nonstationary.recursion import p
from _echelonic.derive.models.serial import L, alpha, h

_ORDER_COSTS = {
    p_l[i]: p[i] + alpha ** L[i] * h[i],
    p_u[i]: p[i] + Sum(alpha ** (tau[i] - tau[j - 1]) * (p[j - 1] + h[j]), (j, 2, i)),
}
SPEC = replace(
    nonstationary.SPEC,
    definitions=tuple(
        Definition(one.symbol, _ORDER_COSTS.get(one.symbol, one.value))
        for one in nonstationary.SPEC.definitions
    ),
)
