"""What conjectures may say about a model: its variables, and how to raise those that are parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import inf
from operator import attrgetter, getitem
from typing import Any

from _echelonic.numeric.schema.fields import exact
from _echelonic.proofs_check.proving.trusted.system import System
from _echelonic.proofs_check.testing.cases import Case, Keys, with_value
from _echelonic.proofs_check.testing.claims import Family
from _echelonic.proofs_check.testing.drawing import unrounded


class Undefined(Exception):
    """An index does not exist or a value has no meaning, so the claim says nothing at this point."""


@dataclass(frozen=True)
class Variable:
    """`read(case)` gives a number, or for each of the `indices` a list that starts at `first`.

    A parameter also has `raised(case, *indices, step=1)`, which gives any change to the instance that raises
    it and nothing else. The step is one of `STEPS` or twice that, and 1 is the plainest.
    A conjecture that mentions a variable with `families` meets those in place of the model's.
    """

    read: Callable[[Any], Any]
    indices: int = 0
    raised: Callable[..., Iterable[Keys]] | None = None
    families: Sequence[Family] = ()
    second_index: str = "t"
    first: int = 1

    def written(self, name: str) -> str:
        return name + ("", "[i]", f"[i, {self.second_index}]")[self.indices]

    def value(self, case: Case, indices: Sequence[Any]) -> Any:
        if (value := case.known.get(self.read)) is None:
            value = case.known[self.read] = self.read(case)
        for index in indices:
            if value is None or not 0 <= index - self.first < len(value) or index != int(index):
                raise Undefined
            value = value[int(index) - self.first]
        if value is None or value != value:
            raise Undefined
        return value


class RunningSum(Variable):
    """A sum over the stages up to its index, which is 0 at the indices 0 and below."""

    def value(self, case: Case, indices: Sequence[Any]) -> Any:
        empty = indices and -inf < indices[0] <= 0 and indices[0] == int(indices[0])
        return 0 if empty else super().value(case, indices)


class Condition(Variable):
    """Its value is True or False."""


class Position(Variable):
    """y, which stands for every position. Its value lists the landmarks around which to test."""


class Random(Variable):
    """Its value is a law."""


class Demand(Variable):
    """Its value is a function from a time to a law."""

    def written(self, name: str) -> str:
        return f"{name}(t)"


@dataclass(frozen=True)
class Function(Variable):
    """A Cost, read as itself or as its slope. Above a stage with −∞ in `levels` only the slope exists."""

    is_slope: bool = False
    levels: Callable[[Any], Sequence[Any]] = lambda case: ()

    def written(self, name: str) -> str:
        return f"{super().written(name)}(x)"


@dataclass(frozen=True)
class _Listed:
    """The entries 1 to `count`, each worked out when it is read."""

    entry: Callable[[int], Any]
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, place: int) -> Any:
        return self.entry(place + 1)


def tabled(table: Callable[[Any], Any], kind: type[Variable] = Variable) -> Variable:
    """A variable from a case's table with stage i at index i, such as a compiled formula's."""
    return kind(lambda case: _Listed(table(case).__getitem__, case.stages), 1)


def tabled_twice(table: Callable[[Any], Any], index: str, last: Callable[[Any, int], int]) -> Variable:
    """The same for a table with a second `index`, which runs from 1 to `last(case, stage)`."""

    def read(case: Case) -> _Listed:
        entries = table(case)
        return _Listed(lambda i: _Listed(lambda n: entries[i, n], last(case, i)), case.stages)

    return Variable(read, 2, second_index=index)


def compiled(*names: str, kind: type[Variable] = Variable, among: str = "values") -> dict[str, Variable]:
    """The formulas with these names among a case's `values` or `rates`, each by stage."""
    return {name: tabled(attrgetter(f"{among}.{name}"), kind) for name in names}


def nearer_one(discount: Any, step: Any) -> Any:
    """The plainest step goes halfway."""
    return discount + (1 - discount) * min(step / 2, 1)


def scaled(value: Any, step: Any) -> Any:
    return value * (1 + step) or step


def added(value: Any, step: Any) -> Any:
    return value + step


def parameter(key: str, indices: int = 0, larger: Callable[[Any, Any], Any] = scaled) -> Variable:
    """The instance's `key`, such as `holding` or `demand.mean`. `larger` raises a value by a step.

    With an index, the key must be a whole list in every instance, or hold a `*` for a list of tables.
    """
    path = key.split(".")
    star = path.index("*") if "*" in path else len(path)

    def read(case: Case) -> Any:
        value: Any = case.instance
        for name in path[:star]:
            value = (value or {}).get(name)
        return _exactly(
            case, [reduce(getitem, path[star + 1 :], one) for one in value] if path[star:] else value
        )

    def raised(case: Case, *indices: int, step: Any = 1) -> Iterator[Keys]:
        place: tuple[Any, ...] = (*path[:star], *(index - 1 for index in indices), *path[star + 1 :])
        value = exact(reduce(getitem, place, case.instance))
        if (new := larger(value, exact(step))) != value:
            yield {path[0]: with_value(case.instance[path[0]], place[1:], unrounded(new))}

    return Variable(read, indices, raised)


def _exactly(case: Case, value: Any) -> Any:
    if isinstance(value, list):
        return [_exactly(case, entry) for entry in value]
    return value if value is None or type(value) is int else case.number(value)


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """All that conjectures need of a model: instances to draw, and names to read in their cases.

    The families cover what their papers assume. A conjecture is about the model, so `widens` may give it a
    wider cover for each family, and `accepts` a cover for an instance of the user's.
    `system` gives proofs the same names, with the same meanings. A user's model has `keys_of`, which spells
    out an instance of hers, and may have an `argument` that names it on a command line.
    """

    name: str
    families: Sequence[Family]
    variables: Mapping[str, Variable]
    accepts: Callable[[Any], bool] | None = None
    system: System | None = None
    widens: Callable[[Family], Callable[[Any], bool]] | None = None
    keys_of: Callable[[Any], Keys] | None = None
    argument: str | None = None

    def for_conjectures(self) -> Vocabulary:
        def widened(families: Sequence[Family]) -> list[Family]:
            return [replace(one, covers=self.widens(one)) if self.widens else one for one in families]

        variables = {
            name: replace(variable, families=widened(variable.families)) if variable.families else variable
            for name, variable in self.variables.items()
        }
        return replace(self, families=widened(self.families), variables=variables)
