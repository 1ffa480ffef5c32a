"""Independent runs of a system, and the intervals that they give.

Effort is counted in steps, each about one stage's books at one moment, and never in seconds, so that a seed
fixes the result on any machine.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import stdtrit

from _echelonic.derive.errors import InputError

LEAST_STEPS, MOST_STEPS = 5e6, 3e8
MOST_STEPS_IN_A_RUN = 2e7
LEAST_RUNS = 30
_STEPS_AT_ONCE = 4e5
# An event seen in fewer runs than this is too rare for its sample variance to be trusted.
_RARE = 30


@dataclass(frozen=True, kw_only=True)
class Books:
    """What some runs recorded: one entry, or one row of stages, for each run.

    Costs and stocks are sums over `time`, and `short` is the part of it with a backlog.
    """

    time: Any
    costs: Mapping[str, np.ndarray]
    stock: np.ndarray
    backorders: np.ndarray
    short: np.ndarray
    unfilled: np.ndarray
    demanded: np.ndarray
    expedited: np.ndarray | None = None
    shipped: np.ndarray | None = None
    # The criterion's value in each run, where it is not the sum of `costs` over `time`.
    cost: np.ndarray | None = None

    def ratios(self) -> dict[str, tuple[Any, Any]]:
        """Each measure as a numerator and a denominator."""
        ratios = {
            "cost": (sum(self.costs.values()), self.time) if self.cost is None else (self.cost, 1),
            "short": (self.short, self.time),
            "unfilled": (self.unfilled, self.demanded),
            "backorders": (self.backorders, self.time),
            "stock": (self.stock, np.reshape(self.time, (-1, 1))),
            **{kind: (cost, self.time) for kind, cost in self.costs.items()},
        }
        return ratios if self.expedited is None else {**ratios, "expedited": (self.expedited, self.shipped)}


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A system under a policy. `run(rng, n)` gives the books of n independent runs, each of `steps`.

    `looks` is about how many independent chances a run has to see an event such as a shortage, `swing` how
    many units one involves, and `prices` the most that a unit costs for each kind of cost. Together they
    size the allowance for events that are too rare to have been seen. `weight` turns a cost for one unit of
    time into the criterion's terms.
    """

    run: Callable[[Generator, int], Books]
    steps: float
    looks: float
    swing: float
    prices: Mapping[str, float]
    criterion: str = "average"
    weight: float = 1.0
    # False where a stage never orders, so that the cost alone has a value.
    settles: bool = True
    # The names of the places that hold stock, where they are not numbered stages.
    locations: tuple[str, ...] | None = None
    warnings: tuple[str, ...] = ()


def check_steps(steps: float, key: str, subject: str) -> None:
    if steps > MOST_STEPS_IN_A_RUN:
        limit = f"the limit is {MOST_STEPS_IN_A_RUN:.0e}"
        raise InputError(
            key, f"too large to simulate: one run through {subject} takes {steps:.1e} steps; {limit}"
        )


def check_steady(key: str, levels: Sequence[Any], discounted: bool = False) -> None:
    """Refuse levels, the top stage's last, under which stock or backlog grows without limit."""
    if levels[-1] == math.inf:
        raise InputError(key, "the top stage orders without limit, so there is no finite cost to simulate")
    if -math.inf in levels and not discounted:
        cause = "never orders, so the backlog grows without limit and there is no long run to simulate"
        raise InputError(key, f"stage {list(levels).index(-math.inf) + 1} {cause}")


def check_countable(units: float, key: str = "demand") -> None:
    if units > 2**53:
        raise InputError(key, "too large to simulate: a run would count past 2^53 units; use larger units")


class Estimate(NamedTuple):
    value: Any
    half_width: Any


class _Ratio:
    """Running sums for a ratio of means. They are taken about the first runs' ratio, against cancellation."""

    def __init__(self) -> None:
        self.pivot: Any = None
        self.sums: Any = 0
        self.runs = 0

    def add(self, top: np.ndarray, bottom: Any) -> None:
        bottom = np.broadcast_to(np.asarray(bottom, float), top.shape)
        if self.pivot is None:
            self.pivot = _quotient(top.sum(axis=0), bottom.sum(axis=0))
        excess = top - self.pivot * bottom
        terms = (excess, bottom, excess * excess, excess * bottom, bottom * bottom, top != 0, top != bottom)
        self.sums = self.sums + np.array([term.sum(axis=0) for term in terms])
        self.runs += len(top)

    @property
    def rare(self) -> Any:
        """Whether the ratio was 0 in nearly every run, or 1 in nearly every run."""
        return self.sums[-2:].min(axis=0) < min(_RARE, self.runs / 2)

    def estimate(self, allowance: float) -> Estimate:
        """Student's 95% interval by the delta method, widened by `allowance` if its events are rare."""
        excess, bottom, excess_squared, product, bottom_squared = self.sums[:5]
        shift = _quotient(excess, bottom)
        residual = np.maximum(excess_squared - 2 * shift * product + shift**2 * bottom_squared, 0)
        error = _quotient(np.sqrt(residual * self.runs / (self.runs - 1)), np.abs(bottom))
        return Estimate(self.pivot + shift, stdtrit(self.runs - 1, 0.975) * error + allowance * self.rare)


def _quotient(top: Any, bottom: Any) -> Any:
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom != 0)


class Findings(NamedTuple):
    measures: dict[str, Estimate]
    runs: int
    converged: bool


def conduct(experiment: Experiment, rng: Generator, tolerance: float, effort: float) -> Findings:
    """Add runs until the cost's half-width is within `tolerance` of it, or the effort is spent."""
    at_once = max(int(min(max(_STEPS_AT_ONCE / experiment.steps, 32), LEAST_STEPS / experiment.steps)), 1)
    most = max(int(MOST_STEPS * effort / experiment.steps), LEAST_RUNS)
    planned = min(max(int(LEAST_STEPS / experiment.steps), LEAST_RUNS), most)
    ratios: dict[str, _Ratio] = {}
    runs = 0
    while True:
        for count in (min(at_once, planned - done) for done in range(runs, planned, at_once)):
            for name, parts in experiment.run(rng, count).ratios().items():
                ratios.setdefault(name, _Ratio()).add(*parts)
        runs = planned
        measures = _estimates(experiment, ratios, runs)
        half_width, goal = measures["cost"].half_width, tolerance * abs(measures["cost"].value)
        if half_width <= goal or runs == most:
            return Findings(measures, runs, bool(half_width <= goal))
        # Aiming past the goal keeps a lucky low variance from being what ends the experiment.
        growth = 8 if half_width > 2 * goal else 1.5 * (half_width / goal) ** 2
        planned = min(math.ceil(runs * growth), most)


def _estimates(experiment: Experiment, ratios: Mapping[str, _Ratio], runs: int) -> dict[str, Estimate]:
    """By the rule of three, an event never seen in n chances may yet have a probability of 3/n."""
    chance = 3 / (runs * experiment.looks) if experiment.swing else 0.0
    units = chance * experiment.swing
    allowances = {
        "stock": units,
        "backorders": units,
        "short": chance,
        "unfilled": chance,
        "expedited": chance,
    }
    allowances |= {kind: price * units for kind, price in experiment.prices.items()}
    measures = {name: ratio.estimate(allowances.get(name, 0.0)) for name, ratio in ratios.items()}
    unseen = experiment.weight * sum(allowances[kind] for kind in experiment.prices if ratios[kind].rare)
    return {**measures, "cost": Estimate(measures["cost"].value, measures["cost"].half_width + unseen)}
