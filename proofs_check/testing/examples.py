"""Turns a decisive instance into the example that is reported: shrunk, and confirmed."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import Claim, Family
from _echelonic.proofs_check.testing.grids import Grids
from _echelonic.proofs_check.testing.judging import Trial, examine
from _echelonic.proofs_check.testing.plans import Plan
from _echelonic.proofs_check.testing.report import Example, example_of
from _echelonic.proofs_check.testing.screening import look, screened
from _echelonic.proofs_check.testing.shrinking import shrunk

_FEW_STAGES = 3
_SHORTER_DRAWS, _SHORTER_TRIALS = 2000, 500


class Found(NamedTuple):
    """A decisive instance with the place of its family. One with finite sides is the more telling."""

    instance: Keys
    family: int
    finite: bool


def confirmed_example(plan: Plan, claim: Claim, found: Found) -> Example | None:
    """The decisive instance, shrunk, if it stays decisive with twice the digits or on finer grids."""
    family, digits = claim.families[found.family], 2 * plan.digits

    def seems_to_decide(instance: Keys) -> bool:
        return bool((case := screened(family, instance)) and look(claim, case).alarm)

    # Floats spare most trials, unless the failure is too fine for them.
    in_floats = not plan.instance and bool(family.steps) and seems_to_decide(found.instance)

    def decides(instance: Keys) -> bool:
        try:
            if in_floats and not seems_to_decide(instance):
                return False
            outcome = Trial(family, instance, plan.digits).outcome(claim)
        except InputError:
            return False
        return outcome.decisive and outcome.finite >= found.finite

    def described(case: Any, grids: Grids | None) -> Example | None:
        finding = examine(claim, case, grids)[1]
        return finding and example_of(claim, case, finding, digits, plan.replaying(claim))

    first = found.instance
    for instance in [first] if plan.instance else (_simplest(plan, family, first, decides), first):
        if example := Trial(family, instance, digits, confirming=True).examined(described):
            return example
    return None


def _simplest(plan: Plan, family: Family, found: Keys, decides: Callable[[Keys], bool]) -> Keys:
    """Shrinking can stick in a long chain where a short one would do, so then shorter ones are drawn."""
    simple = shrunk(found, family.steps, decides)
    if not family.steps or (stages := Trial(family, simple, plan.digits).stages) <= _FEW_STAGES:
        return simple
    drawn = (family.instance(plan.seed, number) for number in range(_SHORTER_DRAWS))
    shorter = (instance for instance in drawn if Trial(family, instance, plan.digits).stages < stages)
    fresh = next(filter(decides, islice(shorter, _SHORTER_TRIALS)), None)
    return simple if fresh is None else _simplest(plan, family, fresh, decides)
