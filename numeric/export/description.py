"""What an export needs to know about a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from _echelonic.derive.language.notation import Cost, code_name, i, y
from _echelonic.derive.language.spec import Theory
from _echelonic.derive.language.spelling import text
from _echelonic.derive.printing.document import Derivation
from _echelonic.derive.printing.statements import glossary, recursive_form
from _echelonic.numeric.export.sources import Origin
from _echelonic.numeric.schema import fields
from _echelonic.numeric.schema.instances import SerialInstance
from _echelonic.numeric.schema.results import Record

REQUIRED: Any = object()


@dataclass(frozen=True)
class Parameter:
    """An instance key. `check` is a top-level function of this package; `default` is a literal."""

    default: Any = REQUIRED
    per_stage: bool = False
    check: Callable[[Any], Any] = fields.number


@dataclass(frozen=True, eq=False)
class Solver:
    """A model as an exported file holds it.

    `driver(kernel, chain, run)` gives the answer, and `result` puts it in shape. They and `instance` are
    carried as source, so each is a top-level definition of this package. `parameters` are further keys,
    and `constants` are literals that `instance` reads as attributes of its class. `checks` names methods of
    `instance` that run before the driver.
    """

    name: str
    summary: str
    theory: Theory
    driver: Callable[..., Mapping[str, Any]] | Origin
    header: Sequence[Derivation]
    instance: type[SerialInstance] = SerialInstance
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    constants: Mapping[str, Any] = field(default_factory=dict)
    result: type[Record] | None = None
    example: Mapping[str, Any] | None = None
    checks: tuple[str, ...] = ()
    formats: tuple[str, ...] = ("python",)


def stage_step(theory: Theory, notes: Sequence[str] = ()) -> Derivation:
    """The recursion at any stage i, and the slopes that follow from it."""
    statements = recursive_form(theory.recursion, i, {}) if theory.recursion else []
    title = "The recursion, for stages i = 1, ..., N"
    return Derivation(title, (*statements, *glossary(theory, statements, {})), tuple(notes))


def captions(theory: Theory) -> dict[str, str]:
    """What each compiled formula states, under the formula's name."""
    sides: dict[str, tuple[Any, Any]] = {d.name: (d.symbol, d.value) for d in theory.definitions}
    sides |= {code_name(symbol): (Cost(symbol, y), cost) for symbol, cost in theory.functions.items()}
    if recursion := theory.recursion:
        for suffix, stage, costs in (("step", i, recursion.steps), ("boundary", 0, recursion.boundary)):
            sides |= {f"{code_name(f.base)}_{suffix}": (f[stage](y), cost) for f, cost in costs.items()}
    stated = {name: f"{text(left)} = {text(sympy.sympify(right))}" for name, (left, right) in sides.items()}
    for bound in theory.bounds:
        stated[bound.name] = f"{bound.source}: {bound.side} bound on {text(bound.level[i])}."
        stated[f"{bound.name}_members"] = "The first and last k."
    return stated
