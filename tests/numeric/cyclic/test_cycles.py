"""No lead time at stage 2: the continuous models, and the whole-unit optimum."""

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize

from _echelonic.numeric.models.cyclic.system import STAGE_1, two_stages
from echelonic import Cyclic, evaluate, solve
from tests.numeric.cyclic.references import Plain, small

A = Plain(1, 0, 1, 2, 1, 2, 18)
B = Plain(5, 1, 9, 1, 0.5, 10, 100)
C = Plain(4, 2, 20, 0.5, 2, 30, 5)


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_is_that_of_a_dynamic_programme_over_all_ways_of_shipping(seed):
    plain = small(seed)
    result = solve(plain.keys)
    assert result.cost == approx(plain.least_cycle_cost(-16, 30), rel=1e-11)
    for cycle in (result, result.heuristic):
        assert cycle.cost == approx(plain.cycle_cost(cycle.legs), rel=1e-11)
        assert evaluate(plain.keys | {"policy": {"legs": cycle.legs}}).cost == approx(cycle.cost, rel=1e-13)


def test_a_long_cycle_is_optimal_too():
    assert solve(B.keys).cost == approx(B.least_cycle_cost(-3, 70), rel=1e-11)


def test_without_lead_times_everything_has_a_closed_form():
    result = solve(A.keys, digits=60)
    continuous, stage_1 = result.continuous, result.continuous.single_stage.stage_1
    assert (stage_1.reorder_point, stage_1.batch_size, stage_1.cost) == (-1, 2, 2)
    assert abs(Fraction(result.cost) - Fraction(47, 9)) < 1e-59
    assert abs((Fraction(continuous.lower_bound) - 1) ** 2 - 18) < 1e-58
    # With two shipments the cost is 11/(2 Q1) + 5 Q1/4.
    assert abs(Fraction(continuous.best_cost) ** 2 - Fraction(55, 2)) < 1e-58
    assert continuous.cost == result.heuristic.cost == Decimal("5.25")
    assert result.heuristic.legs == ((-1, 2), (-5, 6))
    assert float(continuous.effectiveness_percent) == approx(100 * (1 + 3 * math.sqrt(2)) / 5.25)


def test_the_lower_bound_does_not_bound_whole_units():
    result = solve(Plain(1, 0, 9, 9, 1, 0.5, 0.5).keys)
    assert result.legs == ((-1, 1),)
    assert result.cost == approx(1) and result.continuous.lower_bound > 2.9


def _joined(plain):
    """G1 between whole positions, and its integral, by the trapezium rule."""
    grid = np.arange(-40, 120)
    values = np.array([plain.G(y) for y in grid.tolist()])

    def area(low, high):
        points = np.concatenate(([low], grid[(low < grid) & (grid < high)], [high]))
        heights = np.interp(points, grid, values)
        return np.diff(points) @ (heights[1:] + heights[:-1]) / 2

    return lambda y: np.interp(y, grid, values), area


def _least(cost, start):
    return minimize(
        cost,
        start,
        method="Nelder-Mead",
        bounds=[(-20, 20), (1, 80)],
        options={"xatol": 1e-8, "fatol": 1e-13},
    )


@pytest.mark.parametrize("plain", [B, C])
def test_the_three_single_stage_models_agree_with_direct_minimisation(plain):
    G, area = _joined(plain)
    h2, p = plain.h2, plain.keys["backorder_cost"]
    first = _least(lambda x: (plain.shipping + area(x[0], x.sum())) / x[1], [5, 10])
    point, alpha = first.x[0], p / (p + h2)

    def second_cost(x):
        penalty = area(x[0], point) + G(point) * (x.sum() - point)
        return (plain.ordering + penalty) / x[1] + h2 * (x[0] + x[1] / 2) - alpha * first.fun

    def combined_cost(x):
        return (plain.ordering + plain.shipping + area(x[0], x.sum())) / x[1] + h2 * (x[0] + x[1] / 2)

    second, combined = _least(second_cost, [2, 20]), _least(combined_cost, [2, 20])
    continuous = solve(plain.keys).continuous
    for ours, direct in zip(vars(continuous.single_stage).values(), (first, second, combined), strict=True):
        assert tuple(vars(ours).values()) == approx((*direct.x, direct.fun), abs=1e-4)
    assert continuous.combined == (plain is C)
    assert continuous.lower_bound == approx(combined.fun if plain is C else second.fun + alpha * first.fun)
    demand = {"distribution": "poisson", "mean": 4}
    alone = Cyclic(demand=demand, lead_time=[2, 0], backorder_cost=20, holding=[0.5, 2], fixed_cost=30)
    assert two_stages(alone).optima[STAGE_1] == approx((9.649231, 23.636850, 12.643041))


@pytest.mark.parametrize("ordering", [45, 60, 100, 170])
def test_the_best_q1_is_that_of_a_scan_over_all_that_theorem_3_allows(ordering):
    plain = Plain(5, 1, 9, 1, 0.5, 10, ordering)
    G, area = _joined(plain)
    continuous = solve(plain.keys).continuous
    best_size, best_batch = (model.batch_size for model in list(vars(continuous.single_stage).values())[:2])

    def least_cost(size):
        r1, costs = brentq(lambda r: G(r) - G(r + size), -20, plain.best), []
        for n in (1, 2, 4, 8):
            top = r1 + n * size
            r2 = brentq(lambda r: G(r) - plain.h2 * (top - r) - G(r1), -30, r1)  # noqa: B023
            stage_1 = n * plain.shipping + n * area(r1, r1 + size) + area(r2, r1)
            if 0.5 <= ((top - r2) / best_batch) ** 2 <= 2:
                costs.append((plain.ordering + stage_1) / (top - r2) + plain.h2 * (r2 + top) / 2)
        return min(costs)

    assert continuous.cost == approx(least_cost(best_size), rel=1e-10)
    assert continuous.best_cost == approx(least_cost(continuous.best_policy.batch_sizes[0]), rel=1e-10)
    scanned = min(least_cost(best_size * 2**power) for power in np.linspace(-0.5, 0.5, 60))
    assert continuous.lower_bound < continuous.best_cost <= scanned < continuous.best_cost * 1.0001


def test_a_batch_at_the_very_end_of_its_range_counts_as_within_it():
    # Q2* is 4√2, and at Q1* = √2 two shipments give Q2* itself.
    continuous = solve(Plain(1, 0, 1, 2, 1, 1, 8).keys).continuous
    assert continuous.cost == continuous.best_cost == approx(2.5 * math.sqrt(2))
    # Here 128 and 256 shipments give Q2*/√2 and √2 Q2* exactly.
    assert solve(Plain(1, 0, 1, 2, 1, 2, 32768).keys).continuous.cost == approx(193)


def test_rounding_error_never_settles_a_tie():
    # Two numbers of shipments cost the same here, and round to different cycles.
    keys = Plain(1, 0, 1, 1, 2, 1, 16).keys
    results = [solve(keys, digits=digits) for digits in (None, 20, 21, 40, 80)]
    assert len({(one.legs, one.heuristic.legs, one.continuous.policy.shipments) for one in results}) == 1


def test_digits_agree_with_a_sum_in_mpmath():
    legs = solve(B.keys).legs
    with mpmath.workdps(70):
        chances = [mpmath.exp(-5) * 5**k / mpmath.factorial(k) for k in range(120)]
        positions = [y for end, size in legs for y in range(end + 1, end + size + 1)]
        stage_1 = sum(p * max(y - k, 9.5 * (k - y)) for y in positions for k, p in enumerate(chances))
        batch = len(positions)
        cost = (500 + 50 * len(legs) + stage_1) / batch + (legs[-1][0] + (batch + 1) / 2) / 2
        for result in (solve(B.keys, digits=50), evaluate(B.keys | {"policy": {"legs": legs}}, digits=50)):
            assert abs(mpmath.mpf(str(result.cost)) - cost) < 1e-48


@pytest.mark.parametrize(
    "parameters",
    [
        (8.5e-6, 3.1e-5, 480, 0.0024, 1.8e-5, 4.9e-9, 0.0007),
        (1000, 5, 1e4, 0.01, 0.001, 1e4, 1e4),
        (3, 1, 1e-5, 4e4, 0.7, 3e3, 8e5),
        (60, 0.04, 290, 37, 0.001, 0.003, 57),
    ],
)
def test_floats_keep_their_accuracy_at_extremes(parameters):
    keys = Plain(*parameters).keys
    fast, precise = solve(keys), solve(keys, digits=25)
    assert fast.cost == approx(float(precise.cost), rel=1e-11)
    assert fast.continuous.best_cost == approx(float(precise.continuous.best_cost), rel=1e-11)


def test_a_cycle_far_from_demand_keeps_its_accuracy():
    # Both stages hold a billion units, less the demand on its way.
    cost = evaluate(B.keys | {"policy": {"legs": [[10**9 - 1, 1]]}}).cost
    assert cost == approx(1.5e9 - 5 + 550, rel=1e-14)
