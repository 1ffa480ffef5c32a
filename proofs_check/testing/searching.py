"""Runs claims: a survey that solves each instance once for all of them, then each claim's own verdict."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, islice
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.numeric.parallel import Progress, mapped
from _echelonic.proofs_check.proving.shipped import shipped
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import Claim, Family
from _echelonic.proofs_check.testing.climbing import Near, climb, with_nearer
from _echelonic.proofs_check.testing.judging import Outcome, Trial, examine, raised_by
from _echelonic.proofs_check.testing.report import ClaimError, ClaimResult, Example, example_of, replay_of
from _echelonic.proofs_check.testing.shrinking import complexity, shrunk

DEFAULT_DIGITS = 50
# A claim that was put to a real test on fewer random instances is undecided.
FEWEST_NONTRIVIAL = 10
# How many instances of each family are searched for a counterexample or witness that is said to exist.
LONGEST_SEARCH = 5000
# A claim whose hypotheses are seldom met draws up to this many times its instances.
_TOP_UP = 20
_SHRINKING_TRIALS = 200
_FEW_STAGES = 3
_SHORTER_TRIALS = 500
_BATCH = 5
# What `proved_stages` lists of a proof that holds for every number.
_LISTED_STAGES = (1, 2, 3, 4, 5, 6)


@dataclass(frozen=True)
class Plan:
    """What workers need. Claims hold lambdas, so `load` makes them anew in each process.

    With an `instance`, claims are judged on it alone. `command` holds the arguments that state a conjecture:
    it is empty for published claims, and None where the command line cannot state them.
    """

    load: Callable[[], Sequence[Claim]]
    instances: int = 200
    seed: int = 0
    digits: int = DEFAULT_DIGITS
    instance: Keys | None = None
    command: tuple[str, ...] | None = ()

    def replaying(self, claim: Claim) -> list[str] | None:
        """The arguments that judge `claim` again, apart from the instance."""
        digits = [] if self.digits == DEFAULT_DIGITS else ["--digits", str(self.digits)]
        return None if self.command is None else [*(self.command or [claim.id]), *digits]

    def quota(self, claim: Claim, family: Family) -> int:
        return 1 if self.instance else math.ceil(self.instances * family.share * claim.share)


class Found(NamedTuple):
    """A decisive instance with the place of its family. One with finite sides is the more telling."""

    instance: Keys
    family: int
    finite: bool


@dataclass
class Tally:
    """Counts of instances, the best decisive one, and those of the first family that came `nearest`."""

    tested: int = 0
    nontrivial: int = 0
    tight: int = 0
    decisive: int = 0
    skipped: int = 0
    best: Found | None = None
    obstacle: tuple[str, str] | None = None
    nearest: list[Near] = field(default_factory=list)
    error: tuple[str, Keys | None] | None = None

    def add(self, outcome: Outcome, instance: Keys, family: int) -> None:
        self.obstacle = self.obstacle or outcome.obstacle
        if outcome.error and not self.error:
            self.error = outcome.error, instance
        self.skipped += outcome.obstacle is not None
        self.tested += outcome.tested
        self.nontrivial += outcome.nontrivial
        self.tight += outcome.tight
        self.decisive += outcome.decisive
        if outcome.slack < math.inf and not family:
            self.nearest = with_nearer(self.nearest, Near(outcome.slack, instance))
        if outcome.decisive:
            found = Found(instance, family, outcome.finite)
            self.best = min(
                self.best or found, found, key=lambda one: (not one.finite, complexity(one.instance))
            )


def run(
    plan: Plan, jobs: int = 1, executor: Executor | None = None, progress: Progress | None = None
) -> list[ClaimResult]:
    claims = plan.load()
    batches = list(_batches(plan, claims))
    if type(jobs) is int and jobs > 1 and executor is None and not _pickles(plan):
        jobs = 1
    steps = count(1)

    def spread(function: Callable[[Plan, Any], Any], items: list[Any]) -> Iterator[Any]:
        for outcome in mapped(partial(function, plan), items, jobs=jobs, executor=executor):
            if progress:
                progress(next(steps), len(batches) + len(claims))
            yield outcome

    tallies = [Tally() for _ in claims]
    for outcomes in spread(_survey, batches):
        for place, *rest in outcomes:
            tallies[place].add(*rest)
    obstacle = next((tally.obstacle for tally in tallies if tally.obstacle), None)
    if obstacle and not any(tally.tested or tally.error for tally in tallies):
        raise InputError(*obstacle)
    return list(spread(_verdict, list(enumerate(tallies))))


def _pickles(plan: Plan) -> bool:
    try:
        pickle.dumps(plan)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


# A range of instance numbers, and for each claim that meets them its place and that of the family in it.
Batch = tuple[range, list[tuple[int, int]]]


def _batches(plan: Plan, claims: Sequence[Claim]) -> Iterator[Batch]:
    members: dict[Family, list[tuple[int, int]]] = {}
    for place, claim in enumerate(claims):
        for rank, family in enumerate(claim.families):
            members.setdefault(family, []).append((place, rank))
    for family, places in members.items():
        most = max(plan.quota(claims[place], family) for place, _ in places)
        yield from ((range(first, min(first + _BATCH, most)), places) for first in range(0, most, _BATCH))


def _survey(plan: Plan, batch: Batch) -> list[tuple[int, Outcome, Keys, int]]:
    claims, (numbers, places) = plan.load(), batch
    family = claims[places[0][0]].families[places[0][1]]
    outcomes = []
    for number in numbers:
        instance = plan.instance or family.instance(plan.seed, number)
        trial = Trial(family, instance, plan.digits)
        outcomes += [
            (place, trial.outcome(claims[place]), instance, rank)
            for place, rank in places
            if number < plan.quota(claims[place], family)
        ]
    return outcomes


def _verdict(plan: Plan, task: tuple[int, Tally]) -> ClaimResult:
    claim, tally = plan.load()[task[0]], task[1]
    if plan.instance:
        # Several families may cover the one instance.
        counts: dict[str, Any] = {name: min(n, 1) for name, n in vars(tally).items() if type(n) is int}
        tally = replace(tally, **counts)
    elif claim.false or claim.exists:
        _search(plan, claim, tally, LONGEST_SEARCH, lambda: False)
    elif plan.instances >= FEWEST_NONTRIVIAL and (tally.nontrivial or plan.command == ()):
        # A conjecture that applied nowhere is most likely vacuous, and draws no more.
        most = min(_TOP_UP * plan.instances, LONGEST_SEARCH)
        _search(plan, claim, tally, most, lambda: tally.nontrivial >= FEWEST_NONTRIVIAL)
        # Blends are not random instances, so only one that fails is counted.
        starts = [] if tally.decisive or tally.error else tally.nearest
        if found := climb(claim, starts, plan.seed, plan.instances, plan.digits):
            tally.add(*found, 0)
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
    if tally.best and (example := _example(plan, claim, tally.best)):
        return "holds" if claim.exists else "refuted", example
    if claim.exists or tally.decisive:
        return "undecided", None
    if not plan.instance and (
        shipped(claim.theorem) if claim.theorem else claim.proof and claim.proof.succeeds()
    ):
        return "proved", None
    enough = tally.tested if plan.instance else tally.nontrivial >= FEWEST_NONTRIVIAL
    return "holds" if enough else "undecided", None


def _search(plan: Plan, claim: Claim, tally: Tally, most: int, enough: Callable[[], bool]) -> None:
    """Go on past the survey, until an instance decides the claim or there are enough."""
    for number in range(most):
        for rank, family in enumerate(claim.families):
            if tally.decisive or tally.error or enough():
                return
            if number >= plan.quota(claim, family):
                instance = family.instance(plan.seed, number)
                tally.add(Trial(family, instance, plan.digits).outcome(claim), instance, rank)


def _simplest(plan: Plan, family: Family, found: Keys, decides: Callable[[Keys], bool]) -> Keys:
    """Shrinking can stick in a long chain where a short one would do, so then shorter ones are drawn."""
    simple = shrunk(found, family.steps, decides, _SHRINKING_TRIALS)
    if not family.steps or (stages := Trial(family, simple, plan.digits).stages) <= _FEW_STAGES:
        return simple
    drawn = (family.instance(plan.seed, number) for number in range(LONGEST_SEARCH))
    shorter = (instance for instance in drawn if Trial(family, instance, plan.digits).stages < stages)
    fresh = next(filter(decides, islice(shorter, _SHORTER_TRIALS)), None)
    return simple if fresh is None else _simplest(plan, family, fresh, decides)


def _example(plan: Plan, claim: Claim, found: Found) -> Example | None:
    """The decisive instance, shrunk, if it stays decisive with twice the digits."""
    family, digits = claim.families[found.family], 2 * plan.digits

    def decides(instance: Keys) -> bool:
        try:
            outcome = Trial(family, instance, plan.digits).outcome(claim)
        except InputError:
            return False
        return outcome.decisive and outcome.finite >= found.finite

    def described(case: Any) -> Example | None:
        finding = examine(claim, case)[1]
        return finding and example_of(claim, case, finding, digits, plan.replaying(claim))

    first = found.instance
    simple = first if plan.instance else _simplest(plan, family, first, decides)
    return Trial(family, simple, digits).ask(described) or Trial(family, first, digits).ask(described)
