"""Reads a model's expressions, in one case of the indices, as polynomials in named quantities.

A slope or a recurrence at a stage is always a quantity of its own. Its equation is added only at the stages
that are `unfolded`, so nothing is ever known of an arbitrary stage but what has been proved.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import sympy
from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Indexed,
    Max,
    Min,
    Mul,
    Piecewise,
    Pow,
    Rational,
    S,
    Sum,
    Symbol,
    oo,
)
from sympy.core.relational import Relational

from _echelonic.derive.domains import Domain
from _echelonic.derive.language import notation as nodes
from _echelonic.derive.language.claims import INDICES, Choice, Raised
from _echelonic.derive.language.notation import Above, Applied, Below, Cost, N, Slope, code_name, y
from _echelonic.derive.language.spec import STAGES, Step
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.fixed_costs import AnyOf, Less
from _echelonic.derive.rules import calculus
from _echelonic.proofs_check.proving.trusted.algebra import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Formula,
    Polynomial,
    Quantity,
    Unreadable,
    either,
    every,
    over_y,
    polynomial,
    product,
    sign,
)
from _echelonic.proofs_check.proving.trusted.cases import Case, Undecided, index, is_whole
from _echelonic.proofs_check.proving.trusted.functions import RISES, Functions, Reason, Y, at, pieces
from _echelonic.proofs_check.proving.trusted.system import Change, System

# The last stage whose cost has a value: the first that never orders, or else N.
VALUED = Dummy("V", integer=True)
DELTA = Quantity("delta")
_TIMES = (Domain.TIME, Domain.PERIODS)
DOMAINS: dict[Domain, tuple[tuple[str, int], ...]] = {
    **dict.fromkeys((Domain.PRICE, Domain.CHARGE, *_TIMES), ((">=", 0),)),
    Domain.PENALTY: ((">", 0),),
    Domain.DISCOUNT: ((">", 0), ("<=", 1)),
    Domain.SHARE: ((">=", 0), ("<=", 1)),
    Domain.SIZE: ((">=", 1),),
}
slope_of = lru_cache(256)(calculus.slope)


class Scope(NamedTuple):
    """With `expanded`, definitions are written out. `final` is the theorem itself, which no lemma builds on."""

    indices: Mapping[Symbol, Polynomial]
    raised: bool = False
    expanded: bool = False
    final: bool = False

    def at(self, symbols: Sequence[Symbol], values: Sequence[Polynomial]) -> Scope:
        return self._replace(indices=dict(zip(symbols, values, strict=True)))


@lru_cache(1024)
def _before_shift(body: Expr, variable: Expr) -> Expr:
    """f(y), from f(y − variable)."""
    plain = body.xreplace({y: y + variable})
    if plain.has(variable) or nodes.random_variables(plain):
        raise Unreadable(f"{text(body)} is not a function of y less one demand")
    return plain


@lru_cache(4096)
def fraction(expr: Expr) -> tuple[Expr, Expr]:
    """What stands above and below the line of a product, where α^(1−i) stands below."""
    powers = [x for x in Mul.make_args(expr) if isinstance(x, Pow)]
    below = [x for x in powers if (x.exp.as_coeff_Add()[1] or x.exp).could_extract_minus_sign()]
    if not below:
        return expr, S.One
    divisors = (x.base if x.exp == -1 else Pow(x.base, -x.exp, evaluate=False) for x in below)
    return Mul(*(x for x in Mul.make_args(expr) if x not in below)), Mul(*divisors)


@lru_cache(1024)
def _first_choice(expr: Piecewise | Choice) -> tuple[Expr, Basic, Expr]:
    if isinstance(expr, Choice):
        return expr.args
    (value, condition), *rest = expr.args
    return value, condition, Piecewise(*rest) if rest else S.NaN


class Terms(Functions):
    def __init__(
        self, system: System, case: Case, change: Change | None, settings: Mapping[str, Rational]
    ) -> None:
        super().__init__(case)
        self.system, self.change, self.settings = system, change, settings
        self.has_proved_convexity = self.is_convex = False
        self.unread: list[str] = []
        self.unfolded: list[Polynomial] = []
        self.unfolded_numbers: list[Polynomial] = []
        # Sums are cut at these stages, so that their terms there can be spoken of.
        self.cuts: list[Polynomial] = []
        self.points: dict[Quantity, Formula] = {}
        self.used_settings: set[str] = set()
        self._depth = 0

    def formula(self, statement: Basic, scope: Scope, holds: bool = True) -> Formula:
        raise NotImplementedError

    def term(self, expr: Basic, scope: Scope) -> Polynomial:
        """A real number, or a function of y."""
        match expr:
            case Rational():
                return polynomial(expr.p if expr.q == 1 else Fraction(expr.p, expr.q))
            case Symbol() if expr == y:
                return polynomial(Y)
            case Symbol() if expr in (N, VALUED) or expr in scope.indices:
                return self.case.simplest(scope.indices.get(expr, index(expr.name)))
            case Symbol() | Indexed() | Applied() if not self.system.may_be_infinite(expr):
                return self._named(expr, scope)
            case Add():
                return sum((self.term(part, scope) for part in expr.args), ZERO)
            case nodes.Net():
                return self.term(expr.args[0], scope) - self.term(expr.args[1], scope)
            case Mul():
                above, below = fraction(expr)
                value = self._product(Mul.make_args(above), scope)
                return (
                    value if below == 1 else value * self.inverse(self._product(Mul.make_args(below), scope))
                )
            case Pow():
                return self._power(expr, scope)
            case Min() | Max():
                side = 1 if isinstance(expr, Min) else -1
                values = (side * self.term(part, scope) for part in expr.args)
                return side * reduce(lambda a, b: a + self.negative_part(b - a), sorted(values, key=str))
            case sympy.log() | sympy.exp() | sympy.floor() | sympy.ceiling() if not expr.has(y):
                return polynomial(Quantity(type(expr).__name__, self.term(expr.args[0], scope)))
            case Piecewise() | Choice():
                return self._chosen(expr, scope, self.term)
            case Sum():
                return self._sum(expr, scope)
            case Raised() if self.change and not scope.raised:
                return self.term(expr.args[0], scope._replace(raised=True))
            case nodes.Mean():
                return self.expected(self.shift(expr.args[0], scope))
            case nodes.Expectation() if expr.has(y):
                return self.mean(self.shift(expr.args[1], scope), self.term(_before_shift(*expr.args), scope))
            case nodes.Probability(args=(Relational(rel_op=">" | "<=") as event,)) if event.rhs.has(y):
                tail = self.mean(self.shift(event.lhs, scope), self.level(y - event.rhs, scope))
                return tail if event.rel_op == ">" else 1 - tail
            case Below() | Above() if expr.has(y):
                below = self.level(y - expr.args[0] + expr.args[1], scope)
                return below if isinstance(expr, Below) else 1 - below
            case Slope():
                return self._read_at(self._slope(expr.args[0], scope), expr.args[1], scope)
            case Cost():
                return self._cost_at(*expr.args, scope)
        raise Unreadable(f"no rule reads {text(expr)} as a number")

    def level(self, expr: Basic, scope: Scope) -> Polynomial:
        """1[y < expr]. Only so is a level ever read, which keeps the infinite ones right."""
        infinite = [part for part in Add.make_args(expr) if self.system.may_be_infinite(part)]
        quantile = next(
            (one for one in infinite if isinstance(one, nodes.Quantile | nodes.TailQuantile)), None
        )
        match expr:
            case _ if expr in (oo, -oo):
                return ONE if expr == oo else ZERO
            case _ if quantile is not None:
                return self._quantile(expr - quantile, quantile, scope)
            case _ if not infinite or (isinstance(expr, Add) and len(infinite) == 1):
                below = self.level(infinite[0], scope) if infinite else self.below_zero()
                return self.mean(pieces("amount", self._number(expr - Add(*infinite), scope)), below)
            case Indexed() if code_name(expr) in self.system.levels:
                return self._optimal(self.system.levels[code_name(expr)], expr, scope)
            case Indexed() | Symbol() if code_name(expr) in self.system.definitions:
                return self._defined(expr, scope, is_level=True)
            case Min():
                return reduce(self.kept, sorted((self.level(part, scope) for part in expr.args), key=str))
            case Max():
                return 1 - reduce(self.kept, sorted((1 - self.level(x, scope) for x in expr.args), key=str))
            case Piecewise() | Choice():
                return self._chosen(expr, scope, self.level)
            case Raised() if self.change and not scope.raised:
                return self.level(expr.args[0], scope._replace(raised=True))
            case nodes.FirstRoot() | nodes.LastRoot():
                curve, first = self.term(expr.args[0], scope), isinstance(expr, nodes.FirstRoot)
                sides = (sign(-curve, ">"), TRUE) if first else (TRUE, sign(curve, ">="))
                return self.below(Quantity(type(expr).__name__, curve, varies=True), *sides)
        raise Unreadable(f"no rule reads {text(expr)} as a level")

    def stage(self, expr: Basic, scope: Scope) -> Polynomial:
        if not is_whole(value := self.term(expr, scope)):
            raise Unreadable(f"{text(expr)} is not an index")
        return value

    def exists(self, stage: Polynomial) -> bool:
        return self.case.decides(stage - 1) and self.case.decides(index("N") - stage)

    def shift(self, expr: Basic, scope: Scope) -> Polynomial:
        match expr:
            case nodes.Demand():
                return pieces("demand", self._time(expr.args[0], scope))
            case Less():
                uniform = self._time(expr.args[1], scope)
                less = pieces("less", uniform - uniform.constant) - pieces(
                    "amount", polynomial(uniform.constant)
                )
                return self.shift(expr.args[0], scope) + less
            case Piecewise():
                value, condition, otherwise = _first_choice(expr)
                if (verdict := self.formula(condition, scope)) in (TRUE, FALSE):
                    return self.shift(value if verdict == TRUE else otherwise, scope)
            case Indexed() if definition := self.system.definitions.get(code_name(expr)):
                return self.shift(definition.value, scope.at(definition.indices, self._stages(expr, scope)))
        raise Unreadable(f"no rule reads {text(expr)} as a demand")

    def _number(self, expr: Basic, scope: Scope) -> Polynomial:
        if (value := self.term(expr, scope)).varies:
            raise Unreadable(f"{text(expr)} must not depend on y here")
        return value

    def _stages(self, expr: Indexed, scope: Scope) -> list[Polynomial]:
        return [self.stage(one, scope) for one in getattr(expr, "indices", ())]

    def _time(self, expr: Expr, scope: Scope) -> Polynomial:
        uniform = [part for part in Add.make_args(expr) if part.has(AnyOf)]
        certain = self._number(expr - Add(*uniform), scope._replace(expanded=True))
        return sum((self._uniform(part, scope) for part in uniform), certain)

    def _uniform(self, expr: Expr, scope: Scope) -> Polynomial:
        """As each size divides the next, U[1, Q_n] is 1 plus independent parts Q_{m−1} U[0, Q_m/Q_{m−1} − 1]."""
        for size in expr.atoms(Indexed):
            parameter, below = self.system.parameters.get(code_name(size)), size.base[size.indices[0] - 1]
            whole = expr == AnyOf(1, size)
            if parameter and parameter.domain is Domain.SIZE and not self._moves(code_name(size), scope):
                if whole or expr == below * AnyOf(0, size / below - 1):
                    last = self.stage(size.indices[0], scope)
                    ranges = self._ranges(ONE if whole else last, last) if self.exists(last) else ()
                    return sum(
                        (self._spread(code_name(size), *ends) for ends in ranges), polynomial(int(whole))
                    )
        raise Unreadable(f"no rule reads {text(expr)}")

    def _spread(self, name: str, first: Polynomial, last: Polynomial) -> Polynomial:
        part = Quantity("uniform", name, first, last)
        top, bottom = (self._parameter(name, [stage], Scope({})) for stage in (last, first - 1))
        self.times.add(part)
        self.means[part] = (top - bottom) * Fraction(1, 2)
        return polynomial(part)

    def _product(self, factors: Sequence[Expr], scope: Scope) -> Polynomial:
        cuts = [factor for factor in factors if isinstance(factor, Below | Above)]
        values = [self.term(factor, scope) for factor in factors if factor not in cuts]
        if sum(value.varies for value in values) > 1:
            raise Unreadable(f"no rule multiplies the functions of y in {text(Mul(*factors))}")
        return reduce(lambda value, cut: self.kept(self.term(cut, scope), value), cuts, product(values))

    def _power(self, expr: Pow, scope: Scope) -> Polynomial:
        base, parameter = self._number(expr.base, scope), None
        if expr.exp.is_Integer and abs(expr.exp) <= 12:
            return product([base if expr.exp > 0 else self.inverse(base)] * abs(int(expr.exp)))
        if isinstance(expr.base, Symbol):
            parameter = self.system.parameters.get(code_name(expr.base))
        if parameter and parameter.domain is Domain.DISCOUNT:
            return self.power(base, self._number(expr.exp, scope._replace(expanded=True)))
        return polynomial(Quantity("raised to", base, self._number(expr.exp, scope)))

    def _chosen(self, expr: Piecewise | Choice, scope: Scope, read: Any) -> Polynomial:
        value, condition, otherwise = _first_choice(expr)
        scope = scope._replace(final=False)
        yes, no = (self.formula(condition, scope, holds) for holds in (True, False))
        if FALSE in (yes, no):
            return read(value if no == FALSE else otherwise, scope)
        if condition.has(y):
            raise Unreadable(f"no rule chooses by {text(condition)}")
        # Unread parts of two conditions could look alike, so the name holds the condition itself.
        name = Quantity(
            "whether",
            sympy.srepr(condition),
            scope.raised,
            sorted(map(str, scope.indices.items())),
            (yes, no),
        )
        if self._depth:
            raise Unreadable("no rule sums over a choice")
        whether = self.indicator(name, Reason("cases"), yes, no)
        return whether * read(value, scope) + (1 - whether) * read(otherwise, scope)

    def _named(self, expr: Symbol | Indexed | Applied, scope: Scope) -> Polynomial:
        name = code_name(expr)
        if name in self.system.parameters:
            return self._parameter(name, self._stages(expr, scope), scope)
        if name in self.system.definitions and not nodes.is_random(expr):
            return self._defined(expr, scope)
        raise Unreadable(f"no rule reads {text(expr)}")

    def _moves(self, name: str, scope: Scope) -> list[tuple[Expr, Expr]]:
        weights = self.change.weights if self.change and scope.raised else ()
        return [(symbol, weight) for symbol, weight in weights if code_name(symbol) == name]

    def change_scope(self) -> Scope:
        stage = self.change and self.change.stage
        return Scope({stage: index(stage.name)} if stage else {})

    def _parameter(self, name: str, stages: Sequence[Polynomial], scope: Scope) -> Polynomial:
        parameter = self.system.parameters[name]
        if not all(map(self.exists, stages)):
            return ONE if parameter.domain is Domain.SIZE else ZERO
        if name in self.settings:
            self.used_settings.add(name)
            return self.term(self.settings[name], scope)
        quantity = Quantity("value", name, *stages)
        value, place = polynomial(quantity), self.change_scope()
        if quantity in self.facts and not scope.raised:
            return value
        values = [value]
        for symbol, weight in self._moves(name, scope):
            gaps = [own - changed for own, changed in zip(stages, self._stages(symbol, place), strict=True)]
            if all(self.case.decides(gap) and self.case.decides(-gap) for gap in gaps):
                values.append(
                    values[-1]
                    + self._number(weight, place) * self.know(DELTA, Reason("range"), sign(DELTA, ">"))
                )
                if parameter.domain in _TIMES and abs(weight) == 1:
                    self.times.add(DELTA)
        for relation, end in DOMAINS.get(parameter.domain, ()):
            gaps = [end - one if relation == "<=" else one - end for one in (value, values[-1])]
            self.know(
                quantity,
                Reason("domain", (name, relation, end)),
                *(sign(x, relation.replace("<", ">")) for x in gaps),
            )
        if parameter.domain in _TIMES:
            self.times.add(quantity)
        return values[-1]

    def _defined(self, expr: Symbol | Indexed | Applied, scope: Scope, is_level: bool = False) -> Polynomial:
        name, read = code_name(expr), self.level if is_level else self.term
        definition = self.system.definitions[name]
        given = dict(
            zip(
                definition.indices, expr.args[2:] if isinstance(expr, Applied) else expr.args[1:], strict=True
            )
        )
        position = given.pop(y, None)
        if given.keys() - set(INDICES):
            raise Unreadable(f"no rule reads {text(expr)}")
        stages = [self.stage(one, scope) for one in given.values()]
        inner, recurs = scope.at(list(given), stages), name in self.system.recurrences
        quantity = Quantity("defined", name, scope.raised, *stages, varies=is_level or position is not None)
        listed = self.unfolded if quantity.varies else [*self.unfolded, *self.unfolded_numbers]
        value, unfolds = (
            polynomial(quantity),
            not recurs or stages[0] in listed or not self.case.decides(stages[0] - 1),
        )
        if unfolds and (scope.expanded or (is_level and not recurs)):
            value = read(definition.value, inner)
        elif quantity not in self.facts:
            self.facts[quantity] = {}
            if is_level:
                self.below(quantity, TRUE, TRUE)
            if unfolds:
                meant = read(definition.value, inner._replace(final=False))
                if meant.varies and not quantity.varies:
                    raise Unreadable(f"no rule reads {text(expr)}")
                self.know(quantity, Reason("definition", name), sign(value - meant, "="))
        return value if position is None else self._read_at(value, position, scope)

    def _read_at(self, function: Polynomial, position: Expr, scope: Scope) -> Polynomial:
        if not position.has(y):
            raise Unreadable(f"no rule reads a function of y at {text(position)}")
        return self.mean(pieces("amount", self._number(y - position, scope)), function)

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

    def _quantile(self, anchor: Expr, quantile: Expr, scope: Scope) -> Polynomial:
        """y < A + F̄⁻¹(p) exactly when P(X > y − A) > p, unless p has no value or the sum is −∞ + ∞."""
        chance, whole = (self._number(part, scope) for part in fraction(quantile.args[1]))
        p = chance if isinstance(quantile, nodes.TailQuantile) else whole - chance
        shift, start = self.shift(quantile.args[0], scope), self.level(anchor, scope)
        excess = whole * self.mean(shift, start) - p
        unless = either(sign(-whole, ">="), sign(-p, ">") if self.system.may_be_infinite(anchor) else FALSE)
        name = Quantity("quantile", excess, whole, shift, start, varies=True)
        return self.below(name, sign(excess, ">"), sign(-excess, ">="), unless)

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

    def _ranges(self, first: Polynomial, last: Polynomial) -> Iterator[tuple[Polynomial, Polynomial]]:
        """A range, in pieces: each cut by itself, and the stretches between them."""
        if self.case.implies(first - last - 1):
            return
        for cut in self.cuts:
            if first != last and self.case.decides(cut - first) and self.case.decides(last - cut):
                for ends in ((first, cut - 1), (cut, cut), (cut + 1, last)):
                    yield from self._ranges(*ends)
                return
        yield first, last

    def _sum(self, expr: Sum, scope: Scope) -> Polynomial:
        *inner, (symbol, first, last) = expr.limits
        summand, total = Sum(expr.function, *inner) if inner else expr.function, ZERO
        for low, high in self._ranges(self.stage(first, scope), self.stage(last, scope)):
            if low == high:
                total += self.term(
                    summand, scope._replace(indices={**scope.indices, symbol: low}, final=False)
                )
                continue
            # Inside, the range is not empty. That need not be so outside, so no fact comes back out.
            inside, running = copy(self), index(f"#{self._depth}")
            inside.case = Case(*self.case.bounds, running - low, high - running)
            inside.facts, inside._depth = {}, self._depth + 1
            try:
                value = inside.term(summand, Scope({**scope.indices, symbol: running}, scope.raised, True))
            except Undecided as doubt:
                if running.quantities[0] in doubt.term.quantities:
                    raise Unreadable(f"no rule reads the terms of {text(expr)} all alike") from None
                raise
            for monomial, coefficient in value.terms.items():
                moving = [one for one in monomial if running.quantities[0] in one.indices]
                fixed = [one for one in monomial if one not in moving]
                total += self._summed(product([coefficient, *fixed]), moving, running, low, high)
        return total

    def _summed(
        self, fixed: Polynomial, moving: list[Quantity], running: Polynomial, *ends: Polynomial
    ) -> Polynomial:
        """`fixed` times the sum of a product. Means and indicators that do not move come outside."""
        (name,) = running.quantities
        for one in moving:
            outer = one.args[0] if one.kind in ("mean", "kept") else None
            if outer is not None and not any(name in part.indices for part in outer.quantities):
                rest = [one.args[1] if other == one else other for other in moving]
                inner = self._summed(ONE, rest, running, *ends)
                return fixed * (self.mean if one.kind == "mean" else self.kept)(outer, inner)
        if len(moving) == 1 and moving[0].kind == "value" and moving[0].args[1:] == (running,):
            total = Quantity("total", moving[0].args[0], *ends)
            if moving[0] in self.times:
                self.times.add(total)
        else:
            total = Quantity(
                "sum", product(moving), running, *ends, varies=product(moving).varies, binds=name
            )
        signs = self._signs(total)
        self.facts.setdefault(total, {}).update(
            dict.fromkeys([sign(total, ">=")] * (signs is not None), Reason("domains", signs))
        )
        return fixed * total

    def _signs(self, quantity: Quantity) -> tuple[str, ...] | None:
        """The parameters whose domains keep a quantity from being negative, if they do."""
        if quantity.kind in ("value", "total"):
            return quantity.args[:1] if self.system.parameters[quantity.args[0]].domain in DOMAINS else None
        if quantity.kind != "sum":
            return () if quantity.kind == "power" else None
        inner = list(map(self._signs, quantity.args[0].quantities))
        return None if None in inner else tuple(name for names in inner for name in names or ())
