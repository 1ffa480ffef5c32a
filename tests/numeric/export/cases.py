"""Random instances, and the comparison of an exported solver's answers with those of `solve`."""

import importlib.util
import random
from decimal import Decimal

import pytest

WHOLE_UNIT_LAWS = [
    {"distribution": "poisson", "mean": 6.5},
    {"distribution": "poisson", "mean": 0.3},
    {"distribution": "negative_binomial", "mean": 4, "variance": 11},
    {"distribution": "compound_poisson", "rate": 1.5, "sizes": [2, 6], "probabilities": [0.7, 0.3]},
    {"distribution": "discrete", "values": [0, 1, 2, 5], "probabilities": [0.1, 0.4, 0.4, 0.1]},
    {"distribution": "discrete", "history": [30, 60, 60, 90]},
]
CONTINUOUS_LAWS = [
    {"distribution": "normal", "mean": 20, "sd": 4},
    {"distribution": "gamma", "mean": 6, "sd": 3},
    {"distribution": "exponential", "mean": 2},
]


def drawn(model, seed, demand):
    """Round numbers, zeros among them, so that ties and infinite levels are common."""
    rng = random.Random(seed)
    stages = rng.randint(1, 5)

    def each(*choices):
        return [rng.choice(choices) for _ in range(stages)]

    instance = {
        "model": model,
        "demand": demand,
        "backorder_cost": rng.choice([0.5, 1, 4, 9, 39, 1000]),
        "holding": [*each(0, 0.25, 0.5, 1, 1, 3)[1:], rng.choice([0.1, 1])],
        "discount": rng.choice([1, 1, 0.95, 0.5]),
        "lead_time": each(0, 1, 1, 2, 5),
    }
    if model == "dual-mode":
        instance |= {"expedited_cost": each(0, 2, 4, 9), "regular_cost": each(0, 1, 2)}
        if seed % 2:
            return instance | {"lead_time": [0] * stages, "expedited_cost": each(4, 6)}
        return instance | {"modes": each("both", "both", "regular", "expedited")}
    if seed % 2:
        return instance | {"review": "periodic"}
    return instance if demand["distribution"] == "discrete" else instance | {"lead_time": each(0, 0.25, 1.5)}


def loaded(path):
    """The module in a file. It stays out of sys.modules, as when a user loads it by path."""
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def assert_same(found, expected, tolerance=1e-13):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for key in expected:
            assert_same(found[key], expected[key], tolerance)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair, tolerance)
    elif isinstance(expected, str) and expected.lstrip("-").replace(".", "").isdigit():
        assert abs(Decimal(found) - Decimal(expected)) <= Decimal(tolerance) * (1 + abs(Decimal(expected)))
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=tolerance, abs=tolerance)
    else:
        assert (found, type(found)) == (expected, type(expected))
