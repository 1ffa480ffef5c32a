"""A solver as a C99 source and header: its printed formulas, set among the templates that run them."""

from __future__ import annotations

import re
from importlib.resources import files
from string import Template

from _echelonic.derive.errors import InputError
from _echelonic.numeric import demand
from _echelonic.numeric.arithmetic.floats import MOST_POINTS
from _echelonic.numeric.export.c.printing import comment, functions
from _echelonic.numeric.export.description import Solver
from _echelonic.numeric.models import dual_mode
from _echelonic.numeric.schema import fields, instances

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
_FORMULAS = "/* ---- The formulas. Each is printed from the expression above it; g builds up a slope ---- */"
# The templates' functions have no blank lines inside, so each is one paragraph.
_STATIC_FUNCTION = re.compile(r"^static [^=(]*?(\w+)\(", re.MULTILINE)


def c_sources(solver: Solver, header_name: str) -> tuple[str, str]:
    """The text of the source, which includes `header_name`, and that of the header."""
    if not header_name.isprintable() or re.search(r"""["'\\]|\?\?""", header_name):
        raise InputError("out", f"C cannot include a file named {fields.shown(header_name)}")
    prefix = solver.name.replace("-", "_")
    title = f"A solver for the {solver.name} model: {solver.summary}.\n\nExported by Echelonic."
    return _source(solver, prefix, title, header_name), _header(prefix, title)


def _template(name: str) -> str:
    return (files(__name__) / "templates" / name).read_text(encoding="utf-8").rstrip()


def _header(prefix: str, title: str) -> str:
    guard = f"ECHELONIC_{prefix.upper()}_H"
    body = Template(_template("common.h")).substitute(prefix=prefix, declarations=_template(f"{prefix}.h"))
    promise = "It needs C99 and libm. It keeps no state between calls, so threads may share it."
    return f"{comment(f'{title} {promise}')}\n#ifndef {guard}\n#define {guard}\n\n{body}\n\n#endif\n"


def _source(solver: Solver, prefix: str, title: str, header_name: str) -> str:
    words = {"prefix": prefix, "most_stages": fields.MOST_STAGES, "most_lead_time": dual_mode.MOST_LEAD_TIME}
    runtime = "\n\n".join(map(_template, ("tables.c", "curves.c", "demand.c")))
    driver = _template(f"{prefix}.c")
    body = Template(driver).substitute(
        words,
        runtime=Template(runtime).substitute(words),
        chain=Template(_template("chain.c")).substitute(words),
        formulas=f"{_FORMULAS}\n\n{functions(solver.theory, re.findall(r'([A-Za-z_]+)[(]v', driver))}",
    )
    blocks = [
        comment("\n\n\n".join([f"{title} The header says how to call it.", *map(str, solver.header)])),
        f'#include "{header_name}"',
        "\n".join(f"#include <{library}.h>" for library in _LIBRARIES),
        '#ifdef __FAST_MATH__\n#error "Levels can be infinite, so compile without -ffast-math."\n#endif',
        "\n".join(f"#define {name} {limit:.9g}" for name, limit in _LIMITS.items()),
        *_without_unused(body.split("\n\n")),
    ]
    return "\n\n".join(blocks) + "\n"


def _without_unused(paragraphs: list[str]) -> list[str]:
    """Leave out the static functions that this model never calls, at which compilers would warn."""
    kept: list[str] = []
    for paragraph in reversed(paragraphs):
        defined = _STATIC_FUNCTION.search(paragraph)
        if not defined or any(re.search(rf"\b{defined[1]}\(", later) for later in kept):
            kept.append(paragraph)
    return kept[::-1]
