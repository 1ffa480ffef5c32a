"""Derive, check, solve and export multi-echelon inventory models.

These names are the public interface. Each loads on first use, which keeps start-up quick.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "derive.errors",
    "derive": "numeric.deriving",
    "lambdify": "numeric.callables",
    "Model": "echelonic.own_model",
    "solve": "numeric.solving",
    "solve_many": "numeric.solving",
    "evaluate": "numeric.solving",
    "simulate": "numeric.simulation",
    "export": "numeric.export",
    "check": "proofs_check.checking",
    "reproduce": "proofs_check.reproducing",
    "load": "echelonic.files",
    "solve_catalogue": "echelonic.catalogue",
    "plot": "echelonic.pictures",
    "BaseStock": "numeric.base_stock",
    "DualMode": "numeric.dual_mode",
    "Batch": "numeric.batch",
    "Interval": "numeric.interval",
    "Cyclic": "numeric.cyclic",
    "Nonstationary": "numeric.nonstationary",
    "Distribution": "numeric.distribution",
    "Assembly": "numeric.assembly",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'echelonic' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
