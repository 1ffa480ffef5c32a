"""Which facts to show Z3. A few needless ones can keep it busy for ever."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from _echelonic.proofs_check.proving.search.guide import Guide
from _echelonic.proofs_check.proving.trusted.algebra import Formula, Sign, quantities
from _echelonic.proofs_check.proving.trusted.functions import Reason
from _echelonic.proofs_check.proving.trusted.refutations import labelled

Facts: TypeAlias = dict[Formula, Reason]
_PARAMETERS = ("value", "power", "total", "sum", "index")
_BRIEF_SECONDS = 0.1


def relevant(facts: Facts) -> Facts:
    """Each part of a conjunction by itself, and the ranges of indices only if something counts with them."""
    parts = {part: reason for fact, reason in reversed(facts.items()) for part in labelled([fact]).values()}
    ranges = {
        x for x, why in parts.items() if why.rule == "range" and all(q.kind == "index" for q in quantities(x))
    }
    counts = any(x.kind == "index" for x in quantities(tuple(parts.keys() - ranges)))
    return {part: reason for part, reason in reversed(parts.items()) if counts or part not in ranges}


def contradictory(guide: Guide, facts: Facts) -> Facts | None:
    """Some of the facts that Z3 finds contradictory."""
    brief = _abbreviated(facts)
    if answer := guide.contradict(list(brief)):
        return brief
    if answer is None:
        return next((near for near in _outwards(brief) if guide.contradict(list(near), _BRIEF_SECONDS)), None)
    return facts if len(brief) < len(facts) and guide.contradict(list(facts), _BRIEF_SECONDS) else None


def fewest(guide: Guide, facts: Facts) -> Facts:
    """Of facts that are contradictory, those nearest to the goal."""
    found = contradictory(guide, facts) or facts
    return next((near for near in _outwards(found) if guide.contradict(list(near), _BRIEF_SECONDS)), found)


def _abbreviated(facts: Facts) -> Facts:
    """Without the definitions, such as that of c^E, whose parameters stand nowhere else."""
    used = set(
        quantities(
            tuple(x for x, why in facts.items() if why.rule not in ("definition", "domain", "domains"))
        )
    )
    if not any(x.kind == "at" for x in used) or any(x.kind == "delta" for x in quantities(tuple(facts))):
        return facts
    idle = {x for x in quantities(tuple(facts)) if x.kind in ("value", "total")} - used

    def abbreviates(fact: Formula) -> bool:
        return isinstance(fact, Sign) and sum(x.kind == "defined" for x in fact.term.quantities) <= 1

    needed = set(
        quantities(tuple(x for x, why in facts.items() if why.rule == "definition" and not abbreviates(x)))
    )
    return {x: why for x, why in facts.items() if not (idle - needed) & set(quantities(x))}


def _outwards(facts: Facts) -> Iterator[Facts]:
    """Ever more of the facts, from the goal outwards, but never all."""
    about = {fact: set(quantities(fact)) for fact in facts}
    links = {fact: {x for x in some if x.kind not in _PARAMETERS} for fact, some in about.items()}
    reached = {x for fact, why in facts.items() if why.rule in ("goal", "outcome") for x in about[fact]}
    count = 0
    while (
        count
        < len(near := [fact for fact in facts if about[fact] <= reached or not links[fact]])
        < len(facts)
    ):
        yield {fact: facts[fact] for fact in near}
        count = len(near)
        reached |= {x for fact in facts if links[fact] & reached for x in about[fact]}
