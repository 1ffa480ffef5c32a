"""Formulas that are false as they read in our copies of the papers. Only the checker uses them."""

from dataclasses import replace

from _echelonic.derive.language.notation import i, k, total
from _echelonic.derive.models.base_stock import bounds
from _echelonic.derive.models.base_stock.bounds import T, sigma, z_l, z_u
from _echelonic.derive.models.serial import L, mu

# Remark 2 takes the demand of stages 1 to k for that of stages k to i.
_FROM_STAGE_1 = {total(L, k, i): total(L, 1, k)}
REMARK_2 = replace(
    bounds.REMARK_2, source="Chao–Zhou Remark 2", value=bounds.REMARK_2.value.xreplace(_FROM_STAGE_1)
)
SLOPE_FLOOR = bounds.SLOPE_FLOOR.xreplace(_FROM_STAGE_1)

# Shang and Song's (27) and (28), with the lead time outside the root.
NORMAL_LOWER, NORMAL_UPPER = (mu * T[i] + z[i] * sigma * T[i] for z in (z_l, z_u))
