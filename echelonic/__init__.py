"""Derive, check, solve and export multi-echelon inventory models.

These names are the public interface. Each loads on first use, which keeps start-up quick.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "_echelonic.derive.errors",
    "derive": "_echelonic.numeric.derivations",
    "lambdify": "_echelonic.numeric.statement_functions",
    "Model": "echelonic.own_model",
    "solve": "_echelonic.numeric.solvers",
    "solve_many": "_echelonic.numeric.solvers",
    "evaluate": "_echelonic.numeric.solvers",
    "simulate": "_echelonic.numeric.simulation",
    "export": "_echelonic.numeric.export",
    "check": "_echelonic.proofs_check.checking",
    "reproduce": "_echelonic.proofs_check.reproducing",
    "load": "echelonic.files",
    "solve_catalogue": "echelonic.catalogue",
    "plot": "echelonic.pictures",
    "BaseStock": "_echelonic.numeric.models.base_stock",
    "DualMode": "_echelonic.numeric.models.dual_mode",
    "Batch": "_echelonic.numeric.models.batch",
    "Interval": "_echelonic.numeric.models.interval",
    "Cyclic": "_echelonic.numeric.models.cyclic",
    "Nonstationary": "_echelonic.numeric.models.nonstationary",
    "Distribution": "_echelonic.numeric.models.distribution",
    "Assembly": "_echelonic.numeric.models.assembly",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'echelonic' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
