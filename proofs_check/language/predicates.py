"""A user's Python function as a claim. Its numbers compare as the checker's do, so a tie is a tie."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import partial
from math import floor, inf
from typing import Any, NamedTuple

import numpy as np

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.proofs_check.language.arithmetic import FUNCTIONS
from _echelonic.proofs_check.language.curves import convexity, demand_over, function_at, probability, quantile
from _echelonic.proofs_check.language.parsing import INDICES
from _echelonic.proofs_check.language.trends import CURVATURES, TRENDS, compared, multiples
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
from _echelonic.proofs_check.testing.claims import RELATIONS, Comparison, always, holds

_QUANTILES = ("quantile", "tail_quantile")
_FUNCTIONS = ("sqrt", "log", "exp")
_SHAPES = (*TRENDS, *CURVATURES)


class Real:
    """A number in a predicate. Each comparison is noted, to be shown with a counterexample."""

    def __init__(self, value: Any, view: View) -> None:
        if value != value or value.imag:
            raise Undefined
        self.value, self._view = value, view

    def _other(self, other: Any) -> Any:
        return self._view._plain(other)

    def _compared(self, relation: str, other: Any) -> bool:
        if isinstance(other, Amount):
            return NotImplemented
        return self._view._decided(Comparison(self.value, relation, self._other(other)))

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
        """Numbers that tie are equal, and so must hash alike."""
        return hash(float(f"{float(self.value):.12g}"))

    def __round__(self, digits: int | None = None) -> Any:
        return round(float(self._unwatched(self._finite())), digits)

    def __format__(self, layout: str) -> str:
        return format(self.value if type(self.value) is int else float(self), layout)

    def __abs__(self) -> Real:
        return Real(abs(self.value), self._view)

    def __bool__(self) -> bool:
        return bool(self._view._case.compare(self.value, 0))

    def __float__(self) -> float:
        return float(self._unwatched(self.value))

    def __int__(self) -> int:
        return int(self._unwatched(self._finite()))

    def __floor__(self) -> int:
        return int(FUNCTIONS["floor"][0](self._view._case, self._finite()))

    def __ceil__(self) -> int:
        return -floor(-self)

    def __floordiv__(self, other: Any) -> int:
        return floor(self._combined(operator.truediv, self.value, self._other(other)))

    def _unwatched(self, value: Any) -> Any:
        """What becomes of a plain number cannot be held against a grid's error. A tie says so to the grid."""
        self._view._case.compare(value, value)
        return value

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


class Event(NamedTuple):
    """`law relation x`, for `v.P`."""

    law: Any
    relation: str
    x: Any

    def __bool__(self) -> bool:
        raise InputError("claim", "a random amount is compared only inside v.P(v.D(t) > x)")


class Amount:
    """A random amount, such as `v.D(t)`."""

    def __init__(self, law: Any) -> None:
        self.law = law

    __lt__, __le__, __gt__, __ge__ = (
        lambda self, x, relation=relation: Event(self.law, relation, x) for relation in ("<", "<=", ">", ">=")
    )


class Curve(NamedTuple):
    """A cost function or a slope at its indices, such as `v.G[i]`."""

    view: View
    function: Function
    indices: tuple[Any, ...]

    def __call__(self, x: Any) -> Real:
        view = self.view
        return Real(function_at(view._case, self.function, self.indices, view._plain(x)), view)


class View:
    """What a predicate receives: the model's variables as attributes, and then the language's functions."""

    def __init__(
        self, case: Case, reader: PythonPredicate, at: Mapping[str, Any], root: View | None = None
    ) -> None:
        self._case, self._reader, self._at, self._root = case, reader, at, root or self
        self._last: tuple[Comparison, bool] | None = None

    def __getattr__(self, name: str) -> Any:
        variables = self._reader.variables
        if name in variables:
            if isinstance(variables[name], Position) and "y" not in self._at:
                raise InputError(
                    name, "must be read in the predicate itself, not in a function that it calls"
                )
            return self._read(variables[name], ())
        if name == "instance":
            return deepcopy(self._case.instance)
        if name == "P":
            return self._probability
        if name in _QUANTILES:
            return partial(self._quantile, name)
        if name in _FUNCTIONS:
            return lambda x: Real(FUNCTIONS[name][0](self._case, self._plain(x)), self)
        if name in _SHAPES:
            return partial(self._shaped, name)
        known = [*variables, "instance", "P", *_QUANTILES, *_FUNCTIONS, *_SHAPES]
        raise InputError(name, f"is not known in this model; {suggestion(name, known)}")

    def _read(self, variable: Variable, indices: tuple[Any, ...]) -> Any:
        if len(indices) < variable.indices:
            return Entries(self, variable, indices)
        match variable:
            case Condition():
                return variable.value(self._case, indices)
            case Position():
                return Real(self._at["y"], self)
            case Function():
                return Curve(self, variable, indices)
            case Demand():
                return lambda time: Amount(demand_over(self._case, self._plain(time)))
            case Random():
                return Amount(variable.value(self._case, indices))
        return Real(variable.value(self._case, indices), self)

    def _plain(self, number: Any) -> Any:
        if isinstance(number, Real):
            return number.value
        number = number.item() if isinstance(number, np.generic) else number
        return number if type(number) is int else self._case.number(number)

    def _decided(self, comparison: Comparison | bool) -> bool:
        result = holds(self._case, comparison)
        if isinstance(comparison, Comparison):
            self._root._last = comparison, result
        return result

    def _probability(self, event: Event) -> Real:
        if not isinstance(event, Event):
            raise InputError("claim", "write a probability as v.P(v.D(t) > x), with one of <, <=, >= and >")
        return Real(probability(self._case, event.law, event.relation, self._plain(event.x)), self)

    def _quantile(self, name: str, amount: Amount, p: Any) -> Real:
        if not isinstance(amount, Amount):
            raise InputError("claim", f"write a quantile as v.{name}(v.D(t), p)")
        return Real(quantile(self._case, amount.law, self._plain(p), name), self)

    def _shaped(self, shape: str, quantity: Any, cause: str | None = None, *indices: Any) -> bool:
        """`v.convex(v.G[i])`, or `v.increasing(lambda w: w.s[i], "h", j)` and its kin."""
        case, variables = self._case, self._reader.variables
        if shape == "convex" and isinstance(quantity, Curve) and not quantity.function.is_slope:
            return self._decided(convexity(case, quantity.function.value(case, quantity.indices), "the cost"))
        variable = variables.get(cause) if isinstance(cause, str) else None
        if not (callable(quantity) and variable and variable.raised and len(indices) == variable.indices):
            parameters = ", ".join(one.written(name) for name, one in variables.items() if one.raised)
            raise InputError("claim", f'write v.{shape}(lambda w: w.s[i], "h", j), for one of {parameters}')
        place = tuple(map(operator.index, indices))
        variable.value(case, place)
        outcomes = []
        for run in case.changes(variable.raised, *place, multiples=multiples(shape)):
            cases = [case, *map(case.changed, run)]
            if all(self._reader.admits(case, other, self._at) for other in cases[1:]):
                values = [
                    self._plain(quantity(View(one, self._reader, self._at, self._root))) for one in cases
                ]
                made = compared(
                    case, shape, "the quantity", values, [variable.value(one, place) for one in cases]
                )
                outcomes.append(self._decided(made._replace(right_name=f"{made.right_name}, {run}")))
                if not outcomes[-1]:
                    return False
        if not outcomes:
            raise Undefined
        return True


def _words(code: Any) -> set[Any]:
    """The names and the constants in a function's own code, comprehensions included."""
    if not inspect.iscode(code):
        return {code} if type(code) in (str, int, float) else set()
    return set(code.co_names).union(*map(_words, code.co_consts))


class PythonPredicate:
    """`function(v)`, `function(v, i)` and so on, as a term of the language.

    `admits(case, changed, at)` tells whether a trend may compare a case with a changed one.
    """

    size = 1

    def __init__(self, key: str, function: Any, variables: Mapping[str, Variable]) -> None:
        self._key, self._function, self.variables = key, function, variables
        self.text = getattr(function, "__name__", "predicate")
        words = _words(getattr(function, "__code__", None))
        self.literals: set[Any] = {word for word in words if not isinstance(word, str) and abs(word) < 1e15}
        self.names = words & variables.keys()
        self.has_trend = not words.isdisjoint(_SHAPES)
        self.admits: Callable[[Case, Case, Mapping[str, Any]], bool] = always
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
        view = View(case, self, at)
        result = self._function(view, *(at[name] for name in self.indices))
        if result is None:
            raise Undefined
        return self._term(result, view)

    def _term(self, result: Any, view: View) -> Any:
        if not isinstance(result, bool | np.bool_ | Event):
            raise InputError(
                self._key, f"a predicate returns True, False or None, not {type(result).__name__}"
            )
        # The last comparison is the one that settled the result, unless the predicate negated it.
        return view._last[0] if view._last and view._last[1] == result else bool(result)


class PythonQuantity(PythonPredicate):
    """A function that gives a number."""

    def _term(self, result: Any, view: View) -> Any:
        if isinstance(result, bool) or not isinstance(result, Real | int | float):
            raise InputError(self._key, f"the function returns a number or None, not {type(result).__name__}")
        return view._plain(result)
