"""One instance's values, as compiled formulas read them, and the sweep up its stages."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

from _echelonic.numeric.arithmetic.floats import quotient
from _echelonic.numeric.curves.protocol import Cost, Curve, Position, Space

# In a longer chain a family of bounds contributes only its two ends, which keeps the work linear.
MOST_STAGES_FOR_FAMILIES = 16


class BoundEntry(NamedTuple):
    """A compiled bound. A family also has a formula `<name>_members` for its range of k."""

    name: str
    source: str
    level: str
    side: str
    first_stage: int
    family: bool


@dataclass(frozen=True)
class Kernel:
    """A model's compiled formulas, each a function of the values and its indices.

    `steps` names each cost function of the recursion, its level, and whether it has a stage 0.
    """

    formulas: Mapping[str, Callable[..., Any]]
    steps: Sequence[tuple[str, str, bool]]
    bound_sets: Mapping[str, Sequence[BoundEntry]]


class Table(dict[Any, Any]):
    """An indexed formula, evaluated where it is first read."""

    __slots__ = ("formula", "owner")
    formula: Any
    owner: Values

    def __missing__(self, index: Any) -> Any:
        formula = self.formula
        value = self[index] = (
            formula(self.owner, *index) if type(index) is tuple else formula(self.owner, index)
        )
        return value


class Values:
    """Parameters as attributes, and every formula of the kernel as an attribute computed on first use.

    A list's entry 0 is padding, so that `h[i]` is stage i's. Evaluate recurrences in the order in which they
    build on each other: each step back that is not yet known costs a level of Python's stack.
    """

    def __init__(self, kernel: Kernel, space: Space, **parameters: Any) -> None:
        self.kernel = kernel
        self.space = space
        self.one = space.one
        self.demand = space.demand
        self.number = space.arithmetic.number
        self.__dict__.update(parameters)
        self._since_sweep: set[str] | None = None

    def __getattr__(self, name: str) -> Any:
        try:
            formula = self.kernel.formulas[name]
        except KeyError:
            raise AttributeError(name) from None
        if formula.__code__.co_argcount == 1:
            value = formula(self)
        else:
            value = Table()
            value.formula, value.owner = formula, self
        self.__dict__[name] = value
        if self._since_sweep is not None:
            self._since_sweep.add(name)
        return value

    def forget_sweep(self) -> None:
        """Drop what was first computed since a sweep began, as it may rest on that sweep's levels."""
        for name in self._since_sweep or ():
            self.__dict__.pop(name, None)
        self._since_sweep = set()

    def set(self, **values: Any) -> None:
        self.__dict__.update(values)
        if self._since_sweep:
            self._since_sweep -= values.keys()

    def stagewise(self, numbers: Sequence[Any]) -> list[Any]:
        return [0, *map(self.number, numbers)]

    def compare(self, a: Any, b: Any) -> int:
        return 0 if a == b else self.space.arithmetic.sign(a - b, abs(a) + abs(b))

    def net(self, a: Any, b: Any) -> Any:
        return a - b if self.compare(a, b) else self.number(0)

    def cost(self, slope: Any, intercept: Any) -> Cost:
        return Cost(slope if isinstance(slope, Curve) else self.space.constant(slope), intercept)

    def fixed(self, level: Any) -> Position:
        return Position.fixed(self.space, level)

    quotient = staticmethod(quotient)

    @staticmethod
    def plus(a: Any, b: Any) -> Any:
        """A sum of levels, in which −∞ prevails."""
        return -inf if a == -inf or b == -inf else a + b


Chooser = Callable[[str, int, Curve], Any]


def minimiser(level: str, stage: int, slope: Curve) -> Any:
    return slope.level()


def following(policy: Mapping[str, Sequence[Any]]) -> Chooser:
    """Take each level from `policy`, whose lists start at stage 1."""
    return lambda level, stage, slope: policy[level][stage - 1]


def sweep(v: Any, choose: Chooser = minimiser, keep: bool = False) -> Iterator[int]:
    """Run the recursion upwards, yielding each stage once its costs and levels are in `v`.

    Unless told to `keep` them, it forgets costs that no later stage reads.
    """
    v.forget_sweep()
    formulas, plan = v.kernel.formulas, []
    for name, level, has_boundary in v.kernel.steps:
        costs = {0: formulas[f"{name}_boundary"](v)} if has_boundary else {}
        levels = [inf]
        v.__dict__[name], v.__dict__[level] = costs, levels
        plan.append((formulas[f"{name}_step"], level, costs, levels))
    for stage in range(1, v.N + 1):
        for step, level, costs, levels in plan:
            cost = costs[stage] = step(v, stage)
            levels.append(choose(level, stage, cost.slope))
            if not keep:
                costs.pop(stage - 2, None)
        yield stage


class Envelope:
    """The tightest bounds so far on each level, with their sources. Lists start with padding."""

    def __init__(self, levels: Sequence[str], stages: int) -> None:
        self.stages = stages
        self.best: dict[str, dict[str, list[Any]]] = {
            side: {level: [open_end] * (stages + 1) for level in levels}
            for side, open_end in (("lower", -inf), ("upper", inf))
        }
        self.sources: dict[str, dict[str, list[Any]]] = {
            side: {level: [None] * (stages + 1) for level in levels} for side in self.best
        }

    def tighten(self, v: Any, bounds: Sequence[BoundEntry]) -> None:
        """Apply `bounds` stage by stage. Where one mentions a level, the best bound on its side stands in."""
        formulas = v.kernel.formulas
        plan = [
            (bound, formulas[bound.name], self.best[bound.side], self.sources[bound.side][bound.level])
            for bound in bounds
        ]
        for stage in range(1, self.stages + 1):
            for (name, source, level, side, first_stage, family), formula, stand_ins, sources in plan:
                if stage < first_stage:
                    continue
                v.__dict__.update(stand_ins)
                best = stand_ins[level]
                if family:
                    first, last = formulas[f"{name}_members"](v, stage)
                    short = self.stages <= MOST_STAGES_FOR_FAMILIES
                    found = [
                        formula(v, stage, k) for k in (range(first, last + 1) if short else {first, last})
                    ]
                else:
                    found = [formula(v, stage)]
                for value in found:
                    if value is not None and (
                        sources[stage] is None
                        or (value > best[stage] if side == "lower" else value < best[stage])
                    ):
                        best[stage], sources[stage] = value, source
