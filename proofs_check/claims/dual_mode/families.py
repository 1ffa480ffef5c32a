"""Random `dual-mode` instances that meet hypotheses which the general families seldom do.

A claim meets these as well as its general family, so most take only a share of the instances.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from _echelonic.numeric.schema.fields import exact
from _echelonic.proofs_check.claims.dual_mode.cases import DELAYED, SMALL_DELAYED, STANDARD, DualModeCase
from _echelonic.proofs_check.claims.dual_mode.histories import has_few_histories
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import Family
from _echelonic.proofs_check.testing.drawing import Draws, plain, significant
from _echelonic.proofs_check.testing.shrinking import fewer, poisson_demand


def _chain(draws: Draws, discount: Any, regular: Sequence[Any], premiums: Sequence[Any]) -> Keys:
    """Each expedited price is a premium above the least at which the regular mode pays."""
    least = [exact(significant(1.06 * price / discount, 2)) for price in regular]
    return {
        "model": "dual-mode",
        "backorder_cost": draws.amount(20, 100),
        "holding": draws.amounts(len(regular), 0.1, 1),
        "expedited_cost": [plain(low + exact(more)) for low, more in zip(least, premiums, strict=True)],
        "regular_cost": list(regular),
        "lead_time": [0] * len(regular),
        "discount": discount,
        "demand": draws.whole_demand(draws.amount(1, 6)),
    }


def _dearer_below_instance(draws: Draws) -> Keys:
    """Expediting costs more at the lower stages, so c^R_{i−1} > c^E_i, and yet every stage expedites."""
    stages = draws.choice((3, 3, 3, 4))
    premiums = [draws.amount(5, 12), *draws.amounts(stages - 1, 0.5, 4)]
    return _chain(draws, draws.choice((0.8, 0.9, 0.95, 0.99, 1)), draws.amounts(stages, 0.5, 4), premiums)


def _never_ordering_instance(draws: Draws) -> Keys:
    """b is below, and often just below, the interest that is saved by never shipping a unit."""
    stages, discount = draws.randint(1, 3), draws.choice((0.5, 0.8, 0.9))
    keys = _chain(draws, discount, draws.amounts(stages, 2, 30), draws.amounts(stages, 0.5, 10))
    interest = (1 - discount) * (sum(keys["regular_cost"]) - sum(keys["holding"]))
    return keys | {"backorder_cost": significant(interest * draws.choice((0.2, 0.7, 0.99)), 3)}


def _slow_instance(draws: Draws) -> Keys:
    """Even expedited goods take time."""
    stages = draws.randint(1, 2)
    keys = _chain(draws, 1, draws.choices((1, 2, 3), k=stages), draws.choices((1, 2, 4), k=stages))
    return keys | {"lead_time": draws.choices((1, 1, 2), k=stages)}


def _few_histories_instance(draws: Draws) -> Keys:
    """Heavy discounting and cheap backorders, so that a wrong power of α moves a level."""
    stages = draws.choice((1, 2, 2, 2, 3))
    regular, premiums = draws.amounts(stages, 0.1, 1), draws.amounts(stages, 0.2, 4)
    outcomes = draws.sample(range(8), 2 if stages == 3 else 3)
    return _chain(draws, draws.choice((0.6, 0.7, 0.8, 0.9)), regular, premiums) | {
        "backorder_cost": draws.amount(4, 20) * stages,
        "holding": draws.amounts(stages, 0.3, 3),
        "lead_time": draws.choices((0, 1, 1, 2), k=stages),
        "demand": {"distribution": "discrete", "history": sorted(outcomes)},
    }


def _is_discounted_and_small(case: DualModeCase) -> bool:
    return DELAYED.covers(case) and case.typed.discount < 1 and has_few_histories(case.typed)


def _like(family: Family, name: str, draw: Callable[[Draws], Keys], share: float, **fields: Any) -> Family:
    return replace(family, name=f"dual-mode/{name}", draw=draw, share=share, **fields)


DEARER_BELOW = _like(STANDARD, "dearer-below", _dearer_below_instance, 0.4)
NEVER_ORDERING = _like(STANDARD, "never-ordering", _never_ordering_instance, 0.5)
# Rounder numbers would shrink a counterexample to no lead time and free shipping.
_SAME_NUMBERS = (fewer("holding", "lead_time", "expedited_cost", "regular_cost"), poisson_demand)
SLOW = _like(SMALL_DELAYED, "slow", _slow_instance, 0.05, steps=_SAME_NUMBERS)
FEW_HISTORIES = _like(DELAYED, "few-histories", _few_histories_instance, 2, covers=_is_discounted_and_small)
