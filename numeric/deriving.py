"""`derive` for any model: checks the request, and lets an instance settle the equations' shape."""

from __future__ import annotations

from typing import Any

from derive.document import Derivation
from derive.errors import InputError
from derive.models import model_module
from derive.statements import Request
from numeric.fields import MOST_STAGES, check_argument, positive_count, word
from numeric.instances import parse_instance


def derive(
    model: str,
    stage: int = 1,
    *,
    level: str | None = None,
    form: str = "probability",
    bounds: bool = False,
    demand: str | None = None,
    instance: Any = None,
) -> Derivation:
    """A stage's optimality conditions, its recursion (`form="recursive"`) or its `bounds`.

    `demand` is "continuous" or "whole", which decides between strict and weak inequalities. An `instance`
    settles that too, along with its review, discounting and zero lead times.
    """
    module = model_module("derive", model)
    stage = check_argument("stage", positive_count, stage)
    if stage > MOST_STAGES:
        raise InputError("stage", f"{stage:,} is past the limit of {MOST_STAGES:,}")
    form = check_argument("form", word("probability", "recursive"), form)
    whole_units = (
        demand is not None and check_argument("demand", word("continuous", "whole"), demand) == "whole"
    )
    facts = {}
    if instance is not None:
        typed = parse_instance(instance)
        if typed.model != model:
            raise InputError("instance", f"its model is {typed.model}, not {model}")
        if stage > typed.stage_count:
            raise InputError("stage", f"the instance has {typed.stage_count} stages, so no stage {stage}")
        if demand is not None and whole_units != typed.whole_units:
            raise InputError("demand", f"the instance's demand is not {demand}")
        whole_units, facts = typed.whole_units, typed.facts()
    return module.derivation(Request(stage, level, form, bounds, whole_units, facts))
