from decimal import Decimal
from itertools import accumulate
from random import Random

import pytest
from pytest import approx

from _echelonic.numeric.models.fixed_costs import size_search
from _echelonic.numeric.models.fixed_costs import sized_chain as sized
from echelonic import evaluate, solve
from tests.numeric.fixed_costs.brute_force import KEYS, System, chains, random_system
from tests.numeric.fixed_costs.worked import BEST_SIZES, SYSTEMS, system

LONG = {
    model: system(model, mean, 30, [1, 0.5, 0.25, 0.2, 0.1], [1, 1, 2, 1, 1], [4, 10, 20, 40, 80])
    for model, mean in (("batch", 2), ("interval", 1))
}


def policy_of(result, model):
    return {key: getattr(result, key) for key in KEYS[model]}


@pytest.mark.parametrize("name, sizes, levels, cost, heuristics, local_sizes, local_cost", BEST_SIZES)
def test_worked_examples(name, sizes, levels, cost, heuristics, local_sizes, local_cost):
    keys = SYSTEMS[name]
    result, blind = solve(keys), solve({**keys, "information": "local"})
    assert tuple(policy_of(result, keys["model"]).values()) == (levels, sizes)
    assert (result.cost, blind.cost, blind.echelon.cost) == approx((cost, local_cost, cost), abs=1e-6)
    assert (result.search.proven, result.search.gap_percent, result.search.lower_bound) == (
        True,
        0,
        result.cost,
    )
    found = (result.heuristics.heuristic_1, result.heuristics.heuristic_2)
    assert [policy.cost for policy in found] == approx(heuristics, abs=1e-6)
    assert [policy.gap_percent for policy in found] == approx(
        [100 * (c / cost - 1) for c in heuristics], abs=1e-4
    )
    assert result.heuristic.cost == approx(min(heuristics), abs=1e-6)
    assert getattr(blind, KEYS[keys["model"]][1]) == local_sizes
    for policy in (blind, blind.heuristic):
        pasted = {**keys, "information": "local", "policy": policy_of(policy, keys["model"])}
        assert evaluate(pasted).cost == approx(policy.cost, rel=1e-12)


@pytest.mark.parametrize("model", KEYS)
@pytest.mark.parametrize("seed", range(12))
def test_exhaustive_search_finds_nothing_cheaper(model, seed, monkeypatch):
    # Small systems are settled before the second bound is due, so half of them get it at once.
    if seed % 2:
        monkeypatch.setattr(size_search, "_STEPS_BEFORE_SHARPENING", 0)
        monkeypatch.setattr(size_search.SizeFloors, "steps_to_sharpen", lambda floors, ceiling: 0)
    keys = random_system(Random(seed), model, 1 + seed % 3)
    result, reference = solve(keys), System(keys)
    levels, sizes = policy_of(result, model).values()
    assert result.search.proven
    assert result.cost == approx(reference.cost(levels, sizes), rel=1e-11)
    assert result.cost <= min(map(reference.descended, chains(len(sizes), 14))) + 1e-9


@pytest.mark.parametrize("model", KEYS)
@pytest.mark.parametrize("seed", range(4))
def test_no_other_sizes_are_cheaper_under_local_information(model, seed):
    keys = {**random_system(Random(seed), model, 2), "information": "local"}
    tried = [solve({**keys, KEYS[model][1]: sizes}).cost for sizes in chains(2, 10)]
    result = solve(keys)
    assert result.search.proven
    assert result.cost <= min(tried) + 1e-9


def test_the_first_local_minimum_is_not_taken_for_the_optimum():
    result = solve(system("interval", {"distribution": "poisson", "mean": 0.1}, 19, [1], 1, 2))
    assert (result.intervals, result.cost) == ((6,), approx(2.2096, abs=1e-4))
    assert (result.heuristic.intervals, result.heuristic.cost) == ((3,), approx(2.2325, abs=1e-4))


def test_heuristic_1_gives_up_a_lower_cost_that_falls_for_ever():
    keys = system("interval", 1, 1, [2, 1], [1, 1], [1, 1])
    assert solve(keys).cost == approx(min(map(System(keys).descended, chains(2, 12))))


@pytest.mark.parametrize("model", KEYS)
def test_the_second_bound_and_forgetting_change_no_answer(model, monkeypatch):
    plain = solve(LONG[model])
    monkeypatch.setattr(size_search.SizeFloors, "steps_to_sharpen", lambda floors, ceiling: 10**9)
    monkeypatch.setattr(sized, "_MOST_REMEMBERED_STEPS", 20)
    slow = solve(LONG[model])
    assert plain.search.proven and slow.search.proven
    assert policy_of(plain, model) == policy_of(slow, model)
    assert plain.search.steps < slow.search.steps


@pytest.mark.parametrize("model", KEYS)
@pytest.mark.parametrize("information", ["echelon", "local"])
def test_a_search_at_its_limit_brackets_the_optimum(model, information):
    keys = {**LONG[model], "information": information}
    optimum = solve(keys).cost
    for limit in (1, 60):
        stopped = solve({**keys, "search_limit": limit})
        report = stopped.search
        assert not report.proven
        assert report.lower_bound < optimum <= stopped.cost + 1e-12
        assert report.gap_percent == approx(100 * (stopped.cost / report.lower_bound - 1))
        assert "stopped at its limit" in str(stopped)


def test_tied_sizes_take_the_smallest():
    # With no lead time, batches of 1, 2 and 3 cost 3, 2 and 2.
    assert solve(system("batch", 1, 100, [1], 0, 3)).batch_sizes == (2,)


@pytest.mark.parametrize("name", ["B3", "I3"])
def test_digits_reach_every_cost(name):
    keys = {**SYSTEMS[name], "information": "local"}
    rough, fine, finer = (solve(keys, digits=digits) for digits in (None, 30, 45))
    assert float(fine.cost) == approx(rough.cost, rel=1e-13)
    assert abs(fine.value_of_information - finer.value_of_information) < Decimal("1e-28")
    shown = fine.to_dict()
    costs = [
        shown["cost"],
        shown["echelon"]["cost"],
        shown["heuristic"]["cost"],
        shown["search"]["lower_bound"],
    ]
    assert all(isinstance(cost, str) for cost in costs)


def test_six_stages_are_proven_under_local_information():
    rates = [1, 0.5, 0.25, 0.2, 0.1, 0.05]
    keys = system("batch", 5, 30, rates, [1, 1, 2, 1, 1, 2], [20, 5, 40, 30, 60, 80])
    result = solve({**keys, "information": "local", "search_limit": 40_000})
    steps = [point + size for point, size in zip(result.reorder_points[1:], result.batch_sizes, strict=False)]
    points = list(accumulate([result.reorder_points[0], *steps]))
    assert result.search.proven
    assert result.cost == approx(System(keys).cost(points, result.batch_sizes), rel=1e-11)


def test_countless_ties_do_not_use_up_the_search():
    keys = {**system("batch", 40, 9, [0, 0, 0, 0, 0, 1], 1, 0), "batch_sizes": [1, 1, 1, 2, 4, 4]}
    result = solve({**keys, "information": "local"})
    assert result.search.proven and result.search.steps < 20_000
    assert result.cost == approx(solve(keys).cost, rel=1e-9)
