"""Customers who order by the pallet."""

from decimal import Decimal

import numpy as np
import pytest
from pytest import approx

from echelonic import derive, evaluate, solve
from tests.numeric.fixed_costs.brute_force import System, ordered_up
from tests.numeric.fixed_costs.worked import ORDERS, SYSTEMS, system

# B3 with each unit cut into 100, which cost a hundredth each.
PALLETS = {
    **SYSTEMS["B3"],
    "backorder_cost": 0.2,
    "holding": [0.005, 0.005, 0.01],
    "demand": {**ORDERS, "sizes": [100, 200, 300]},
}


def test_a_search_is_over_whole_packs():
    result = solve(PALLETS)
    assert (result.batch_sizes, result.reorder_points) == ((800, 1600, 1600), (600, 900, 1100))
    assert (result.cost, result.pack_size, result.search.proven) == (approx(40.628611, abs=1e-6), 100, True)
    assert result.heuristics.heuristic_2.batch_sizes == result.heuristic.batch_sizes == (700, 1400, 1400)
    assert "packs of 100" in str(derive("batch", stage=2, instance=PALLETS))
    assert solve(SYSTEMS["B3"]).pack_size is None


def test_given_sizes_with_bounds_and_local_points():
    keys = {**PALLETS, "batch_sizes": [400, 800, 800]}
    result, blind = solve(keys, method="equations"), solve({**keys, "information": "local"})
    assert (result.lower, result.upper) == ((800, 1000, 1300), (800, 1200, 1500))
    assert blind.echelon.reorder_points == result.reorder_points == (800, 1100, 1300)
    assert (blind.reorder_points, blind.cost) == ((900, 0, -800), approx(46.488902, abs=1e-6))
    exact = solve({**SYSTEMS["B3"], "batch_sizes": [4, 8, 8]}, digits=40).cost
    assert abs(solve(keys, digits=40).cost - exact) < Decimal("1e-37")


@pytest.mark.parametrize(
    "orders, sizes, points, pack", [([2, 4], (2, 6), (3, -3), 2), ([4, 8], (6, 18), (5, 8), 2)]
)
def test_any_points_cost_what_the_positions_in_whole_packs_do(orders, sizes, points, pack):
    demand = {"distribution": "compound_poisson", "rate": 0.5, "sizes": orders, "probabilities": [0.5, 0.5]}
    keys = system("batch", demand, 9, [1, 0.5], [1, 1], [4, 20])
    reference = System(keys)
    masses = reference.demand(1)
    tops = [y for y in range(points[1] + 1, points[1] + sizes[1] + 1) if y % pack == 0]
    upper = np.subtract.outer(tops, np.arange(len(masses)))
    lower = np.subtract.outer(ordered_up(upper, points[0], sizes[0]), np.arange(len(masses)))
    rates = 0.5 * upper + (lower + 10.5 * np.maximum(-lower, 0)) @ masses
    found = evaluate({**keys, "policy": {"reorder_points": points, "batch_sizes": sizes}})
    assert found.cost == approx(reference.ordering(sizes) + np.mean(rates @ masses), rel=1e-11)
    assert (found.reorder_points, found.pack_size) == (points, pack)
