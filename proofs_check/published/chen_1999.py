"""Chen (1999): the two halves of Table 1, from the `cyclic` solver."""

from __future__ import annotations

from typing import Any

from _echelonic.numeric.demand.poisson import Poisson
from _echelonic.numeric.models.cyclic.bound import CostFloor
from _echelonic.numeric.models.cyclic.instance import Cyclic
from _echelonic.numeric.models.cyclic.search import PowerOfTwoSearch
from _echelonic.numeric.models.cyclic.shipping import DYNAMIC, ECHELON, ShippingRule, rule_cost
from _echelonic.numeric.models.cyclic.system import two_stages
from _echelonic.proofs_check.published import Recipe, Row, printed_tables

_PARAMETERS = ("R1", "Q1", "R2", "Q2")


def instance_of(row: Row) -> Cyclic:
    return Cyclic(
        backorder_cost=100,
        holding=[10, float(row["h2"])],
        lead_time=0.01,
        fixed_cost=[float(row["K1"]), float(row["K2"])],
        demand=Poisson(mean=int(row["lambda"])),
    )


def _printed(kind: str, row: Row) -> ShippingRule:
    return ShippingRule(kind, *(int(row[name]) for name in _PARAMETERS))


def _echelon(row: Row) -> dict[str, Any]:
    v = two_stages(instance_of(row))
    search = PowerOfTwoSearch(v, CostFloor(v)).run()
    return {
        **dict(zip(_PARAMETERS, search.best[1:], strict=True)),
        "cost": rule_cost(v, _printed(ECHELON, row)),
        "least_cost": search.cost if search.proven else None,
    }


def _dynamic(row: Row) -> dict[str, Any]:
    v = two_stages(instance_of(row))
    rival = printed_tables()["chen-1999/table-1-echelon"].rows[int(row["no"]) - 1]
    simulated = float(row["cost"].partition("±")[0])
    return {
        "R1": v.trigger(int(row["Q1"])),
        "cost": rule_cost(v, _printed(DYNAMIC, row)),
        "deviation": 100 * (rule_cost(v, _printed(ECHELON, rival)) / simulated - 1),
    }


RECIPES = {"table-1-echelon": Recipe(_echelon), "table-1-dynamic": Recipe(_dynamic)}
