"""A case: one instance in one arithmetic, solved on first use and shared by all claims."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from math import inf, sin, sqrt
from typing import Any, ClassVar, Self, TypeAlias

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.curves.protocol import Backend
from _echelonic.numeric.demand.process import DemandProcess
from _echelonic.numeric.models import parse_instance, record_of
from _echelonic.numeric.models.record import ModelRecord, Options
from _echelonic.numeric.schema.instances import NO_LAWS
from _echelonic.numeric.schema.results import Record
from _echelonic.proofs_check.testing.arithmetics import EXACT, FINENESS, Judging, OnGrid, Screening
from _echelonic.proofs_check.testing.drawing import Draws

# An instance's keys as JSON holds them. A float stands for the decimal that it prints as.
Keys: TypeAlias = dict[str, Any]
Path: TypeAlias = tuple[Any, ...]

# The shares by which a trend raises a parameter. A large step leaps over a dip, and a small one stops short.
STEPS = (1, 0.1, 0.01, 0.001, 1e-6, 9)
_SPARE_DIGITS = 5
# Of a solver's own search, such as that for batch sizes.
STEPS_IN_A_SWEEP = 5


def canonical(keys: Mapping[str, Any]) -> str:
    return json.dumps(keys, sort_keys=True, default=str)


def numbers_in(tree: Any, path: Path = ()) -> list[tuple[Path, Any]]:
    """Every number in nested keys, with the way to it."""
    found = []
    for key, branch in enumerate(tree) if type(tree) in (list, tuple) else tree.items():
        if (kind := type(branch)) is int or kind is float:
            found.append(((*path, key), branch))
        elif kind in (list, tuple, dict):
            found += numbers_in(branch, (*path, key))
        elif not isinstance(branch, str | bool | None):
            found.append(((*path, key), branch))
    return found


def with_value(tree: Any, path: Path, value: Any) -> Any:
    """A copy of nested keys with one entry replaced."""
    if not path:
        return value
    copy = dict(tree) if isinstance(tree, dict) else list(tree)
    copy[path[0]] = with_value(tree[path[0]], path[1:], value)
    return copy


def arithmetic_for(instance: Keys, digits: int, wary: bool, earlier_ties: Set[str] = frozenset()) -> Judging:
    return Judging((number for _, number in numbers_in(instance)), digits, wary, earlier_ties)


class Case:
    """A model subclasses this and adds what its claims read, as cached properties.

    Anything may raise TooClose: the claim is then judged again on a case with twice the digits.
    A trend tries each of the `steps`.
    """

    # What one `solve` costs in floats, against a short chain's.
    solving_effort: ClassVar[float] = 1
    # The keys of times, and of amounts of stock, that lengthen its tables.
    scaling_keys: ClassVar[tuple[Set[str], Set[str]]] = {"lead_time"}, {"initial_on_hand"}
    # Further keys for a screen, such as a limit on the solver's own search.
    screened_with: ClassVar[Keys] = {}

    def __init__(self, instance: Keys, arithmetic: Judging | Screening, steps: Sequence[Any] = STEPS) -> None:
        self.instance = instance
        self.arithmetic: Any = arithmetic
        self.steps = steps
        self.number: Callable[[Any], Any] = arithmetic.stated
        self.compare = arithmetic.compare
        # Whatever else is worked out once, by any key.
        self.known: dict[Any, Any] = {}
        self._backends: dict[str, Any] = {}

    def validate(self) -> None:
        """Raise InputError unless `solve` accepts the instance."""
        _ = self.typed

    @cached_property
    def typed(self) -> Any:
        return parse_instance(
            self.instance | self.screened_with if self.arithmetic.thinning else self.instance
        )

    def needs_grids(self, error: Unsolvable) -> bool:
        """Whether the error says only that mpmath cannot hold this continuous demand."""
        return error.key == "digits" and not self.typed.whole_units

    @property
    def record(self) -> ModelRecord[Any]:
        return record_of(self.typed.model)

    @cached_property
    def stages(self) -> int:
        return self.typed.stage_count

    @cached_property
    def numbers(self) -> list[tuple[Path, Any]]:
        return numbers_in(self.instance)

    @property
    def demands(self) -> Sequence[DemandProcess]:
        return [self.typed.demand]

    def index_range(self, name: str) -> range:
        """The values that an index of a claim's text takes."""
        return range(1, self.stages + 1)

    def summary(self) -> dict[str, Any]:
        """The solved values to print beside a counterexample."""
        return {}

    def decisions(self, like: Case) -> list[int]:
        """The whole numbers, such as levels, among the solved values and the outputs that `like` has read."""
        outputs = [self.output(key) for key in list(like.known) if type(key) is str]
        return [number for _, number in numbers_in([self.summary(), outputs]) if type(number) is int]

    @cached_property
    def workload(self) -> float:
        """Roughly the work of one sweep over its tables, against a short chain's with small demand."""
        time, amount = (
            sum(abs(number) for path, number in self.numbers if not keys.isdisjoint(path))
            for keys in self.scaling_keys
        )
        # All continuous demands share one grid.
        step = min(demand.moments()[1] for demand in self.demands) / FINENESS
        return sum(_sweep(demand, 1 + time, amount, self.stages, step) for demand in self.demands)

    def spend(self, sweeps: float) -> None:
        """A search is budgeted by work and not by the clock, so that it gives the same result everywhere."""
        if isinstance(self.arithmetic, Screening):
            self.arithmetic.meter.effort += sweeps * self.workload

    def backend(self, demand: DemandProcess | None = None) -> Any:
        """The back end of a demand, by default the instance's. Changed cases share its laws."""
        demand = self.typed.demand if demand is None else demand
        if (name := repr(vars(demand))) not in self._backends:
            self._backends[name] = self.arithmetic.backend(demand)
        return self._backends[name]

    @cached_property
    def rates(self) -> Any:
        """The model's formulas that read no demand. Beside a grid they stay exact, as stated numbers do."""
        arithmetic = EXACT if isinstance(self.arithmetic, OnGrid) else self.arithmetic
        return self.typed.kernel().bind(Backend(arithmetic, NO_LAWS.process), self.typed)

    def output(self, key: str) -> Any:
        """A key of what `solve` reports. Its lists are in the order of a claim's indices."""
        if key not in self.known:
            self.known[key] = self._solved(key)
        return self.known[key]

    def _solved(self, key: str) -> Any:
        """A solver may give more keys than it is asked for, and then they serve too."""
        if (answer := self.known.get(Options, {})).get(key) is None:
            digits = self.arithmetic.digits
            answer = self.record.solve(self.typed, Options((key,), digits and digits + _SPARE_DIGITS))
            search = answer.get("search") or {}
            self.spend(self.solving_effort + search.get("steps", 0) / STEPS_IN_A_SWEEP)
            if not search.get("proven", True):
                raise Unsolvable("search_limit", "the search stopped before it had proven its answer")
            self.known[Options] = answer
        error = max(answer.get("error_estimate", {}).values(), default=0)
        return self._as_numbers(answer.get(key), error if isinstance(self.arithmetic, OnGrid) else 0)

    def _as_numbers(self, value: Any, error: float) -> Any:
        """`solve` has grids of its own. So each of ours moves a number by up to its error, to reveal that."""
        if isinstance(value, Record | dict):
            parts = value if isinstance(value, dict) else vars(value)
            return {key: self._as_numbers(part, error) for key, part in parts.items()}
        if isinstance(value, list | tuple):
            return [self._as_numbers(entry, error) for entry in value]
        if error and isinstance(value, float) and abs(value) < inf:
            return value + error * sin(hash(value) % 1009 * self.arithmetic.fineness)
        return self.number(value) if isinstance(value, Decimal) else value

    def changed(self, change: Mapping[str, Any]) -> Self:
        """The case with some keys replaced. All claims that ask for the same change share it."""
        if (name := (repr(change),)) not in self.known:
            other = self.known[name] = type(self)({**self.instance, **change}, self.arithmetic, self.steps)
            other._backends = self._backends
            self.spend(0.5)
        return self.known[name]

    def changes(
        self, raised: Callable[..., Iterable[Keys]], *indices: int, multiples: Sequence[int] = (1,)
    ) -> list[list[Keys]]:
        """For each step that leaves the instance valid, a parameter's changes by those `multiples` of it.

        If no step does, as where a lead time must be whole, the plainest serves.
        """
        if (name := (raised, indices, multiples)) not in self.known:

            def valid(steps: Iterable[Any]) -> list[list[Keys]]:
                found = []
                for step in steps:
                    run = [
                        change for times in multiples for change in raised(self, *indices, step=times * step)
                    ]
                    with suppress(InputError):
                        for change in run:
                            self.changed(change).validate()
                        found += [run] * (len(run) == len(multiples) and run not in found)
                return found

            self.known[name] = valid(self.steps) or valid(STEPS[:1])
        return self.known[name]

    def draws(self, purpose: str) -> Draws:
        """Random choices that depend on the instance's numbers alone, so that a counterexample replays."""
        return Draws(f"{purpose}/{self._stated_numbers}")

    @cached_property
    def _stated_numbers(self) -> str:
        keys = {
            key: value
            for key, value in self.typed.to_dict().items()
            if key not in ("stages", *self.screened_with)
        }
        return str(sorted((str(path), float(number)) for path, number in numbers_in(keys)))


def _sweep(demand: DemandProcess, time: float, amount: float, stages: int, step: float) -> float:
    mean, deviation = demand.moments()
    reach = amount + 16 * deviation * sqrt(time) + demand.tail_length() * (time if demand.periodic else 1)
    points = reach + mean * time / 10 if demand.unit else reach / step
    # The gamma function is slow to tabulate.
    slowness = 2.5 if demand.gamma_parameters(float) else 1
    return 0.5 + stages * (0.12 + slowness * points / 1500)
