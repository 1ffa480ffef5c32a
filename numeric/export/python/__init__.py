"""A solver as one Python file: its compiled formulas, joined to the installed code that runs them."""

from __future__ import annotations

import ast
import dataclasses
import keyword
import math
import textwrap
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import code_name, is_random
from _echelonic.derive.language.spec import Theory
from _echelonic.numeric.demand import LAWS
from _echelonic.numeric.export.description import REQUIRED, Solver, captions
from _echelonic.numeric.export.python import decimals, keys
from _echelonic.numeric.export.python.linking import Linker
from _echelonic.numeric.export.sources import Origin
from _echelonic.numeric.export.wrapping import INDENT, WIDTH, docstring, returning, statement
from _echelonic.numeric.kernels.compile import NAMESPACE, formula_sources, kernel_of

_STAND_INS = {
    Origin("pydantic", "BaseModel"): Origin.of(keys.CheckedKeys),
    Origin("pydantic", "PlainValidator"): Origin.of(keys.Validator),
    Origin("pydantic", "model_validator"): Origin.of(keys.checks_whole),
    Origin("mpmath", "MPContext"): Origin.of(decimals.LongContext),
    Origin("mpmath", "libmp"): Origin.of(decimals.Conversions),
}
# One rewords Pydantic's errors, and the other prints tables.
_OMITTED = ("Keys.__init__", "Result.__str__")

_ENTRY = '''"""The solver, and the formulas that it evaluates."""
from collections.abc import Mapping
from typing import Any
from exported.tables import KERNEL
from _echelonic.numeric.export.python.answering import keys_from, with_inputs
from _echelonic.numeric.schema.results import to_json
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.curves.protocol import Cost, Position
from _echelonic.numeric.kernels.formulas import Values
{imports}

def solve(
    instance: Mapping[str, Any], *, digits: int | None = None, method: str = "compiled"
) -> dict[str, Any]:
    """The optimal policy and its cost, as `echelonic solve --json` gives them.

    Infinite levels are the strings "Infinity" and "-Infinity". With `digits`, the work is done to that many
    digits and fractional results are decimal strings. Bad input raises a ValueError that names the key.
    """
    keys = keys_from({keys}, instance, method){checks}
    chain = keys.chain()
    answer = with_inputs({driver}(KERNEL, chain, runner(digits)), chain)
    return to_json({result})


class Formulas:
    """Each is printed from the expression that its docstring shows or cites.

    `v` holds the instance's parameters, with `v.h[i]` for stage i's, and every formula's value by its name.
    A cost function of y is held as its slope, and the intercept of the line that it approaches as y grows.
    """

{formulas}
'''

_TABLES = '''"""The tables that tie the formulas to the code above."""
from typing import Annotated, Any, Literal
from exported.entry import Formulas
from _echelonic.numeric.schema.fields import checked, optional, stagewise
from _echelonic.numeric.kernels.formulas import BoundEntry, Kernel
{imports}

{keys}

FORMULAS = {{name: getattr(Formulas, name) for name in vars(Formulas) if not name.startswith("__")}}
{kernel}
'''


def python_source(solver: Solver) -> str:
    """The text of a file whose `solve(instance)` needs only NumPy and SciPy."""
    is_extended = (
        bool(solver.parameters or solver.constants)
        or solver.instance.model_fields["model"].default != solver.name
    )
    driver = solver.driver if isinstance(solver.driver, Origin) else Origin.of(solver.driver)
    entry = _ENTRY.format(
        imports="\n".join(
            [
                f"from {driver.module} import {driver.name}",
                *map(_import, filter(None, (solver.instance, solver.result))),
                *(_import(value, name) for name, value in NAMESPACE.items()),
                "from exported.tables import ModelKeys" if is_extended else "",
            ]
        ),
        keys="ModelKeys" if is_extended else solver.instance.__name__,
        checks="".join(f"\n{INDENT}keys.{check}()" for check in solver.checks),
        driver=driver.name,
        result=f"{solver.result.__name__}.of(answer)" if solver.result else "answer",
        formulas=_formulas(solver.theory),
    )
    checks = [parameter.check for parameter in solver.parameters.values()]
    tables = _TABLES.format(
        imports="\n".join(map(_import, (solver.instance, *checks))),
        keys=_keys_class(solver) if is_extended else "",
        kernel=_kernel(solver.theory),
    )
    linker = Linker({"exported.entry": entry, "exported.tables": tables}, _STAND_INS, _OMITTED)
    return f"{docstring(_header(solver))}\n\n{linker.link(Origin('exported.entry', 'solve'))}"


def _import(thing: Any, name: str = "") -> str:
    if getattr(math, name, None) is thing:
        return f"from math import {name}"
    if not thing.__qualname__.isidentifier():
        raise InputError(thing.__qualname__, "cannot be exported: it is not a top-level definition")
    return f"from {thing.__module__} import {thing.__name__} as {name or thing.__name__}"


def _header(solver: Solver) -> str:
    blocks = [
        f"A solver for the {solver.name} model: {solver.summary}.",
        "Exported by Echelonic. It needs Python 3.11 or later, NumPy and SciPy.",
    ]
    if solver.example:
        blocks.append(statement("result = ", f"solve({dict(solver.example)!r})", 1))
    defaults = {
        key: REQUIRED if known.is_required() else known.default
        for key, known in solver.instance.model_fields.items()
        if key != "model"
    } | {key: parameter.default for key, parameter in solver.parameters.items()}
    listed = (key if value in (REQUIRED, None) else f"{key}={value!r}" for key, value in defaults.items())
    lists = "Lists start at stage 1, which faces the customer, and a single number stands for every stage."
    blocks.append(textwrap.fill(f"The keys, with their defaults: {', '.join(listed)}. {lists}", WIDTH))
    laws = (f"{INDENT}{name}: {', '.join([*law.model_fields][1:])}" for name, law in LAWS.items())
    blocks.append("\n".join(["Demand is per unit of time. Each distribution, with its keys:", *laws]))
    return "\n\n".join([*blocks, *(f"\n{derivation}" for derivation in solver.header)])


def _formulas(theory: Theory) -> str:
    stated = captions(theory)
    kinds = {code_name(symbol): "Cost" for symbol in theory.functions}
    kinds |= {d.name: "Position" if is_random(d.symbol) else "float" for d in theory.definitions}
    for bound in theory.bounds:
        kinds |= {bound.name: "float | None", f"{bound.name}_members": "tuple[int, int]"}
    methods = []
    for name, source in formula_sources(theory).items():
        function: Any = ast.parse(source).body[0]
        arguments = ", ".join(["v: Values", *(f"{index.arg}: int" for index in function.args.args[1:])])
        *steps, last = function.body
        lines = [
            f"{INDENT}@staticmethod",
            f"{INDENT}def {name}({arguments}) -> {kinds.get(name, 'Cost')}:",
            docstring(textwrap.fill(stated[name], WIDTH - 14), 2),
            *(textwrap.indent(ast.unparse(step), 2 * INDENT) for step in steps),
            returning(last.value, 2),
        ]
        methods.append("\n".join(lines))
    return "\n\n".join(methods)


def _kernel(theory: Theory) -> str:
    kernel = kernel_of(theory)
    bound_sets = ", ".join(
        f"{name!r}: [{', '.join(f'BoundEntry{tuple(entry)!r}' for entry in entries)}]"
        for name, entries in kernel.bound_sets.items()
    )
    parts = {part.name: repr(getattr(kernel, part.name)) for part in dataclasses.fields(kernel) if part.init}
    parts |= {"formulas": "FORMULAS", "bound_sets": f"{{{bound_sets}}}"}
    return statement("KERNEL = ", f"Kernel({', '.join(f'{key}={code}' for key, code in parts.items())})")


def _keys_class(solver: Solver) -> str:
    base = solver.instance.__name__
    per_stage = "".join(f"{key!r}, " for key, parameter in solver.parameters.items() if parameter.per_stage)
    lines = [
        f"class ModelKeys({base}):",
        statement("stage_keys = ", f"(*{base}.stage_keys, {per_stage})", 1),
        statement("model: ", f"Literal[{solver.name!r}]", 1) + statement(" = ", repr(solver.name)),
        *(statement(f"{name} = ", _literal(name, value), 1) for name, value in solver.constants.items()),
    ]
    for key, parameter in solver.parameters.items():
        if not key.isidentifier() or keyword.iskeyword(key) or key.startswith("_"):
            raise InputError(key, "cannot be exported: a key must be a Python name that starts with a letter")
        check = f"stagewise({parameter.check.__name__})" if parameter.per_stage else parameter.check.__name__
        validator = "optional" if parameter.default is None else "checked"
        line = f"{INDENT}{key}: Annotated[Any, {validator}({check})]"
        lines.append(
            line if parameter.default is REQUIRED else f"{line} = {_literal(key, parameter.default)}"
        )
    return "\n".join(lines)


def _literal(key: str, value: Any) -> str:
    if isinstance(value, float) and math.isinf(value):
        return f'float("{value}")'
    try:
        return statement("", repr(ast.literal_eval(repr(value))))
    except (ValueError, SyntaxError):
        raise InputError(key, "cannot be exported: it must be made of plain numbers and words") from None
