from decimal import Decimal

import pytest

from _echelonic.derive.models import MODELS
from echelonic import evaluate, load, solve


def leaves(tree, path=""):
    if isinstance(tree, dict | list):
        for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(value, f"{path}/{key}")
    else:
        yield path, tree


@pytest.mark.parametrize("model", MODELS)
def test_every_fraction_is_a_string_with_all_its_digits(root, model):
    instance = load(root / "examples" / f"{model}.toml")
    coarse, fine = (dict(leaves(solve(instance, digits=digits).to_dict())) for digits in (40, 60))
    assert [
        path for path, value in coarse.items() if isinstance(value, float) and "backorder_cost" not in path
    ] == []
    for path, value in coarse.items():
        if value != fine[path]:
            assert abs(Decimal(value) - Decimal(fine[path])) <= abs(Decimal(value)) * Decimal("1e-38"), path
        elif isinstance(value, str) and value.replace(".", "").isdecimal():
            assert len(value) < 25, f"{path} gains no digits"


@pytest.mark.parametrize("model", MODELS)
def test_a_result_or_its_heuristic_can_be_pasted_in_as_the_policy(root, model):
    instance = load(root / "examples" / f"{model}.toml")
    result = solve(instance)
    for pasted in (result, result.heuristic):
        for policy in (pasted, pasted.to_dict()):
            assert evaluate(instance | {"policy": policy}).cost == pytest.approx(pasted.cost, rel=1e-12)
