"""Numbers with any number of digits, from the standard library.

They settle near ties and serve `digits`. Comments elsewhere in this file call them mpmath numbers, whose
interface they follow.
"""

from __future__ import annotations

import decimal
import math
import numbers
import operator
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

_TRAPS: Any = [decimal.DivisionByZero]


def _as_decimal(value: Any) -> Decimal | None:
    if isinstance(value, LongNumber):
        return value._mpf_
    if isinstance(value, float):
        return Decimal.from_float(value)
    return Decimal(int(value)) if isinstance(value, numbers.Integral) else None


def _operation(apply: Callable[..., Decimal], swapped: bool = False) -> Any:
    def method(self: LongNumber, other: Any) -> Any:
        if (operand := _as_decimal(other)) is None:
            return NotImplemented
        pair = (operand, self._mpf_) if swapped else (self._mpf_, operand)
        return LongNumber(self.context, apply(self.context.rounding, *pair))

    return method


def _comparison(holds: Callable[[Any, Any], bool]) -> Any:
    def method(self: LongNumber, other: Any) -> Any:
        if (operand := _as_decimal(other)) is None:
            return NotImplemented
        return holds(float(self.context.rounding.compare(self._mpf_, operand)), 0)

    return method


class LongNumber:
    """A Decimal that keeps its own precision, and mixes with floats such as infinity."""

    __slots__ = ("_mpf_", "context")

    def __init__(self, context: LongContext, value: Decimal) -> None:
        self.context = context
        self._mpf_ = value

    __add__ = __radd__ = _operation(decimal.Context.add)
    __mul__ = __rmul__ = _operation(decimal.Context.multiply)
    __sub__, __rsub__ = _operation(decimal.Context.subtract), _operation(decimal.Context.subtract, True)
    __truediv__, __rtruediv__ = _operation(decimal.Context.divide), _operation(decimal.Context.divide, True)
    __pow__, __rpow__ = _operation(decimal.Context.power), _operation(decimal.Context.power, True)
    __eq__, __lt__, __le__ = _comparison(operator.eq), _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __floordiv__(self, other: Any) -> int:
        return math.floor((self / other)._mpf_)

    def __rfloordiv__(self, other: Any) -> int:
        return math.floor((other / self)._mpf_)

    def __mod__(self, other: Any) -> Any:
        return self - self // other * other

    def __divmod__(self, other: Any) -> tuple[int, Any]:
        return self // other, self % other

    def __neg__(self) -> LongNumber:
        return self * -1

    def __abs__(self) -> LongNumber:
        return LongNumber(self.context, self._mpf_.copy_abs())

    def __bool__(self) -> bool:
        return bool(self._mpf_)

    def __float__(self) -> float:
        return float(self._mpf_) + 0.0

    def __int__(self) -> int:
        return int(self._mpf_)

    def __hash__(self) -> int:
        return hash(self._mpf_)


class LongContext:
    """Makes numbers of `dps` digits, or `prec` bits."""

    def __init__(self) -> None:
        self.dps = 15
        self.zero = LongNumber(self, Decimal(0))

    def __setattr__(self, name: str, value: Any) -> None:
        self.__dict__[name] = value
        if name == "dps":
            self.prec = round((value + 1) * math.log2(10))
            self.rounding = decimal.Context(
                value + 3, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=_TRAPS
            )
            self.eps = self.mpf(Fraction(2, 2**self.prec))

    def mpf(self, value: Any) -> LongNumber:
        if isinstance(value, Fraction):
            return LongNumber(self, self.rounding.divide(value.numerator, value.denominator))
        exact = _as_decimal(value)
        return LongNumber(self, self.rounding.create_decimal(value if exact is None else exact))

    convert = make_mpf = mpf

    def exp(self, x: Any) -> LongNumber:
        return LongNumber(self, self.rounding.exp(self.mpf(x)._mpf_))

    def log(self, x: Any) -> LongNumber:
        return LongNumber(self, self.rounding.ln(self.mpf(x)._mpf_))

    def sqrt(self, x: Any) -> LongNumber:
        return LongNumber(self, self.rounding.sqrt(self.mpf(x)._mpf_))

    def nint(self, x: Any) -> int:
        return round(self.mpf(x)._mpf_)

    def fdot(self, a: Iterable[Any], b: Iterable[Any]) -> LongNumber:
        return sum(map(operator.mul, a, b), self.zero)

    def nstr(self, x: LongNumber, digits: int) -> str:
        shortest = decimal.Context(digits, decimal.ROUND_HALF_UP).normalize(x._mpf_ or Decimal(0))
        text = format(shortest, "f")
        return text if "." in text else f"{text}.0"


class Conversions:
    """Between long numbers and whole numbers over a power of two."""

    MPZ = int

    @staticmethod
    def from_rational(top: int, bottom: int, *rounding: Any) -> Fraction:
        return Fraction(top, bottom)

    @staticmethod
    def from_man_exp(mantissa: int, exponent: int, *rounding: Any) -> Fraction:
        return mantissa * Fraction(2) ** exponent

    @staticmethod
    def to_fixed(value: Decimal, bits: int) -> int:
        top, bottom = value.as_integer_ratio()
        return (top << bits) // bottom


MPContext, libmp = LongContext, Conversions
