"""The source of the library that `solve` calls: every output of a Spec, on one kind of demand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sympy import Basic, IndexedBase, S

from _echelonic.derive.domains import Domain
from _echelonic.derive.graphs import reachable
from _echelonic.derive.language.notation import code_name, i
from _echelonic.derive.language.program import Operation
from _echelonic.derive.language.spec import Output, Spec
from _echelonic.derive.rules.lower import Listed, lower
from _echelonic.numeric.arithmetic.floats import MOST_POINTS, Arithmetic
from _echelonic.numeric.kernels.c.functions import LIBRARIES, Functions, weighing
from _echelonic.numeric.kernels.c.kinds import Types
from _echelonic.numeric.kernels.c.layout import block, indented, template, without_unused
from _echelonic.numeric.kernels.c.printing import CPrinter, member

RUNTIMES = {"lattice": ("lattice.c", "whole_units.c"), "normal": ("grid.c", "normal.c")}
_SETTINGS = {
    "MOST_POINTS": MOST_POINTS,
    "TOLERANCE": Arithmetic.array_tolerance,
    # Ctrl-C has to wait for C. So it takes no chain whose stages times the points in a deviation of demand
    # promise over a second's work, and stands back after a few seconds' products.
    "MOST_POINTS_BY_STAGES": 3e5,
    "MOST_WORK": 5e10,
}


def library_source(spec: Spec, runtime: str) -> tuple[str, dict[str, Any]]:
    """The source, and how to read its answers: `words`, and each output's type and whether it is a list.

    Output n is written if bit n + 1 is wanted. Bit 0 checks the requirements on the optimum.
    """
    levels = {code_name(level): level for level in spec.recursion.levels.values()}
    policy = tuple(Output(f"policy.{name}", level[i]) for name, level in levels.items())
    spec = replace(spec, outputs=spec.outputs + policy)
    program = replace(lower(spec, [one.key for one in spec.outputs]), parameters=spec.parameters)
    types = Types(program)
    printer = CPrinter(types, [code_name(one.symbol) for one in program.parameters], list(levels))
    procedures = [program.check_optimum, *program.outputs.values()]
    needs = [reachable(program.reads, [one.name]) for one in procedures]
    for rider in (rider for loop in program.loops for rider in loop.riders):
        printer.riders[rider] = sum(1 << bit for bit, needed in enumerate(needs) if rider in needed)
    functions = Functions(program, printer)
    bodies = [
        map(printer.code, procedures[0].body),
        *(_written(printer, one.result) for one in procedures[1:]),
    ]
    writing = [block(f"if (v->wanted >> {bit} & 1)", body) for bit, body in enumerate(bodies)]
    parts = [
        "\n".join(f"#include <{library}.h>" for library in LIBRARIES),
        "\n".join(f"#define {name} {value}" for name, value in _SETTINGS.items()),
        *map(
            template,
            ("prelude.c", "common.h", "space.c", "tables.c", "laws.c", *RUNTIMES[runtime], "costs.c"),
        ),
        functions.state(),
        *functions.definitions(),
        template(
            "entry.c",
            reading=indented(_read(spec, printer)).lstrip(),
            writing=indented(writing).lstrip(),
        ),
    ]
    outputs = {
        key: [types.of(one.result).value, one.result.has(Listed)] for key, one in program.outputs.items()
    }
    return without_unused(parts), {"outputs": outputs, "words": printer.words}


def _read(spec: Spec, printer: CPrinter) -> Iterator[str]:
    for one in spec.parameters:
        name, is_list = member(code_name(one.symbol)), isinstance(one.symbol, IndexedBase)
        if is_list:
            yield f"v->{name} = taken(v, &given, {int(one.domain is Domain.SIZE)});"
        else:
            yield f"v->{name} = *given++;"
    yield from weighing(spec.parameters)
    pinning = (f"v->{printer.list_of(level)} = taken(v, &given, INFINITY);" for level in printer.pinnable)
    yield block("if (request->has_levels)", pinning)
    yield "take_law(space, given);"
    lead_times = (f"v->{member(code_name(one.symbol))}" for one in spec.parameters if one.key == "lead_time")
    yield f"check_size(v, request, {next(lead_times, 'NULL')});"


def _written(printer: CPrinter, result: Basic) -> Iterator[str]:
    """A list comes after a number, which is NaN if it has no value."""
    if not result.has(Listed):
        yield f"*out++ = {printer.code(result)};"
        return
    listed, given = result.args[1:] if isinstance(result, Operation) else (result, S.true)
    value, index, first, last, _ = listed.args
    turn = (f"out[{index}] = {printer.code(one)};" for one in [value])
    yield "*out = NAN;"
    yield block(f"if ({printer.code(given)})", ["*out = 0;", printer.loop(index, first, last, 1, turn)])
    yield "out += v->N + 1;"
