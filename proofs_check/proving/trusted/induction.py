"""Checks a whole proof: lemmas in order, each by induction on the stage, and then the theorem.

A lemma's proof is a tree over the cases of its indices:

    {"split": term, "cases": [a proof where term ≥ 0, one where it is negative]}
    {"unfold": [[stages], [stages]], "uses": [...], "outcomes": [...], "refutation": ...}

A term in the indices is a table such as {"i": 1, "": -1} for i − 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sympy import Expr

from _echelonic.derive.language.claims import INDICES, conjuncts
from _echelonic.proofs_check.proving.trusted.algebra import ONE, ZERO, Polynomial, Unreadable, quantities
from _echelonic.proofs_check.proving.trusted.cases import Case, Undecided, index
from _echelonic.proofs_check.proving.trusted.functions import Reason
from _echelonic.proofs_check.proving.trusted.obligations import (
    Goal,
    Obligation,
    Outcome,
    Unfolded,
    Use,
    whole_range,
)
from _echelonic.proofs_check.proving.trusted.refutations import Rejected, decoded, label, labelled, refute
from _echelonic.proofs_check.proving.trusted.system import Theorem

_SYMBOLS = {symbol.name: symbol for symbol in INDICES}


class Checked(NamedTuple):
    """One case of a lemma, with the reasons of the facts that its refutation used."""

    case: Case
    reasons: list[Reason]
    settings: set[str]


def goals(theorem: Theorem, lemmas: Sequence[Expr]) -> Iterator[Goal]:
    """The parts of a lemma that `and` joins are proved together. The theorem comes last."""
    earlier: tuple[Expr, ...] = ()
    for group in (tuple(conjuncts(lemma)) for lemma in lemmas):
        yield from (Goal(theorem, earlier, group, place) for place in range(len(group)))
        earlier += group
    yield Goal(theorem, earlier, (theorem.statement,), is_final=True)


def checked(
    theorem: Theorem, lemmas: Sequence[Expr], proofs: Sequence[Any]
) -> list[tuple[Goal, list[Checked]]]:
    """Each goal with its cases. It raises Rejected unless `proofs` prove them all."""
    wanted = list(goals(theorem, lemmas))
    if len(proofs) != len(wanted):
        raise Rejected("each statement needs one proof")
    return [(goal, _checked(goal, proof)) for goal, proof in zip(wanted, proofs, strict=True)]


def _checked(goal: Goal, proof: Any) -> list[Checked]:
    places = range(len(goal.earlier) + len(goal.group))

    def cases(case: Case, proof: Any) -> Iterator[Checked]:
        if "split" in proof:
            for part, branch in zip(case.split(_whole(proof["split"])), proof["cases"], strict=True):
                yield from cases(part, branch)
            return
        uses = [
            Use(places.index(place), {_SYMBOLS[x]: _whole(at) for x, at in indices.items()}, raised is True)
            for place, indices, raised in proof["uses"]
        ]
        obligation = Obligation(
            goal, case, Unfolded(*(tuple(map(_whole, stages)) for stages in proof["unfold"])), uses
        )
        names = {label(quantity): quantity for quantity in sorted(obligation.names)}
        facts = obligation.facts(
            Outcome(names[start], decoded(term, names), tuple(decoded(shift, names) for shift in shifts))
            for start, term, shifts in proof["outcomes"]
        )
        names = {label(quantity): quantity for quantity in sorted(set(quantities(tuple(facts))))}
        used = refute(labelled(facts), names, proof["refutation"])
        reasons = [reason for fact, reason in facts.items() if used & labelled([fact]).keys()]
        yield Checked(case, reasons, obligation.reader.used_settings)

    try:
        return list(cases(whole_range(goal.theorem, goal.statement), proof))
    except (KeyError, Undecided, Unreadable):
        raise Rejected("it cites something that does not follow from this model") from None
    except (TypeError, ValueError, AttributeError, IndexError, RecursionError):
        raise Rejected("a step is malformed") from None


def _whole(table: Mapping[str, int]) -> Polynomial:
    if not all(
        type(n) is int and abs(n) < 10**6 and name in ("", "N", "V", *_SYMBOLS) for name, n in table.items()
    ):
        raise Rejected("a stage is not a sum of whole multiples of indices")
    return sum(((index(name) if name else ONE) * n for name, n in table.items()), ZERO)
