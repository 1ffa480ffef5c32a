"""Frozen results, and their strict JSON form."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, Self, TypeAlias

from _echelonic.numeric.schema.layout import Grid, as_html, as_text, grids

# A float, or a Decimal under `digits`. Whole-unit levels are ints, and infinite ones floats.
Real: TypeAlias = Any


@dataclass(frozen=True, kw_only=True)
class Record:
    """A frozen group of results. `parts` gives the record type of each nested key."""

    parts: ClassVar[Mapping[str, type[Record]]] = {}

    @classmethod
    def of(cls, answer: Mapping[str, Any]) -> Self:
        keys: dict[str, Any] = {
            key: _frozen(value) if type(value) is list else value for key, value in answer.items()
        }
        for key, part in cls.parts.items():
            if type(keys.get(key)) is dict:
                keys[key] = part.of(keys[key])
        return cls(**keys)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {field.name: to_json(getattr(self, field.name)) for field in fields(self)}


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """What `solve` and `evaluate` return. It prints as a table."""

    model: str
    cost: Real

    def _grids(self) -> list[Grid]:
        """The tables that people see. A model whose rows are not stages lays out its own."""
        return grids(self.to_dict())

    def __str__(self) -> str:
        return as_text(self._grids())

    def _repr_html_(self) -> str:
        return as_html(self._grids())


@dataclass(frozen=True, kw_only=True)
class ErrorEstimate(Record):
    """Absolute errors from the grid: the largest in any level, and that of the cost."""

    levels: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class CostByKind(Record):
    """Long-run cost for one unit of time, undiscounted."""

    holding: Real
    pipeline: Real
    backorder: Real


@dataclass(frozen=True, kw_only=True)
class Service(Record):
    """Long-run measures of a policy. They are None if some stage never orders."""

    in_stock_probability: Real = None
    fill_rate: Real = None
    expected_backorders: Real = None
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
