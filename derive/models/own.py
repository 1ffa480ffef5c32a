"""A user's own cost recursion: checked, and then treated like any other."""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import sympy
from sympy import Basic, Expr, Indexed, IndexedBase, S, Sum, Symbol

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
from _echelonic.derive.language.spec import Recursion, Theory
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.serial import LOCAL_RATE, MEAN_DEMAND, L, alpha, b, h
from _echelonic.derive.printing.document import Derivation
from _echelonic.derive.printing.statements import Request, condition, glossary, recursive_form
from _echelonic.derive.rules.calculus import intercept, slope, threshold
from _echelonic.derive.rules.unroll import Knowledge, unroll

LAST_UNROLLED_STAGE = 64
COMMON_KEYS = {"backorder_cost": b, "holding": h, "lead_time": L, "discount": alpha}
_DEFINITIONS = (LOCAL_RATE, MEAN_DEMAND)
_PROVIDED = {*map(code_name, COMMON_KEYS.values()), *(d.name for d in _DEFINITIONS), "N", "i", "y"}
_STAGE_INDICES = (i - 1, i, i + 1, S.One, N)


class Parameter(NamedTuple):
    """A `quantity` is a stock at which a cost bends, a `time` spans demand, and the rest are rates."""

    key: str
    name: str
    per_stage: bool
    kind: Literal["rate", "quantity", "time"]


class OwnTheory:
    """`parameters` gives the instance key of each symbol beyond the common ones."""

    def __init__(
        self,
        name: str,
        steps: Mapping[CostFunction, Any],
        boundary: Mapping[CostFunction, Any],
        parameters: Mapping[str, Symbol | IndexedBase],
    ) -> None:
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9 _-]{0,59}", name)):
            raise InputError("name", f"must be up to 60 letters, digits, spaces and hyphens, not {name!r}")
        self.name = name
        self.recursion = Recursion(_costs("steps", steps), _costs("boundary", boundary))
        self.theory = Theory(self.recursion, _DEFINITIONS)
        costs = [*self.recursion.steps.values(), *self.recursion.boundary.values()]
        self.symbols = {code_name(symbol) for cost in costs for symbol in cost.free_symbols}
        self._check_names(parameters)
        self._check_indices(parameters)
        slopes = [slope(cost) for cost in costs]
        for cost in costs:
            _check_computable(cost)
            intercept(cost)
        self.parameters = [_classified(key, symbol, slopes) for key, symbol in parameters.items()]

    def _check_names(self, parameters: Mapping[str, Any]) -> None:
        """Names go into compiled code, so only plain identifiers will do."""
        if not self.recursion.steps:
            raise InputError("steps", "give at least one cost function")
        for cost in (*self.recursion.steps.values(), *self.recursion.boundary.values()):
            for symbol in cost.atoms(Symbol) - {y, i, N}:
                if symbol.name in ("y", "i", "N"):
                    raise InputError(symbol.name, "import this symbol from echelonic.notation")
        taken = set(_PROVIDED)
        named = [("steps", part) for f in self.recursion.steps for part in (f.base, f.level)]
        for key, symbol in [*named, *parameters.items()]:
            if not isinstance(symbol, Symbol | IndexedBase):
                raise InputError(str(key), "must be a symbol from scalar() or per_stage()")
            name = code_name(symbol)
            for word in (name, key):
                if not (
                    isinstance(word, str) and re.fullmatch(r"[A-Za-z]\w*", word, re.ASCII)
                ) or keyword.iskeyword(word):
                    raise InputError(str(key), f"the name {word!r} must be a plain identifier")
            if name in taken:
                raise InputError(key, f"the name {name} is already in use")
            if key != "steps" and name not in self.symbols:
                raise InputError(key, f"the recursion never uses {name}")
            taken.add(name)
        for name in sorted(self.symbols - taken):
            raise InputError(name, "this symbol has no value; give it an instance key in `parameters`")

    def _check_indices(self, parameters: Mapping[str, Any]) -> None:
        recursion = self.recursion
        for function in recursion.boundary.keys() - recursion.steps.keys():
            raise InputError("boundary", f"{function.base} is not one of the steps")
        stagewise = {
            "h",
            "L",
            "H",
            *(code_name(s) for s in parameters.values() if isinstance(s, IndexedBase)),
        }
        known = {part[i - 1] for function in recursion.boundary for part in (function.base, function.level)}
        for cost in recursion.boundary.values():
            if cost.has(i):
                raise InputError("boundary", "it is the cost below stage 1, so it cannot depend on i")
            _check_reads(cost, set(), stagewise)
        for function, cost in recursion.steps.items():
            _check_reads(cost, known, stagewise)
            known |= {function.base[i], function.level[i]}

    def equations(self, request: Request) -> dict[Expr, Expr]:
        request.refuse_past(LAST_UNROLLED_STAGE)
        known = Knowledge(self._known_values(request), weak=False)
        return {
            function.level[request.stage]: unroll(self.recursion, function, request.stage, known)
            for function in self.recursion.steps
        }

    def derivation(self, request: Request) -> Derivation:
        values = self._known_values(request)
        if request.form == "recursive":
            subject, statements = "recursion", recursive_form(self.recursion, request.stage, values)
        else:
            subject = "optimality condition"
            statements = [condition(*pair, request.whole_units) for pair in self.equations(request).items()]
        notes = (
            "$D(t)$ is demand over time $t$; $D_j$ is over $L_j$, and $D_{j,k}$ over $L_j + ... + L_k$.",
        )
        title = f"{self.name[0].upper()}{self.name[1:]} {subject}, stage {request.stage}"
        return Derivation(title, (*statements, *glossary(self.theory, statements, values)), notes)

    @staticmethod
    def _known_values(request: Request) -> dict[Basic, Any]:
        return {alpha: 1} if request.facts.get("undiscounted") else {}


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


def _classified(key: str, symbol: Symbol | IndexedBase, slopes: list[Expr]) -> Parameter:
    def names(expressions: Iterator[Expr]) -> set[str]:
        return {code_name(part) for expr in expressions for part in expr.free_symbols}

    name = code_name(symbol)
    per_stage = isinstance(symbol, IndexedBase)
    if name in names(node.args[0] for expr in slopes for node in expr.atoms(Demand)):
        return Parameter(key, name, per_stage, "time")
    if name in names(threshold(node) for expr in slopes for node in expr.atoms(Below, Above)):
        return Parameter(key, name, per_stage, "quantity")
    return Parameter(key, name, per_stage, "rate")
