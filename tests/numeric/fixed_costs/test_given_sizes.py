import math
from decimal import Decimal
from itertools import accumulate
from random import Random

import mpmath
import pytest
from pytest import approx
from scipy import stats

from echelonic import evaluate, solve
from tests.numeric.fixed_costs.brute_force import (
    KEYS,
    System,
    chains,
    cost_over_all_paths,
    near,
    random_system,
)
from tests.numeric.fixed_costs.worked import GIVEN_SIZES, SYSTEMS, system


def sized(keys, sizes, **more):
    return {**keys, KEYS[keys["model"]][1]: sizes, **more}


def levels_of(policy, keys):
    return getattr(policy, KEYS[keys["model"]][0])


def cost_of(keys, levels, sizes, **more):
    policy = dict(zip(KEYS[keys["model"]], (levels, sizes), strict=True))
    return evaluate({**keys, "policy": policy, **more}).cost


def drawn(model, seed, stages):
    random = Random(seed)
    return random, random_system(random, model, stages), random.choice(list(chains(stages, 8)))


@pytest.mark.parametrize("name, sizes, levels, cost, lower, upper, local, local_cost", GIVEN_SIZES)
def test_worked_examples(name, sizes, levels, cost, lower, upper, local, local_cost):
    keys = sized(SYSTEMS[name], sizes)
    result = solve(keys)
    assert (levels_of(result, keys), result.lower, result.upper) == (levels, lower, upper)
    assert result.cost == approx(cost, abs=1e-6)
    assert levels_of(solve(keys, method="equations"), keys) == levels
    blind = solve({**keys, "information": "local"})
    assert blind.cost == approx(local_cost, abs=1e-6)
    assert cost_of(keys, local, sizes, information="local") == approx(local_cost, abs=1e-6)
    assert blind.value_of_information == approx(local_cost - cost, abs=2e-6)
    assert blind.value_of_information_percent == approx(100 * (local_cost / cost - 1), abs=1e-4)


@pytest.mark.parametrize("model", KEYS)
@pytest.mark.parametrize("seed", range(12))
def test_any_policy_costs_what_its_stocks_do(model, seed):
    random, keys, sizes = drawn(model, seed, 1 + seed % 4)
    levels = [random.randint(-10, 20) for _ in sizes]
    assert cost_of(keys, levels, sizes) == approx(System(keys).cost(levels, sizes), rel=1e-11)


@pytest.mark.parametrize("model", KEYS)
@pytest.mark.parametrize("seed", range(6))
def test_no_nearby_levels_are_cheaper_and_the_bounds_hold(model, seed):
    _, keys, sizes = drawn(model, seed, 2 + seed % 2)
    result, reference = solve(sized(keys, sizes)), System(keys)
    levels = levels_of(result, keys)
    assert result.cost == approx(min(reference.cost(other, sizes) for other in near(levels, 2)), rel=1e-11)
    assert result.cost_lower - 1e-9 <= result.cost <= result.cost_upper + 1e-9
    midpoints = tuple((low + high) // 2 for low, high in zip(result.lower, result.upper, strict=True))
    assert levels_of(result.heuristic, keys) == midpoints
    for policy in (result.heuristics.midpoint, result.heuristics.mean_rate):
        cost = reference.cost(levels_of(policy, keys), sizes)
        assert (policy.cost, policy.gap_percent) == approx((cost, 100 * (cost / result.cost - 1)), abs=1e-8)


def test_the_mean_rate_heuristic_solves_one_stage():
    keys = sized(SYSTEMS["I2"], (2, 4, 8))
    alone = system("interval", 5, 30, [(0.25 + 1.75) / 2], [4], [0])
    level = min(range(50, 90), key=lambda level: System(alone).cost([level], [8]))
    assert solve(keys).heuristics.mean_rate.levels[-1] == level


@pytest.mark.parametrize("seed", range(8))
def test_no_local_reorder_points_are_cheaper(seed):
    _, keys, sizes = drawn("batch", seed, 2 + seed % 2)
    result, reference = solve(sized(keys, sizes, information="local")), System(keys)

    def cost(first, *batches):
        steps = [size * (count + 1) for size, count in zip(sizes, batches, strict=False)]
        return reference.cost(list(accumulate([first, *steps])), sizes)

    first, *others = result.reorder_points
    batches = [point // size for point, size in zip(others, sizes, strict=False)]
    least = min(cost(first + shift, *counts) for shift in range(-8, 9) for counts in near(batches, 2))
    assert result.search.proven
    assert result.cost == approx(least, rel=1e-11)


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize(
    "lead_times, intervals",
    [([1, 1, 3], (1, 2, 4)), ([2, 3], (2, 4)), ([0, 1, 0], (3, 3, 3)), ([1, 0], (2, 6))],
)
def test_intervals_cost_what_moving_the_goods_does(lead_times, intervals, local):
    stages, information = len(intervals), "local" if local else "echelon"
    demand = {"distribution": "discrete", "values": [0, 3], "probabilities": [0.6, 0.4]}
    keys = system("interval", demand, 7, [2, 1, 0.5][:stages], lead_times, [1, 4, 2][:stages])
    levels = [4, 2, 5][:stages] if local else [4, 6, 11][:stages]
    cost = cost_of(keys, levels, intervals, information=information)
    assert cost == approx(cost_over_all_paths(keys, levels, intervals, local), rel=1e-11)


def test_no_local_levels_are_cheaper():
    demand = {"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]}
    keys = system("interval", demand, 7, [1, 0.5], [1, 1], [1, 4])
    least = min(cost_over_all_paths(keys, levels, (2, 4), True) for levels in near((3, 3), 3))
    assert solve(sized(keys, (2, 4), information="local")).cost == approx(least, rel=1e-11)


def test_sizes_of_one_are_base_stock():
    keys = {key: value for key, value in SYSTEMS["I2"].items() if key not in ("model", "fixed_cost")}
    continuous, periodic = solve(keys), solve({**keys, "review": "periodic"})
    batch = solve({**keys, "model": "batch", "batch_sizes": 1})
    interval = solve({**keys, "model": "interval", "intervals": 1})
    assert tuple(point + 1 for point in batch.reorder_points) == continuous.levels
    assert interval.levels == periodic.levels
    assert (batch.cost, interval.cost) == approx((continuous.cost, periodic.cost), rel=1e-12)


def test_the_condition_is_not_a_service_level():
    # A reorder point of 4 already meets the critical ratio of 9/11.
    assert solve(sized(system("batch", 2, 9, [1, 1], 1, 0), (1, 2))).reorder_points == (3, 5)


def test_digits_match_a_closed_form():
    result = solve(sized(system("batch", 1, 1, [1], 1, 3), (2,)), digits=50)
    # Position 0 leaves a backorder of 1. Position 1 leaves 1/e on hand and 1/e on backorder.
    with mpmath.workdps(60):
        expected = Decimal(mpmath.nstr((3 + 1 + 2 / mpmath.e) / 2, 60))
    assert result.reorder_points == (-1,)
    assert abs(result.cost - expected) < Decimal("1e-48")


def test_an_exact_tie_takes_the_smallest_level():
    demand = {"distribution": "discrete", "values": [0, 10], "probabilities": [0.7, 0.3]}
    assert solve(sized(system("interval", demand, 0.7, [0.3], 0, 0), (1,))).levels == (0,)


@pytest.mark.parametrize("model", KEYS)
def test_free_stock_is_passed_on(model):
    keys = system(model, 2, 9, [0, 0.5], [1, 2], [4, 20])
    result = solve(sized(keys, (2, 4)))
    first, top = levels_of(result, keys)
    assert first == math.inf
    assert result.cost == approx(min(System(keys).cost([100, top + n], (2, 4)) for n in range(-3, 4)))
    assert cost_of(keys, ["Infinity", top], (2, 4)) == approx(result.cost)
    assert cost_of(keys, ["-Infinity", top], (2, 4)) == cost_of(keys, [3, math.inf], (2, 4)) == math.inf


def test_a_scipy_distribution_is_one_period():
    frozen = solve({**SYSTEMS["I1"], "demand": stats.poisson(2)})
    assert (frozen.intervals, frozen.levels, frozen.cost) == ((2, 6), (8, 21), approx(16.072888, abs=1e-6))
