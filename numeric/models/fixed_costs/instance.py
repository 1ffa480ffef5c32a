"""The keys and results that `batch` and `interval` share."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, ClassVar

from _echelonic.derive.errors import InputError
from _echelonic.numeric.kernels import equations
from _echelonic.numeric.models.fixed_costs.solver import MOST_CYCLE_UNITS, FixedCostFamily
from _echelonic.numeric.schema import fields
from _echelonic.numeric.schema.fields import Number, checked, list_of, optional, stagewise, word
from _echelonic.numeric.schema.instances import SerialInstance
from _echelonic.numeric.schema.layout import Grid, cell, grids
from _echelonic.numeric.schema.results import Real, Record, Result

MOST_SEARCH_STEPS = 2_000_000
_MOST_SEARCHED_STAGES = 200
_MOST_STAGES_BY_EQUATIONS = 24
_MOST_UNITS_OVER_STAGES = 40_000_000


def _search_limit(value: Any) -> int:
    steps = fields.positive_count(value)
    if steps > MOST_SEARCH_STEPS:
        raise ValueError(f"must be at most {MOST_SEARCH_STEPS:,}, not {steps:,}")
    return steps


SearchLimit = Annotated[int | None, optional(_search_limit)]
Sizes = Annotated[Any, optional(stagewise(fields.positive_count))]
Levels = Annotated[Sequence[Number], checked(list_of(fields.level, "stage"))]


class FixedCostInstance(SerialInstance):
    """Stages in series that pay to order. A subclass adds the key of its sizes, and `policy`."""

    methods = equations.METHODS
    family: ClassVar[FixedCostFamily]

    backorder_cost: fields.Positive
    fixed_cost: Annotated[Any, optional(stagewise(fields.non_negative))] = None
    information: Annotated[str, checked(word("echelon", "local"))] = "echelon"
    search_limit: SearchLimit = None

    def facts(self) -> dict[str, Any]:
        return {"local": self.information == "local"}

    def _check(self, holding_key: str) -> None:
        keys, sizes_key = self.__dict__, self.family.sizes_key
        if self.fixed_cost is None:
            if keys[sizes_key] is None:
                raise InputError("fixed_cost", f"this key is required, unless {sizes_key} is given")
            keys["fixed_cost"] = (0,) * self.stage_count
        if not self.holding[-1]:
            raise InputError(
                holding_key, "the top stage needs a positive rate, or it would order without limit"
            )
        self.check_cost_range(self.backorder_cost)
        self._check_kind_of_demand()
        self.check_demand(1)
        if keys[sizes_key] is not None:
            self._check_sizes(sizes_key, keys[sizes_key])
        if keys["policy"] is not None:
            self._complete_policy()

    def _check_kind_of_demand(self) -> None:
        raise NotImplementedError

    def _units_in_order(self, key: str, sizes: Sequence[int]) -> float:
        """The length of the table that the top stage's order needs, once the model accepts these sizes."""
        raise NotImplementedError

    def _check_sizes(self, key: str, sizes: Sequence[int]) -> None:
        for stage, (size, above) in enumerate(pairwise(sizes), 1):
            if above % size:
                cause = (
                    f"stage {stage + 1} has {above}, which is not a multiple of the {size} at stage {stage}"
                )
                raise InputError(key, cause)
        units = self._units_in_order(key, sizes)
        most = min(MOST_CYCLE_UNITS, _MOST_UNITS_OVER_STAGES // self.stage_count)
        if units > most:
            cause = f"the top stage orders {units:,.0f} units at a time, and the limit is {most:,}"
            raise InputError(key, f"{cause}; count demand in larger units")

    def _complete_policy(self) -> None:
        """Give the policy a whole list of sizes, the instance's own if it has none."""
        keys, (_, sizes_key, levels_key, *_) = self.__dict__, self.family
        policy = keys["policy"]
        sizes, levels = getattr(policy, sizes_key) or keys[sizes_key], getattr(policy, levels_key)
        if sizes is None:
            raise InputError(
                f"policy.{sizes_key}", f"this key is required, unless the instance has {sizes_key}"
            )
        if type(sizes) is not tuple:
            sizes = (sizes,) * self.stage_count
        self.check_length(f"policy.{sizes_key}", sizes)
        self._check_sizes(f"policy.{sizes_key}", sizes)
        self.check_levels(f"policy.{levels_key}", levels)
        if self.information == "local" and math.inf in map(abs, levels):
            raise InputError(f"policy.{levels_key}", "under local information every entry must be finite")
        keys["policy"] = policy.model_copy(update={sizes_key: sizes})

    def check_searchable(self) -> None:
        sizes_key = self.family.sizes_key
        if self.__dict__[sizes_key] is None and self.stage_count > _MOST_SEARCHED_STAGES:
            raise InputError(sizes_key, f"this key is required past {_MOST_SEARCHED_STAGES} stages")

    def chooser(self, method: str, printed: equations.Equations) -> Any:
        """How `solve` takes levels under `method`. It refuses an instance that is only fit to evaluate."""
        self.check_searchable()
        return equations.chooser(method, printed, self, _MOST_STAGES_BY_EQUATIONS)


@dataclass(frozen=True, kw_only=True)
class SearchReport(Record):
    """No policy costs less than `lower_bound`, which is the cost itself if the search is `proven`."""

    proven: bool
    lower_bound: Real
    gap_percent: Real
    steps: int

    def __str__(self) -> str:
        if self.proven:
            return f"proven optimal in {self.steps:,} steps"
        bound, gap = (cell(float(value)) for value in (self.lower_bound, self.gap_percent))
        return f"stopped at its limit of steps, with a gap of {gap}%: no policy costs less than {bound}"


@dataclass(frozen=True, kw_only=True)
class PricedPolicy(Record):
    """A policy other than the answer. Subclasses add the model's policy keys."""

    cost: Real
    gap_percent: Real = None


@dataclass(frozen=True, kw_only=True)
class Heuristics(Record):
    """Two heuristics for the sizes, and two for the levels at the answer's sizes."""

    heuristic_1: Any = None
    heuristic_2: Any = None
    midpoint: Any = None
    mean_rate: Any = None


@dataclass(frozen=True, kw_only=True)
class FixedCostEvaluation(Result):
    information: str
    ordering_cost: Real


@dataclass(frozen=True, kw_only=True)
class FixedCostResult(Record):
    """What `solve` adds to an evaluation. `other_policy` is the model's kind of PricedPolicy."""

    other_policy: ClassVar[type[PricedPolicy]]

    lower: tuple[Real, ...] | None = None
    upper: tuple[Real, ...] | None = None
    cost_lower: Real = None
    cost_upper: Real = None
    heuristic: Any
    heuristics: Heuristics
    search: SearchReport | None
    echelon: Any = None
    echelon_search: SearchReport | None = None
    value_of_information: Real = None
    value_of_information_percent: Real = None

    @classmethod
    def of(cls, answer: Mapping[str, Any]) -> Any:
        kinds: dict[str, Any] = dict.fromkeys(("search", "echelon_search"), SearchReport)
        kinds |= dict.fromkeys(("heuristic", "echelon"), cls.other_policy)
        nested = {key: kind.of(answer[key]) for key, kind in kinds.items() if answer.get(key)}
        heuristics = {name: cls.other_policy.of(policy) for name, policy in answer["heuristics"].items()}
        return super().of({**answer, **nested, "heuristics": Heuristics(**heuristics)})

    def _grids(self) -> list[Grid]:
        """The answer, and under it one row for each other policy."""
        shown = self.to_dict()
        others = {"echelon_optimum": shown.pop("echelon"), **shown.pop("heuristics")}
        rows = {name.replace("_", " "): policy for name, policy in others.items() if policy}
        searches = {
            key: report and str(report) for key, report in vars(self).items() if key.endswith("search")
        }
        tables = grids({**shown, **searches, "heuristic": None})
        if rows:
            keys = sorted(next(iter(rows.values())), key=lambda key: key in ("cost", "gap_percent"))
            lines = [[name, *(cell(policy[key]) for key in keys)] for name, policy in rows.items()]
            tables.append(Grid("", ["policy", *(key.replace("_", " ") for key in keys)], lines))
        return tables
