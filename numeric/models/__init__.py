"""One folder for each model, which ends in its `MODEL`: a record of its instance, results and solver."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import DEFAULT_MODEL, MODELS, model_module
from _echelonic.numeric.models.record import ModelRecord
from _echelonic.numeric.schema.fields import shown
from _echelonic.numeric.schema.instances import Instance


def record_of(model: object) -> ModelRecord[Any]:
    return model_module("numeric.models", model).MODEL


def parse_instance(value: Any) -> Instance:
    """A typed instance from a mapping of its keys."""
    if type(value) is not dict:
        if isinstance(value, Instance):
            return value
        if not isinstance(value, Mapping):
            hint = "; read a file with echelonic.load" if isinstance(value, str | os.PathLike) else ""
            raise InputError("instance", f"must be a table of keys, not {shown(value)}{hint}")
    model = value.get("model", DEFAULT_MODEL)
    if (
        isinstance(model, str)
        and model not in MODELS
        and model != (tidy := model.strip().lower().replace("_", "-"))
    ):
        model, value = tidy, {**value, "model": tidy}
    try:
        return record_of(model).instance.parse(value)
    except InputError as error:
        if "model" in value or not error.cause.startswith("unknown key"):
            raise
        owners = [name for name in MODELS if error.key in record_of(name).instance.model_fields]
        if not owners:
            raise
        choices = " or ".join(f'"{name}"' for name in owners)
        raise InputError(error.key, f"unknown key for {model}; set model = {choices}") from None
