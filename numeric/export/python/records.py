"""Dataclasses that also work in a file that is loaded by its path, and so is not among Python's modules."""

import dataclasses
from collections.abc import Callable
from typing import Any

field, fields = dataclasses.field, dataclasses.fields


def dataclass(**options: bool) -> Callable[[Any], Any]:
    def made(kind: Any) -> Any:
        # The standard decorator looks for the name ClassVar in the class's module.
        home, kind.__module__ = kind.__module__, "typing"
        dataclasses.dataclass(**options)(kind).__module__ = home
        return kind

    return made
