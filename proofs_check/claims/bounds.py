"""Turns a Bound of `derive` into a claim, so that the formula checked is the one that solvers use."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy
from sympy import Indexed, S, Symbol

from _echelonic.derive.language.claims import Compare
from _echelonic.derive.language.notation import Quantile, TailQuantile, code_name, i, j, k
from _echelonic.derive.language.program import operation
from _echelonic.derive.language.spec import Bound
from _echelonic.derive.language.spelling import text
from _echelonic.numeric.kernels.compile import compiled
from _echelonic.proofs_check.language.spelling import claim_text
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.proving.trusted.system import System
from _echelonic.proofs_check.testing.claims import Claim, Comparison, Family, Point, at_least, at_most, equal


def formula(expr: Any, indices: tuple[Symbol, ...] = (i,)) -> Callable[..., Any]:
    """`expr` as a function of a case's values and `indices`, compiled once."""
    return compiled(expr, indices)


def bound_claim(claim_id: str, bound: Bound, families: Sequence[Family], **more: Any) -> Claim:
    """The families' cases have `values`, which hold the optimal levels. `more` overrides any field."""
    level, never = code_name(bound.level), bound.value == S.NegativeInfinity
    guarded = operation("when", bound.value, bound.given)

    def over(case: Any) -> Iterator[Point]:
        for stage in range(bound.first_stage, case.stages + 1):
            if bound.members:
                first, last = formula(tuple(map(S, bound.members)))(case.values, stage)
                yield from ({"stage": stage, "k": k} for k in range(first, last + 1))
            else:
                yield {"stage": stage}

    def predicate(case: Any, **point: int) -> Comparison | None:
        value = formula(guarded, bound.indices)(case.values, *point.values())
        relate = equal if never else at_least if bound.side == "lower" else at_most
        optimal = getattr(case.values, level)[point["stage"]]
        return None if value is None else relate(optimal, value, f"{level}[{point['stage']}]", "the bound")

    def working(case: Any, **point: int) -> dict[str, Any]:
        ratios = [node.args[1] for node in sorted(bound.value.atoms(Quantile, TailQuantile), key=str)]
        named = sorted(bound.value.atoms(Indexed) | bound.given.atoms(Indexed), key=str)
        shown = [*(symbol for symbol in named if not symbol.has(j, bound.level)), *ratios]
        place = dict(zip(bound.indices, map(S, point.values()), strict=True))
        return {
            text(part.xreplace(place)): formula(part, bound.indices)(case.values, *point.values())
            for part in shown
        }

    relation = sympy.Eq if never else sympy.Ge if bound.side == "lower" else sympy.Le
    conditions = [
        text(bound.given) if bound.given != S.true else "",
        f"i ≥ {bound.first_stage}" if bound.first_stage > 1 else "",
        "{} ≤ k ≤ {}".format(*(text(S(end)) for end in bound.members)) if bound.members else "",
    ]
    fields: dict[str, Any] = {
        "source": bound.source,
        "statement": text(relation(bound.level[i], bound.value, evaluate=False)),
        "hypotheses": "; ".join(filter(None, conditions)),
        "over": over,
        "predicate": predicate,
        "working": working,
    }
    return Claim(id=claim_id, families=families, **fields | more)


def bound_theorem(system: System, bound: Bound, *hints: str) -> Stated:
    """The same bound, as proofs read it."""
    claim = Compare(bound.level[i], ">=" if bound.side == "lower" else "<=", bound.value)
    given = [] if bound.given == S.true else sorted(sympy.And.make_args(bound.given), key=str)
    given += [Compare(i, ">=", bound.first_stage)] * (bound.first_stage > 1)
    given += [Compare(bound.members[0], "<=", k), Compare(k, "<=", bound.members[1])] if bound.members else []
    return Stated(system, claim_text(system, claim), tuple(claim_text(system, one) for one in given), hints)
