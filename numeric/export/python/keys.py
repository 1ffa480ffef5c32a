"""Classes of checked keys. A field's annotation holds its check, and a field with a value has a default."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args, get_origin

from _echelonic.derive.errors import InputError, suggestion


class Validator(NamedTuple):
    """`check` returns the value to keep, or raises ValueError."""

    check: Callable[[Any], Any]


def checks_whole(mode: Literal["after"]) -> Callable[[Any], Any]:
    """Marks a method that runs once every key has passed its own check."""

    def marked(method: Any) -> Any:
        method.runs = mode
        return method

    return marked


class CheckedKeys:
    __slots__ = ("__dict__", "model_fields_set")
    model_fields: ClassVar[dict[str, Any]] = {}
    _whole_checks: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        members: dict[str, Any] = {}
        cls.model_fields = {}
        for base in reversed(cls.__mro__):
            members.update(vars(base))
            hints = inspect.get_annotations(base)
            cls.model_fields.update(
                {key: hint for key, hint in hints.items() if get_origin(hint) is not ClassVar}
            )
        cls._whole_checks = tuple(name for name, member in members.items() if hasattr(member, "runs"))

    def __init__(self, /, **given: Any) -> None:
        self.model_fields_set = set(given)
        for key in given:
            if key not in self.model_fields:
                raise InputError(key, f"unknown key; {suggestion(key, self.model_fields)}")
        for key, hint in self.model_fields.items():
            if key not in given and not hasattr(type(self), key):
                raise InputError(key, "this key is required")
            self.__dict__[key] = _accepted(key, hint, given[key]) if key in given else getattr(self, key)
        for name in self._whole_checks:
            getattr(self, name)()

    def model_copy(self, update: dict[str, Any]) -> Self:
        changed = copy.copy(self)
        changed.__dict__.update(update)
        return changed


def _accepted(key: str, hint: Any, value: Any) -> Any:
    try:
        for validator in getattr(hint, "__metadata__", ()):
            value = validator.check(value)
    except InputError as error:
        raise InputError(".".join(filter(None, (key, error.key))), error.cause) from None
    except ValueError as error:
        raise InputError(key, str(error)) from None
    if get_origin(hint) is Literal and not (isinstance(value, str) and value in get_args(hint)):
        raise InputError(key, f"must be {' or '.join(get_args(hint))} in this file")
    return value
