"""Runs claims: a survey that judges each instance once for all of them, then their searches and verdicts."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.numeric.parallel import Progress, Spread
from _echelonic.proofs_check.proving.shipped import shipped
from _echelonic.proofs_check.testing.cases import STEPS, Keys
from _echelonic.proofs_check.testing.claims import Claim, Family
from _echelonic.proofs_check.testing.drawing import Draws
from _echelonic.proofs_check.testing.examples import Found, confirmed_example
from _echelonic.proofs_check.testing.exploring import USUAL_WORKLOAD, Explorer, Haul
from _echelonic.proofs_check.testing.hunting import EFFORT, Task, rounds, scouted
from _echelonic.proofs_check.testing.judging import Outcome, Trial, raised_by
from _echelonic.proofs_check.testing.plans import Plan
from _echelonic.proofs_check.testing.report import (
    FEWEST_NONTRIVIAL,
    ClaimError,
    ClaimResult,
    Example,
    replay_of,
)
from _echelonic.proofs_check.testing.sampling import Sampled
from _echelonic.proofs_check.testing.screening import FAINT, PLAIN
from _echelonic.proofs_check.testing.shrinking import complexity

# How many instances of each family are searched for a counterexample or witness that is said to exist.
LONGEST_SEARCH = 5000
# A claim whose hypotheses are seldom met draws up to this many times its instances.
_TOP_UP = 20
_BATCH = 5
# For each instance of a conjecture's survey: to find the first that meet its hypotheses, and to draw each.
_SCOUTING_EFFORT, _DRAWING_EFFORT = 25, 150
# The usual workload of an instance that a survey has changed, since mpmath is slow.
_JUDGED_WORKLOAD = 1.5
_JUDGED_IN_A_ROUND, _FAINT_IN_A_ROUND = 5, 3
_PARTS_OF_A_HUNT = 40  # as progress counts it
# What `proved_stages` lists of a proof that holds for every number.
_LISTED_STAGES = (1, 2, 3, 4, 5, 6)


@dataclass
class Tally:
    """Counts of instances, and the best decisive one. It is `doubted` if one could fail only in floats."""

    tested: int = 0
    nontrivial: int = 0
    tight: int = 0
    decisive: int = 0
    skipped: int = 0
    searched: int = 0
    doubted: bool = False
    best: Found | None = None
    obstacle: tuple[str, str] | None = None
    error: tuple[str, Keys | None] | None = None
    sampled: Sampled = field(default_factory=Sampled)

    @property
    def is_settled(self) -> bool:
        return bool(self.decisive or self.error)

    def add(self, outcome: Outcome, instance: Keys, family: int, sampled: Sampled) -> None:
        self.obstacle = self.obstacle or outcome.obstacle
        if outcome.error and not self.error:
            self.error = outcome.error, instance
        self.skipped += outcome.obstacle is not None
        self.tested += outcome.tested
        self.nontrivial += outcome.nontrivial
        self.tight += outcome.tight
        self.decisive += outcome.decisive
        if outcome.tested:
            self.sampled.merge(sampled)
        if outcome.decisive:
            found = Found(instance, family, outcome.finite)
            self.best = min(
                self.best or found, found, key=lambda one: (not one.finite, complexity(one.instance))
            )


class Batch(NamedTuple):
    """Instances of one family, with the place of each claim that meets them and that of the family in it.

    A conjecture's are drawn to meet its hypotheses, as the `known` ones do.
    """

    numbers: range
    places: list[tuple[int, int]]
    known: Sequence[Keys] = ()


def run(
    plan: Plan, jobs: int = 1, executor: Executor | None = None, progress: Progress | None = None
) -> list[ClaimResult]:
    claims = plan.load()
    is_hunt = not (claims[0].published or plan.instance)
    known = (
        scouted(claims[0], plan.seed, _SCOUTING_EFFORT * min(plan.instances + 20, 500)) if is_hunt else None
    )
    batches = list(_batches(plan, claims, known))
    total = len(batches) + (_PARTS_OF_A_HUNT if is_hunt else len(claims))
    report = progress or (lambda done, total: None)
    with plan.workers(jobs, executor) as spread:
        tallies = [Tally() for _ in claims]
        for done, outcomes in enumerate(spread(partial(_survey, plan), batches), 1):
            report(done, total)
            for place, *rest in outcomes:
                tallies[place].add(*rest)
        obstacle = next((tally.obstacle for tally in tallies if tally.obstacle), None)
        if obstacle and not any(tally.tested or tally.error for tally in tallies):
            raise InputError(*obstacle)
        if known is not None:
            for share in _hunt(plan, tallies[0], known, spread):
                report(len(batches) + int(share * (_PARTS_OF_A_HUNT - 1)), total)
        results = []
        for result in spread(partial(_verdict, plan), list(enumerate(tallies))):
            results.append(result)
            report(total - len(claims) + len(results), total)
    return results


def _batches(plan: Plan, claims: Sequence[Claim], known: list[list[Keys]] | None) -> Iterator[Batch]:
    members: dict[Family, list[tuple[int, int]]] = {}
    for place, claim in enumerate(claims):
        for rank, family in enumerate(claim.families):
            members.setdefault(family, []).append((place, rank))
    for family, places in members.items():
        most = max(plan.quota(claims[place], family) for place, _ in places)
        for first in range(0, most, _BATCH):
            yield Batch(range(first, min(first + _BATCH, most)), places, known[places[0][1]] if known else ())


def _survey(plan: Plan, batch: Batch) -> list[tuple[int, Outcome, Keys, int, Sampled]]:
    claims, (first, rank) = plan.load(), batch.places[0]
    family, outcomes = claims[first].families[rank], []
    for number in batch.numbers:
        if plan.instance:
            trial = Trial(family, plan.instance, plan.digits)
        else:
            instance = batch.known and _meeting(claims[first], rank, plan.seed, number, batch.known)
            trial = _trial(plan, family, number, instance or None)
        sampled = Sampled().add(trial.case)
        outcomes += [
            (place, trial.outcome(claims[place]), trial.case.instance, rank, sampled)
            for place, rank in batch.places
            if number < plan.quota(claims[place], family)
        ]
    return outcomes


def _trial(plan: Plan, family: Family, number: int, instance: Keys | None = None) -> Trial:
    """Random instances take a trend's steps in turn."""
    step = STEPS[number % len(STEPS)]
    return Trial(family, instance or family.instance(plan.seed, number), plan.digits, (step,))


def _meeting(claim: Claim, rank: int, seed: int, number: int, known: Sequence[Keys]) -> Keys | None:
    """It meets the hypotheses, and is harsh one time in three. An everyday one may be unsolvable instead."""
    explorer = Explorer(
        claim, rank, Draws(f"{seed}/survey", number), _DRAWING_EFFORT, known, _JUDGED_WORKLOAD
    )
    harsh = number % 3 == 2
    while not explorer.is_spent:
        seen = explorer.drawn(harsh, any_workload=not harsh)
        if seen and (seen.tested or not (harsh or seen.is_solvable)):
            return seen.case.instance
    return None


def _hunt(plan: Plan, tally: Tally, known: list[list[Keys]], spread: Spread) -> Iterator[float]:
    """Screens a conjecture until an instance decides it or enough are seen, and gives the share done."""
    claim = plan.load()[0]
    size, effort = plan.to_screen(claim), 0.0
    hunt = rounds(claim, plan.seed, size, known, partial(spread, partial(plan.explored, 0)))
    while not tally.is_settled and (hauls := next(hunt, None)):
        _follow_up(plan, claim, tally, hauls)
        effort += sum(haul.effort for haul in hauls)
        if (share := max(tally.searched / size, effort / (EFFORT * size))) >= 1:
            return
        yield share


def _follow_up(plan: Plan, claim: Claim, tally: Tally, hauls: Sequence[Haul]) -> None:
    """Judges the likeliest alarms. They are not random instances, so only one that decides is counted."""
    for haul in hauls:
        tally.searched += haul.searched
        tally.sampled.merge(haul.sampled)
    alarms = sorted((alarm for haul in hauls for alarm in haul.alarms), key=lambda alarm: alarm.rank)
    faint = [alarm for alarm in alarms if alarm.level == FAINT and alarm.workload <= USUAL_WORKLOAD]
    for alarm in [alarm for alarm in alarms if alarm.level > FAINT][:_JUDGED_IN_A_ROUND] + faint[
        :_FAINT_IN_A_ROUND
    ]:
        trial = Trial(claim.families[alarm.family], alarm.instance, plan.digits, (alarm.step,))
        outcome = trial.outcome(claim)
        if outcome.decisive or outcome.error:
            tally.add(outcome, alarm.instance, alarm.family, Sampled().add(trial.case))
            return
        tally.doubted |= alarm.level == PLAIN and bool(outcome.obstacle) and trial.case.typed.whole_units


def _search(plan: Plan, claim: Claim, tally: Tally, most: int, enough: Callable[[], bool]) -> None:
    """Go on past the survey, until an instance decides the claim or there are enough."""
    for number in range(most):
        for rank, family in enumerate(claim.families):
            if tally.is_settled or enough():
                return
            if number >= plan.quota(claim, family):
                trial = _trial(plan, family, number)
                tally.add(trial.outcome(claim), trial.case.instance, rank, Sampled().add(trial.case))


def _search_further(plan: Plan, place: int, claim: Claim, tally: Tally) -> None:
    if claim.false or claim.exists:
        _search(plan, claim, tally, LONGEST_SEARCH, lambda: False)
    elif plan.instances >= FEWEST_NONTRIVIAL and (tally.nontrivial or claim.published):
        # A conjecture that applied nowhere is most likely vacuous, and draws no more.
        wanted = max(FEWEST_NONTRIVIAL, plan.instances // 2 * claim.published)
        most = min(_TOP_UP * plan.instances, LONGEST_SEARCH)
        _search(plan, claim, tally, most, lambda: tally.nontrivial >= wanted)
        if claim.published and not (claim.theorem or claim.proof or tally.is_settled):
            count = -(-plan.to_screen(claim) // len(claim.families))
            tasks = (Task(f"{plan.seed}/{claim.id}", rank, count) for rank in range(len(claim.families)))
            _follow_up(plan, claim, tally, [plan.explored(place, task) for task in tasks])


def _verdict(plan: Plan, task: tuple[int, Tally]) -> ClaimResult:
    claim, tally = plan.load()[task[0]], task[1]
    if plan.instance:
        # Several families may cover the one instance.
        counts: dict[str, Any] = {name: min(n, 1) for name, n in vars(tally).items() if type(n) is int}
        tally = replace(tally, **counts)
    else:
        _search_further(plan, task[0], claim, tally)
    verdict, example, raised = "error", None, tally.error
    if not raised:
        try:
            verdict, example = _judged(plan, claim, tally)
        except Exception as error:
            raised = raised_by(claim, error), tally.best.instance if tally.best else None
    return ClaimResult(
        id=claim.id,
        source=claim.source,
        statement=claim.statement,
        hypotheses=claim.hypotheses or None,
        where=claim.where or None,
        verdict=verdict,
        expected=claim.expected,
        tested=tally.tested,
        nontrivial=tally.nontrivial,
        tight=tally.tight,
        failed=None if claim.exists else tally.decisive,
        skipped=tally.skipped,
        searched=tally.searched,
        sampled=None if plan.instance else tally.sampled.to_dict(),
        proved_stages=(_LISTED_STAGES if claim.theorem else (2,)) if verdict == "proved" else None,
        for_all_stages=verdict == "proved" and claim.theorem is not None,
        counterexample=None if claim.exists else example,
        witness=example if claim.exists else None,
        kind=claim.kind if claim.false else None,
        mended=claim.mended,
        note=claim.note or None,
        error=_reported(*raised, plan.replaying(claim)) if raised else None,
    )


def _reported(cause: str, instance: Keys | None, command: Sequence[str] | None) -> ClaimError:
    return ClaimError(cause=cause, instance=instance, replay=replay_of(instance, command))


def _judged(plan: Plan, claim: Claim, tally: Tally) -> tuple[str, Example | None]:
    if tally.best and (example := confirmed_example(plan, claim, tally.best)):
        return "holds" if claim.exists else "refuted", example
    if claim.exists or tally.decisive or tally.doubted:
        return "undecided", None
    if not plan.instance and (
        shipped(claim.theorem) if claim.theorem else claim.proof and claim.proof.succeeds()
    ):
        return "proved", None
    enough = tally.tested if plan.instance else tally.nontrivial >= FEWEST_NONTRIVIAL
    return "holds" if enough else "undecided", None
