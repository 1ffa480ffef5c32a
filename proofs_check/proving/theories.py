"""Makes the `System` of a model, and states a theorem about it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from sympy import Basic, Expr, IndexedBase

from _echelonic.derive.language.notation import Cost, Slope, code_name, i, per_stage, total, y
from _echelonic.derive.language.spec import Definition, Parameter, Spec
from _echelonic.derive.models.serial import L
from _echelonic.proofs_check.proving.trusted.system import System

# For a model that does not define it.
TOTAL_LEAD_TIME = Definition(per_stage("T")[i], total(L, 1, i))


class Stated(NamedTuple):
    """A claim and its hypotheses, as text. `hints` are lemmas to prove first."""

    system: System
    claim: str
    given: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()


def system_of(
    name: str, spec: Spec, names: str, aliases: dict[str, Basic] | None = None, **fields: Any
) -> System:
    """Claims may use the recursion's functions, slopes and levels, the Spec's `names`, and `aliases`."""
    declared = {code_name(one.symbol): one.symbol for one in (*spec.definitions, *spec.workings)}
    declared |= {code_name(function): Cost(function, y) for function in spec.functions}
    declared |= {code_name(parameter.symbol): at_stage_i(parameter) for parameter in spec.parameters}
    # A user's own symbol wins over the name of a slope.
    known = dict(_of_recursion(spec)) | {one: declared[one] for one in names.split()} | (aliases or {})
    return System(name, spec, known, **fields)


def at_stage_i(parameter: Parameter) -> Expr:
    return parameter.symbol[i] if isinstance(parameter.symbol, IndexedBase) else parameter.symbol


def _of_recursion(spec: Spec) -> Iterator[tuple[str, Basic]]:
    for step in spec.recursion.steps:
        name = code_name(step.function)
        yield name[0].lower() + name[1:], Slope(step.function, y)
    for step in spec.recursion.steps:
        yield code_name(step.function), Cost(step.function, y)
        if step.level is not None:
            yield code_name(step.level), step.level
