"""Exact convolution of arrays of long integers, as one long multiplication."""

from __future__ import annotations

from typing import Any

import numpy as np
from mpmath import libmp

from _echelonic.numeric.arithmetic.floats import smooth_length

# In bytes of the factors. The FFT errs by at most some 150 ulps of the product of their
# norms; these limits keep that below 1/2, for limbs of two bytes and of one, so rounding is exact.
_SHORTEST_FOR_FFT = 1_500
_LONGEST_WITH_WIDE_LIMBS = 12_000
_LONGEST_FOR_FFT = 1 << 22


def packed_convolution(a: list[int], b: list[int]) -> np.ndarray:
    """Kronecker substitution: write each array as one integer with wide digits, and multiply."""
    largest = max(max(map(abs, a)), 1) * max(max(map(abs, b)), 1) * min(len(a), len(b))
    width = largest.bit_length() // 8 + 2
    half, length = 1 << 8 * width - 1, len(a) + len(b) - 1

    def bias(count: int) -> int:
        return int.from_bytes(half.to_bytes(width, "little") * count, "little")

    def packed(masses: list[int]) -> int:
        digits = b"".join([(mass + half).to_bytes(width, "little") for mass in masses])
        return int.from_bytes(digits, "little") - bias(len(masses))

    whole = (product(packed(a), packed(b)) + bias(length)).to_bytes(width * length, "little")
    masses = [int.from_bytes(whole[n * width : (n + 1) * width], "little") - half for n in range(length)]
    return np.array(masses, dtype=object)


def product(x: int, y: int) -> int:
    """x·y. Python's own method is slow on long factors, so this uses gmpy2's if it is there, or the FFT."""
    if libmp.MPZ is not int:
        return int(libmp.MPZ(x) * libmp.MPZ(y))
    if x.bit_length() < y.bit_length():
        x, y = y, x
    if y.bit_length() < 8 * _SHORTEST_FOR_FFT:
        return x * y
    if x.bit_length() > 8 * _LONGEST_FOR_FFT:
        cut = x.bit_length() // 2
        return (product(x >> cut, y) << cut) + product(x & (1 << cut) - 1, y)
    magnitude = _fft_product(abs(x), abs(y))
    return magnitude if (x < 0) == (y < 0) else -magnitude


def _fft_product(x: int, y: int) -> int:
    wide = x.bit_length() * y.bit_length() <= (8 * _LONGEST_WITH_WIDE_LIMBS) ** 2
    size = 2 if wide else 1
    limb, bits = np.dtype(f"<u{size}"), 8 * size

    def limbs(number: int) -> Any:
        return np.frombuffer(number.to_bytes((number.bit_length() // bits + 1) * size, "little"), limb)

    first, second = limbs(x), limbs(y)
    length = smooth_length(len(first) + len(second))
    sums = np.fft.irfft(np.fft.rfft(first, length) * np.fft.rfft(second, length), length)
    columns = np.rint(sums).astype("<u8")
    # A sum takes under 48 bits, so those that lie 48 bits apart do not overlap.
    stride, total = 48 // bits, 0
    for place in range(stride):
        apart = np.ascontiguousarray(columns[place::stride]).view(np.uint8).reshape(-1, 8)[:, :6]
        total += int.from_bytes(apart.tobytes(), "little") << place * bits
    return total
