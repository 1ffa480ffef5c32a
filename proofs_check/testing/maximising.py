"""The largest value of an expression that the search can find in a given time."""

from __future__ import annotations

import time
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from math import inf
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import Real, Unsolvable
from _echelonic.numeric.parallel import Progress
from _echelonic.numeric.schema.results import Record
from _echelonic.proofs_check.testing.cases import Case, Keys, canonical
from _echelonic.proofs_check.testing.claims import Claim, Family, Point, holds, parts
from _echelonic.proofs_check.testing.grids import Grids
from _echelonic.proofs_check.testing.hunting import rounds, scouted
from _echelonic.proofs_check.testing.judging import Trial
from _echelonic.proofs_check.testing.plans import Plan
from _echelonic.proofs_check.testing.report import labelled, reported, sampled_words, spelt
from _echelonic.proofs_check.testing.sampling import Sampled
from _echelonic.proofs_check.testing.screening import look, screened
from _echelonic.proofs_check.testing.shrinking import shrunk

# A simpler instance may give up this share of the value.
_SHRINKING_LOSS = 1e-3
_SEARCHING_SHARE = 0.8
_SCOUTING_EFFORT = 3000
_SIZE_FOR_A_SECOND = 1000
_CANDIDATES = 8


class Maximum(Record):
    """The largest value found, which is no bound. It is reached at `instance` and the indices `at`."""

    expression: str
    hypotheses: str | None
    maximum: Real
    instance: Mapping[str, Any]
    at: Mapping[str, Any]
    searched: int
    sampled: Mapping[str, Any] | None

    def __str__(self) -> str:
        lines = [
            ("given", self.hypotheses or ""),
            ("maximum", f"{spelt(self.maximum)}; this is the largest value found, and not a bound"),
            ("instance", spelt(self.instance)),
            ("at", spelt(self.at)),
            ("searched", f"{self.searched:,} instances" * bool(self.searched)),
            ("sampled", sampled_words(self.sampled)),
        ]
        return f"{self.expression}\n{labelled([line for line in lines if line[1]], '  ')}"

    __repr__ = __str__


class _Peak(NamedTuple):
    value: Any
    point: Point
    instance: Keys


def maximum(
    plan: Plan, seconds: float, jobs: int, executor: Executor | None, progress: Progress | None
) -> Maximum:
    (claim,), start, sampled = plan.load(), time.monotonic(), Sampled()
    leads: dict[str, tuple[float, int, Keys]] = {}
    searched = 0
    known = [] if plan.instance else scouted(claim, plan.seed, _SCOUTING_EFFORT)
    with plan.workers(jobs, executor) as spread:
        size = int(_SIZE_FOR_A_SECOND * min(seconds, 20))
        for hauls in rounds(claim, plan.seed, size, known, partial(spread, partial(plan.explored, 0))):
            for haul in hauls:
                searched += haul.searched
                sampled.merge(haul.sampled)
                for track, lead in sorted(haul.leads.items(), key=lambda pair: pair[1].margin)[:1]:
                    leads[canonical(lead.instance)] = lead.margin, track.family, lead.instance
            share = (time.monotonic() - start) / (_SEARCHING_SHARE * seconds)
            if progress:
                progress(min(int(100 * share), 100), 100)
            if share >= 1:
                break
    candidates = sorted(leads.values(), key=lambda lead: lead[0])
    peak = _best(plan, claim, [(0, 0, plan.instance)] if plan.instance else candidates, start + seconds)
    return Maximum(
        expression=claim.statement,
        hypotheses=claim.hypotheses or None,
        maximum=reported(peak.value),
        instance=peak.instance,
        at=reported(dict(peak.point)),
        searched=searched,
        sampled=sampled.to_dict(),
    )


def _best(plan: Plan, claim: Claim, candidates: list[tuple[float, int, Keys]], deadline: float) -> _Peak:
    """A climb can exploit the error of floats or of a grid, so its ends are judged until one bears it out."""
    peaks: list[tuple[_Peak, Family]] = []
    for margin, place, instance in candidates:
        if peaks and (max(peak.value for peak, _ in peaks) >= _nearly(-margin) or len(peaks) >= _CANDIDATES):
            break
        if peak := _judged(claim, claim.families[place], instance, plan.digits):
            peaks.append((peak, claim.families[place]))
    if not peaks:
        raise InputError("maximize", "it has no finite value on any instance found that meets the hypotheses")
    peak, family = max(peaks, key=lambda pair: pair[0].value)
    if plan.instance:
        return peak
    least = _nearly(float(peak.value))

    def is_as_high(instance: Keys) -> bool:
        case = screened(family, instance) if time.monotonic() < deadline else None
        return bool(case and any(-margin.absolute >= least for margin in look(claim, case).margins.values()))

    simple = _judged(claim, family, shrunk(peak.instance, family.steps, is_as_high), plan.digits)
    return simple if simple and simple.value >= least else peak


def _nearly(value: float) -> float:
    return value - _SHRINKING_LOSS * abs(value) - 1e-12


def _judged(claim: Claim, family: Family, instance: Keys, digits: int) -> _Peak | None:
    """The instance's largest finite value. On grids, only one that they agree on counts."""

    def highest(case: Case, grids: Grids | None) -> _Peak | None:
        values: list[tuple[Any, Point]] = [
            (part.left, point)  # type: ignore[union-attr]
            for point in claim.over(case)
            if holds(case, claim.given(case, **point))
            for part in parts(claim.predicate(case, **point))
        ]
        for value, point in sorted(values, key=lambda pair: -pair[0]):
            if abs(value) < inf and (not grids or grids.agree(claim, point)):
                return _Peak(float(value) if type(value) is not int else value, point, instance)
        return None

    try:
        trial = Trial(family, instance, digits, confirming=True)
        return trial.examined(highest) if trial.ask(family.covers) else None
    except Unsolvable:
        return None
