"""One instance's values, on which the formulas of `derive.cyclic` run once they are compiled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property, partial, reduce
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr, Indexed, Symbol

from _echelonic.derive.language.notation import code_name, y
from _echelonic.derive.models.cyclic import THEORY, continuous, whole_units
from _echelonic.derive.models.cyclic.continuous import COMBINED, COST_RATES, FIXED_COSTS, STAGE_1, STAGE_2
from _echelonic.derive.models.cyclic.notation import FORMULAS, Formula, r, rate
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.kernels.compile import NAMESPACE, FormulaPrinter, compiled, kernel_of, lowered
from _echelonic.numeric.kernels.formulas import Values
from _echelonic.numeric.models.cyclic.rates import Optimum, Rate
from _echelonic.numeric.models.cyclic.windows import EachWindow, FloatWindows, Windows
from _echelonic.numeric.search.line import last_where

KERNEL = kernel_of(THEORY)


class _Printer(FormulaPrinter):
    """Choices go through `v`, so that the same code serves numbers and arrays."""

    def _print_Symbol(self, symbol: Symbol) -> str:
        return "v.rate" if symbol == rate else super()._print_Symbol(symbol).replace("*", "_best")

    def _print_Indexed(self, expr: Indexed) -> str:
        return f"v.{code_name(expr).replace('*', '_best')}[{expr.indices[0]}]"

    def _print_Applied(self, node: Expr) -> str:
        symbol, *arguments = node.args
        return f"function({symbol.name!r})({', '.join(['v', *map(self._print, arguments)])})"

    def _print_Min(self, expr: Expr) -> str:
        first, second = map(self._print, expr.args)
        return f"v.{type(expr).__name__.lower()}imum({first}, {second})"

    _print_Max = _print_Min

    def _print_Piecewise(self, expr: Expr) -> str:
        (value, condition), (otherwise, _) = expr.args
        return f"v.where({', '.join(map(self._print, (condition, value, otherwise)))})"


@cache
def _compiled(expr: Basic | tuple[Basic, ...], *arguments: Symbol) -> Callable[..., Any]:
    modules = [{**NAMESPACE, "function": _function}]
    return sympy.lambdify((Symbol("v"), *arguments), expr, modules, _Printer(arguments), docstring_limit=0)


@cache
def _function(written: str) -> Callable[..., Any]:
    return _compiled(FORMULAS[written].value, *FORMULAS[written].arguments)


@cache
def _stage_1_cost() -> Callable[..., Any]:
    return compiled(lowered(COST_RATES[STAGE_1]))


@cache
def _tilting(model: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return _compiled(continuous.tilt_and_cap(model)), _compiled(COST_RATES[model].xreplace({y: r}), r)


class _Calling:
    def of(self, formula: Formula, *arguments: Any) -> Any:
        return _function(formula.symbol.name)(self, *arguments)


class System(Values, _Calling):
    """The parameters and the three single-stage models, indexed as in the paper: 1, 2, and 0 for combined."""

    minimum, maximum = staticmethod(min), staticmethod(max)

    def __init__(self, space: Space, chain: Mapping[str, Any]) -> None:
        super().__init__(KERNEL, space)
        self.rate, self.b = self.number(chain["demand"]["mean"]), self.number(chain["backorder_cost"])
        self.h, self.L, self.K = (
            self.stagewise(chain[key]) for key in ("holding", "lead_time", "fixed_cost")
        )
        self.G: dict[int, Rate] = {}
        self.r_best: dict[int, Any] = {}
        self.Q_best: dict[int, Any] = {}
        self.C_best: dict[int, Any] = {}
        self.optima: dict[int, Optimum] = {}
        self._add_model(STAGE_1, Rate.of(_stage_1_cost()(self)))
        for model in (STAGE_2, COMBINED):
            shape, value = _tilting(model)
            tilt, cap = shape(self)
            self._add_model(model, self.G[STAGE_1].tilted(tilt, cap, partial(value, self)))
        self.windows = Windows(self.G[STAGE_1], self.compare)

    def _add_model(self, model: int, cost_rate: Rate) -> None:
        ordering = self.rate * self.value(FIXED_COSTS[model])
        self.G[model] = cost_rate
        self.optima[model] = cost_rate.optimum(ordering, self.space.arithmetic.math.sqrt)
        self.r_best[model], self.Q_best[model], self.C_best[model] = self.optima[model]

    def value(self, expr: Basic) -> Any:
        """Of an expression in the parameters and the single-stage optima."""
        return _compiled(expr)(self)

    @staticmethod
    def where(condition: bool, value: Any, otherwise: Any) -> Any:
        return value if condition else otherwise

    def floor(self, number: Any) -> int:
        """Rounds down, but takes what is within rounding error of a whole number for that number."""
        below = self.quotient(number, 1)
        return below + (self.compare(number, below + 1) == 0)

    def neighbours(self, number: Any) -> list[int]:
        """`number` rounded down and up."""
        return sorted({self.floor(number), -self.floor(-number)})

    def cheapest(self, policies: Iterable[Any]) -> Any:
        """The first among those of least cost, so that rounding error never settles a tie."""
        return reduce(
            lambda best, other: other if self.compare(other.cost, best.cost) < 0 else best, policies
        )

    @cached_property
    def q_best(self) -> int:
        """The least whole batch at which stage 1 alone costs least."""

        def pays(size: int) -> bool:
            dearest, leg = self.of(whole_units.DEAREST, size), self.of(whole_units.FREE_LEG, size)
            return self.compare(dearest * size, leg) < 0

        return last_where(pays, 1)

    @cached_property
    def c_best(self) -> Any:
        return self.of(whole_units.FREE_LEG, self.q_best) / self.q_best

    @cached_property
    def arrays(self) -> Arrays:
        return Arrays(self)


class Arrays(_Calling):
    """A system whose whole-unit formulas take arrays. `delay` holds P(D_2 = d) from d = `longest` down."""

    minimum, maximum, where = np.minimum, np.maximum, staticmethod(np.where)
    compare, quotient = np.subtract, np.floor_divide

    def __init__(self, system: System) -> None:
        self.rate, self.h, self.L, self.K = system.rate, system.h, system.L, system.K
        self.number, self.q_best, self.c_best = system.number, system.q_best, system.c_best
        self.lowest = system.G[STAGE_1].lowest
        arithmetic = system.space.arithmetic
        in_floats = arithmetic.dtype is float
        self.windows = FloatWindows(system.G[STAGE_1]) if in_floats else EachWindow(system.windows)
        law = system.demand(system.L[2]).trimmed()
        self.longest: int = law.top
        self.delay = np.array([*map(arithmetic.from_mass, law.masses.tolist())], dtype=arithmetic.dtype)
