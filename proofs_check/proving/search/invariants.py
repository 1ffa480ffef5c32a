"""The search for a whole proof: which lemmas to try, in what order."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from sympy import Basic, Expr, Indexed, Tuple

from _echelonic.derive.errors import InputError
from _echelonic.derive.graphs import reachable
from _echelonic.derive.language.claims import Convex, conjuncts, provided
from _echelonic.derive.language.notation import code_name, y
from _echelonic.proofs_check.language import symbolic
from _echelonic.proofs_check.language.spelling import claim_text
from _echelonic.proofs_check.proving.certificates import Certificate
from _echelonic.proofs_check.proving.search import candidates
from _echelonic.proofs_check.proving.search.guide import Guide, OutOfTime
from _echelonic.proofs_check.proving.search.leaves import NoCertificate
from _echelonic.proofs_check.proving.search.steps import Split, Step, Stuck, certified, planned
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.proving.trusted.induction import goals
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
    search = Search(stated, Guide(seconds), progress or (lambda text: None))
    try:
        return search.certificate()
    except Stuck as stuck:
        # The first invariant is the likeliest, so its failure tells most.
        raise (
            search.failures[0] if stuck.goal.is_final and search.failures and not stuck.unread else stuck
        ) from None
    except OutOfTime:
        raise OutOfTime(*search.failures[:1]) from None


def concluded(stated: Stated, other: Certificate, seconds: float) -> Certificate:
    """A certificate from the lemmas of the `other`, which has the same hypotheses."""
    theorem, guide = symbolic.theorem(stated.system, stated.claim, stated.given), Guide(seconds)
    *_, goal = goals(theorem, [symbolic.lemma(stated.system, text) for text in other["lemmas"]])
    proof = certified(guide, goal, planned(guide, goal, range(len(goal.earlier))), [])
    return other | {
        "statement": stated.claim,
        "given": list(stated.given),
        "proofs": [*other["proofs"][:-1], proof],
    }


class Search:
    def __init__(self, stated: Stated, guide: Guide, progress: Callable[[str], None]) -> None:
        self.stated, self.system, self.guide, self.progress = stated, stated.system, guide, progress
        self.theorem = symbolic.theorem(stated.system, stated.claim, stated.given)
        self.lemmas: list[Lemma] = []
        # The invariants that were tried in vain, and where.
        self.failures: list[Stuck] = []
        self._prepared: set[str] = set()

    @property
    def statements(self) -> tuple[Expr, ...]:
        return tuple(goal.statement for lemma in self.lemmas for goal in lemma.goals)

    def certificate(self) -> Certificate:
        hints = [symbolic.lemma(self.system, text) for text in self.stated.hints]
        spare = {text: symbolic.lemma(self.system, text) for text in self.system.lemmas}
        wanted = self._recurrences(Tuple(self.theorem.statement, *hints))
        for text, lemma in spare.items():
            if self._is_about_numbers(lemma) and self._recurrences(lemma) <= wanted:
                self._attempt(text)
        for statement in (self.theorem.statement, *hints):
            self._prepare(statement)
        self.failures.clear()
        for text in self.stated.hints:
            self._prove(text)
        with suppress(Stuck):
            return self._written(self._final(self.theorem.statement, (0,)))
        parts = list(candidates.parts(self.theorem.statement))
        for guards, claim in parts:
            self.failures.clear()
            if sharper := candidates.plainer(self.system, claim):
                with suppress(Stuck):
                    self._prove_part(guards, sharper, is_all=False)
            self._prove_part(guards, claim, is_all=len(parts) == 1)
        return self._written(self._final(self.theorem.statement, (0, 1, 2)))

    def _prepare(self, statement: Expr) -> None:
        """Convexity, if the statement is about the recursion, and the signs of its recurrences."""
        for name in sorted(self._recurrences(statement) - self._prepared):
            self._prepared.add(name)
            for alternatives in candidates.about_numbers(self.system, name):
                any(map(self._attempt, alternatives))
        if self._reads_recursion(statement):
            text = claim_text(self.system, Convex(self._convex_function()))
            if all(lemma.text != text for lemma in self.lemmas):
                (self._attempt if self.theorem.assumes_convexity else self._prove)(text)

    def _recurrences(self, statement: Basic) -> set[str]:
        return self.system.recurrences & reachable(
            self.system.reads, map(code_name, statement.atoms(Indexed))
        )

    def _convex_function(self) -> Indexed:
        return next(step.function for step in reversed(self.system.steps.values()) if step.level is not None)

    def _reads_recursion(self, statement: Expr) -> bool:
        names = reachable(self.system.reads, map(code_name, statement.atoms(Indexed)))
        values = [
            statement,
            *(self.system.definitions[x].value for x in names & self.system.definitions.keys()),
        ]
        own = {*self.system.steps, *self.system.levels}
        return any(code_name(symbol) in own for value in values for symbol in value.atoms(Indexed))

    def _prove_part(self, guards: tuple[Expr, ...], claim: Expr, is_all: bool) -> None:
        """From what is known, or with one invariant. Failing that, again with each of the model's lemmas."""
        whole, known = provided(list(guards), claim), len(self.lemmas)
        guesses = [*dict.fromkeys(candidates.invariants(self.theorem, guards, claim)), whole]
        spare = {text: symbolic.lemma(self.system, text) for text in self.system.lemmas}
        texts = [
            text for text in spare if self._reads_recursion(claim) and not self._is_about_numbers(spare[text])
        ]
        akin = [text for text in texts if self._recurrences(spare[text]) & self._recurrences(whole)]
        for text in [None, *(akin or texts)]:
            del self.lemmas[known:]
            # A lemma is tried first, and proved only if it helps.
            if text:
                self.lemmas.append(Lemma(text, self._goals(text), []))
            with_spare = len(self.lemmas)
            for guess in [None, *guesses]:
                del self.lemmas[with_spare:]
                if guess is None or self._attempt(guess):
                    with suppress(Stuck):
                        self._final(whole, (0, 1, 2) if guess is None else (0, 1))
                        if text:
                            self.lemmas[known].plans.extend(map(self._planned, self.lemmas[known].goals))
                        if not is_all:
                            self._attempt(whole)
                        return
        del self.lemmas[known:]
        self._final(whole, (0, 1, 2))

    def _attempt(self, guess: Expr | str) -> bool:
        """Whether this gave a new lemma."""
        text = guess if isinstance(guess, str) else claim_text(self.system, guess)
        try:
            if all(lemma.text != text for lemma in self.lemmas):
                self._prove(text)
                return True
        except Stuck as stuck:
            self.failures.append(stuck)
        except InputError:
            pass  # it mentions something that proofs know nothing of
        return False

    def _goals(self, text: str) -> list[Goal]:
        """A lemma is what its text says, since that is all that a certificate keeps."""
        group = tuple(conjuncts(symbolic.lemma(self.system, text)))
        return [Goal(self.theorem, self.statements, group, place) for place in range(len(group))]

    def _prove(self, text: str) -> None:
        self.progress(text)
        group = self._goals(text)
        self.lemmas.append(Lemma(text, group, list(map(self._planned, group))))

    def _planned(self, goal: Goal, depths: tuple[int, ...] = (0, 1, 2)) -> Step | Split:
        """A statement about numbers has no use for lemmas about functions."""
        is_plain = self._is_about_numbers(goal.statement)
        usable = [n for n, lemma in enumerate(goal.earlier) if not is_plain or self._is_about_numbers(lemma)]
        return planned(self.guide, goal, usable, depths)

    def _is_about_numbers(self, statement: Expr) -> bool:
        return not statement.has(y) and not any(map(self.system.may_be_infinite, statement.atoms(Indexed)))

    def _final(self, statement: Expr, depths: tuple[int, ...]) -> Lemma:
        goal = Goal(self.theorem, self.statements, (statement,), is_final=True)
        return Lemma("", [goal], [self._planned(goal, depths)])

    def _written(self, final: Lemma) -> Certificate:
        """Only the lemmas that the theorem rests on get exact refutations."""
        self.progress("finding the exact certificate")
        uses: list[list[Any]] = []
        kept: list[Lemma] = []
        proofs: list[Any] = []
        for lemma in [final, *reversed(self.lemmas)]:
            is_cited = any(use[0] in lemma.places for use in uses)
            rests_on_convexity = any(
                self._reads_recursion(goal.statement) for one in kept for goal in one.goals
            )
            if lemma is final or is_cited or (rests_on_convexity and lemma.goals[0].statement.has(Convex)):
                kept.insert(0, lemma)
                proofs[:0] = [
                    self._certified(*pair, uses) for pair in zip(lemma.goals, lemma.plans, strict=True)
                ]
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
