"""The table of models. A model has the same module name in every package."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from types import ModuleType

from _echelonic.derive.errors import InputError, suggestion

DEFAULT_MODEL = "base-stock"

MODELS = {
    "base-stock": "stages in series, one shipping mode",
    "dual-mode": "stages in series, regular and expedited shipping",
    "batch": "stages in series, (r,nQ) policies with fixed costs",
    "interval": "stages in series, (s,T) policies with fixed costs",
    "cyclic": "two stages with fixed costs, after Chen (1999)",
    "nonstationary": "stages in series, demand that changes over a finite horizon",
    "distribution": "one warehouse and many retailers under (s,T)",
    "assembly": "a bill of materials",
}


def model_module(package: str, model: object) -> ModuleType:
    """The module that holds `model` in `package`, imported on first use."""
    if not isinstance(model, str) or model not in MODELS:
        raise InputError("model", f"unknown model {model!r}; {suggestion(model, MODELS)}")
    return _imported(package, model)


@cache
def _imported(package: str, model: str) -> ModuleType:
    return import_module(f"_echelonic.{package}.{model.replace('-', '_')}")
