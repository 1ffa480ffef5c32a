"""A look at one instance in floats: whether a claim applies to it, and how near it comes to failing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.proofs_check.testing.arithmetics import Screening
from _echelonic.proofs_check.testing.cases import STEPS, Case, Keys
from _echelonic.proofs_check.testing.claims import (
    RELATIONS,
    Claim,
    Comparison,
    Family,
    holds,
    is_trivial,
    is_true,
    parts,
    shortfall,
)

# Which comparison it is, at which kind of stage, and whether it is tied. A search follows each by itself,
# or a bound that is exact at stage 1 would hide how near it comes elsewhere.
Niche: TypeAlias = tuple[int, int, bool]
# How much an instance deserves to be judged. A faint failure is most often only rounding.
NO_ALARM, FAINT, FAILED, PLAIN = range(4)
_FAINTEST, _PLAINEST = 1e-7, 1e-3
_PARTS_APART = 3


class Margin(NamedTuple):
    """By how much a comparison holds, against the size of its sides and as it is."""

    relative: float
    absolute: float


class Look(NamedTuple):
    """`margins` has the narrowest in each niche. It is `tested` if the hypotheses are met somewhere."""

    case: Case
    tested: bool = False
    nontrivial: bool = False
    alarm: int = NO_ALARM
    margins: Mapping[Niche, Margin] = MappingProxyType({})
    is_solvable: bool = True


def screened(
    family: Family,
    instance: Keys,
    steps: Sequence[Any] = STEPS,
    largest: float = inf,
    floats: Screening | None = None,
) -> Case | None:
    """The instance as a case in floats, if it is valid, covered by its family and of at most that size."""
    case = family.case(instance, floats or Screening(), steps)
    try:
        return case if case.workload <= largest and family.covers(case) else None
    except (InputError, Unsolvable):
        return None


def look(claim: Claim, case: Case) -> Look:
    try:
        return _look(claim, case)
    except Unsolvable:
        return Look(case, is_solvable=False)
    except Exception:
        # Whether the claim is at fault or only the floats, its trial will tell.
        return Look(case, True, alarm=FAINT)


def _look(claim: Claim, case: Case) -> Look:
    tested = nontrivial = False
    alarm, compare, points = NO_ALARM, case.compare, 0
    margins: dict[Niche, Margin] = {}
    for point in claim.over(case):
        points += 1
        if not holds(case, claim.given(case, **point)):
            continue
        results = parts(claim.predicate(case, **point))
        stage = min(point.get("stage", 1), 2) + (point.get("stage") == case.stages > 1)
        failure = NO_ALARM
        for place, part in enumerate(results):
            tested = True
            if not isinstance(part, Comparison):
                nontrivial, failure = True, max(failure, NO_ALARM if part else PLAIN)
                continue
            left, relation, right = part[:3]
            sign = compare(left, right)
            size = abs(left) + abs(right)
            if not (is_met := RELATIONS[relation](sign, 0)):
                width = abs(left - right) / (1 + size) if size < inf else abs(sign)
                failure = max(failure, FAINT + (width > _FAINTEST) + (width > _PLAINEST))
            nontrivial = nontrivial or not is_trivial(part)
            if size < inf:
                gap = float(abs(left - right) * (1 if is_met else -1)) if sign else 0.0
                margin = Margin(gap and gap / size, gap)
            elif claim.aims.maximises and abs(left) < inf:
                margin = Margin(-float(left), -float(left))
            else:
                continue
            niche = place % _PARTS_APART, stage, not sign
            if niche not in margins or margin < margins[niche]:
                margins[niche] = margin
        alarm = max(alarm, FAILED * (bool(results) and not failure) if claim.exists else failure)
    case.arithmetic.meter.effort += points / 20
    return Look(case, tested, nontrivial, alarm, margins)


class Miss(NamedTuple):
    """How far an instance is from meeting the hypotheses, and their comparisons where it comes nearest."""

    distance: float
    comparisons: Sequence[Comparison | bool] = ()

    def unmet(self, case: Case) -> list[Comparison]:
        """The false comparisons whose sides are finite."""
        false = (
            part for part in self.comparisons if isinstance(part, Comparison) and not is_true(case, part)
        )
        return [part for part in false if abs(part.left - part.right) < inf]


def miss(claim: Claim, case: Case) -> Miss:
    try:
        results = claim.aims.hypotheses(case) if claim.aims.hypotheses else ()
        misses = [Miss(shortfall(case, result), parts(result)) for result in results]
    except (Unsolvable, ArithmeticError):
        misses = []
    case.arithmetic.meter.effort += len(misses) / 20
    return min(misses, key=lambda one: one.distance, default=Miss(inf))
