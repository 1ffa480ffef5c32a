"""The search for a whole proof: which lemmas to try, in what order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from sympy import Expr, Indexed

from _echelonic.derive.errors import InputError
from _echelonic.derive.graphs import reachable
from _echelonic.derive.language.claims import Convex, conjuncts, provided
from _echelonic.derive.language.notation import code_name, y
from _echelonic.proofs_check.language import symbolic
from _echelonic.proofs_check.language.spelling import claim_text
from _echelonic.proofs_check.proving.certificates import Certificate
from _echelonic.proofs_check.proving.search import candidates
from _echelonic.proofs_check.proving.search.guide import Guide
from _echelonic.proofs_check.proving.search.leaves import NoCertificate
from _echelonic.proofs_check.proving.search.steps import Split, Step, Stuck, certified, planned
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.proving.trusted.obligations import Goal, whole_range


class Lemma(NamedTuple):
    text: str
    goals: list[Goal]
    plans: list[Step | Split]

    @property
    def places(self) -> range:
        return range(len(self.goals[0].earlier), len(self.goals[0].earlier) + len(self.goals))


def found(stated: Stated, seconds: float, progress: Callable[[str], None] | None = None) -> Certificate:
    """A certificate that has still to be checked. It raises Stuck or OutOfTime if there is none."""
    return Search(stated, Guide(seconds), progress or (lambda text: None)).certificate()


class Search:
    def __init__(self, stated: Stated, guide: Guide, progress: Callable[[str], None]) -> None:
        self.stated, self.system, self.guide, self.progress = stated, stated.system, guide, progress
        self.theorem = symbolic.theorem(stated.system, stated.claim, stated.given)
        self.lemmas: list[Lemma] = []
        # What has been tried, with how many lemmas there were.
        self._tried: dict[str, int] = {}
        self._stuck: Stuck | None = None

    @property
    def statements(self) -> tuple[Expr, ...]:
        return tuple(goal.statement for lemma in self.lemmas for goal in lemma.goals)

    def certificate(self) -> Certificate:
        hints = [symbolic.lemma(self.system, text) for text in self.stated.hints]
        for statement in (self.theorem.statement, *hints):
            self._prepare(statement)
        for text in self.stated.hints:
            self._prove(text)
        with suppress(Stuck):
            return self._written(self._final((0,)))
        for guards, claim in candidates.parts(self.theorem.statement):
            self._prove_part(guards, claim)
        return self._written(self._final((0, 1, 2)))

    def _prepare(self, statement: Expr) -> None:
        """Convexity, if the statement is about the recursion, and the signs of its recurrences."""
        for alternatives in candidates.about_numbers(self.system, statement):
            any(map(self._attempt, alternatives))
        if self._reads_recursion(statement) and (statement.has(Convex) or not self.system.only_convex):
            text = claim_text(self.system, Convex(self._convex_function()))
            if all(lemma.text != text for lemma in self.lemmas):
                self._prove(text)

    def _convex_function(self) -> Indexed:
        return next(step.function for step in reversed(self.system.steps.values()) if step.level is not None)

    def _reads_recursion(self, statement: Expr) -> bool:
        names = reachable(self.system.reads, map(code_name, statement.atoms(Indexed)))
        values = [statement, *(self.system.definitions[x].value for x in names & self.system.definitions.keys())]
        own = {*self.system.steps, *self.system.levels}
        return any(code_name(symbol) in own for value in values for symbol in value.atoms(Indexed))

    def _prove_part(self, guards: tuple[Expr, ...], claim: Expr) -> None:
        """From what is known, else from an invariant, and else again with the model's standing lemmas."""
        whole, is_only = provided(list(guards), claim), len(list(candidates.parts(self.theorem.statement))) == 1
        goal = lambda: Goal(self.theorem, self.statements, (whole,), is_final=True)  # noqa: E731
        guesses = list(candidates.invariants(self.theorem, guards, claim))
        for spare in ((), self.system.lemmas):
            for text in spare:
                with suppress(Stuck):
                    self._prepare(symbolic.lemma(self.system, text))
                self._attempt(text)
            for guess in self._successes([None, *guesses, whole] if guesses else [None, whole]):
                try:
                    self._planned(goal(), (0, 1, 2) if guess is None or guess is whole else (0, 1))
                except Stuck as stuck:
                    self._stuck = stuck
                    continue
                if not is_only:
                    self._attempt(whole)
                return
        assert self._stuck
        raise self._stuck

    def _successes(self, guesses: Iterable[Expr | None]) -> Iterator[Expr | None]:
        return (guess for guess in guesses if guess is None or self._attempt(guess))

    def _attempt(self, guess: Expr | str) -> bool:
        """Whether this gave a new lemma."""
        text = guess if isinstance(guess, str) else claim_text(self.system, guess)
        if self._tried.get(text) == len(self.lemmas) or any(lemma.text == text for lemma in self.lemmas):
            return False
        self._tried[text] = len(self.lemmas)
        with suppress(Stuck, InputError):
            self._prove(text)
            return True
        return False

    def _prove(self, text: str) -> None:
        """The lemma is what its text says, since that is all that a certificate keeps."""
        self.progress(text)
        group = tuple(conjuncts(symbolic.lemma(self.system, text)))
        goals = [Goal(self.theorem, self.statements, group, place) for place in range(len(group))]
        self.lemmas.append(Lemma(text, goals, [self._planned(goal, (0, 1, 2)) for goal in goals]))

    def _planned(self, goal: Goal, depths: tuple[int, ...]) -> Step | Split:
        """A statement about numbers has no use for lemmas about functions."""
        is_plain = self._is_about_numbers(goal.statement)
        usable = [n for n, lemma in enumerate(goal.earlier) if not is_plain or self._is_about_numbers(lemma)]
        return planned(self.guide, goal, usable, depths)

    def _is_about_numbers(self, statement: Expr) -> bool:
        return not statement.has(y) and not any(map(self.system.may_be_infinite, statement.atoms(Indexed)))

    def _final(self, depths: tuple[int, ...]) -> Lemma:
        goal = Goal(self.theorem, self.statements, (self.theorem.statement,), is_final=True)
        return Lemma("", [goal], [self._planned(goal, depths)])

    def _written(self, final: Lemma) -> Certificate:
        """Only the lemmas that the theorem rests on get exact refutations."""
        uses: list[list[Any]] = []
        kept: list[Lemma] = []
        proofs: list[Any] = []
        for lemma in [final, *reversed(self.lemmas)]:
            is_cited = any(use[0] in lemma.places for use in uses)
            rests_on_convexity = any(self._reads_recursion(goal.statement) for one in kept for goal in one.goals)
            if lemma is final or is_cited or (rests_on_convexity and lemma.goals[0].statement.has(Convex)):
                kept.insert(0, lemma)
                proofs[:0] = [self._certified(*pair, uses) for pair in zip(lemma.goals, lemma.plans, strict=True)]
        places = [place for lemma in kept for place in lemma.places]
        for use in uses:
            use[0] = places.index(use[0])
        return {
            "model": self.system.name,
            "statement": self.stated.claim,
            "given": list(self.stated.given),
            "lemmas": [lemma.text for lemma in kept[:-1]],
            "proofs": proofs,
        }

    def _certified(self, goal: Goal, plan: Step | Split, uses: list[list[Any]]) -> Any:
        try:
            return certified(self.guide, goal, plan, uses)
        except NoCertificate:
            cause = "Z3 accepts this step, but no exact certificate was found for it"
            raise Stuck(goal, whole_range(self.theorem, goal.statement), [cause]) from None
