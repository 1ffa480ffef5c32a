"""Chen (1999): the two halves of Table 1, from the `cyclic` solver."""

from __future__ import annotations

from typing import Any

from _echelonic.derive.models.cyclic.whole_units import TRIGGER
from _echelonic.numeric.demand import Poisson
from _echelonic.numeric.models.cyclic import Cyclic, system
from _echelonic.numeric.models.cyclic.bound import Bound
from _echelonic.numeric.models.cyclic.search import PowerOfTwoSearch
from _echelonic.numeric.models.cyclic.shipping import DYNAMIC, ECHELON, Rule, rule_cost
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


def _printed(kind: str, row: Row) -> Rule:
    return Rule(kind, *(int(row[name]) for name in _PARAMETERS))


def _echelon(row: Row) -> dict[str, Any]:
    v = system(instance_of(row).chain())
    search = PowerOfTwoSearch(v, Bound(v)).run()
    return {
        **dict(zip(_PARAMETERS, search.best[1:], strict=True)),
        "cost": rule_cost(v, _printed(ECHELON, row)),
        "least_cost": search.cost if search.proven else None,
    }


def _dynamic(row: Row) -> dict[str, Any]:
    v = system(instance_of(row).chain())
    rival = printed_tables()["chen-1999/table-1-echelon"].rows[int(row["no"]) - 1]
    simulated = float(row["cost"].partition("±")[0])
    return {
        "R1": v.of(TRIGGER, int(row["Q1"])),
        "cost": rule_cost(v, _printed(DYNAMIC, row)),
        "deviation": 100 * (rule_cost(v, _printed(ECHELON, rival)) / simulated - 1),
    }


RECIPES = {"table-1-echelon": Recipe(_echelon), "table-1-dynamic": Recipe(_dynamic)}
