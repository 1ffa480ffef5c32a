"""`assembly`: a bill of materials, in which each item goes into at most one other.

The system. Items are numbered by their total lead time M_i to the customer, so the end item is 1. Item i has
the lead time ℓ_i and goes into item p_i, with p_1 = 0. Costs are as in `base-stock`, with no discounting.

The recursion is that of `base-stock`, on the chain with the lead times L_i = M_i − M_{i−1}. The tree's cost
is the chain's less a constant.

The guarantee. The chain has the same best echelon levels as the tree.

The source is Rosling (1989).
"""

from __future__ import annotations

from dataclasses import replace

from sympy import Eq, Expr, Min, Piecewise, S, Sum

from _echelonic.derive.language.notation import N, i, j, per_stage, scalar
from _echelonic.derive.language.spec import Definition, Output, Requirement, Spec
from _echelonic.derive.language.standalone import Form, Standalone, narrowed
from _echelonic.derive.models import base_stock
from _echelonic.derive.models.serial import MEAN_DEMAND, L, alpha, h, mu
from _echelonic.derive.models.service import stock
from _echelonic.derive.printing.document import Derivation, Statement
from _echelonic.derive.printing.statements import Request, Theory, captioned

own_time, successor, M = per_stage("ell"), per_stage("p", integer=True), per_stage("M")
overcharge = scalar("delta")
charge, serial_charge = scalar("C"), scalar("C^s")

TOTAL_TIME = Definition(M[i], Piecewise((0, i <= 0), (own_time[i] + M[successor[i]], True)))
SERIAL_TIME = Definition(L[i], M[i] - M[i - 1])
# The chain starts to pay for item i's echelon after L_i, and the tree only after ℓ_i.
OVERCHARGE = Definition(overcharge, mu * Sum(h[j] * (own_time[j] - L[j]), (j, 1, N)))
COST = Definition(charge, serial_charge - overcharge)
# An item waits at every stage of the chain from its own down to the one above its successor's.
ON_HAND = Definition(per_stage("on_hand")[i], Sum(stock[j], (j, successor[i] + 1, i)))

# The reduction gives the items' numbers in the order of the chain, and that chain's own cost and stocks.
SPEC = Spec(
    supplied=(h, own_time, successor, serial_charge, stock),
    definitions=(TOTAL_TIME, SERIAL_TIME, MEAN_DEMAND, OVERCHARGE, COST, ON_HAND),
    outputs=(Output("stock", ON_HAND.symbol),),
)

_NOTES = (
    "Items are numbered by rising $M_i$, a successor before its parts in a tie. Item $i$ goes into item "
    "$p_i$, and $p_1 = 0$.",
    "$V_{i+1}$ is the echelon position of item $i+1$ less its orders of the last $L_{i+1}$. It caps item $i$ "
    "even if item $i+1$ is not one of its parts. Item $N$ has no cap.",
)


def derivation(request: Request) -> Derivation:
    request.refuse_level("assembly", "item")
    serial = base_stock.derivation(replace(request, facts={**request.facts, "undiscounted": True}))
    notes = [*_NOTES, *serial.notes]
    if request.bounds:
        notes.append("The bounds on cost are bounds on $C^s$.")
    if places := request.facts.get("places"):
        notes.insert(0, f"Stage {request.stage} is entry {places[request.stage - 1]} of the list of items.")
    title = serial.title.replace("Base-stock", "Assembly")
    return Derivation(title, (*_reduction(), *serial.statements), tuple(notes))


def _reduction() -> list[Statement]:
    def pairs(*definitions: Definition) -> list[tuple[Expr, Expr]]:
        return [(definition.symbol, definition.value) for definition in definitions]

    times = [(M[0], S.Zero), (M[i], TOTAL_TIME.value.args[-1].expr), *pairs(SERIAL_TIME)]
    rule = (per_stage("IP")[i], Min(base_stock.s[i], per_stage("V")[i + 1]))
    return [
        *captioned("The lead times of the equivalent chain, from the items' own (Rosling 1989)", times),
        *captioned("Each item orders up to the echelon position", [rule]),
        *captioned("The cost, from the chain's cost $C^s$", pairs(COST, OVERCHARGE)),
    ]


def _standalone() -> Standalone:
    """The chain's program, with its levels by item and the tree's cost."""
    chain, stage, time = base_stock.STANDALONE, per_stage("stage", integer=True), per_stage("own_time")
    solver = narrowed(
        replace(chain.spec, supplied=(stage, time)),
        Output("levels", base_stock.s[stage[i]]),
        Output("cost", COST.value.xreplace({serial_charge: base_stock.cost})),
        requirements=[Requirement("discount", Eq(alpha, 1), "must be 1: the reduction is for average cost")],
        # The chain has a use of its own for the name ℓ.
        workings=[replace(OVERCHARGE, value=OVERCHARGE.value.xreplace({own_time: time}))],
    )
    return replace(chain, spec=solver, form=Form.TREE)


THEORY = Theory(SPEC, derivation, base_stock.equations, standalone=_standalone())
