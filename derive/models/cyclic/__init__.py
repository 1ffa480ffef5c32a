"""Two stages with fixed costs and Poisson demand (Chen 1999). The backorder cost b is his p."""

from __future__ import annotations

from _echelonic.derive.language.spec import Theory
from _echelonic.derive.models.cyclic.continuous import PENALTY_SHARE
from _echelonic.derive.printing.document import Derivation
from _echelonic.derive.printing.statements import Request

THEORY = Theory(definitions=(PENALTY_SHARE,))


def derivation(request: Request) -> Derivation:
    # Solvers import this package, and need not wait for the Lagrangian.
    from _echelonic.derive.models.cyclic.sections import document

    return document(request)
