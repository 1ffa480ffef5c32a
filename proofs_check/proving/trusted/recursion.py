"""Reads the recursion's slopes, levels and costs.

Each is a quantity of its own at every stage. Its equation is added only at the stages that are `unfolded`, so
nothing is ever known of an arbitrary stage but what has been proved.
"""

from __future__ import annotations

from functools import lru_cache

from sympy import Expr, Indexed, Min, S

from _echelonic.derive.language.notation import code_name, y
from _echelonic.derive.language.spec import STAGES, Step
from _echelonic.derive.language.spelling import text
from _echelonic.derive.rules import calculus
from _echelonic.proofs_check.proving.trusted.algebra import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Polynomial,
    Quantity,
    Unreadable,
    either,
    every,
    over_y,
    polynomial,
    sign,
)
from _echelonic.proofs_check.proving.trusted.cases import index
from _echelonic.proofs_check.proving.trusted.functions import FALLS, RISES, Reason, at
from _echelonic.proofs_check.proving.trusted.reading import Reading, Scope

slope_of = lru_cache(256)(calculus.slope)


class Steps(Reading):
    def _step(self, function: Indexed, scope: Scope) -> tuple[Step, Polynomial, Expr | None]:
        """A function's step and stage, and its cost there if that is unfolded."""
        step = self.system.steps.get(code_name(function))
        if (
            step is None
            or self.system.spec.recursion.axes != (STAGES,)
            or step.applies != S.true
            or step.ceiling
        ):
            raise Unreadable(f"no rule unfolds {text(function)}, which is not a recursion over stages alone")
        if not self.is_convex:
            raise Unreadable("the costs have not been shown convex")
        (stage,) = self._stages(function, scope)
        if self.exists(stage):
            return step, stage, step.cost if stage in self.unfolded else None
        if step.boundary is None or not (self.case.decides(stage) and self.case.decides(-stage)):
            raise Unreadable(f"{text(function)} does not exist here")
        return step, ZERO, step.boundary

    def _function(self, kind: str, function: Indexed, scope: Scope) -> Polynomial:
        _, stage, cost = self._step(function, scope)
        quantity = Quantity(kind, code_name(function), scope.raised, stage, varies=True)
        if quantity not in self.facts:
            self.facts[quantity] = {}
            if kind == "slope" and stage != ZERO:
                self.directions[quantity] = RISES
            if cost is not None:
                inner = Scope({STAGES.symbol: stage}, scope.raised)
                meant = self.term(slope_of(cost) if kind == "slope" else cost, inner)
                self.know(quantity, Reason("recursion", code_name(function)), sign(quantity - meant, "="))
        return polynomial(quantity)

    def _slope(self, function: Indexed, scope: Scope) -> Polynomial:
        if code_name(function) in self.system.curves:
            symbol, cost = self.system.curves[code_name(function)]
            return self.term(slope_of(cost), scope.at(symbol.indices, self._stages(function, scope)))
        return self._function("slope", function, scope)

    def _optimal(self, step: Step, level: Indexed, scope: Scope) -> Polynomial:
        function = step.function.base[level.indices]
        _, stage, _ = self._step(function, scope)
        if stage == ZERO:
            return ONE
        g = self._slope(function, scope)
        orders, idle = (
            self.formula(step.orders, Scope({STAGES.symbol: stage}, scope.raised), x) for x in (True, False)
        )
        name = Quantity("level", code_name(level), scope.raised, stage, varies=True)
        below = self.below(name, every(orders, sign(-g, ">")), either(idle, sign(g, ">=")))
        # g·1[y < s] is min(g, 0), and g·1[y ≥ s] is max(g, 0). They rise even where the stage is idle.
        for where, side in ((below, -1), (1 - below, 1)):
            clamp = Quantity("kept", where, *g.quantities, varies=True)
            self.directions[clamp] = RISES
            if idle == FALSE:
                self.extreme(clamp, side, g)
        return below

    def _cost(self, function: Indexed, scope: Scope) -> Polynomial:
        if code_name(function) in self.system.curves:
            symbol, cost = self.system.curves[code_name(function)]
            return self.term(cost, scope.at(symbol.indices, self._stages(function, scope)))
        step, stage, _ = self._step(function, scope)
        if len(self.system.steps) > 1 or step.orders != S.true or not self.case.decides(index("V") - stage):
            raise Unreadable(f"no rule reads the value of {text(function)}; speak of its slope")
        return self._function("cost", function, scope)

    def _cost_at(self, function: Indexed, position: Expr, scope: Scope) -> Polynomial:
        cost = self._cost(function, scope)
        step = self.system.steps.get(code_name(function))
        level = step.level.base[function.indices] if step and step.level is not None else None
        if isinstance(position, Min) and len(position.args) == 2 and level in position.args:
            (stage,), (position,) = self._stages(function, scope), set(position.args) - {level}
            if not self.case.decides(index("V") - stage - 1):
                raise Unreadable(f"{text(level)} may be −∞ here")
            if stage != ZERO:
                capped = Quantity("capped", cost, varies=True)
                self.directions[capped] = FALLS
                cost = self.know(capped, Reason("minimiser"), sign(cost - capped, ">="))
        elif scope.final and not position.has(y):
            below, g = self.level(position, scope), self._slope(function, scope)
            point = Quantity("point", below)
            # A cost is least at the point that its slope is at most 0 before, and at least 0 from.
            wrong = either(every(sign(below, ">"), sign(g, ">")), every(sign(1 - below, ">"), sign(-g, ">")))
            least = either(
                over_y("somewhere", wrong), over_y("everywhere", sign(cost - at(cost, point), ">="))
            )
            self.points[point] = every(self.points.get(point, TRUE), least)
            return at(cost, point)
        return self._read_at(cost, position, scope)
