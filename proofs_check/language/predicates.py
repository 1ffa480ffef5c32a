"""A user's Python function as a claim. Its numbers compare as the checker's do, so a tie is a tie."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Iterator, Mapping
from math import floor, inf
from typing import Any

import numpy as np

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.proofs_check.language.curves import function_at
from _echelonic.proofs_check.language.parsing import INDICES
from _echelonic.proofs_check.language.variables import (
    Condition,
    Demand,
    Function,
    Position,
    Random,
    Undefined,
    Variable,
)
from _echelonic.proofs_check.testing.cases import Case
from _echelonic.proofs_check.testing.claims import Comparison
from _echelonic.proofs_check.testing.judging import RELATIONS, holds


class Real:
    """An mpmath number in a predicate. Each comparison is noted, to be shown with a counterexample."""

    def __init__(self, value: Any, view: View) -> None:
        if value != value or value.imag:
            raise Undefined
        self.value, self._view = value, view

    def _other(self, other: Any) -> Any:
        return self._view._plain(other)

    def _compared(self, relation: str, other: Any) -> bool:
        comparison = Comparison(self.value, relation, self._other(other))
        result = holds(self._view._case, comparison)
        self._view._last = comparison, result
        return result

    def _combined(self, operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Real:
        if operation in (operator.truediv, operator.pow):
            left = self._view._case.number(left)
        try:
            return Real(operation(left, right), self._view)
        except ZeroDivisionError:
            raise Undefined from None

    def __neg__(self) -> Real:
        return Real(-self.value, self._view)

    def __pos__(self) -> Real:
        return self

    def __hash__(self) -> int:
        return hash(self.value)

    def __round__(self, digits: int | None = None) -> Any:
        return round(float(self._finite()), digits)

    def __format__(self, layout: str) -> str:
        return format(self.value if type(self.value) is int else float(self), layout)

    def __abs__(self) -> Real:
        return Real(abs(self.value), self._view)

    def __bool__(self) -> bool:
        return bool(self._view._case.compare(self.value, 0))

    def __float__(self) -> float:
        return float(self.value)

    def __int__(self) -> int:
        return int(self._finite())

    def __floor__(self) -> int:
        nearest = round(self)
        return nearest - (self._view._case.compare(self.value, nearest) < 0)

    def __ceil__(self) -> int:
        return -floor(-self)

    def __floordiv__(self, other: Any) -> int:
        return floor(self._combined(operator.truediv, self.value, self._other(other)))

    def _finite(self) -> Any:
        if abs(self.value) == inf:
            raise Undefined
        return self.value

    def __index__(self) -> int:
        return operator.index(self.value)

    def __repr__(self) -> str:
        return str(self.value)


def _add_operators() -> None:
    for relation, test in RELATIONS.items():
        setattr(Real, f"__{test.__name__}__", lambda a, b, relation=relation: a._compared(relation, b))
    for op in (operator.add, operator.sub, operator.mul, operator.truediv, operator.pow, operator.mod):
        setattr(Real, f"__{op.__name__}__", lambda a, b, op=op: a._combined(op, a.value, a._other(b)))
        setattr(Real, f"__r{op.__name__}__", lambda a, b, op=op: a._combined(op, a._other(b), a.value))


_add_operators()


class Entries:
    """A variable with indices, which start at 1."""

    def __init__(self, view: View, variable: Variable, indices: tuple[Any, ...]) -> None:
        self._view, self._variable, self._indices = view, variable, indices

    def __getitem__(self, index: Any) -> Any:
        indices = (*self._indices, *(index if isinstance(index, tuple) else (index,)))
        if len(indices) > self._variable.indices or any(isinstance(one, slice) for one in indices):
            advice = f"write {self._variable.written('v.x')}, from 1, or list(v.x) for all the entries"
            raise InputError("claim", f"a variable cannot take this index; {advice}")
        return self._view._read(self._variable, tuple(map(operator.index, indices)))

    def __len__(self) -> int:
        return len(self._variable.value(self._view._case, self._indices))

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(1, len(self) + 1))


class View:
    """What a predicate receives: the model's variables as attributes."""

    def __init__(self, case: Case, variables: Mapping[str, Variable], y: Any = None) -> None:
        self._case, self._variables, self._y = case, variables, y
        self._last: tuple[Comparison, bool] | None = None

    def __getattr__(self, name: str) -> Any:
        if name not in self._variables:
            raise InputError(name, f"is not known in this model; {suggestion(name, self._variables)}")
        variable = self._variables[name]
        if isinstance(variable, Demand | Random):
            raise InputError(name, "is random, so only a claim written as text can use it")
        if isinstance(variable, Position) and self._y is None:
            raise InputError(name, "must be read in the predicate itself, not in a function that it calls")
        return self._read(variable, ())

    def _read(self, variable: Variable, indices: tuple[Any, ...]) -> Any:
        if len(indices) < variable.indices:
            return Entries(self, variable, indices)
        match variable:
            case Condition():
                return variable.value(self._case, indices)
            case Position():
                return Real(self._y, self)
            case Function():
                return lambda x: Real(function_at(self._case, variable, indices, self._plain(x)), self)
        return Real(variable.value(self._case, indices), self)

    def _plain(self, number: Any) -> Any:
        if isinstance(number, Real):
            return number.value
        return number if type(number) is int else self._case.number(number)


def _attributes(code: Any) -> set[str]:
    """The names that a function's own code reads, comprehensions included."""
    return set(code.co_names).union(*map(_attributes, code.co_consts)) if inspect.iscode(code) else set()


class PythonPredicate:
    """`function(v)`, `function(v, i)` and so on, as a term of the language."""

    size = 1

    def __init__(self, key: str, function: Any, variables: Mapping[str, Variable]) -> None:
        self._key, self._function, self._variables = key, function, variables
        self.text = getattr(function, "__name__", "predicate")
        self.literals: set[Any] = set()
        self.names = _attributes(getattr(function, "__code__", None)) & variables.keys()
        needed = [
            name
            for name, argument in inspect.signature(function).parameters.items()
            if argument.default is argument.empty
        ]
        if not 1 <= len(needed) <= len(INDICES) + 1:
            raise InputError(key, "a predicate takes the variables and then any indices: lambda v, i: ...")
        by_name = set(needed[1:]) <= set(INDICES)
        self.indices = needed[1:] if by_name else list(INDICES[: len(needed) - 1])

    def __call__(self, case: Case, at: Mapping[str, int]) -> Any:
        view = View(case, self._variables, at.get("y"))
        result = self._function(view, *(at[name] for name in self.indices))
        if result is None:
            raise Undefined
        if not isinstance(result, bool | np.bool_):
            raise InputError(
                self._key, f"a predicate returns True, False or None, not {type(result).__name__}"
            )
        # The last comparison is the one that settled the result, unless the predicate negated it.
        return view._last[0] if view._last and view._last[1] == result else bool(result)
