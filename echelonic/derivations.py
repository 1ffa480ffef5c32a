"""`derive`. It stands above both `numeric` and `proofs_check`, because derived bounds come with proofs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import imported, model_module
from _echelonic.derive.printing.derived import Prover
from _echelonic.derive.printing.document import Derivation
from _echelonic.numeric.derivations import checked_request, traced_derivation
from _echelonic.numeric.models import parse_instance
from _echelonic.numeric.subjects import BuiltIn


def derive(
    model: str,
    stage: int = 1,
    *,
    level: str | None = None,
    form: str = "probability",
    bounds: bool = False,
    derived: bool = False,
    demand: str | None = None,
    instance: Any = None,
) -> Derivation:
    """A stage's optimality conditions, its recursion (`form="recursive"`) or its `bounds`.

    With `derived`, the bounds are those that follow from the recursion by rule, each with its proof.
    `demand` is "continuous" or "whole", which decides between strict and weak inequalities. An `instance`
    settles that too, along with its review, discounting and zero lead times.
    """
    model_module("derive.models", model)
    typed = None if instance is None else parse_instance(instance)
    if typed is not None and typed.model != model:
        raise InputError("instance", f"its model is {typed.model}, not {model}")
    request = replace(
        checked_request(stage, form, demand, typed), level=level, bounds=bounds, derived=derived
    )
    if derived and not bounds:
        raise InputError("derived", "it chooses among the bounds, so ask for bounds too")
    return traced_derivation(BuiltIn(model), request, typed, prover() if derived else None)


def prover(**settings: Any) -> Prover:
    """It is loaded late, since no other derivation needs it."""
    return imported("_echelonic.proofs_check.derived").BoundProver(**settings)
