"""A model with both of its halves: the theory that is printed, and the record that is solved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import MODELS, imported, model_module
from _echelonic.numeric.kernels.formulas import Rule, minimiser
from _echelonic.numeric.models import record_of
from _echelonic.numeric.models.record import ModelRecord
from _echelonic.numeric.schema.instances import Instance

if TYPE_CHECKING:
    from _echelonic.derive.printing.statements import Theory


class Subject(Protocol):
    """It pickles. `home` is Python that gives the record as `MODEL`, for an exported file to carry."""

    @property
    def record(self) -> ModelRecord[Any]: ...

    @property
    def theory(self) -> Theory: ...

    @property
    def summary(self) -> str: ...

    @property
    def home(self) -> str: ...


@dataclass(frozen=True)
class BuiltIn:
    """Its theory needs SymPy, and is loaded only when it is read."""

    name: str

    @property
    def record(self) -> ModelRecord[Any]:
        return record_of(self.name)

    @property
    def theory(self) -> Theory:
        return model_module("derive.models", self.name).THEORY

    @property
    def summary(self) -> str:
        return MODELS[self.name]

    @property
    def home(self) -> str:
        return f"from {model_module('numeric.models', self.name).__name__} import MODEL"


def rule_for(subject: Subject, instance: Instance, method: object) -> Rule:
    """How `method` chooses levels."""
    if method == "compiled":
        return minimiser
    most = subject.record.most_stages_by_equations
    if method != "equations" or not most:
        raise InputError(
            "method", f"{instance.model} offers compiled{' and equations' * bool(most)}, not {method!r}"
        )
    if instance.stage_count > most:
        raise InputError("method", f"equations is limited to {most} stages for this model")
    return imported("_echelonic.numeric.kernels.equations").by_equations(
        subject.theory.equations, instance.facts()
    )
