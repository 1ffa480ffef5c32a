"""The mean and the deviation of demand as variables, and how a trend raises each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from _echelonic.numeric.curves.protocol import Law
from _echelonic.numeric.schema.fields import exact
from _echelonic.proofs_check.language.variables import Variable
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.drawing import unrounded


def variance(law: Any) -> Any:
    """Of a law that is whole or Erlang, from its table."""
    if not law.backend.whole_units:
        return law.mean * law.backend.scale
    square = sum(mass * (law.top - place) ** 2 for place, mass in enumerate(law.masses))
    return law.backend.arithmetic.from_mass(square) - law.mean**2 if len(law.masses) > 1 else 0


def moment(case: Case, demand: Any, order: int, law: Callable[[], Law] | None = None) -> Any:
    """The mean, or for `order` 2 the deviation. A demand's moments are floats, so mpmath reads its `law`."""
    if not case.arithmetic.digits:
        return case.number(demand.moments()[order - 1])
    table = law() if law else case.backend(demand).demand(1)
    return table.mean if order == 1 else case.arithmetic.math.sqrt(variance(table))


def _times(value: Any, factor: Any) -> Any:
    return (
        [_times(entry, factor) for entry in value]
        if isinstance(value, list)
        else unrounded(exact(value) * factor)
    )


def more(demand: Keys, step: Any) -> Iterator[Keys]:
    """Orders come more often, or are larger. Normal demand keeps its deviation, and a table stays whole."""
    scaled = demand.keys() & {"mean", "variance", "sd", "rate", "values", "history"}
    if demand["distribution"] == "normal":
        scaled.remove("sd")
    yield demand | {key: _times(demand[key], 1 + exact(step)) for key in scaled}


def wider(demand: Keys, step: Any) -> Iterator[Keys]:
    """A mean-preserving spread. In a table, each amount x becomes 0 or 2x with a share of its chance."""
    factor = 1 + exact(step)
    match demand["distribution"]:
        case "normal" | "gamma":
            yield demand | {"sd": _times(demand["sd"], factor)}
        case "exponential":
            yield demand | {"distribution": "gamma", "sd": _times(demand["mean"], factor)}
        case "poisson" | "negative_binomial":
            spread = _times(demand.get("variance", demand["mean"]), factor)
            yield demand | {"distribution": "negative_binomial", "variance": spread}
        case _:
            yield from _split(demand, min(exact(step) / 2, Fraction(1)))


def _split(demand: Keys, share: Fraction) -> Iterator[Keys]:
    key = "sizes" if "sizes" in demand else "values"
    amounts = demand.get("history") or demand[key]
    weights = list(map(exact, demand.get("probabilities") or [1] * len(amounts)))
    chances, whole = defaultdict[int, Fraction](Fraction), sum(weights)
    for amount, weight in zip(amounts, weights, strict=True):
        for outcome, part in ((amount, 1 - share), (0, share / 2), (2 * amount, share / 2)):
            chances[outcome] += weight * part / whole
    kept = sorted(filter(chances.get, chances))
    rest = {name: value for name, value in demand.items() if name != "history"}
    yield rest | {key: kept, "probabilities": [unrounded(chances[amount]) for amount in kept]}


def _of_demand(order: int, larger: Callable[[Keys, Any], Iterator[Keys]]) -> Variable:
    def raised(case: Case, step: Any = 1) -> Iterator[Keys]:
        return ({"demand": demand} for demand in larger(case.instance["demand"], step))

    return Variable(lambda case: moment(case, case.typed.demand, order), raised=raised)


MOMENTS = {"mu": _of_demand(1, more), "sigma": _of_demand(2, wider)}
