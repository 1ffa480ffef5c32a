"""Why a search found no proof, in words."""

from __future__ import annotations

from _echelonic.derive.language.claims import Convex, conjuncts
from _echelonic.derive.language.notation import Slope
from _echelonic.derive.language.spelling import text
from _echelonic.proofs_check.language.spelling import claim_text
from _echelonic.proofs_check.proving.search.steps import Stuck
from _echelonic.proofs_check.proving.trusted.obligations import whole_range
from _echelonic.proofs_check.proving.writing.expressions import Writer

_HOW_TO_HINT = (
    "A hint is a lemma to prove first, most often a bound on a slope that passes from each stage to the "
    'next, in a form such as --hint "{}".'
)


def failure(stuck: Stuck) -> str:
    """Names the step that failed, and shows how to help."""
    goal, system = stuck.goal, stuck.goal.theorem.system
    statement = (
        system.convexity if isinstance(goal.statement, Convex) and not stuck.unread else goal.statement
    )
    conditions = Writer(system).conditions(stuck.case, whole_range(goal.theorem, goal.statement))
    case = " and ".join(map(text, conditions))
    if isinstance(goal.statement, Convex) and not stuck.unread:
        signs = " and ".join(claim_text(system, x) for x in conjuncts(statement) if not x.args[0].is_number)
        return (
            f"The step that failed is convexity, which needs {signs} at every stage. "
            'A hypothesis can say so: --given "all(... for j in range(1, N + 1))".'
        )
    step = "conclusion" if goal.is_final else "base" if "i = 1" in case else "induction step"
    where = (
        f"The step that failed is the {step}{f' ({case})' * bool(case)} of {claim_text(system, statement)}"
    )
    where += f": {stuck.unread[0]}." if stuck.unread else "."
    if len(system.spec.recursion.axes) > 1:
        return f"{where} Over periods, only convexity can be proved. No --hint changes that."
    g = [name for name, meant in system.names.items() if isinstance(meant, Slope)][-1:] or ["g"]
    example = f"{g[0]}[i](y) <= " + (
        f"raised({g[0]}[i](y))" if goal.theorem.change else "h[i] - b*P(D(L[i]) > y)"
    )
    return f"{where} {_HOW_TO_HINT.format(example)}"
