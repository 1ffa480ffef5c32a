"""A solver as a C99 source and header: the printed program, set among the templates that it runs on."""

from __future__ import annotations

import re
from importlib import resources
from pathlib import Path
from string import Template

from sympy import Tuple

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import Net, code_name
from _echelonic.derive.language.program import Kind, Operation, Program
from _echelonic.derive.language.workings import NEVER_NEGATIVE, WHOLE_UNITS
from _echelonic.derive.rules.lower import lower
from _echelonic.numeric import demand
from _echelonic.numeric.arithmetic.floats import MOST_POINTS
from _echelonic.numeric.export.c.interface import Interface
from _echelonic.numeric.export.c.printing import CPrinter, comment, function
from _echelonic.numeric.export.description import INDENT, equations, title
from _echelonic.numeric.schema import fields, instances
from _echelonic.numeric.subjects import Subject

_LIBRARIES = ("float", "math", "setjmp", "stdlib", "string")
_LIMITS = {
    "SMALLEST": fields.SMALLEST,
    "LARGEST": fields.LARGEST,
    "WIDEST_COST_RATIO": instances.WIDEST_COST_RATIO,
    "MOST_STAGES": fields.MOST_STAGES,
    "MOST_TOTAL_DEMAND": demand.MOST_TOTAL_DEMAND,
    "MOST_DEVIATION": demand.MOST_DEVIATION,
    "MOST_POINTS": MOST_POINTS,
}
# The templates' functions have no blank lines inside, so each is one paragraph.
_STATIC_FUNCTION = re.compile(r"^static [^=(]*?(\w+)\(", re.MULTILINE)


def files(subject: Subject, paths: list[Path], instance: object) -> list[bytes]:
    """The source, and the header that it includes."""
    header_name, spec = paths[1].name, subject.theory.spec
    if not header_name.isprintable() or re.search(r"""["'\\]|\?\?""", header_name):
        raise InputError("out", f"C cannot include a file named {fields.shown(header_name)}")
    levels = [one.key for one in spec.outputs if one.restates_levels][: len(spec.recursion.levels)]
    program = lower(spec, [*levels, "cost"], {WHOLE_UNITS: True, NEVER_NEGATIVE: True})
    interface = Interface(subject.record, program.parameters, levels)
    about = f"{title(subject)}\n\nExported by Echelonic."
    blocks = [
        comment("\n\n\n".join([f"{about} The header says how to call it.", *equations(subject)])),
        f'#include "{header_name}"',
        "\n".join(f"#include <{library}.h>" for library in _LIBRARIES),
        '#ifdef __FAST_MATH__\n#error "Levels can be infinite, so compile without -ffast-math."\n#endif',
        "\n".join(f"#define {name} {limit:.9g}" for name, limit in _LIMITS.items()),
        *_without_unused(_body(program, interface).split("\n\n")),
    ]
    return [("\n\n".join(blocks) + "\n").encode(), _header(interface, about).encode()]


def _template(name: str, **words: object) -> str:
    text = (resources.files(__name__) / "templates" / name).read_text(encoding="utf-8").rstrip()
    return Template(text).substitute(words)


def _header(interface: Interface, about: str) -> str:
    guard = f"ECHELONIC_{interface.prefix.upper()}_H"
    body = _template("common.h", prefix=interface.prefix, declarations=interface.declarations())
    promise = "It needs C99 and libm. It keeps no state between calls, so threads may share it."
    return f"{comment(f'{about} {promise}')}\n#ifndef {guard}\n#define {guard}\n\n{body}\n\n#endif\n"


def _body(program: Program, interface: Interface) -> str:
    statements = [statement for loop in program.loops for statement in loop.body]
    tables = {name: kind for loop in program.loops for name, kind in loop.tables.items()}
    riders = [one.args[1] for one in Tuple(*statements).atoms(Operation) if one.name == "remember"]
    tables |= dict.fromkeys(sorted(map(code_name, riders)), Kind.NUMBER)
    types = {name: "Cost" if kind is Kind.COST else "double" for name, kind in tables.items()}
    printer = CPrinter(
        {"N", *tables, *(code_name(one.symbol) for one in program.parameters)},
        [name for name, kind in tables.items() if kind is Kind.COST],
    )
    for formula in program.formulas:
        printer.define(formula)
    # A small difference between costs needs as much of a tail as a small cost does.
    margins = [one.name for one in program.formulas if one.result.has(Net) and len(one.arguments) == 1]
    periods, cost = printer.statements(
        "solve", (program.extra_periods.result, program.outputs["cost"].result)
    )
    listed = [program.outputs[key].result for key in interface.levels]
    solve = [
        "Values values = {.space = space}, *v = &values;",
        *interface.reading(),
        *printer.statements("checks", program.check_input.body),
        *(f"for (int i = 1; i <= v->N; i++)\n{INDENT}widen(v, {name}(v, i));" for name in margins),
        f"read_demand(v, &chain->demand, {interface.tables}, {periods});",
        *(f"v->{name} = stagewise(v, sizeof({kind}));" for name, kind in types.items()),
        *printer.statements("recursion", (*statements, *program.check_optimum.body)),
        f"*cost = {cost};",
        *(printer.written(key, values) for key, values in zip(interface.levels, listed, strict=True)),
    ]
    outputs = [*interface.levels, "cost"]
    members = [*interface.values(), *(f"{kind} *{name};" for name, kind in types.items())]
    words = {"prefix": interface.prefix, "most_stages": fields.MOST_STAGES}
    return _template(
        "solver.c",
        runtime="\n\n".join(_template(name, **words) for name in ("tables.c", "curves.c", "demand.c")),
        members=f"\n{INDENT}".join(members),
        chain=_template("chain.c", **words),
        formulas="\n\n".join(printer.functions),
        solve=function(f"static void solve(Space *space, {interface.arguments})", solve),
        arguments=interface.arguments,
        outputs=", ".join(outputs),
        missing=" || ".join(f"!{key}" for key in outputs),
        **words,
    )


def _without_unused(paragraphs: list[str]) -> list[str]:
    """Leave out the static functions that this model never calls, at which compilers would warn."""
    kept: list[str] = []
    for paragraph in reversed(paragraphs):
        defined = _STATIC_FUNCTION.search(paragraph)
        if not defined or any(re.search(rf"\b{defined[1]}\(", later) for later in kept):
            kept.append(paragraph)
    return kept[::-1]
