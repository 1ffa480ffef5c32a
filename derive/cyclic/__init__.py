"""Two stages with fixed costs and Poisson demand (Chen 1999). The backorder cost b is his p."""

from __future__ import annotations

from derive.cyclic.continuous import PENALTY_SHARE
from derive.document import Derivation
from derive.statements import Request
from derive.theory import Theory

THEORY = Theory(definitions=(PENALTY_SHARE,))


def derivation(request: Request) -> Derivation:
    # Solvers import this package, and need not wait for the Lagrangian.
    from derive.cyclic.sections import document

    return document(request)
