"""Z3 says which facts contradict one another. Its word is only a guide to where a certificate lies."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

from _echelonic.proofs_check.proving.trusted.algebra import Formula, Polynomial, Quantity, Sign, quantities

# Nearly all questions take milliseconds, and the rest may take for ever.
_SECONDS_A_QUERY = 0.4
_FEW = 16


class OutOfTime(Exception):
    """Its argument, if any, is where the search had first been stuck."""


class Guide:
    def __init__(self, seconds: float) -> None:
        import z3

        self._z3, self._context = z3, z3.Context()
        self._deadline = time.monotonic() + seconds
        self._numbers: dict[Quantity, int] = {}
        self._tactic = z3.Tactic("qfnra-nlsat", self._context)
        self._translated: dict[Formula, Any] = {}
        self._answers: dict[frozenset[Formula], bool | None] = {}

    def seconds_left(self) -> float:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise OutOfTime
        return left

    def contradict(self, facts: Sequence[Formula], seconds: float = _SECONDS_A_QUERY) -> bool | None:
        """None means that Z3 gave up."""
        if (key := frozenset(facts)) not in self._answers:
            self._translate([fact for fact in facts if fact not in self._translated])
            self._answers[key] = None
            for make, share in ((self._tactic.solver, 0.2), (self._linearising, 1)):
                solver = make()
                solver.set(timeout=int(1000 * min(self.seconds_left(), share * seconds)) + 1)
                for fact in facts:
                    self._z3.Z3_solver_assert(self._context.ref(), solver.solver, self._translated[fact].ast)
                if (answer := solver.check()) != self._z3.unknown:
                    self._answers[key] = answer == self._z3.unsat
                    break
        return self._answers[key]

    def _linearising(self) -> Any:
        """It settles most of what is too large for cylindrical decomposition."""
        solver = self._z3.SimpleSolver(ctx=self._context)
        for option in ("arith.nl.grobner", "arith.nl.horner"):
            solver.set(option, False)
        return solver

    def least(self, facts: Sequence[Formula], kept: Sequence[Formula] = ()) -> list[Formula]:
        """Facts that contradict `kept` and cannot be spared, the earlier for choice."""
        return self._needed(facts if len(facts) < _FEW else self._cited(facts, kept), kept)

    def _needed(self, facts: Sequence[Formula], kept: Sequence[Formula]) -> list[Formula]:
        """By halving, as in QuickXplain."""
        if len(facts) <= 1:
            return list(facts)
        early, late = facts[: len(facts) // 2], facts[len(facts) // 2 :]
        with_early = [*kept, *early]
        from_late = [] if self.contradict(with_early) else self._needed(late, with_early)
        with_late = [*kept, *from_late]
        if from_late and self.contradict(with_late):
            return from_late
        return [*self._needed(early, with_late), *from_late]

    def _cited(self, facts: Sequence[Formula], kept: Sequence[Formula]) -> Sequence[Formula]:
        """Those that Z3's own proof uses, if it finds one soon."""
        self._translate([fact for fact in (*facts, *kept) if fact not in self._translated])
        solver = self._linearising()
        solver.set(timeout=int(1000 * _SECONDS_A_QUERY))
        solver.add([self._translated[fact] for fact in kept])
        for number, fact in enumerate(facts):
            solver.assert_and_track(self._translated[fact], self._z3.Bool(f"f{number}", self._context))
        if solver.check() != self._z3.unsat:
            return facts
        cited = [facts[n] for n in sorted(int(str(switch)[1:]) for switch in solver.unsat_core())]
        self._answers[frozenset([*kept, *cited])] = True
        return cited

    def _translate(self, facts: Sequence[Formula]) -> None:
        if facts:
            numbers = [
                self._numbers.setdefault(x, len(self._numbers))
                for x in dict.fromkeys(quantities(tuple(facts)))
            ]
            script = [
                *(f"(declare-const x{n} Real)" for n in numbers),
                *(f"(assert {self._spelt(x)})" for x in facts),
            ]
            bodies = self._z3.parse_smt2_string("".join(script), ctx=self._context)
            self._translated |= zip(facts, bodies, strict=True)

    def _spelt(self, formula: Formula) -> str:
        if isinstance(formula, Sign):
            return f"({formula.relation} {self._sum(formula.term)} 0.0)"
        neutral = "true" if formula.kind == "and" else "false"
        return f"({formula.kind} {neutral} {' '.join(map(self._spelt, formula.parts))})"

    def _sum(self, term: Polynomial) -> str:
        products = []
        for monomial, c in sorted(term.terms.items()):
            size = f"(/ {abs(c.numerator)}.0 {c.denominator}.0)"
            factors = " ".join(f"x{self._numbers[one]}" for one in monomial)
            products.append(f"(* {size if c > 0 else f'(- {size})'} 1.0 {factors})")
        return f"(+ 0.0 0.0 {' '.join(products)})"
