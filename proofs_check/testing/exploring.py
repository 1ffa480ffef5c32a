"""A walk over instances in floats: harsh ones that meet a claim's hypotheses, and climbs to its failure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.proofs_check.testing import moves
from _echelonic.proofs_check.testing.arithmetics import FINENESS, Meter, Screening
from _echelonic.proofs_check.testing.cases import STEPS, Case, Keys, with_value
from _echelonic.proofs_check.testing.claims import Claim
from _echelonic.proofs_check.testing.drawing import Draws, significant
from _echelonic.proofs_check.testing.repairing import Repairer
from _echelonic.proofs_check.testing.sampling import Sampled
from _echelonic.proofs_check.testing.screening import FAINT, Look, Niche, look, screened

# A case whose workload is some times the usual is looked at that many times less often.
USUAL_WORKLOAD, LARGEST_WORKLOAD = 4, 100
_KNOWN = 40
_MOST_ALARMS = 4
# By what share a finer grid may change a failure that a climb follows, and one that a trial could confirm.
_MOST_DOUBT, _JUDGED_DOUBT = 0.3, 0.05
_FULL_REPAIR, _QUICK_REPAIR = 60, 3


class Track(NamedTuple):
    """What one climb follows: a family's instances, at a trend's step, by one measure of a niche's margin.

    Each `law` of demand has its own starts, since a failure often belongs to one that seldom comes nearest.
    """

    family: int
    law: str
    step: Any
    niche: Niche
    measure: int


class Lead(NamedTuple):
    margin: float
    instance: Keys


class Alarm(NamedTuple):
    """An instance that seems to decide the claim at a trend's `step`."""

    instance: Keys
    family: int
    step: Any
    level: int
    doubt: float
    workload: float

    @property
    def rank(self) -> tuple[float, ...]:
        """The likeliest to be right come first, and of those the quickest to judge."""
        return self.level == FAINT, self.doubt, -self.level, self.workload


@dataclass
class Haul(Meter):
    """`searched` counts the distinct instances that met the hypotheses, and `known` holds some of them."""

    searched: int = 0
    alarms: list[Alarm] = field(default_factory=list)
    leads: dict[Track, Lead] = field(default_factory=dict)
    known: list[Keys] = field(default_factory=list)
    sampled: Sampled = field(default_factory=Sampled)


class Explorer:
    """It may spend so much `effort` on the claim's family at this `place`."""

    def __init__(
        self,
        claim: Claim,
        place: int,
        draws: Draws,
        effort: float,
        known: Sequence[Keys] = (),
        usual: float = USUAL_WORKLOAD,
    ) -> None:
        self.haul = Haul(known=list(known))
        self._claim, self._place, self._family, self._draws = claim, place, claim.families[place], draws
        self._effort, self._seen = effort, set[str]()
        self._repairer = Repairer(claim, draws, self._case)
        self._step: Any = STEPS[0]
        self._usual = usual

    @property
    def is_spent(self) -> bool:
        return self.haul.effort >= self._effort

    def _case(self, instance: Keys, largest: float = LARGEST_WORKLOAD) -> Case | None:
        self.haul.effort += 0.3
        return screened(self._family, instance, (self._step,), largest, Screening(self.haul, self._draws))

    def _affordable(self, instance: Keys) -> Case | None:
        return self._case(instance, min(self._usual / (1 - self._draws.random()), LARGEST_WORKLOAD))

    def _look(self, case: Case | None) -> Look | None:
        """A look at a case that is new, with all that it shows noted."""
        if case is None or (name := repr((case.instance, self._step))) in self._seen:
            return None
        self._seen.add(name)
        seen, haul = look(self._claim, case), self.haul
        if seen.tested:
            haul.searched += 1
            haul.sampled.add(case)
        seen, doubt = self._second_look(seen) if seen.alarm else (seen, 0)
        for niche, margins in seen.margins.items():
            for measure, margin in enumerate(margins):
                track = Track(self._place, case.demands[0].distribution, self._step, niche, measure)
                if track not in haul.leads or margin < haul.leads[track].margin:
                    haul.leads[track] = Lead(margin, case.instance)
        if seen.alarm and doubt <= _JUDGED_DOUBT:
            alarm = Alarm(case.instance, self._place, self._step, seen.alarm, doubt, case.workload)
            haul.alarms = sorted([*haul.alarms, alarm], key=lambda one: one.rank)[:_MOST_ALARMS]
        return seen

    def _second_look(self, seen: Look) -> tuple[Look, float]:
        """An alarm may be the floats' own error, which a climb would then pursue. Gives the doubt left.

        In whole units it is faint if a level was a near tie. On a grid, its size must not depend on the grid.
        """
        case = seen.case

        def again(**settings: Any) -> Look:
            return look(self._claim, type(case)(case.instance, Screening(self.haul, **settings), case.steps))

        if case.typed.whole_units:
            is_steady = bool(again(wary=True).margins) or not seen.margins
            return seen if is_steady else Look(case, tested=True, nontrivial=True, alarm=FAINT), 0
        looks = again(), again(fineness=1.6 * FINENESS)
        first, second = (
            min((margin.absolute for margin in one.margins.values()), default=0) for one in looks
        )
        doubt = abs(first - second) / (abs(second) or 1)
        is_steady = doubt <= _MOST_DOUBT and all(one.alarm for one in looks)
        return seen if is_steady else Look(case, tested=True, nontrivial=True), doubt

    def drawn(self, harsh: bool, any_workload: bool = False) -> Look | None:
        """A look at a random instance, which is changed if it does not meet the hypotheses."""
        draws, known, numbers = self._draws, self.haul.known, self._claim.aims.numbers
        draws.number += 1
        self._step = draws.choice(STEPS) if self._claim.aims.raised else STEPS[0]
        instance = self._family.draw(draws)
        if harsh and self._family.steps:
            instance = moves.harsher(instance, draws)
            instance = moves.written(instance, draws, numbers) if numbers and draws.chance(0.1) else instance
        seen = self._look(self._case(instance) if any_workload else self._affordable(instance))
        if seen and seen.is_solvable and not seen.tested and self._family.steps:
            seen = (
                self._like_known(seen) if known and draws.chance(0.97) else self._repaired(seen, _FULL_REPAIR)
            )
        if seen and (seen.nontrivial or (seen.tested and not known)):
            known.append(seen.case.instance)
            if len(known) > _KNOWN:
                known.pop(draws.randrange(_KNOWN))
        return seen

    def _repaired(self, seen: Look | None, tries: int) -> Look | None:
        if not seen or seen.tested or not seen.is_solvable:
            return seen
        return self._look(self._repairer.repaired(seen.case, tries, lambda: self.is_spent))

    def _like_known(self, seen: Look) -> Look | None:
        """Mends the instance, or takes as much of it as will go into one that meets the hypotheses."""
        draws = self._draws
        if (
            self._repairer.has_levers
            and draws.chance(0.3)
            and (mended := self._repaired(seen, _QUICK_REPAIR))
        ):
            return mended
        member = draws.choice(self.haul.known)
        for share in (0.7, 0.4, 0.2, 0):
            blend = (
                moves.grafted(member, seen.case.instance, draws, share)
                if share
                else moves.nudged(member, draws)
            )
            if (other := self._look(self._affordable(blend))) and other.tested:
                return other
        return self._repaired(other, _QUICK_REPAIR)

    def draw(self, count: int) -> Haul:
        """Looks at so many instances. Some are moved to where a level jumps."""
        jumps = (0.15 if self._claim.aims.raised else 0.02) / self._family.case.solving_effort
        while self.haul.searched < count and not self.is_spent:
            seen = self.drawn(harsh=self._draws.chance(0.75))
            if seen and seen.tested and self._family.steps and self._draws.chance(jumps):
                self._cross_a_jump(seen.case)
        return self.haul

    def _cross_a_jump(self, case: Case) -> None:
        """Bisects a change down to where a level jumps, and looks at both sides of that near tie.

        If the change is a trend's own, its smallest steps span the jump. Else any step may tip the tie.
        """
        draws, raised, knobs = self._draws, self._claim.aims.raised, moves.knobs(case.instance)
        change = raised(case, draws) if raised and draws.chance(0.5) else None
        far = dict(moves.knobs(case.instance | change)) if change else {}
        ends = [(path, value, far[path]) for path, value in knobs if far.get(path, value) != value]
        width = draws.choice(STEPS[3:5])
        self._step = width if ends else self._step
        if not ends:
            path = moves.group(case.instance, draws)[0]
            ends = [(path, value := moves.value_at(case.instance, path), value * draws.choice((0.4, 2.5)))]

        def between(share: float, figures: int = 12) -> Case | None:
            instance = case.instance
            for path, low, high in ends:
                instance = with_value(instance, path, significant(low + share * (high - low), figures))
            return self._case(instance)

        low, high = 0.0, 1.0
        try:
            before = case.decisions(case)
            if not (other := between(high)) or other.decisions(case) == before:
                return
            while high - low > width / 2:
                if not (other := between(middle := (low + high) / 2)):
                    return
                low, high = (middle, high) if other.decisions(case) == before else (low, middle)
        except (Unsolvable, InputError):
            return
        # A jump is often at a round number, where the tie is exact.
        for share, figures in ((low, fine := 5 if width > 1e-4 else 8), (high, fine), (low, 3)):
            self._look(between(share, figures))

    def climb(self, track: Track, lead: Lead, count: int) -> Haul:
        """Takes so many steps from a lead. One that leaves the margin no wider is kept, to cross plateaus."""
        draws, (margin, instance), self._step = self._draws, lead, track.step
        while self.haul.searched < count and not self.is_spent:
            if draws.chance(0.1):
                draws.number += 1
                other = moves.grafted(instance, self._family.draw(draws), draws, 0)
            else:
                other = moves.nudged(instance, draws)
            seen = self._repaired(self._look(self._affordable(other)), _QUICK_REPAIR)
            if not seen or track.niche not in seen.margins:
                continue
            new, workload = seen.margins[track.niche][track.measure], seen.case.workload
            if new < margin or (new == margin and workload <= self._usual):
                margin, instance, self._usual = new, seen.case.instance, max(USUAL_WORKLOAD, workload / 2)
        self.haul.leads[track] = Lead(margin, instance)
        return self.haul
