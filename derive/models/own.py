"""A user's own cost recursion: checked, and then declared like any other model."""

from __future__ import annotations

import keyword
import re
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

import sympy
from sympy import Basic, Eq, Expr, Indexed, IndexedBase, Ne, S, Sum, Symbol

from _echelonic.derive.domains import Domain
from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import (
    Above,
    Below,
    Cost,
    CostFunction,
    Demand,
    N,
    code_name,
    i,
    random_variables,
    y,
)
from _echelonic.derive.language.spec import Output, Parameter, Recursion, Spec, Step
from _echelonic.derive.language.spelling import text
from _echelonic.derive.language.standalone import Standalone, narrowed
from _echelonic.derive.language.workings import INFINITE, AsReal, FarSlope, some_never_orders
from _echelonic.derive.models import serial
from _echelonic.derive.models.serial import LOCAL_RATE, MEAN_DEMAND, alpha, h
from _echelonic.derive.printing.document import Derivation
from _echelonic.derive.printing.statements import Request, Theory, requested
from _echelonic.derive.rules.calculus import slope, threshold
from _echelonic.derive.rules.derived_bounds import DerivedBounds
from _echelonic.derive.rules.unroll import Knowledge, unroll

LAST_UNROLLED_STAGE = 64
COMMON_PARAMETERS = (serial.BACKORDER_COST, serial.HOLDING, serial.LEAD_TIME, serial.DISCOUNT)
_DEFINITIONS = (LOCAL_RATE, MEAN_DEMAND)
_PROVIDED = {
    *(code_name(one.symbol) for one in COMMON_PARAMETERS),
    *(d.name for d in _DEFINITIONS),
    "N",
    "i",
    "y",
}
_STAGE_INDICES = (i - 1, i, i + 1, S.One, N)


def own_theory(
    name: str,
    steps: Mapping[CostFunction, Expr],
    boundary: Mapping[CostFunction, Expr],
    parameters: Mapping[str, Symbol | IndexedBase],
) -> Theory:
    """`parameters` gives the instance key of each symbol beyond the common ones."""
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9 _-]{0,59}", name)):
        raise InputError("name", f"must be up to 60 letters, digits, spaces and hyphens, not {name!r}")
    steps, boundary = _costs("steps", steps), _costs("boundary", boundary)
    costs = [*steps.values(), *boundary.values()]
    used = _check_names(steps, costs, parameters)
    _check_indices(steps, boundary, parameters)
    slopes = [slope(cost) for cost in costs]
    for cost in costs:
        _check_computable(cost)
    recursion = Recursion(
        tuple(Step(f.base[i], cost, f.level[i], boundary.get(f)) for f, cost in steps.items())
    )
    spec = Spec(
        (
            *(one for one in COMMON_PARAMETERS if one.symbol == h or code_name(one.symbol) in used),
            *(Parameter(key, symbol, _domain(symbol, slopes)) for key, symbol in parameters.items()),
        ),
        recursions=(recursion,),
        definitions=_DEFINITIONS,
        outputs=_outputs(recursion),
        # A recursion may add a period at each stage without naming it.
        extra_periods=N + 1,
    )
    title = f"{name[0].upper()}{name[1:]}"
    derived = DerivedBounds(title, spec, {f.level: code_name(f.level) for f in steps}, S.true)
    equations = partial(_equations, recursion)
    return Theory(
        spec, partial(_derivation, title, spec), equations, derived, _known_values, _standalone(spec)
    )


def _standalone(spec: Spec) -> Standalone:
    by_name = [Output(f"policy.{code_name(level)}", level[i]) for level in spec.recursion.levels.values()]
    unused = [one for one in COMMON_PARAMETERS if one not in spec.parameters]
    return Standalone(
        narrowed(spec, "levels", *by_name, "cost"),
        refused={one.key: f"this recursion never uses {code_name(one.symbol)}" for one in unused},
        known_convex=False,
    )


def _outputs(recursion: Recursion) -> tuple[Output, ...]:
    """The cost is the last function's at stage N, if that has a value."""
    function, level = [*recursion.levels.items()][-1]
    endless = Eq(level[N], INFINITE) & Ne(FarSlope(function[N], 1), 0)
    return (
        Output("levels", level[i], restates_levels=True),
        Output("cost", AsReal(Cost(function[N], level[N])), ~some_never_orders(level) & ~endless),
    )


def _known_values(request: Request) -> dict[Basic, Any]:
    return {alpha: 1} if request.facts.get("undiscounted") else {}


def _equations(recursion: Recursion, request: Request) -> dict[Expr, Expr]:
    request.refuse_past(LAST_UNROLLED_STAGE)
    known, stage = Knowledge(_known_values(request)), request.stage
    return {level[stage]: unroll(recursion, f, stage, known) for f, level in recursion.levels.items()}


def _derivation(title: str, spec: Spec, request: Request) -> Derivation:
    subject, statements = requested(
        spec, request, _known_values(request), partial(_equations, spec.recursion)
    )
    note = "$D(t)$ is demand over time $t$; $D_j$ is over $L_j$, and $D_{j,k}$ over $L_j + ... + L_k$."
    return Derivation(f"{title} {subject}, stage {request.stage}", statements, (note,))


def _check_names(
    functions: Collection[CostFunction], costs: list[Expr], parameters: Mapping[str, Any]
) -> set[str]:
    """The names that the costs use. They go into compiled code, so only plain identifiers will do."""
    if not functions:
        raise InputError("steps", "give at least one cost function")
    for cost in costs:
        for symbol in cost.atoms(Symbol) - {y, i, N}:
            if symbol.name in ("y", "i", "N"):
                raise InputError(symbol.name, "import this symbol from echelonic.notation")
    used, taken = {code_name(symbol) for cost in costs for symbol in cost.free_symbols}, set(_PROVIDED)
    named = [("steps", part) for function in functions for part in (function.base, function.level)]
    for key, symbol in [*named, *parameters.items()]:
        if not isinstance(symbol, Symbol | IndexedBase):
            raise InputError(str(key), "must be a symbol from scalar() or per_stage()")
        name = code_name(symbol)
        for word in (symbol.name.replace("^", ""), key):
            plain = isinstance(word, str) and re.fullmatch(r"[A-Za-z]\w*", word, re.ASCII)
            if not plain or keyword.iskeyword(word):
                raise InputError(str(key), f"the name {word!r} must be a plain identifier")
        if name in taken:
            raise InputError(key, f"the name {name} is already in use")
        if key != "steps" and name not in used:
            raise InputError(key, f"the recursion never uses {name}")
        taken.add(name)
    for name in sorted(used - taken):
        raise InputError(name, "this symbol has no value; give it an instance key in `parameters`")
    return used


def _check_indices(
    steps: Mapping[CostFunction, Expr], boundary: Mapping[CostFunction, Expr], parameters: Mapping[str, Any]
) -> None:
    for function in boundary.keys() - steps.keys():
        raise InputError("boundary", f"{function.base} is not one of the steps")
    stagewise = {"h", "L", "H", *(code_name(s) for s in parameters.values() if isinstance(s, IndexedBase))}
    known = {part[i - 1] for function in boundary for part in (function.base, function.level)}
    for cost in boundary.values():
        if cost.has(i):
            raise InputError("boundary", "it is the cost below stage 1, so it cannot depend on i")
        _check_reads(cost, set(), stagewise)
    for function, cost in steps.items():
        _check_reads(cost, known, stagewise)
        known |= {function.base[i], function.level[i]}


def _costs(argument: str, costs: Mapping[CostFunction, Any]) -> dict[CostFunction, Expr]:
    if not isinstance(costs, Mapping) or not all(isinstance(function, CostFunction) for function in costs):
        raise InputError(argument, "must map each CostFunction to its expression")
    if not all(isinstance(cost, Expr | int) for cost in costs.values()):
        raise InputError(argument, "each cost must be a SymPy expression; text is never evaluated")
    exact = {function: sympy.sympify(cost, strict=True) for function, cost in costs.items()}
    # 0.1 means one tenth, at any precision.
    return {
        function: cost.xreplace(
            {number: sympy.Rational(repr(float(number))) for number in cost.atoms(sympy.Float)}
        )
        for function, cost in exact.items()
    }


def _check_reads(cost: Expr, known: set[Indexed], stagewise: set[str]) -> None:
    summed = {limit[0] for node in cost.atoms(Sum) for limit in node.limits}
    for index in summed:
        if not re.fullmatch("[j-n]", str(index)):
            raise InputError(str(index), "a sum's index must be one of j, k, l, m and n")
    for node in cost.atoms(Indexed):
        if code_name(node) not in stagewise:
            if node not in known:
                cause = "a step may read earlier steps at i, and at i − 1 those that have a boundary"
                raise InputError(text(node), f"this is not known yet; {cause}")
        elif len(node.indices) != 1 or node.indices[0] not in (*_STAGE_INDICES, *summed):
            raise InputError(text(node), "a parameter's index must be i − 1, i, i + 1, 1, N or that of a sum")
    for node in cost.atoms(Cost):
        if node.args[0] not in known:
            raise InputError(text(node), "only a cost function can be applied to a position")


def _check_computable(cost: Expr) -> None:
    for node in cost.atoms(sympy.Function, sympy.NumberSymbol, sympy.Integral, sympy.Product):
        if not isinstance(
            node, sympy.exp | sympy.log | sympy.Abs | sympy.floor | sympy.ceiling | sympy.Piecewise
        ):
            raise InputError(text(node), f"no rule compiles this {type(node).__name__} node")
    for variable in random_variables(cost):
        raise InputError(text(variable), "a cost is an expectation: put this demand inside E")


def _domain(symbol: Symbol | IndexedBase, slopes: list[Expr]) -> Domain:
    """A time spans demand, a quantity is a stock at which a cost bends, and the rest are rates."""

    def is_in(expressions: Iterator[Expr]) -> bool:
        return any(code_name(part) == code_name(symbol) for expr in expressions for part in expr.free_symbols)

    if is_in(node.args[0] for expr in slopes for node in expr.atoms(Demand)):
        return Domain.TIME
    if is_in(threshold(node) for expr in slopes for node in expr.atoms(Below, Above)):
        return Domain.QUANTITY
    return Domain.RATE
