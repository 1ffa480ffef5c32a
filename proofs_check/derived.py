"""Proofs of derived bounds. The rules that derive them are not trusted: they only supply the hints."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from sympy import And, Basic, Expr, Indexed, S, Tuple

from _echelonic.derive.domains import Domain
from _echelonic.derive.errors import InputError
from _echelonic.derive.language.claims import Compare, Denied, Either, both
from _echelonic.derive.language.notation import CurveAt, Demand, Root, Slope, code_name, i, per_stage, y
from _echelonic.derive.language.spec import CurveFormula, Definition, curve_at
from _echelonic.derive.language.workings import NEVER_NEGATIVE
from _echelonic.derive.models import MODELS, model_module
from _echelonic.derive.printing.derived import Verdict
from _echelonic.derive.printing.statements import Request
from _echelonic.derive.rules.derived_bounds import DerivedBounds
from _echelonic.derive.rules.slope_terms import Argument
from _echelonic.numeric.schema.fields import check_argument, positive
from _echelonic.proofs_check.language.spelling import claim_text
from _echelonic.proofs_check.proving.certificates import Verified, verified
from _echelonic.proofs_check.proving.search.guide import OutOfTime
from _echelonic.proofs_check.proving.search.invariants import found
from _echelonic.proofs_check.proving.search.steps import Stuck
from _echelonic.proofs_check.proving.shipped import shipped
from _echelonic.proofs_check.proving.theories import Stated, system_of
from _echelonic.proofs_check.proving.trusted.refutations import Rejected
from _echelonic.proofs_check.proving.trusted.system import System

# Each theorem has a System of its own.
_PROVED: WeakKeyDictionary[System, Verified] = WeakKeyDictionary()


class BoundProver:
    """Its searches share the `seconds`. With `only_convex`, convexity is a hypothesis and not a lemma."""

    def __init__(self, seconds: float = 60, only_convex: bool = False) -> None:
        self._deadline = time.monotonic() + float(check_argument("seconds", positive, seconds))
        self._only_convex = only_convex

    def __call__(self, derived: DerivedBounds, argument: Argument, values: Mapping[Basic, Any]) -> Verdict:
        stated = _stated(derived, argument, _settings(derived, values), self._only_convex)
        try:
            cases = sum(len(cases) for _, cases in _proof(stated, self._deadline - time.monotonic()).goals)
        except OutOfTime:
            return Verdict(False, "The search for a proof ran out of time.")
        except (Stuck, Rejected, InputError):
            return Verdict(False, "The prover found no proof.")
        laws = "that is never negative" if "nonnegative_demand" in stated.given else "law"
        scope = (
            f"every number of stages and every demand {laws}{', if the costs are convex' * self._only_convex}"
        )
        return Verdict(
            True, f"Proof, for {scope}: by induction, with an exact certificate for each of {cases} cases."
        )


def _proof(stated: Stated, seconds: float) -> Verified:
    if stated.system not in _PROVED:
        _PROVED[stated.system] = shipped(stated) or verified(stated.system, found(stated, seconds))
    return _PROVED[stated.system]


def _settings(derived: DerivedBounds, values: Mapping[Basic, Any]) -> tuple[Expr, ...]:
    """The printed bounds' choices of words that lengthen a demand, such as periodic review."""
    demands = Tuple(*(one.value for one in derived.stated.definitions)).atoms(Demand)
    words = [one.symbol for one in derived.model.parameters if one.domain is Domain.WORD]
    return tuple(Compare(x, "==", values[x]) for x in words if x in values and Tuple(*demands).has(x))


class _Names:
    """Names for the functions and levels that the language of claims cannot spell."""

    def __init__(self, derived: DerivedBounds) -> None:
        self._slopes = derived.slopes
        self.definitions: dict[Expr, Definition] = {}

    def of(self, expr: Expr) -> Expr:
        if expr.is_number or (isinstance(expr, Indexed | Slope | CurveAt) and not expr.has(i - 1)):
            return expr
        if expr not in self.definitions:
            name = self._slopes.name(f"x{len(self.definitions) + 1}x", self._slopes.steps[0])
            self.definitions[expr] = (
                CurveFormula(curve_at(name, i, y), expr)
                if y in expr.free_symbols
                else Definition(per_stage(name)[i], expr)
            )
        return self.definitions[expr].symbol


@lru_cache(64)
def _stated(
    derived: DerivedBounds, argument: Argument, settings: tuple[Expr, ...], only_convex: bool
) -> Stated:
    """One theorem that holds all of an argument's bounds."""
    names, claims = _Names(derived), []
    hints = [
        both(*(Compare(names.of(one.lhs), one.rel_op, names.of(one.rhs)) for one, _ in induction))
        for induction in filter(None, argument.inductions)
    ]
    for bound in argument.bounds:
        value = names.of(bound.value) if isinstance(bound.value, Root) else bound.value
        claim = Compare(bound.level[i], ">=" if bound.side == "lower" else "<=", value)
        guards = sorted(set(And.make_args(bound.given)) - {S.true, NEVER_NEGATIVE}, key=str)
        claims.append(Either(*map(Denied, guards), claim) if guards else claim)
    given = [*settings, *[NEVER_NEGATIVE] * any(bound.given.has(NEVER_NEGATIVE) for bound in argument.bounds)]
    spec = replace(derived.stated, definitions=(*derived.stated.definitions, *names.definitions.values()))
    spoken = [one.name for one in spec.definitions[len(derived.model.definitions) :]]
    spoken += [code_name(one.symbol) for one in spec.parameters if one.words]
    system = system_of(derived.title, spec, " ".join(spoken), only_convex=only_convex)
    texts = (tuple(claim_text(system, one) for one in some) for some in (given, [*hints, *claims]))
    return Stated(system, claim_text(system, both(*claims)), *texts)


def built_in_theorems() -> Iterator[Stated]:
    for model in MODELS:
        theory = model_module("derive.models", model).THEORY
        if (derived := theory.derived) is not None:
            requests = (Request(1, facts={"periodic": periodic}) for periodic in (False, True))
            for settings in dict.fromkeys(_settings(derived, theory.known_values(one)) for one in requests):
                yield from (_stated(derived, argument, settings, False) for argument in derived.arguments)
