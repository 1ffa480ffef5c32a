"""`cyclic`: two stages with fixed costs and Poisson demand.

The system. Stage 2 orders Q_2 units when its echelon position falls to r_2, and passes them to stage 1 in
shipments. Each order costs K_2, and each shipment K_1. Other costs are as in `base-stock`; b is Chen's p.

The cost is no recursion. It is `cycle_average`, over the legs between shipments. `continuous` has Chen's
problem P with its bound and its class S of policies, `lagrangian` derives P's conditions, and `whole_units`
has the exact costs.

The guarantee. With no lead time at stage 2, the cycle is optimal. With one, the policy is the best of two
classes, and a lower bound holds for all others.

The source is Chen (1999).
"""

from _echelonic.derive.domains import Domain
from _echelonic.derive.language.spec import Formula, Parameter, Spec
from _echelonic.derive.models import serial
from _echelonic.derive.models.cyclic import continuous, lagrangian, whole_units
from _echelonic.derive.models.cyclic.notation import C_best, G, K, Q_best, r_best, rate
from _echelonic.derive.models.cyclic.sections import document
from _echelonic.derive.printing.statements import Theory

_BY_MODEL = (continuous.SINGLE_COST, continuous.BEST_POINT, continuous.ASYMPTOTE)
_FORMULAS = (
    *(
        one
        for part in (continuous, whole_units, lagrangian)
        for one in vars(part).values()
        if type(one) is Formula
    ),
    *(one for formulas in _BY_MODEL for one in formulas.values()),
)

SPEC = Spec(
    (serial.BACKORDER_COST, serial.HOLDING, serial.LEAD_TIME, Parameter("fixed_cost", K, Domain.CHARGE)),
    # The search finds each single-stage model's optimum, and the best whole batch of stage 1.
    supplied=(rate, G, r_best, Q_best, C_best, whole_units.q_best, whole_units.c_best),
    definitions=(continuous.PENALTY_SHARE, *dict.fromkeys(_FORMULAS)),
    workings=continuous.WORKINGS,
    functions=continuous.STAGE_1_RATE,
)
THEORY = Theory(SPEC, document)
