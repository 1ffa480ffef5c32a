"""A lead time at stage 2: the Dynamic Shipping Policy and the echelon (R,Q) policy."""

from random import Random

import pytest
from pytest import approx

from _echelonic.numeric.models.cyclic import search
from echelonic import evaluate, simulate, solve
from tests.numeric.cyclic.references import Plain, small

B = Plain(5, 1, 9, 1, 0.5, 10, 100, supply_time=2)


@pytest.mark.parametrize("seed", range(80))
def test_costs_agree_with_a_stationary_law_and_with_schedules_found_by_enumeration(seed):
    plain, pick = small(seed, delayed=seed % 8), Random(seed).randint
    size, point = pick(1, 8), pick(-8, 10)
    dynamic = (plain.trigger(size), size, point, size + pick(0, 30))
    echelon = (pick(-4, 8), size, point, size * pick(1, 5))
    assert evaluate(plain.with_policy("dynamic", *dynamic)).cost == approx(
        plain.dynamic_cost(*dynamic), rel=1e-10
    )
    assert evaluate(plain.with_policy("echelon", *echelon)).cost == approx(
        plain.echelon_cost(*echelon), rel=1e-10
    )


@pytest.mark.parametrize("policy", [("dynamic", 4, 11, 5, 39), ("echelon", 6, 8, 7, 32)])
def test_costs_agree_with_the_physical_system_when_most_batches_are_late(policy):
    keys = B.with_policy(*policy)
    simulated = simulate(keys, tolerance=0.004)
    assert evaluate(keys).cost == approx(simulated.cost, abs=2 * simulated.half_width)


@pytest.mark.parametrize("seed", range(14))
def test_the_searches_agree_with_exhaustive_search(seed):
    plain = small(seed, delayed=True)
    result = solve(plain.keys)
    points, largest = (
        range(result.reorder_points[1] - 4, result.reorder_points[1] + 5),
        result.batch_sizes[1] + 8,
    )
    assert result.dynamic.cost == approx(plain.least_dynamic_cost(points, largest), rel=1e-10)
    assert result.echelon.cost == approx(plain.least_echelon_cost(points, largest), rel=1e-10)
    assert result.power_of_two.cost == approx(plain.least_echelon_cost(points, 2 * largest, True), rel=1e-10)
    assert result.dynamic.proven and result.echelon.proven and result.power_of_two.proven
    assert 0.9 * result.cost < result.cost_lower <= result.cost * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_stays_below_the_true_optimum_as_the_lead_time_vanishes(seed):
    plain = small(seed)
    result = solve(plain.keys | {"lead_time": [plain.keys["lead_time"][0], 1e-12]})
    optimum = plain.least_cycle_cost(-16, 30)
    assert result.cost_lower <= optimum + 1e-9
    assert result.cost == approx(optimum, abs=1e-8)


def test_each_policy_of_a_result_can_be_pasted_in():
    result = solve(B.keys).to_dict()
    for name in ("dynamic", "echelon", "power_of_two", "heuristic"):
        assert evaluate(B.keys | {"policy": result[name]}).cost == approx(result[name]["cost"], rel=1e-13)
    assert result["cost"] == result["dynamic"]["cost"] < result["echelon"]["cost"]


def test_chens_rule_is_the_cheapest_of_his_roundings():
    # λL2 = 10, 2√10 = 6.3, and m = √20 = 4.5; stage 1's own best batch is 12.
    rules = [
        (B.trigger(size), size, B.trigger(size) + 10, m * size + extra)
        for size in range(7, 18)
        for m in (4, 5)
        for extra in (6, 7)
    ]
    r1, q1, r2, q2 = best = min(rules, key=lambda rule: B.dynamic_cost(*rule))
    heuristic = solve(B.keys).heuristic
    assert (heuristic.reorder_points, heuristic.batch_sizes) == ((r1, r2), (q1, q2))
    assert heuristic.cost == approx(B.dynamic_cost(*best))


def test_digits_price_the_same_policies():
    fast, precise, finer = (solve(B.keys, digits=digits) for digits in (None, 25, 45))
    for name in ("cost", "cost_lower"):
        assert float(getattr(precise, name)) == approx(getattr(fast, name), rel=1e-13)
        assert abs(getattr(precise, name) - getattr(finer, name)) < 1e-23
    assert float(precise.echelon.cost) == approx(fast.echelon.cost, rel=1e-13)


def test_a_search_that_runs_out_of_work_says_so(monkeypatch):
    monkeypatch.setattr(search, "MOST_WORK", 0)
    result = solve(B.keys)
    assert not result.dynamic.proven and not result.echelon.proven
    assert "stopped at its limit" in str(result)
    assert result.cost_lower < result.cost <= result.heuristic.cost
