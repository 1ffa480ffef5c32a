"""Erlang demand at any precision, with no quadrature.

Between levels, every curve is a constant plus a polynomial times a decaying exponential. Averaging over one
exponential phase solves u + θu' = g, which only shifts the polynomial's coefficients along.
"""

from __future__ import annotations

from itertools import pairwise
from math import inf
from typing import Any

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
from _echelonic.numeric.curves.piecewise import PiecewiseCurve
from _echelonic.numeric.curves.protocol import Law, Space

MOST_PHASES = 400


class ErlangPiece:
    """constant + Σ weights[n]·e^(−x) x^n / n!, where x = (y − origin) / scale."""

    __slots__ = ("constant", "origin", "space", "weights")

    def __init__(self, space: Erlang, constant: Any, origin: Any, weights: list[Any]) -> None:
        self.space = space
        self.constant = constant
        self.origin = origin
        self.weights = weights

    def _poisson_terms(self, y: Any, count: int) -> list[Any]:
        x = (y - self.origin) / self.space.scale
        terms = [self.space.math.exp(-x)]
        for n in range(1, count):
            terms.append(terms[-1] * x / n)
        return terms

    def at(self, y: Any) -> Any:
        if not self.weights:
            return self.constant
        return self.constant + self.space.math.fdot(self.weights, self._poisson_terms(y, len(self.weights)))

    def landmarks(self) -> list[Any]:
        return [self.origin + self.space.scale * len(self.weights) * n / 4 for n in range(1, 13)]

    def scaled(self, factor: Any, offset: Any) -> ErlangPiece:
        weights = self.weights if factor == 1 else [weight * factor for weight in self.weights]
        return ErlangPiece(self.space, self.constant * factor + offset, self.origin, weights)

    def within(self, low: Any, high: Any) -> ErlangPiece:
        """The same function with its origin at `low`."""
        if low == -inf or low == self.origin or not self.weights:
            return self
        terms, dot = self._poisson_terms(low, len(self.weights)), self.space.math.fdot
        weights = [dot(self.weights[n:], terms) for n in range(len(self.weights))]
        return ErlangPiece(self.space, self.constant, low, weights)

    def plus(self, other: ErlangPiece) -> ErlangPiece:
        longer, shorter = (self, other) if len(self.weights) >= len(other.weights) else (other, self)
        weights = [a + b for a, b in zip(longer.weights, shorter.weights, strict=False)]
        weights += longer.weights[len(weights) :]
        return ErlangPiece(self.space, self.constant + other.constant, longer.origin, weights)

    def root(self, low: Any, high: Any) -> Any:
        scale = self.space.scale
        stride = scale * max(len(self.weights) // 4, 1)
        while low + stride < high and self.at(low + stride) < 0:
            low += stride
        high = min(high, low + stride)
        if self.at(low) >= 0:
            return low
        return high if self.at(high) <= 0 else self._newton(low, high)

    def _newton(self, low: Any, high: Any) -> Any:
        """Newton's method within a bracket, which it halves where a step would leave it or be slow."""
        math, scale = self.space.math, self.space.scale
        changes = [after - weight for weight, after in pairwise([*self.weights, 0])]
        tolerance, y, last_step = math.eps * 1000 * (scale + abs(high)), (low + high) / 2, high - low
        while high - low > tolerance:
            terms = self._poisson_terms(y, len(self.weights))
            value, slope = self.constant + math.fdot(self.weights, terms), math.fdot(changes, terms) / scale
            low, high = (y, high) if value < 0 else (low, y)
            step = value / slope if slope > 0 else inf
            if abs(step) <= tolerance:
                return y - step
            if not low < y - step < high or abs(step) > last_step / 2:
                step = y - (low + high) / 2
            y, last_step = y - step, abs(step)
        return y

    def excess(self, y: Any) -> Any:
        """The integral of the decaying part from y upwards."""
        return self.space.scale * sum(self.within(y, inf).weights)


class ErlangCurve(PiecewiseCurve):
    __slots__ = ()

    def _expect(self, law: ErlangLaw) -> ErlangCurve:
        # How far each piece's polynomial terms carry to its right end is the same for every phase.
        degree = max(len(piece.weights) for piece in self.pieces) + law.phases
        pieces, carries = [self.pieces[0]], []
        for low, high, piece in list(self.spans())[1:]:
            piece = ErlangPiece(self.space, piece.constant, low, piece.within(low, high).weights)
            pieces.append(piece)
            carries.append(piece._poisson_terms(high, degree) if high < inf else [])
        for _ in range(law.phases):
            entering = self.left
            for piece, carry in zip(pieces[1:], carries, strict=True):
                piece.weights = [entering - piece.constant, *piece.weights]
                entering = piece.constant + self.space.math.fdot(piece.weights, carry)
        return ErlangCurve(self.space, self.breaks, pieces, self.left, self.right, inf, self.size)

    def area(self, y: Any) -> Any:
        area = self.space.math.zero
        for low, high, piece in self.spans():
            low = max(low, y)
            if low < high:
                area -= piece.excess(low)
                if high < inf:
                    area += piece.excess(high) + (self.right - piece.constant) * (high - low)
        return area


class ErlangLaw(Law):
    __slots__ = ("_quantiles", "phases")

    def __init__(self, space: Erlang, phases: int) -> None:
        self.space = space
        self.phases = phases
        self.mean = phases * space.scale
        self.end = inf if phases else 0
        self.is_zero = not phases
        self._quantiles: dict[Any, Any] = {}

    def _tail_quantile(self, p: Any) -> Any:
        if p not in self._quantiles:
            zero = self.space.math.zero
            slope = ErlangPiece(self.space, p, zero, [zero - 1] * self.phases)
            self._quantiles[p] = slope.root(zero, inf) if self.phases else zero
        return self._quantiles[p]


class Erlang(Space):
    whole_units = False

    def __init__(self, arithmetic: PreciseArithmetic, process: Any) -> None:
        self.math = arithmetic.math
        mean = arithmetic.number(process.keys["mean"])
        self.shape = (mean / arithmetic.number(process.keys.get("sd") or mean)) ** 2
        self.scale = mean / self.shape
        super().__init__(arithmetic, process)

    def flat(self, value: Any) -> ErlangPiece:
        return ErlangPiece(self, value, 0, [])

    def constant(self, value: Any) -> ErlangCurve:
        return ErlangCurve(self, [], [self.flat(value)], value, value, -inf, abs(value))

    def _demand(self, time: Any) -> ErlangLaw:
        phases = self.shape * time
        whole = int(self.math.nint(phases))
        if abs(phases - whole) > self.arithmetic.scalar_tolerance * phases:
            shape = f"(mean/sd)² × time is {float(phases):.6g} over time {float(time):g}"
            raise Unsolvable("digits", f"gamma demand must be Erlang, with a whole shape, but {shape}")
        if whole > MOST_PHASES:
            raise Unsolvable(
                "digits", f"Erlang demand is limited to a total shape of {MOST_PHASES}, not {whole}"
            )
        return ErlangLaw(self, whole)
