"""Frozen results, and their strict JSON form."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar, Self, dataclass_transform, get_args, get_type_hints

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.schema.layout import TextTable, as_html, as_text, labelled_values, tables_of


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Record:
    """A frozen group of results. A subclass is a dataclass. A field that is a Record is a nested key."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    @classmethod
    @cache
    def _parts(cls) -> dict[str, type[Record]]:
        kinds = (
            (key, (*get_args(hint), hint)[0]) for key, hint in get_type_hints(cls, localns=globals()).items()
        )
        return {key: kind for key, kind in kinds if isinstance(kind, type) and issubclass(kind, Record)}

    @classmethod
    def of(cls, answer: Mapping[str, Any]) -> Self:
        return cls(**cls.frozen_values(answer))

    @classmethod
    def frozen_values(cls, answer: Mapping[str, Any]) -> dict[str, Any]:
        keys = dict(answer)
        for key, value in answer.items():
            if type(value) is list:
                keys[key] = _frozen(value) if value and type(value[0]) is list else tuple(value)
        for key, part in cls._parts().items():
            if type(keys.get(key)) is dict:
                keys[key] = part.of(keys[key])
        return keys

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {field.name: to_json(getattr(self, field.name)) for field in fields(self)}


class Result(Record):
    """What `solve` and `evaluate` return. It prints as a table.

    Whole-unit levels are ints. Under `digits`, the other finite numbers are Decimals.
    """

    model: str
    cost: Real

    def _tables(self) -> list[TextTable]:
        """The tables that people see. A model whose rows are not stages lays out its own."""
        return tables_of(self.to_dict())

    def _place_names(self) -> list[str] | None:
        """What its lists run over, unless that is stages in series."""
        return None

    def __str__(self) -> str:
        return as_text(self._tables())

    def _repr_html_(self) -> str:
        return as_html(self._tables())


class Selection:
    """A frozen result with only the `outputs` that were asked for, and `model`."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.__dict__.update(values)

    def __getattr__(self, key: str) -> Any:
        raise AttributeError(f"{key} is not among this result's outputs")

    def __setattr__(self, key: str, value: object = None) -> None:
        raise AttributeError(f"a result is frozen, so {key} cannot be changed")

    __delattr__ = __setattr__

    def __dir__(self) -> list[str]:
        return [*vars(self), "to_dict"]

    def __eq__(self, other: object) -> bool:
        return type(other) is Selection and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self)))

    def __repr__(self) -> str:
        return f"Selection({', '.join(f'{key}={value!r}' for key, value in vars(self).items())})"

    def __str__(self) -> str:
        return as_text(self._tables())

    def _repr_html_(self) -> str:
        return as_html(self._tables())

    def _tables(self) -> list[TextTable]:
        """One line for each key, since what a list runs over differs from model to model."""
        return [TextTable("", [], list(labelled_values(self.to_dict())))]

    def to_dict(self) -> dict[str, Any]:
        return to_json(vars(self))


class ErrorEstimate(Record):
    """Absolute errors from the grid: the largest in any level, and that of the cost."""

    levels: float
    cost: float


class CostByKind(Record):
    """Long-run cost for one unit of time, undiscounted."""

    holding: Real
    pipeline: Real
    backorder: Real


class LevelHeuristic(Record):
    levels: tuple[Real, ...]
    cost: Real
    gap_percent: Real


class Service(Record):
    """Long-run measures of a policy. They are None if some stage never orders."""

    in_stock_probability: Real | None = None
    fill_rate: Real | None = None
    expected_backorders: Real | None = None
    stock: tuple[Real, ...] | None = None
    cost_by_kind: CostByKind | None = None
    error_estimate: ErrorEstimate | None = None


def _frozen(values: list[Any]) -> tuple[Any, ...]:
    return tuple(map(_frozen, values)) if values and type(values[0]) is list else tuple(values)


def to_json(value: Any) -> Any:
    """Plain JSON values: infinities and Decimals become strings."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else "Infinity" if value > 0 else "-Infinity"
    if isinstance(value, tuple | list):
        return [to_json(entry) for entry in value]
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: to_json(entry) for key, entry in value.items()}
    if isinstance(value, Decimal):
        return format(value, "f")
    return float(value) if isinstance(value, Fraction) else value
