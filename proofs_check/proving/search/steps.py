"""Finds the proof of one statement: its cases, what to unfold, which lemmas to use, and which outcomes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from _echelonic.derive.language.claims import Convex, Raised
from _echelonic.derive.language.notation import Slope, i, y
from _echelonic.proofs_check.proving.search.guide import Guide
from _echelonic.proofs_check.proving.search.leaves import Refutation, Refuter, encoded
from _echelonic.proofs_check.proving.search.relevance import contradictory, fewest, relevant
from _echelonic.proofs_check.proving.trusted.algebra import (
    FALSE,
    ZERO,
    Formula,
    Polynomial,
    Quantity,
    Sign,
    Unreadable,
    polynomial,
    quantities,
)
from _echelonic.proofs_check.proving.trusted.cases import Case, Undecided, index
from _echelonic.proofs_check.proving.trusted.functions import Reason, linearly
from _echelonic.proofs_check.proving.trusted.obligations import (
    Goal,
    Obligation,
    Outcome,
    Unfolded,
    Use,
    moving_indices,
    whole_range,
)
from _echelonic.proofs_check.proving.trusted.refutations import label, labelled

_STAGED = ("slope", "cost", "defined")
_MOST_SPLITS = 14
_RANKS = {"goal": -2, "lemma": -1, "recursion": 1, "definition": 1, "hypothesis": 2, "order of demand": 3}


class Step(NamedTuple):
    """A case that Z3 has settled."""

    unfolded: Unfolded
    uses: tuple[Use, ...]
    outcomes: tuple[Outcome, ...]


class Split(NamedTuple):
    term: Polynomial
    cases: tuple[Any, Any]


class Stuck(Exception):
    """No proof was found in this `case`. `unread` are the parts of the statement that no rule reads."""

    def __init__(self, goal: Goal, case: Case, unread: Sequence[str]) -> None:
        self.goal, self.case, self.unread = goal, case, unread


def planned(
    guide: Guide, goal: Goal, usable: Collection[int], depths: Sequence[int] = (0, 1, 2)
) -> Step | Split:
    """A proof in outline, from the `usable` statements, that unfolds as few stages as it can."""

    def in_case(case: Case, splits: int) -> Step | Split:
        try:
            return _step(guide, goal, case, usable, depths)
        except Undecided as doubt:
            if splits == _MOST_SPLITS:
                raise Stuck(goal, case, ["it has too many cases"]) from None
            # The smaller case comes first, as a base does.
            no, yes = (in_case(part, splits + 1) for part in case.split(doubt.term)[::-1])
            return Split(doubt.term, (yes, no))
        except Unreadable as obstacle:
            raise Stuck(goal, case, [str(obstacle)]) from None

    return in_case(whole_range(goal.theorem, goal.statement), 0)


def _step(guide: Guide, goal: Goal, case: Case, usable: Collection[int], depths: Sequence[int]) -> Step:
    bare = Obligation(goal, case, Unfolded(), ())
    if FALSE in bare.stated:
        return Step(Unfolded(), (), ())
    stages = _stages(bare) or [case.simplest(index("i"))] * (
        i in moving_indices(goal.theorem, goal.statement)
    )
    own = case.simplest(index("i"))
    tops = [x for x in stages if x == own or not any(case.implies(other - x - 1) for other in stages)]
    unread = bare.unread
    for depth in depths if tops else depths[:1]:
        deep = tuple(
            dict.fromkeys(top - n for top in tops for n in range(depth) if case.decides(top - n - 1))
        )
        if depth > 1 and len(deep) <= len(tops) * (depth - 1):
            break
        near = [
            x
            for x in _stages(bare, numbers=True)
            if x not in deep and any(not (top - x).quantities for top in deep)
        ]
        unfolded = Unfolded(deep, tuple(near))
        alone = Obligation(goal, case, unfolded, ())
        uses = tuple(_uses(goal, case, usable, [*_stages(alone), *stages, *deep]))
        obligation = Obligation(goal, case, unfolded, uses)
        unread = unread or obligation.unread
        for outcomes in (
            _outcomes(obligation) if depth or not (goal.is_final or goal.statement.has(Slope)) else [()]
        ):
            facts = relevant(obligation.facts(outcomes))
            if contradictory(guide, facts):
                return Step(unfolded, uses, outcomes)
    raise Stuck(goal, case, unread)


def _stages(obligation: Obligation, numbers: bool = False) -> list[Polynomial]:
    """The stages of the slopes and recurrences that a statement depends on."""
    reader, found = obligation.reader, []
    pending, seen = list(quantities(obligation.failure)), set()
    for quantity in pending:
        if quantity not in seen:
            seen.add(quantity)
            pending += quantities((quantity.args, *reader.facts.get(quantity, ())))
            if quantity.kind in _STAGED and quantity.args[0] in (
                *reader.system.steps,
                *reader.system.recurrences,
            ):
                found += [] if numbers and quantity.varies else [quantity.args[2]]
    return [stage for stage in dict.fromkeys(found) if not reader.case.implies(-stage)]


def _uses(goal: Goal, case: Case, usable: Collection[int], stages: Iterable[Polynomial]) -> Iterator[Use]:
    lemmas, own = (*goal.earlier, *goal.group), moving_indices(goal.theorem, goal.statement)
    stages = list(dict.fromkeys([*stages, *(case.simplest(index(symbol.name)) for symbol in own)]))
    for place in [*usable, *range(len(goal.earlier), len(lemmas))[: 0 if goal.is_final else None]]:
        lemma = lemmas[place]
        symbols = moving_indices(goal.theorem, lemma)
        lower = [x - 1 for x in stages] if place >= len(goal.earlier) and len(stages) == len(own) else []
        swapped = [] if lemma.has(y) or place >= len(goal.earlier) or i not in own else [index("i")]
        choices = [
            dict.fromkeys([*stages, *lower])
            if x == i or x not in own
            else [index(x.name), index(x.name) - 1, *swapped]
            for x in symbols
        ]
        copies = (False, True) if goal.statement.has(Raised) and not lemma.has(Raised) else (False,)
        for indices, raised in product(product(*choices), () if isinstance(lemma, Convex) else copies):
            use = Use(place, dict(zip(symbols, indices, strict=True)), raised)
            if goal.allows(use, case):
                yield use


def _outcomes(obligation: Obligation) -> Iterator[tuple[Outcome, ...]]:
    """None at first. Then those for the whole of what must not be negative, and for its parts."""
    yield ()
    choices = []
    for start, body in _failing_points(obligation.failure):
        terms = [_opened(obligation, -term) for term in _terms(body)]
        whole, *others = sorted(terms, key=lambda term: -len(term.terms)) or [ZERO]
        own = _own_means(obligation)
        slopes, tails = (
            {x for x in own if (x.args[1].kind == "negative") == is_tail} for is_tail in (False, True)
        )
        parts = [
            Polynomial(pair for pair in whole.terms.items() if some & set(pair[0]))
            for some in (slopes, tails)
        ]
        ordered = [whole, parts[0], whole - parts[0] - parts[1], *others, parts[1]]
        if len({x.args[0] for x in slopes & set(whole.quantities)}) > 1:
            # Slopes that meet different demands each need an outcome of their own.
            ordered[1:2] = [Polynomial([pair]) for pair in sorted(parts[0].terms.items())]
        choices.append(
            list(dict.fromkeys(one for term in ordered for one in _chains(obligation, start, term)))
        )
    tried = set()
    for plan in (slice(1), slice(1, 2), slice(0, 3, 2), slice(2), slice(5)):
        outcomes = tuple(one for options in choices for one in options[plan])
        if outcomes and outcomes not in tried:
            tried.add(outcomes)
            yield outcomes


def _own_means(obligation: Obligation) -> set[Quantity]:
    """The means that the unfolded steps take."""
    facts = [
        fact
        for known in obligation.reader.facts.values()
        for fact, why in known.items()
        if why.rule == "recursion"
    ]
    return {x for x in quantities(tuple(facts)) if x.kind == "mean"}


def _failing_points(formula: Formula) -> Iterator[tuple[Quantity, Formula]]:
    if not isinstance(formula, Sign):
        if formula.kind == "somewhere":
            yield Quantity("point", formula), formula.parts[0]
        yield from (found for part in formula.parts for found in _failing_points(part))


def _terms(formula: Formula) -> Iterator[Polynomial]:
    if isinstance(formula, Sign):
        yield from [formula.term] * formula.term.varies
    elif formula.kind in ("and", "or"):
        yield from (term for part in formula.parts for term in _terms(part))


def _opened(obligation: Obligation, term: Polynomial) -> Polynomial:
    """A term with what stands outside every mean written out."""
    facts = obligation.reader.facts

    def written(term: Polynomial) -> Polynomial:
        return linearly(term, image)

    def image(function: Quantity | None) -> Polynomial:
        if function is None or function.kind == "mean":
            return polynomial(function or 1)
        for fact, reason in facts.get(function, {}).items():
            if isinstance(fact, Sign) and reason.rule in ("recursion", "definition"):
                meant = function - fact.term
                return (
                    meant
                    if any(x.kind == "mean" for x in meant.quantities) and function.kind == "slope"
                    else written(meant)
                )
        if function.kind in ("kept", "least"):
            return written(polynomial(function.args[-1]))
        if function.kind == "chosen":
            return written(function.args[1] + function.args[2])
        if function.kind == "quantile":
            return function.args[0]
        if function.kind == "level":
            slope = next(x for x in quantities(tuple(facts[function])) if x.kind == "slope")
            return -written(polynomial(slope))
        return polynomial(function)

    return written(term)


def _chains(obligation: Obligation, start: Quantity, term: Polynomial) -> Iterator[Outcome]:
    """Through the shifts of the recursion's own means, the shortest first, or else through a tail's."""
    means, own = [x for x in term.quantities if x.kind == "mean"], _own_means(obligation)
    term = Polynomial(pair for pair in term.terms.items() if any(x.kind in ("mean", "y") for x in pair[0]))
    shifts = [x.args[0] for x in means if x in own and x.args[1].kind != "negative"]
    shifts = shifts or [x.args[0] for x in means if x.args[1].kind != "negative"]
    shifts = shifts or [x.args[0] for x in own if means] or [x.args[0] for x in means]
    random = {
        Polynomial(
            (m, c) for m, c in x.terms.items() if m[0].kind != "amount" or m[0].args[0] == polynomial(1)
        )
        for x in shifts
    }
    reached, chain = ZERO, []
    for shift in sorted(random - {ZERO}, key=lambda x: (len(x.terms), sum(x.terms.values()), str(x))):
        if reached == ZERO or all(c > 0 for c in (shift - reached).terms.values()):
            chain.append(shift - reached)
            reached = shift
    if chain:
        yield Outcome(start, term, tuple(chain))


def certified(guide: Guide, goal: Goal, plan: Step | Split, uses: list[list[Any]]) -> Any:
    """The plan with its exact refutations. `uses` gains the entries that cite a statement by its place."""

    def in_case(case: Case, plan: Step | Split) -> Any:
        if isinstance(plan, Split):
            return {
                "split": _table(plan.term),
                "cases": list(map(in_case, case.split(plan.term), plan.cases)),
            }
        known = relevant(Obligation(goal, case, plan.unfolded, plan.uses).facts(plan.outcomes))
        refutation = _refuted(guide, known if FALSE in known else fewest(guide, known))
        needed = [known[fact].about for fact in refutation.used if known[fact].rule == "lemma"]
        kept = [use for use in plan.uses if use in needed]
        # A lemma that gave no fact may still have named a quantity whose own facts were needed.
        if not _serves(Obligation(goal, case, plan.unfolded, kept), plan.outcomes, refutation):
            kept = list(plan.uses)
            for use in (use for use in plan.uses[::-1] if use not in needed):
                fewer = [other for other in kept if other != use]
                kept = (
                    fewer
                    if _serves(Obligation(goal, case, plan.unfolded, fewer), plan.outcomes, refutation)
                    else kept
                )
        cited = [
            [use.lemma, {x.name: _table(at) for x, at in use.indices.items()}, use.raised] for use in kept
        ]
        uses.extend(cited)
        return {
            "unfold": [list(map(_table, stages)) for stages in plan.unfolded],
            "uses": cited,
            "outcomes": [
                [label(start), encoded(term), list(map(encoded, shifts))]
                for start, term, shifts in plan.outcomes
            ],
            "refutation": refutation.tree,
        }

    return in_case(whole_range(goal.theorem, goal.statement), plan)


def _serves(obligation: Obligation, outcomes: Sequence[Outcome], refutation: Refutation) -> bool:
    is_named = obligation.names.issuperset(quantities(tuple(outcomes)))
    return is_named and refutation.used <= set(labelled(obligation.facts(outcomes)).values())


def _refuted(guide: Guide, known: dict[Formula, Reason]) -> Refutation:
    """From the facts that cannot be spared, with as few lemmas and as little of the demand as will do."""
    if FALSE in known:
        return Refutation(["cases", label(FALSE), []], frozenset([FALSE]))
    # Z3 can do without the sign of a cost that a sum of products needs, so those all stay.
    signs = [
        x
        for x, why in known.items()
        if isinstance(x, Sign)
        and len(x.term.quantities) == 1
        and why.rule in ("domain", "domains", "discount", "range")
    ]
    rest = sorted(
        (x for x in known if x not in signs), key=lambda x: (_rank(x, known[x]), not isinstance(x, Sign))
    )
    if guide.contradict(signs):
        return Refuter(guide).refuted(signs)
    core = guide.least(rest, signs)
    held = set(quantities(tuple(core)))
    return Refuter(guide).refuted([*(x for x in signs if x.term.quantities[0] in held), *core])


def _rank(fact: Formula, reason: Reason) -> int:
    """A lemma about functions shortens a proof. One about numbers is needless if definitions will do."""
    is_about_numbers = reason.rule == "lemma" and not any(x.kind == "at" for x in quantities(fact))
    return _RANKS["hypothesis"] if is_about_numbers else _RANKS.get(reason.rule, 0)


def _table(term: Polynomial) -> dict[str, int]:
    return {monomial[0].args[0] if monomial else "": int(c) for monomial, c in sorted(term.terms.items())}
