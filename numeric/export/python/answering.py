"""From a caller's dict to checked keys, and from the solver's answer to plain values."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.fields import shown


def keys_from(keys: Any, instance: Any, method: str) -> Any:
    if method != "compiled":
        cause = f"this file offers compiled, not {shown(method)}; equations needs Echelonic itself"
        raise InputError("method", cause)
    if not isinstance(instance, Mapping):
        raise InputError("instance", f"must be a table of keys, not {shown(instance)}")
    if isinstance(model := instance.get("model"), str):
        if _tidied(model) != _tidied(keys.model):
            raise InputError("model", f"this file solves {keys.model}, not {shown(model)}")
        instance = {**instance, "model": keys.model}
    return keys.parse(instance)


def _tidied(model: str) -> str:
    return model.strip().lower().replace("_", "-")


def with_inputs(answer: dict[str, Any], chain: Mapping[str, Any]) -> dict[str, Any]:
    """The answer and its model's name. An input that it repeats stays a number, where a Decimal would not."""
    repeated = [key for key in answer if answer[key] is chain.get(key) and isinstance(answer[key], Decimal)]
    return {"model": chain["model"], **answer, **{key: float(answer[key]) for key in repeated}}
