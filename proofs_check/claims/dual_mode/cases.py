"""Random `dual-mode` instances, their solved cases, and the variables that claims read in them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from _echelonic.numeric.kernels.cache import kernel_of
from _echelonic.numeric.models.dual_mode.results import DualModeResult
from _echelonic.numeric.schema.fields import exact
from _echelonic.proofs_check.claims.dual_mode.system import SYSTEM
from _echelonic.proofs_check.claims.serial import (
    TOTAL_TIME,
    VARIABLES,
    ChainCase,
    chain_demand,
    cost_of_stocks,
    is_erlang,
    is_extreme,
)
from _echelonic.proofs_check.language.curves import DEMAND, cost_and_slope
from _echelonic.proofs_check.language.outputs import result_keys
from _echelonic.proofs_check.language.positions import around_levels
from _echelonic.proofs_check.language.variables import (
    RunningSum,
    Variable,
    Vocabulary,
    compiled,
    parameter,
    tabled,
    tabled_twice,
)
from _echelonic.proofs_check.testing.cases import Case, Keys, with_value
from _echelonic.proofs_check.testing.claims import Family, always
from _echelonic.proofs_check.testing.drawing import Draws, plain, significant, unrounded
from _echelonic.proofs_check.testing.shrinking import fewer, poisson_demand, rounder_numbers

_PRICES = ("expedited_cost", "regular_cost")


class DualModeCase(ChainCase):
    @cached_property
    def formulas(self) -> Any:
        return kernel_of("dual-mode", "as_printed.SPEC").bind(self.backend(), self.typed)

    @property
    def values(self) -> Any:
        return self.formulas

    @cached_property
    def long_run_cost(self) -> Callable[..., Any]:
        """The cost of any expedited and regular levels, from their stocks and shipments."""

        @cache
        def cost(expedited: Sequence[Any], regular: Sequence[Any]) -> Any:
            v = self.flows(sE=expedited, sR=regular)
            return cost_of_stocks(v) + v.expedited_shipping + v.regular_shipping

        return cost

    def listed(self, name: str) -> list[Any]:
        table = getattr(self.values, name)
        return [table[stage] for stage in self.index_range("i")]

    def _solved(self, key: str) -> Any:
        """Beyond the chapter's assumptions the solver has its own heuristic, from the derived bounds."""
        value = super()._solved(key)
        return Case._solved(self, key) if key == "heuristic" and value is None else value

    def summary(self) -> dict[str, Any]:
        return {name: self.listed(name) for name in ("cE", "cR", "sE", "sR")}


def _standard_instance(draws: Draws) -> Keys:
    """Every seventh instance has Erlang demand. Every fourth has extreme costs, and so infinite levels."""
    erlang, extreme = is_erlang(draws), is_extreme(draws)
    stages = draws.choice((2, 2, 2, 3) if erlang else (1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 5))
    discount = draws.choice((0.5, 0.7, 0.8, 0.9, 0.95, 0.95, 0.99, 1))
    regular = draws.amounts(stages, *((0.01, 30) if extreme else (0.5, 8)))
    premiums = draws.amounts(stages, *((0.01, 100) if extreme else (0.5, 10)))
    # Above the regular price over α, so that the regular mode pays.
    least = [exact(significant(1.06 * price / discount, 2)) for price in regular]
    return {
        "model": "dual-mode",
        "backorder_cost": draws.amount(0.01, 1000) if extreme else draws.amount(1, 100),
        "holding": draws.amounts(stages, 0.01, 10) if extreme else draws.amounts(stages, 0.1, 3),
        "expedited_cost": [plain(low + exact(more)) for low, more in zip(least, premiums, strict=True)],
        "regular_cost": regular,
        "lead_time": [0] * stages,
        "discount": discount,
        "demand": chain_demand(draws),
    }


def _delayed_instance(draws: Draws) -> Keys:
    keys = _standard_instance(draws)
    return keys | {"lead_time": draws.choices((0, 1, 1, 2), k=len(keys["holding"]))}


def _small_delayed_instance(draws: Draws) -> Keys:
    keys = _delayed_instance(draws) | {"discount": 1, "demand": draws.whole_demand(draws.amount(0.2, 3))}
    return {key: value[:2] if isinstance(value, list) else value for key, value in keys.items()}


def _cheap_expediting_instance(draws: Draws) -> Keys:
    """One stage's expedited price is too low for its regular mode to pay."""
    keys = _standard_instance(draws)
    place = draws.randrange(len(keys["holding"]))
    markup = exact(draws.choice((1, 1.01, 1.05)))
    price = min(markup, 1 / exact(keys["discount"])) * exact(keys["regular_cost"][place])
    return with_value(keys, ("expedited_cost", place), significant(price, 6))


def _has_both_modes(case: DualModeCase, any_rates: bool = False) -> bool:
    typed = case.typed
    return set(typed.modes) == {"both"} and (any_rates or all(typed.holding)) and typed.demand.never_negative


def _pays_at_any_rates(case: DualModeCase) -> bool:
    discount, prices = (
        case.typed.discount,
        zip(case.typed.expedited_cost, case.typed.regular_cost, strict=True),
    )
    # Exact fractions are slow, and only a near tie needs them.
    return _has_both_modes(case, any_rates=True) and all(
        0.999 * discount * fast > slow or exact(discount) * exact(fast) > exact(slow) for fast, slow in prices
    )


def _regular_pays(case: DualModeCase) -> bool:
    return _pays_at_any_rates(case) and all(case.typed.holding)


def _is_instant(case: DualModeCase) -> bool:
    return not any(case.typed.lead_time) and _pays_at_any_rates(case)


def _is_standard(case: DualModeCase) -> bool:
    return _is_instant(case) and all(case.typed.holding)


def _is_small_average(case: DualModeCase) -> bool:
    return _regular_pays(case) and case.typed.discount == 1 and case.typed.whole_units and case.stages <= 4


def _rounder_prices(instance: Keys) -> Iterator[Keys]:
    """Both prices of a stage lowered at once, which keeps their difference."""
    for place, (fast, slow) in enumerate(zip(*(instance[key] for key in _PRICES), strict=True)):
        for price in (1, 0):
            yield instance | _priced(instance, place, significant(fast - slow + price, 1), price)


def _priced(instance: Keys, place: int, *prices: Any) -> Keys:
    return {
        key: with_value(instance[key], (place,), price) for key, price in zip(_PRICES, prices, strict=True)
    }


def _family(name: str, draw: Callable[[Draws], Keys], covers: Callable[[Any], bool]) -> Family:
    steps = (fewer("holding", "lead_time", *_PRICES), poisson_demand, _rounder_prices, rounder_numbers)
    return Family(f"dual-mode/{name}", draw, DualModeCase, steps, covers)


STANDARD = _family("standard", _standard_instance, _is_standard)
DELAYED = _family("delayed", _delayed_instance, _regular_pays)
SMALL_DELAYED = _family("small-delayed", _small_delayed_instance, _is_small_average)
CHEAP_EXPEDITING = _family("cheap-expediting", _cheap_expediting_instance, _has_both_modes)


def _relative_cost(name: str) -> Variable:
    """c^E_i or c^R_i. Both prices move to raise one with the other fixed, which needs α < 1."""

    def raised(case: DualModeCase, stage: int, step: Any = 1) -> Iterator[Keys]:
        keys = case.instance
        alpha, (fast, slow) = exact(keys["discount"]), (exact(keys[key][stage - 1]) for key in _PRICES)
        if alpha < 1 and name == "cE":
            rise = exact(step) * (
                exact(significant(case.typed.without_laws().cE[stage] / (1 - alpha), 1)) or 1
            )
            yield _priced(keys, stage - 1, unrounded(fast + rise), unrounded(slow + alpha * rise))
        elif alpha < 1 and (cut := exact(min(step, 1)) * min(fast, slow)):
            yield _priced(keys, stage - 1, unrounded(fast - cut), unrounded(slow - cut))

    return replace(compiled(name, among="rates")[name], raised=raised)


def _reported(key: str) -> Variable:
    return Variable(lambda case: case.output(key), 1)


CHAPTER_FORMS = Vocabulary(
    "dual-mode",
    [STANDARD],
    result_keys(DualModeResult, derived=["expedited_levels", "regular_levels"])
    | VARIABLES
    | {
        "L": replace(VARIABLES["L"], families=[DELAYED]),
        "cbarE": parameter("expedited_cost", 1),
        "cbarR": parameter("regular_cost", 1),
        "cE": _relative_cost("cE"),
        "cR": _relative_cost("cR"),
        "sE": _reported("expedited_levels"),
        "sR": _reported("regular_levels"),
        "lowerE": _reported("expedited_lower"),
        "upperE": _reported("expedited_upper"),
        "lowerR": _reported("regular_lower"),
        "upperR": _reported("regular_upper"),
        "T": replace(TOTAL_TIME, families=[DELAYED]),
        **compiled("U", "S", "W", "C", kind=RunningSum, among="rates"),
        # These reach k stages down from stage i.
        "A": tabled_twice(lambda case: case.rates.A, "k", lambda case, stage: stage),
        "B": tabled_twice(lambda case: case.rates.B, "k", lambda case, stage: stage),
        **cost_and_slope("GE", tabled(lambda case: case.values.GE)),
        **cost_and_slope("GR", tabled(lambda case: case.values.GR)),
        "y": around_levels(lambda case: [*case.values.sE[1:], *case.values.sR[1:]]),
        **DEMAND,
    },
    always,
    SYSTEM,
)
# A conjecture also meets holding rates of 0, as proofs do.
VOCABULARY = replace(
    CHAPTER_FORMS, widens=lambda family: _pays_at_any_rates if family is DELAYED else _is_instant
)
