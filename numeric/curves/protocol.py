"""The objects that compiled formulas manipulate: slopes, demand laws, costs and stock positions."""

from __future__ import annotations

from math import inf
from typing import Any, Self

from _echelonic.numeric.arithmetic.floats import Arithmetic


class Curve:
    """A function of y that is constant far enough to the left and to the right, such as a slope.

    `end` is the exact point from which it equals `right`, which a table cut off at a negligible tail cannot
    tell. `size` is the magnitude of the terms that went into it, as the scale of its rounding error.
    """

    __slots__ = ("end", "left", "right", "size", "space")
    space: Any
    left: Any
    right: Any
    end: Any
    size: Any

    def __add__(self, other: Any) -> Self:
        raise NotImplementedError

    def __mul__(self, factor: Any) -> Self:
        raise NotImplementedError

    def __radd__(self, other: Any) -> Self:
        return self + other

    def __rmul__(self, factor: Any) -> Self:
        return self * factor

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Any) -> Self:
        return self + -other

    def __rsub__(self, other: Any) -> Self:
        return self * -1 + other

    def __truediv__(self, divisor: Any) -> Self:
        return self * (self.space.arithmetic.number(1) / divisor)

    def below(self, level: Any) -> Self:
        """The curve where y < level, and 0 elsewhere."""
        if level == inf or (level >= self.end and not self.right):
            return self
        return self.space.constant(0) if level == -inf else self._below(level)

    def above(self, level: Any) -> Self:
        """The curve where y ≥ level, and 0 elsewhere."""
        if level == inf or (level >= self.end and not self.right):
            return self.space.constant(0)
        return self if level == -inf else self._above(level)

    def expect(self, law: Law) -> Self:
        """y ↦ E[curve(y − X)]."""
        return self if law.is_zero or self.end == -inf else self._expect(law)

    def level(self) -> Any:
        """The least y at which a rising curve is not negative."""
        arithmetic = self.space.arithmetic
        if arithmetic.sign(self.left, self.size) >= 0:
            return -inf
        far_sign = arithmetic.sign(self.right, self.size)
        if far_sign <= 0:
            return inf if far_sign else self.end
        return self._crossing()

    def at(self, y: Any) -> Any:
        raise NotImplementedError

    def is_rising(self) -> bool:
        """Whether the curve never falls, beyond rounding error."""
        raise NotImplementedError

    def area(self, y: Any) -> Any:
        """The integral from y upwards of the curve's distance below `right`."""
        raise NotImplementedError

    def _size_with(self, other: Curve) -> Any:
        """The size of a sum. Adding the sizes would double it whenever a curve is cut and joined again."""
        return max(self.size, other.size, abs(self.left + other.left), abs(self.right + other.right))

    def _below(self, level: Any) -> Self:
        raise NotImplementedError

    def _above(self, level: Any) -> Self:
        raise NotImplementedError

    def _expect(self, law: Any) -> Self:
        raise NotImplementedError

    def _crossing(self) -> Any:
        raise NotImplementedError


class Law:
    """The law of a random amount. `end` is its largest value, which may be infinite."""

    __slots__ = ("end", "is_zero", "mean", "space")
    space: Any
    mean: Any
    end: Any
    is_zero: bool

    def tail_quantile(self, p: Any) -> Any:
        """The least y with P(X > y) ≤ p."""
        if not 1e-9 < p < 0.999999999:
            arithmetic = self.space.arithmetic
            if arithmetic.sign(p - 1, 1) >= 0:
                return -inf
            sign = arithmetic.sign(p, 1)
            if sign <= 0:
                return inf if sign else self.end
        return self._tail_quantile(p)

    def quantile(self, p: Any) -> Any:
        """The least y with P(X ≤ y) ≥ p."""
        return self.tail_quantile(1 - p)

    def _tail_quantile(self, p: Any) -> Any:
        return (self.space.one.below(0).expect(self) * -1 + p).level()


class Space:
    """A back end: one way to represent curves and the laws of one demand process."""

    arithmetic: Arithmetic
    whole_units: bool

    def __init__(self, arithmetic: Arithmetic, process: Any) -> None:
        self.arithmetic = arithmetic
        self.process = process
        self.one = self.constant(1)
        self._laws: dict[Any, Any] = {}

    def demand(self, time: Any) -> Any:
        """The law of demand over `time`."""
        law = self._laws.get(time)
        if law is None:
            if len(self._laws) > 256:
                self._laws.clear()
            law = self._laws[time] = self._demand(time)
        return law

    def constant(self, value: Any) -> Any:
        raise NotImplementedError

    def rank(self) -> Law | None:
        """The law of a unit's place within its customer's order, where this space can hold it."""
        return None

    def _demand(self, time: Any) -> Law:
        raise NotImplementedError


class Cost:
    """A cost function: its slope, and the value at 0 of the line that it approaches on the right.

    At an infinite level a cost has no value. Every formula that stays finite there subtracts that value
    again, so any fixed number serves; at +∞ the intercept is also the limit, if there is one.
    """

    __slots__ = ("intercept", "slope")

    def __init__(self, slope: Curve, intercept: Any) -> None:
        self.slope = slope
        self.intercept = intercept

    def at(self, y: Any) -> Any:
        if y == inf or y == -inf:
            return self.intercept if y > 0 else 0
        return self.intercept + self.slope.right * y + self.slope.area(y)

    def capped(self, level: Any, offset: Any) -> Any:
        """The intercept of y ↦ G(min(y + offset, level))."""
        return self.intercept + self.slope.right * offset if level == inf else self.at(level)

    def floored(self, level: Any, offset: Any) -> Any:
        """The intercept of y ↦ G(max(y + offset, level))."""
        return self.intercept if level == inf else self.intercept + self.slope.right * offset


class Position:
    """A random stock position X, held as the curve z ↦ P(X ≥ −z) so that demand shifts it like a slope."""

    __slots__ = ("curve", "mean")

    def __init__(self, curve: Curve, mean: Any) -> None:
        self.curve = curve
        self.mean = mean

    @staticmethod
    def fixed(space: Space, level: Any) -> Position:
        return Position(space.one.above(-level), level)

    def minus(self, law: Law) -> Position:
        return self if law.is_zero else Position(self.curve.expect(law), self.mean - law.mean)

    def capped(self, level: Any) -> Position:
        """min(X, level)."""
        if self.mean == inf:
            return Position.fixed(self.curve.space, level)
        return self if level == inf else Position(self.curve.above(-level), level - self.curve.area(-level))

    def median(self, level: Any, higher: Position) -> Position:
        """The level, held between X and a position that is never below X."""
        if level == inf or level == -inf:
            return higher if level > 0 else self
        curve = self.curve.below(-level) + higher.curve.above(-level)
        return Position(curve, self.mean + self.curve.area(-level) - higher.curve.area(-level))

    def shortfall(self) -> Any:
        return self.curve.area(0)

    def covered(self) -> Any:
        return self.curve.at(0)
