"""The `demand` key: which laws exist, and what each needs. All are per unit of time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from _echelonic.derive.errors import InputError, suggestion
from _echelonic.numeric.demand.process import Process, process_of
from _echelonic.numeric.schema.fields import (
    Keys,
    Number,
    Positive,
    checked,
    count,
    list_of,
    optional,
    probability,
    shown,
)

MOST_TOTAL_DEMAND = 1e9
MOST_DEVIATION = 2e5  # of whole-unit demand over all lead times, in units of its common factor
MOST_DEVIATION_BY_STAGES = 2e7  # a solve's time grows with this product, to about a minute


class DemandLaw(Keys):
    def process(self) -> Process:
        return process_of(self.__dict__)


class Poisson(DemandLaw):
    distribution: Literal["poisson"] = "poisson"
    mean: Positive


class Exponential(DemandLaw):
    distribution: Literal["exponential"] = "exponential"
    mean: Positive


class NegativeBinomial(DemandLaw):
    distribution: Literal["negative_binomial"] = "negative_binomial"
    mean: Positive
    variance: Positive

    @model_validator(mode="after")
    def _is_overdispersed(self) -> Self:
        if not 1 <= float(self.variance) / float(self.mean) <= 1e5:
            raise InputError("variance", f"must be from 1 to 100,000 times the mean, {shown(self.mean)}")
        return self


class Normal(DemandLaw):
    distribution: Literal["normal"] = "normal"
    mean: Positive
    sd: Positive


class Gamma(DemandLaw):
    distribution: Literal["gamma"] = "gamma"
    mean: Positive
    sd: Positive


def _check_table(key: str, values: Sequence[int], probabilities: Sequence[Number]) -> None:
    if len(values) != len(probabilities):
        raise InputError("probabilities", f"has {len(probabilities)} entries, but {key} has {len(values)}")
    total = math.fsum(map(float, probabilities))
    if abs(total - 1) > 1e-9:
        raise InputError("probabilities", f"must sum to 1, not {total:.12g}")
    if not any(value and chance for value, chance in zip(values, probabilities, strict=True)):
        raise InputError(key, "demand is always zero, so there is nothing to stock")


class CompoundPoisson(DemandLaw):
    distribution: Literal["compound_poisson"] = "compound_poisson"
    rate: Positive
    sizes: Annotated[Sequence[int], checked(list_of(count))]
    probabilities: Annotated[Sequence[Number], checked(list_of(probability))]

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        _check_table("sizes", self.sizes, self.probabilities)
        return self


class Discrete(DemandLaw):
    distribution: Literal["discrete"] = "discrete"
    values: Annotated[Sequence[int] | None, optional(list_of(count))] = None
    probabilities: Annotated[Sequence[Number] | None, optional(list_of(probability))] = None
    history: Annotated[Sequence[int] | None, optional(list_of(count))] = None

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        if self.history is not None:
            if self.values is not None or self.probabilities is not None:
                raise InputError("history", "give either history, or values and probabilities")
            if not any(self.history):
                raise InputError("history", "demand is always zero, so there is nothing to stock")
        elif self.values is None or self.probabilities is None:
            missing = "values" if self.values is None else "probabilities"
            raise InputError(missing, "this key is required, unless history is given")
        else:
            _check_table("values", self.values, self.probabilities)
        return self


class Frozen(DemandLaw):
    """A frozen SciPy distribution, as one period's demand."""

    distribution: Literal["scipy"] = "scipy"
    frozen: Any

    def to_dict(self) -> Any:
        return self.frozen


LAWS: dict[str, type[DemandLaw]] = {
    "poisson": Poisson,
    "exponential": Exponential,
    "negative_binomial": NegativeBinomial,
    "normal": Normal,
    "gamma": Gamma,
    "compound_poisson": CompoundPoisson,
    "discrete": Discrete,
}


def demand_law(value: Any) -> DemandLaw:
    if type(value) is dict or isinstance(value, Mapping):
        name = value.get("distribution")
        if type(name) is str and name in LAWS:
            return LAWS[name].parse(value)
        if name is None:
            raise InputError("distribution", f"this key is required; choose from {', '.join(LAWS)}")
        tidy = "_".join(str(name).lower().replace("-", " ").split())
        if tidy not in LAWS:
            raise InputError("distribution", f"{shown(name)} is not known; {suggestion(name, LAWS)}")
        return LAWS[tidy].parse({**value, "distribution": tidy})
    if isinstance(value, DemandLaw):
        return value
    if all(hasattr(value, method) for method in ("sf", "isf", "ppf", "support", "std")):
        return _frozen(value)
    raise ValueError(f'must be a table such as {{distribution = "poisson", mean = 16}}, not {shown(value)}')


def _frozen(distribution: Any) -> Frozen:
    try:
        mean = float(distribution.mean())
    except TypeError:
        raise ValueError("a SciPy distribution must be frozen with one value for each parameter") from None
    if not 0 < mean < math.inf:
        raise ValueError(f"a SciPy distribution needs a positive, finite mean, not {mean}")
    return Frozen(frozen=distribution)


def check_reach(process: Process, time: float, key: str = "demand", stages: int = 1) -> None:
    """Refuse demand over `time` that is past the limits."""
    mean, deviation = process.moments()
    if mean * time > MOST_TOTAL_DEMAND:
        raise InputError(key, f"its mean over all lead times is {mean * time:.3g}, and the limit is 10^9")
    most = min(MOST_DEVIATION, MOST_DEVIATION_BY_STAGES / stages)
    if process.unit and deviation * math.sqrt(time) > most * process.unit:
        cause = f"its standard deviation over all lead times is {deviation * math.sqrt(time):.3g} units"
        scope = f" for {stages:,} stages" if most < MOST_DEVIATION else ""
        raise InputError(key, f"{cause}, and the limit{scope} is {most:,.0f}; count in larger units")
