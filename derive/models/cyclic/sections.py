"""What `derive cyclic` prints. Both stages' conditions come from one problem, so they come together."""

from __future__ import annotations

import sympy
from sympy import Expr, Piecewise, S

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import Cost, y
from _echelonic.derive.language.spec import Formula
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.cyclic import continuous, lagrangian, whole_units
from _echelonic.derive.models.cyclic.continuous import COMBINED, STAGE_1, STAGE_2
from _echelonic.derive.models.cyclic.notation import Q_1, Q_2, C_best, G, Q, Q_best, r, r_1, r_2, r_best
from _echelonic.derive.printing.document import Derivation, Statement, equality
from _echelonic.derive.printing.statements import Request, captioned, without_idle_demand

_MODELS = {
    STAGE_1: "Stage-1 model: stage 2 never runs out",
    STAGE_2: "Stage-2 model: it pays for what its shortages cost stage 1",
    COMBINED: "Combined model: stage 2 holds no stock",
}
_NOTES = (
    "Stage 1 faces Poisson demand at rate λ, and $D_1$ is the demand over its lead time. The backorder cost "
    "$b$ is Chen's $p$. A star marks the optimum of a single-stage model.",
    "The models, the bound and the conditions are for continuous quantities and no lead time at stage 2. "
    "$B^*$ does not bound the cost of a policy in whole units.",
)
_LATE_NOTE = (
    "A batch finds the echelon level $x = r_2 - D_2$, and is late if $x < r_1$. The dynamic policy then "
    "takes the cheapest $q$ that is the whole batch, or that lifts stage 1 to the minimum of $G_1$ or beyond."
)


def document(request: Request) -> Derivation:
    if request.stage > STAGE_2:
        raise InputError("stage", f"cyclic has 2 stages, so no stage {request.stage}")
    if request.level is not None:
        raise InputError("level", "only dual-mode has two levels at a stage")
    notes: tuple[str, ...] = _NOTES
    if request.bounds:
        statements = [*_models(), *_lower_bound(), *_class_s(), *_guarantee()]
    elif request.form == "recursive":
        statements = _models()
    else:
        statements = [*_models(), *_single_stage_conditions(), *_lower_bound(), *_lagrangian(), *_class_s()]
        if request.whole_units:
            statements += _whole_units()
            if request.facts.get("delayed", True):
                statements, notes = statements + _delayed(), (*notes, _LATE_NOTE)
    return Derivation("cyclic: two stages with fixed costs (Chen 1999)", tuple(statements), notes)


def _stated(caption: str, *formulas: Formula) -> list[Statement]:
    """Formulas under one caption. One with cases takes a line for each."""
    statements: list[Statement] = []
    for formula in formulas:
        left, value = formula.symbol, formula.value
        cases = [(value, S.true)]
        if isinstance(value, Piecewise):
            (first, condition), (second, _) = value.args
            cases = [(first, condition), (second, ~condition)]
        for right, given in cases:
            relation = sympy.Eq(left, right, evaluate=False)
            statements.append(Statement("" if statements else caption, relation, given))
    return statements


def _models() -> list[Statement]:
    statements = []
    for model, caption in _MODELS.items():
        pairs = [(Cost(G[model], y), without_idle_demand(continuous.COST_RATES[model]))]
        cost = continuous.SINGLE_COST[model]
        if model == STAGE_2:
            pairs.append((continuous.PENALTY_SHARE.symbol, continuous.PENALTY_SHARE.value))
        statements += captioned(caption, [*pairs, (cost.symbol, cost.value)])
    return statements


def _balanced(zero: Expr) -> tuple[Expr, Expr]:
    """`zero` = 0 with its negative terms moved to the right."""
    terms = sympy.Add.make_args(zero)
    right = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    return zero + right, right


def _single_stage_conditions() -> list[Statement]:
    pairs = []
    for model in _MODELS:
        best = {r: r_best[model], Q: Q_best[model], lagrangian.C: C_best[model]}
        pairs += [_balanced(zero.xreplace(best)) for zero in lagrangian.single_stage_conditions(model)]
    return captioned("Each model's optimum, from the derivatives by $r$ and by $Q$", pairs)


def _lower_bound() -> list[Statement]:
    return _stated("Theorem 1: no continuous policy costs less than", continuous.LOWER_BOUND)


def _lagrangian() -> list[Statement]:
    conditions = lagrangian.CONDITIONS
    cycle = "Cost and Lagrangian of $n$ legs; in leg $j$, stage 1's position falls by $q_j$ to $x_j$"
    slopes = [(lagrangian.Partial(variable), slope) for variable, slope in conditions.gradient.items()]
    *listed, omitted = map(_balanced, conditions.reduced.values())
    return [
        equality(cycle, lagrangian.C, lagrangian.OBJECTIVE),
        equality("", lagrangian.LAGRANGIAN, lagrangian.C + lagrangian.CONSTRAINTS),
        *captioned("Its derivatives, where $i$ is any leg but the last", slopes),
        *captioned("They vanish, once the multipliers are eliminated, where", listed),
        equality(f"and where, by the derivative by ${text(Q_2)}$ that the paper leaves out,", *omitted),
    ]


def _class_s() -> list[Statement]:
    caption = (
        "Class S: for any $Q_1$ and $n$, all legs start at $r_1 + Q_1$, and all but the last end at $r_1$"
    )
    pairs = [
        (r_1, continuous.BEST_POINT[STAGE_1].value.xreplace({Q: Q_1})),
        (r_2, continuous.CLASS_POINT.value),
        (Q_2, continuous.CLASS_BATCH.value),
        (lagrangian.C, continuous.CLASS_COST.value),
    ]
    return [*captioned(caption, pairs), *_stated("", continuous.CYCLE_COST)]


def _guarantee() -> list[Statement]:
    cost, bound = lagrangian.C, continuous.CLASS_BOUND.value
    caption = "Theorem 3, if not combined: $n = 2^m$, and each batch is within a factor β of its optimum"
    limit = continuous.WORST_RATIO.value * continuous.LOWER_BOUND()
    return [
        Statement("Theorem 2", sympy.Le(cost, bound, evaluate=False)),
        *_stated("", continuous.BEST_POINT[STAGE_1], continuous.BEST_POINT[STAGE_2]),
        *_stated(caption, continuous.LEEWAY),
        Statement("", sympy.Le(cost, limit, evaluate=False)),
    ]


def _whole_units() -> list[Statement]:
    return [
        *_stated(
            "Whole units: the exact cost, when the legs in which a batch reaches stage 1 cost $V$ on average",
            whole_units.AVERAGE,
            whole_units.LEG,
        ),
        *_stated(
            "The cheapest leg of $q$ units, and $M$ units in such legs. $T^*(q)/q$ is least at $q^*$.",
            whole_units.TRIGGER,
            whole_units.FREE_LEG,
            whole_units.SPLIT,
            whole_units.BEST_SPLIT,
        ),
    ]


def _delayed() -> list[Statement]:
    dynamic = "Dynamic Shipping Policy: $V$ for a batch on time, and for a late one that first sends $q$"
    echelon = "Echelon (R,Q) policy: the number $n$ of a batch's shipments, and $V$"
    return [
        *_stated(dynamic, whole_units.STEADY, whole_units.CATCHING_UP),
        *_stated(echelon, whole_units.SHIPMENTS, whole_units.ECHELON),
    ]
