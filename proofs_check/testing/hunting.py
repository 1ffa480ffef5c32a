"""The search in floats, in rounds that workers share. Its course depends only on the seed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import Claim
from _echelonic.proofs_check.testing.drawing import Draws
from _echelonic.proofs_check.testing.exploring import Explorer, Haul, Lead, Track

# The effort that a search may spend on each instance that it is asked to screen.
EFFORT = 10
_TASKS, _CLIMBS, _ROUNDS = 8, 5, 10
_SCOUTED = 12
# A margin that a climb narrows by less than this share is at its least.
_PROGRESS = 0.02


class Task(NamedTuple):
    """So many instances of the family at `place`: drawn, or on a climb from `start`."""

    name: str
    place: int
    instances: int
    known: Sequence[Keys] = ()
    start: tuple[Track, Lead] | None = None


def explored(claim: Claim, task: Task) -> Haul:
    explorer = Explorer(claim, task.place, Draws(task.name), EFFORT * task.instances, task.known)
    haul = explorer.climb(*task.start, task.instances) if task.start else explorer.draw(task.instances)
    haul.known = []
    return haul


def scouted(claim: Claim, seed: int, effort: float) -> list[list[Keys]]:
    """For each family, some instances that meet the hypotheses."""
    found = []
    for place in range(len(claim.families)):
        explorer = Explorer(claim, place, Draws(f"{seed}/scout"), effort)
        haul = explorer.haul
        while len(haul.known) < _SCOUTED and haul.searched < 5 * _SCOUTED and not explorer.is_spent:
            explorer.drawn(harsh=haul.effort > effort / 100)
        found.append(haul.known)
    return found


def rounds(
    claim: Claim,
    seed: int,
    size: int,
    known: Sequence[Sequence[Keys]],
    spread: Callable[[list[Task]], Iterable[Haul]],
) -> Iterator[list[Haul]]:
    """Without end, the hauls of rounds that each screen about a tenth of `size` instances.

    After two rounds of draws, most tasks climb: from where a climb still gains, or from a recent draw.
    """
    each = max(size // (_TASKS * _ROUNDS), 1)
    places = [place for place, instances in enumerate(known) if instances]
    draws = Draws(f"{seed}/rounds")
    drawn: list[tuple[Track, Lead]] = []
    rising: list[tuple[Track, Lead]] = []
    for number in count() if places else ():
        starts = _starts(rising, drawn, draws) if number >= 2 else []
        tasks = [
            Task(f"{seed}/{number}/{n}", place := places[n % len(places)], each, known[place])
            for n in range(_TASKS - len(starts))
        ]
        tasks += [
            Task(f"{seed}/{number}/climb {n}", start[0].family, each, (), start)
            for n, start in enumerate(starts)
        ]
        hauls, rising = list(spread(tasks)), []
        for task, haul in zip(tasks, hauls, strict=True):
            if not task.start:
                drawn += haul.leads.items() if claim.families[task.place].steps else ()
            elif _has_gained(task.start[1], end := haul.leads[task.start[0]]):
                rising.append((task.start[0], end))
        yield hauls


def _has_gained(start: Lead, end: Lead) -> bool:
    return end.margin < start.margin - _PROGRESS * abs(start.margin) and abs(end.margin) > 1e-8


def _starts(
    rising: list[tuple[Track, Lead]], drawn: list[tuple[Track, Lead]], draws: Draws
) -> list[tuple[Track, Lead]]:
    """The best climbs that still gain, and the best of a few draws on a random track. Each is used once."""
    starts = sorted(rising, key=lambda start: start[1].margin)[: _CLIMBS // 2]
    while drawn and len(starts) < _CLIMBS:
        # A tie is on the very edge of failing, but it gives a climb no slope to follow.
        track = min((draws.choice(drawn)[0] for _ in range(2)), key=lambda one: (one.niche[2], one.measure))
        rivals = [start for start in drawn if start[0] == track]
        starts.append(min(draws.sample(rivals, min(len(rivals), 4)), key=lambda start: start[1].margin))
        drawn.remove(starts[-1])
    return starts
