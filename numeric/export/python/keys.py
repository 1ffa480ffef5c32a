"""Classes of checked keys. A field's annotation holds its check, and a field with a value has a default.

They follow the interface of Pydantic, which Echelonic itself uses.
"""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args, get_origin

from _echelonic.derive.errors import InputError, suggestion

ConfigDict = dict


class ValidationError(Exception):
    """Never raised: a fault is worded where it is found."""


class PlainValidator(NamedTuple):
    """`check` returns the value to keep, or raises ValueError."""

    check: Callable[[Any], Any]


def _marking(*fields: str, mode: str) -> Callable[[Any], Any]:
    """Marks a method that runs "before" the checks, on each of `fields` or else on all keys, or "after"."""

    def marked(method: Any) -> Any:
        getattr(method, "__func__", method).runs = "on each key" if fields else mode
        return method

    return marked


model_validator = field_validator = _marking


class BaseModel:
    __slots__ = ("__dict__", "model_fields_set")
    model_fields: ClassVar[dict[str, Any]] = {}
    _marked: ClassVar[dict[str, str]] = {}

    def __init_subclass__(cls) -> None:
        hints: dict[str, Any] = {}
        for base in reversed(cls.__mro__):
            hints |= inspect.get_annotations(base, globals=globals(), eval_str=True)
        cls.model_fields = {
            key: SimpleNamespace(hint=hint, default=getattr(cls, key, ...))
            for key, hint in hints.items()
            if get_origin(hint) is not ClassVar
        }
        cls._marked = {
            name: member.runs for name in dir(cls) if hasattr(member := getattr(cls, name), "runs")
        }

    def __init__(self, /, **given: Any) -> None:
        self.model_fields_set = set(given)
        for method in self._running("before"):
            given = method(given)
        for key in given:
            if key not in self.model_fields:
                raise InputError(key, f"unknown key; {suggestion(key, self.model_fields)}")
        for key, known in self.model_fields.items():
            if key not in given and known.default is ...:
                raise InputError(key, "this key is required")
            self.__dict__[key] = (
                self._accepted(key, known.hint, given[key]) if key in given else known.default
            )
        for method in self._running("after"):
            method()

    @classmethod
    def model_construct(cls, **given: Any) -> Self:
        """With no checks."""
        made = object.__new__(cls)
        made.model_fields_set = set(given)
        made.__dict__.update({key: known.default for key, known in cls.model_fields.items()} | given)
        return made

    def _running(self, mode: str) -> list[Any]:
        return [getattr(self, name) for name, runs in self._marked.items() if runs == mode]

    def _accepted(self, key: str, hint: Any, value: Any) -> Any:
        try:
            for method in self._running("on each key"):
                value = method(value, SimpleNamespace(field_name=key))
            for validator in getattr(hint, "__metadata__", ()):
                value = validator.check(value)
        except InputError as error:
            raise InputError(".".join(filter(None, (key, error.key))), error.cause) from None
        except ValueError as error:
            raise InputError(key, str(error)) from None
        if get_origin(hint) is Literal and not (isinstance(value, str) and value in get_args(hint)):
            raise InputError(key, f"must be {' or '.join(get_args(hint))} in this file")
        return value

    def model_copy(self, update: dict[str, Any]) -> Self:
        changed = copy.copy(self)
        changed.__dict__.update(update)
        return changed


def keys_from(kind: Any, instance: object, method: object) -> Any:
    """A caller's dict, checked."""
    if method != "compiled":
        raise InputError(
            "method", f"this file offers compiled, not {method!r:.40}; equations needs Echelonic itself"
        )
    if not isinstance(instance, Mapping):
        raise InputError("instance", f"must be a table of keys, not {instance!r:.40}")
    if isinstance(model := instance.get("model"), str):
        if _tidied(model) != _tidied(kind.model):
            raise InputError("model", f"this file solves {kind.model}, not {model!r:.40}")
        instance = {**instance, "model": kind.model}
    return kind.parse(instance)


def _tidied(model: str) -> str:
    return model.strip().lower().replace("_", "-")
