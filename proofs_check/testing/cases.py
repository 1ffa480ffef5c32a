"""A case: one instance at one precision, solved on first use and shared by all claims."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from math import ceil, inf, log
from statistics import NormalDist
from typing import Any, Self, TypeAlias

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
from _echelonic.numeric.demand.process import DemandProcess
from _echelonic.numeric.models import parse_instance
from _echelonic.proofs_check.testing.drawing import Draws

# An instance's keys as JSON holds them. A float stands for the decimal that it prints as.
Keys: TypeAlias = dict[str, Any]
Path: TypeAlias = tuple[Any, ...]

# Covers changed instances and discounting, which the instance's own numbers do not show.
_GUARD = 1e10


def canonical(keys: Mapping[str, Any]) -> str:
    return json.dumps(keys, sort_keys=True, default=str)


def numbers_in(tree: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every number in nested keys, with the way to it."""
    if isinstance(tree, Mapping | list | tuple):
        for key, branch in tree.items() if isinstance(tree, Mapping) else enumerate(tree):
            yield from numbers_in(branch, (*path, key))
    elif not isinstance(tree, str | bool | None):
        yield path, tree


def with_value(tree: Any, path: Path, value: Any) -> Any:
    """A copy of nested keys with one entry replaced."""
    if not path:
        return value
    copy = dict(tree) if isinstance(tree, Mapping) else list(tree)
    copy[path[0]] = with_value(tree[path[0]], path[1:], value)
    return copy


class _Remembering(PreciseArithmetic):
    """A case and its changed cases ask for many normal quantiles, and often the same ones."""

    @cached_property
    def _quantiles(self) -> dict[Any, Any]:
        return {}

    def normal_quantile(self, p: Any) -> Any:
        if p not in self._quantiles:
            self._quantiles[p] = self._by_halley(p) if 1e-300 < p < 1 else super().normal_quantile(p)
        return self._quantiles[p]

    def _by_halley(self, p: Any) -> Any:
        """Each step trebles the float's bits, which is five times as quick as mpmath's erfinv."""
        if p > 0.5:
            return -self._by_halley(1 - p)
        z = self.number(NormalDist().inv_cdf(float(p)))
        for _ in range(ceil(log(self.bits / 35, 3))):
            step = (self.normal_cdf(z) - p) / self.normal_density(z)
            z -= step / (1 + z * step / 2)
        return z


def arithmetic_for(instance: Keys, digits: int, wary: bool) -> PreciseArithmetic:
    sizes = [abs(float(number)) for _, number in numbers_in(instance) if 0 < abs(number) < inf]
    return _Remembering(digits, _GUARD * max(sizes, default=1), min(sizes, default=1), wary)


class Case:
    """A model subclasses this and adds what its claims read, as cached properties.

    Anything may raise TooClose: the claim is then judged again on a case with twice the digits.
    """

    def __init__(self, instance: Keys, arithmetic: PreciseArithmetic) -> None:
        self.instance = instance
        self.arithmetic = arithmetic
        self.number = arithmetic.number
        self._backends: dict[str, Any] = {}
        self._changed: dict[str, Self] = {}
        self._changes: dict[Any, list[Keys]] = {}

    def validate(self) -> None:
        """Raise InputError unless `solve` accepts the instance."""
        _ = self.typed

    @cached_property
    def typed(self) -> Any:
        return parse_instance(self.instance)

    @cached_property
    def stages(self) -> int:
        return self.typed.stage_count

    def index_range(self, name: str) -> range:
        """The values that an index of a claim's text takes."""
        return range(1, self.stages + 1)

    def summary(self) -> dict[str, Any]:
        """The solved values to print beside a counterexample."""
        return {}

    def backend(self, demand: DemandProcess | None = None) -> Any:
        """The exact back end of a demand, by default the instance's. Changed cases share its laws."""
        demand = self.typed.demand if demand is None else demand
        name = canonical(vars(demand))
        if name not in self._backends:
            try:
                self._backends[name] = demand.precise_backend(self.arithmetic)
            except Unsolvable:
                raise Unsolvable(
                    "demand", f"must be whole-unit or Erlang here, not {demand.distribution}"
                ) from None
        return self._backends[name]

    def changed(self, change: Mapping[str, Any]) -> Self:
        """The case with some keys replaced. All claims that ask for the same change share it."""
        name = repr(change)
        if name not in self._changed:
            other = self._changed[name] = type(self)({**self.instance, **change}, self.arithmetic)
            other._backends = self._backends
        return self._changed[name]

    def changes(self, raised: Callable[..., Iterable[Keys]], *indices: int) -> list[Keys]:
        """Those of a parameter's changes that leave the instance valid."""
        if (raised, indices) not in self._changes:
            valid = []
            for change in raised(self, *indices):
                with suppress(InputError):
                    self.changed(change).validate()
                    valid.append(change)
            self._changes[raised, indices] = valid
        return self._changes[raised, indices]

    def draws(self, purpose: str) -> Draws:
        """Random choices that depend on the instance's numbers alone, so that a counterexample replays."""
        return Draws(f"{purpose}/{self._numbers}")

    @cached_property
    def _numbers(self) -> str:
        keys = {key: value for key, value in self.typed.to_dict().items() if key != "stages"}
        return str(sorted((str(path), float(number)) for path, number in numbers_in(keys)))

    def compare(self, a: Any, b: Any) -> int:
        """The sign of a − b. Rounding error is never taken for a difference."""
        if a == b:
            return 0
        if type(a) is int and type(b) is int:
            return 1 if a > b else -1
        a, b = (x if hasattr(x, "_mpf_") else self.number(x) for x in (a, b))
        return self.arithmetic.sign(a - b, 1 + abs(a) + abs(b))
