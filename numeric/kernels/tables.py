"""How a formula's values are kept: each is worked out when it is first read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from _echelonic.numeric.arithmetic.floats import TooClose

Entry = TypeVar("Entry")

_MOST_REMEMBERED = 4_000_000  # numbers in one table


class Table(dict[Any, Entry]):
    """The entries of `formula(owner, *index)`."""

    __slots__ = ("formula", "owner")
    formula: Callable[..., Entry]
    owner: object

    def __missing__(self, index: Any) -> Entry:
        owner = self.owner
        try:
            value = self.formula(owner, *index) if type(index) is tuple else self.formula(owner, index)
        except TooClose:
            # Numbers carry over from more digits, but curves and laws do not.
            if type(self) is not Table or not (settler := getattr(owner, "_settler", None)):
                raise
            value = settler.entry(self.formula.__name__, index)
        self[index] = value
        return value


class BoundedTable(Table[Entry]):
    """A table of curves or laws, which empties itself when they take too much memory."""

    held = 0

    @classmethod
    def of(cls, formula: Callable[..., Entry], owner: object) -> BoundedTable[Entry]:
        table: BoundedTable[Entry] = cls()
        table.formula, table.owner = formula, owner
        return table

    def __missing__(self, index: Any) -> Entry:
        value = super().__missing__(index)
        if self.held > _MOST_REMEMBERED:
            self.clear()
            self[index], self.held = value, 0
        self.held += getattr(value, "points", 0) + 100
        return value


class Remembered(Generic[Entry]):
    """An attribute that is made once, or taken from the parent of a varied copy that leaves it unchanged."""

    def __init__(
        self, formula: Callable[..., Any], table: type[Table[Any]] | None = None, name: str = ""
    ) -> None:
        self.name, self.formula, self._table = name or formula.__name__, formula, table

    def __get__(self, owner: Any, kind: type | None = None) -> Entry:
        if owner is None:
            return self  # type: ignore[return-value]
        name = self.name
        if owner._parent is not None and name not in owner._stale:
            value = getattr(owner._parent, name)
        elif self._table:
            value = self._table()
            value.formula, value.owner = self.formula, owner
        else:
            value = self.formula(owner)
        owner.__dict__[name] = value
        return value


def remembered(formula: Callable[[Any], Entry]) -> Remembered[Entry]:
    return Remembered(formula)


def tabled(formula: Callable[..., Entry]) -> Remembered[Table[Entry]]:
    return Remembered(formula, Table)


def tabled_briefly(formula: Callable[..., Entry]) -> Remembered[Table[Entry]]:
    return Remembered(formula, BoundedTable)


class FilledBy(Remembered[Any]):
    """One of the `tables` that a loop fills. The first to be read runs the loop."""

    def __init__(self, name: str, loop: Callable[[Any], None], tables: Mapping[str, bool]) -> None:
        super().__init__(self._filled, name=name)
        self._loop, self._tables = loop, tables

    def _filled(self, owner: Any) -> Any:
        values = owner.__dict__
        fresh = [name for name in self._tables if name not in owner._pinned]
        for name in fresh:
            values[name] = [None] * (owner.N + 1) if self._tables[name] else {}
        try:
            self._loop(owner)
        except BaseException:
            # Half-filled tables must not pass for whole ones.
            for name in fresh:
                del values[name]
            raise
        return values[self.name]
