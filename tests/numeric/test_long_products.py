import random

import numpy as np
import pytest

from _echelonic.numeric.arithmetic import long_products


@pytest.fixture(autouse=True)
def without_gmpy2(monkeypatch):
    monkeypatch.setattr(long_products.libmp, "MPZ", int)


@pytest.mark.parametrize("sizes", [(1_500, 1_500), (12_000, 12_000), (90_000, 1_600), (40_000, 30_000)])
def test_products_are_exact_even_with_every_bit_set(sizes):
    draws = random.Random(0)
    for x, y in ([(1 << 8 * size) - 1 for size in sizes], [draws.getrandbits(8 * size) for size in sizes]):
        assert long_products.product(x, y) == x * y == long_products.product(-y, -x)
        assert long_products.product(-x, y) == -x * y


def test_the_longest_factors_are_split(monkeypatch):
    monkeypatch.setattr(long_products, "_LONGEST_FOR_FFT", 4_000)
    x, y = -(3**90_000), 7**30_000
    assert long_products.product(x, y) == x * y


def test_a_packed_convolution_equals_the_plain_one():
    draws = random.Random(1)
    a, b = ([draws.getrandbits(200) - (1 << 199) for _ in range(count)] for count in (70, 130))
    plain = np.convolve(np.array(a, dtype=object), np.array(b, dtype=object))
    assert long_products.packed_convolution(a, b).tolist() == plain.tolist()
