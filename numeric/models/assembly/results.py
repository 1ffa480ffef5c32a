"""What `solve` and `evaluate` give for `assembly`."""

from __future__ import annotations

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.schema.layout import TextTable, tables_of
from _echelonic.numeric.schema.results import LevelHeuristic, Result, Service


class _Items(Result):
    """Lists are in the order of `items`. `stages` gives each item's place in the equivalent chain."""

    model: str = "assembly"
    backorder_cost: Real
    items: tuple[str, ...]
    stages: tuple[int, ...]
    levels: tuple[Real, ...]
    serial_cost: Real

    def _place_names(self) -> list[str]:
        return list(self.items)

    def _tables(self) -> list[TextTable]:
        result = self.to_dict()
        names = result.pop("items")
        by_item, *others = tables_of(result, "item")
        for row, name in zip(by_item.rows, names, strict=True):
            row[0] = name if name.isprintable() else repr(name)[1:-1]
        return [by_item, *others]


class AssemblyEvaluation(Service, _Items):
    pass


class _Bounds(_Items):
    lower: tuple[Real, ...]
    upper: tuple[Real, ...]
    cost_lower: Real
    cost_upper: Real
    heuristic: LevelHeuristic


class AssemblyResult(Service, _Bounds):
    pass
