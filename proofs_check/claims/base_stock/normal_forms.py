"""Shang and Song (2003), section 5: the closed forms for normal demand, and what is drawn from them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sympy import Expr

from _echelonic.derive.language.notation import i
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.base_stock import as_printed, bounds
from _echelonic.proofs_check.claims.base_stock.cases import NORMAL, NORMAL_FORMS, NormalCase
from _echelonic.proofs_check.claims.base_stock.families import EVENLY_SPACED
from _echelonic.proofs_check.claims.bounds import formula
from _echelonic.proofs_check.claims.papers import SHANG_SONG as PAPER
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import (
    Claim,
    Comparison,
    Point,
    always,
    at_least,
    at_most,
    equal,
    erratum,
)

_FORMS = {definition.symbol: definition.value for definition in bounds.NORMAL_FORMS}
_WHERE = (
    "demand in a unit of time is normal with mean μ and deviation σ; T_i = L_1 + … + L_i; "
    "H_i = h_i + … + h_N; z^l_i = Φ⁻¹((b + H_{i+1})/(b + H_1)); z^u_i = Φ⁻¹((b + H_{i+1})/(b + H_i))"
)
_LEVELS = f"s^l_i = μ T_i + z^l_i σ √T_i, and likewise s^u_i; {_WHERE}"
_INCREASES = f"Δ is the change as σ rises, and s'_j = s_j − s_{{j−1}}; s_1 = s^l_1 = s^u_1; {_LEVELS}"


def _standardised(v: Any, stage: int, level: Any) -> tuple[Any, Any]:
    deviation = v.sigma * v.backend.arithmetic.math.sqrt(v.T[stage])
    return (level - v.mu * v.T[stage]) / deviation, deviation


def _is_quantile(number: int, place: str, level: Expr, side: str) -> Claim:
    def covers(case: NormalCase, stage: int) -> Comparison:
        v = case.formulas
        chance = case.arithmetic.math.ncdf(_standardised(v, stage, formula(level)(v, stage))[0])
        return equal(chance, getattr(v, f"theta{side}")[stage], "P(D(T_i) ≤ the formula)", f"θ^{side}_i")

    statement = f"s^{side}_i = {text(level)}"
    return PAPER.claim(f"equation-{number}", place, statement, NORMAL, covers, where=_WHERE, share=0.5)


def _is_newsvendor_cost(number: int, side: str, other: str) -> Claim:
    def costs(case: NormalCase, stage: int) -> Comparison:
        v, math = case.formulas, case.arithmetic.math
        z, deviation = _standardised(v, stage, getattr(v, f"shat{other}")[stage])
        left_over, short = (deviation * (math.npdf(x) + x * math.ncdf(x)) for x in (z, -z))
        rate = v.h[stage] if side == "l" else sum(v.h[1 : stage + 1])
        direct = v.tau[stage] + rate * left_over + (v.b + v.H[stage + 1]) * short
        return equal(getattr(v, f"Chat{side}")[stage], direct, "the closed form", "the expected cost")

    statement = f"the closed form equals C^{side}_j(s^{other}_j), by the normal loss function"
    return PAPER.claim(f"equation-{number}", f"({number})", statement, NORMAL, costs, share=0.5)


def _is_midpoint(case: NormalCase, stage: int) -> Comparison:
    """The right side is (24) from the instance's rates, by another routine than the closed forms use."""
    v, math = case.formulas, case.arithmetic.math
    short, time = v.b + sum(v.h[stage + 1 : v.N + 1]), sum(v.L[1 : stage + 1])
    spreads = [math.erfinv((short - rate) / (short + rate)) for rate in (sum(v.h[1 : stage + 1]), v.h[stage])]
    midpoint = v.mu * time + v.sigma * math.sqrt(2 * time) * sum(spreads) / 2
    return equal(v.shata[stage], midpoint, "the closed form", "the mean of the two newsvendors' levels")


def _trend(part: str, place: str, statement: str, claim: str, given: str | None = None, **more: Any) -> Claim:
    return PAPER.text(
        part, place, NORMAL_FORMS, claim, given, statement=statement, where=_LEVELS, **{"share": 0.6} | more
    )


def _more_spread(case: NormalCase) -> Iterator[Point]:
    if len(set(case.typed.lead_time)) == 1:
        for change in NORMAL_FORMS.variables["sigma"].raised(case):  # type: ignore[misc]
            yield from ({"stage": stage, "change": change} for stage in range(2, case.stages + 1))


def _stage_1_gains_most(part: str, place: str, side: str, hypothesis: str = "", given: Any = always) -> Claim:
    def compared(case: NormalCase, stage: int, change: Keys) -> Comparison:
        before, after = (getattr(one.formulas, f"shat{side}") for one in (case, case.changed(change)))
        first, below, own = (after[n] - before[n] for n in (1, stage - 1, stage))
        return at_least(first, own - below, "Δs_1", f"Δs'^{side}_{stage}")

    claim = PAPER.claim(
        f"proposition-10/{part}",
        f"Proposition 10{place}",
        f"Δs_1 ≥ Δs'^{side}_j for j ≥ 2",
        NORMAL,
        compared,
        _more_spread,
        lambda case, stage, change: given(case.formulas, stage),
        "; ".join(filter(None, ["equal lead times", hypothesis])),
        where=_INCREASES,
    )
    return replace(claim, families=[NORMAL, EVENLY_SPACED])


def _quantiles_are_close(v: Any, stage: int) -> Comparison:
    z, sqrt = [v.zu[n] for n in (1, stage - 1, stage)], v.backend.arithmetic.math.sqrt
    return at_most(sqrt(stage) * max(z), (1 + sqrt(stage - 1)) * min(z))


_GAP = "the gap s^u_i − s^l_i"
_ALL_RISE = "s^l_i, s^u_i and s^a_i rise with"
CLAIMS = [
    *(
        claim
        for number, printed, level, side in (
            (27, as_printed.NORMAL_LOWER, bounds.n_l, "l"),
            (28, as_printed.NORMAL_UPPER, bounds.n_u, "u"),
        )
        for claim in erratum(
            _is_quantile(number, f"({number}), as our machine-read copy garbles it", printed, side),
            _is_quantile(number, f"({number})", _FORMS[level[i]], side),
            "Our copy has the lead time outside the root. The paper's appendix quotes (27) with it inside, "
            "and so does (29), so we take the fault to be our copy's.",
            "beyond",
        )
    ),
    PAPER.claim(
        "equation-29",
        "(29)",
        "s^a_i = μ T_i + (z^l_i + z^u_i) σ √T_i / 2 is the heuristic (24) for normal demand",
        NORMAL,
        _is_midpoint,
        lambda case: [{"stage": case.draws("stage").randint(min(2, case.stages), case.stages)}],
        where=_WHERE,
        share=0.5,
    ),
    _is_newsvendor_cost(30, "u", "l"),
    _is_newsvendor_cost(31, "l", "u"),
    _trend(
        "proposition-5/upstream",
        "Proposition 5",
        f"{_GAP} widens with h_j",
        "increasing(su[i] - sl[i], h[j])",
        "i > j",
    ),
    _trend(
        "proposition-5/same-stage",
        "Proposition 5",
        f"{_GAP} narrows with h_i",
        "decreasing(su[i] - sl[i], h[i])",
        "i >= 2",
    ),
    *erratum(
        _trend(
            "proposition-5/downstream",
            "Proposition 5",
            f"{_GAP} narrows with h_j",
            "decreasing(su[i] - sl[i], h[j])",
            "2 <= i < j",
        ),
        _trend(
            "proposition-5/downstream",
            "Proposition 5, mended",
            f"{_GAP} narrows with h_j",
            "decreasing(su[i] - sl[i], h[j])",
            "2 <= i < j and zl[i] + zu[i] >= 0",
            hypotheses="2 ≤ i < j; z^l_i + z^u_i ≥ 0, that is (b + H_{i+1})² ≥ h_i (h_1 + … + h_i)",
            share=0.85,
        ),
        "It has failed only with b < H_1, which is unusual. Where backorders are that cheap beside the "
        "holding rates up to stage i, the gap can widen instead.",
    ),
    *erratum(
        _trend(
            "proposition-7/a/normal",
            "Proposition 7(a), which we carry over to (27)–(29)",
            f"{_ALL_RISE} L_j",
            "increasing((sl[i], su[i], sa[i]), L[j])",
            "i >= j",
        ),
        _trend(
            "proposition-7/a/normal",
            "Proposition 7(a), in our form for (27)–(29)",
            f"{_ALL_RISE} L_j",
            "increasing((sl[i], su[i], sa[i]), L[j])",
            "i >= j and sl[i] >= 0",
            hypotheses="i ≥ j; s^l_i ≥ 0",
        ),
        "The proposition holds for demand that is never negative, which is what the paper assumes. "
        "It does not carry over to the normal forms where they give a negative level.",
        "beyond",
    ),
    _trend(
        "proposition-7/b/normal",
        "Proposition 7(b)",
        "the cost bounds (30) and (31) rise with L_j",
        "increasing((Cl[N], Cu[N]), L[j])",
    ),
    _trend(
        "proposition-9/a/normal",
        "Proposition 9(a)",
        "the cost bounds (30) and (31) rise with σ",
        "increasing((Cl[N], Cu[N]), sigma)",
    ),
    *erratum(
        _trend(
            "proposition-9/b",
            "Proposition 9(b)",
            f"{_ALL_RISE} σ",
            "increasing((sl[i], su[i], sa[i]), sigma)",
        ),
        _trend(
            "proposition-9/b",
            "Proposition 9(b), mended",
            f"{_ALL_RISE} σ",
            "increasing((sl[i], su[i], sa[i]), sigma)",
            "b >= H[1]",
            hypotheses="b ≥ h_1 + … + h_N",
            share=1,
        ),
        "It fails only with b < H_1, which is unusual. A level moves with the sign of its own z, "
        "so it falls where its critical ratio is below one half.",
    ),
    *erratum(
        _stage_1_gains_most("a", "(a)", "l"),
        _stage_1_gains_most(
            "a",
            "(a), mended",
            "l",
            "z^l_1 ≥ 0, that is b + H_2 ≥ h_1",
            lambda v, j: at_least(v.b + v.H[2], v.h[1]),
        ),
        "It has failed only with b < H_1, which is unusual. "
        "The proof's first inequality needs z^l_1 not to be negative.",
    ),
    *erratum(
        _stage_1_gains_most(
            "b/holding", "(b)", "u", "h_1 ≤ every h_j", lambda v, j: v.h[1] == min(v.h[1:-1])
        ),
        _stage_1_gains_most(
            "b/holding",
            "(b), mended",
            "u",
            "h_1 ≤ h_2 ≤ … ≤ h_N",
            lambda v, j: v.h[1:-1] == sorted(v.h[1:-1]),
        ),
        "The proof also needs z^u_{j−1} ≥ z^u_j, which the hypothesis does not give. The paper's next "
        "sentence speaks of h_N ≥ … ≥ h_1, so the authors probably meant the mended hypothesis.",
    ),
    *erratum(
        _stage_1_gains_most(
            "b/backorder",
            "(b), with a threshold for b that is ours",
            "u",
            "b ≫ H_1, taken as b ≥ 100 H_1",
            lambda v, j: at_least(v.b, 100 * v.H[1]),
        ),
        _stage_1_gains_most(
            "b/backorder",
            "(b), with our condition for b to be large enough",
            "u",
            "√j max z ≤ (1 + √(j − 1)) min z over z^u_1, z^u_{j−1} and z^u_j, "
            "which is so for all large b once h is fixed",
            _quantiles_are_close,
        ),
        "The paper is right: this holds for all large b once h is fixed, and it names no threshold. "
        "No one multiple of H_1, such as our 100, is large enough for every h.",
        "beyond",
    ),
]
