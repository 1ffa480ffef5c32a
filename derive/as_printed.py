"""Formulas that are false as they read in our copies of the papers. Only the checker uses them."""

from __future__ import annotations

from dataclasses import replace

from derive import base_stock
from derive import base_stock_bounds as one_mode
from derive.notation import Demand, TailQuantile, i, k, total
from derive.serial import L, h

s, R = one_mode.s, one_mode.R

REMARK_2 = replace(
    one_mode.REMARK_2,
    name="printed_remark_2",
    source="Chao–Zhou Remark 2",
    value=s[k - 1] + TailQuantile(Demand(total(L, 1, k)), h[i] / R[i]),
)

BASE_STOCK = base_stock.THEORY
