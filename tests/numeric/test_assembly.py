import math
import random
from decimal import Decimal
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest

import echelonic
from _echelonic.proofs_check.claims.assembly.tree import Tree
from tests.numeric.simulation.witness import confirm

POISSON = {"distribution": "poisson", "mean": 2}


def bill(*rows, **keys):
    items = [dict(zip(("name", "successor", "holding", "lead_time"), row, strict=True)) for row in rows]
    return {"model": "assembly", "backorder_cost": 20, "demand": POISSON, "items": items, **keys}


ROWS = [("one", None, 1, 1), ("two", "one", 0.5, 1), ("three", "one", 1, 3), ("four", "two", 0.5, 4)]
EXAMPLE = bill(*ROWS, review="periodic")


def test_worked_example():
    result = echelonic.solve(EXAMPLE)
    assert (result.items, result.levels) == (("one", "two", "three", "four"), (8, 10, 15, 20))
    assert (result.serial_cost, result.cost) == pytest.approx((25.849398, 21.849398), abs=1e-6)
    assert sum(result.cost_by_kind.to_dict().values()) == pytest.approx(result.cost)
    assert result.cost_lower < result.cost <= result.heuristic.cost < result.cost_upper
    assert echelonic.solve(EXAMPLE, method="equations").levels == result.levels


def test_results_follow_the_order_of_items():
    order = [3, 0, 2, 1]
    result, shuffled = echelonic.solve(EXAMPLE), bill(*(ROWS[n] for n in order), review="periodic")
    other = echelonic.solve(shuffled)
    assert other.stages == (4, 1, 3, 2)
    for key in ("items", "levels", "lower", "upper", "stock"):
        assert getattr(other, key) == tuple(getattr(result, key)[n] for n in order)
    assert echelonic.evaluate({**shuffled, "policy": other.heuristic.to_dict()}).cost == other.heuristic.cost


@pytest.mark.parametrize("demand", [POISSON, {"distribution": "exponential", "mean": 3}])
def test_a_tree_without_branches_is_the_chain(demand):
    chain = {"backorder_cost": 20, "holding": [1, 0.3], "lead_time": [1, 2], "demand": demand}
    serial = echelonic.solve(chain, digits=40)
    result = echelonic.solve(bill(("a", None, 1, 1), ("b", "a", 0.3, 2), demand=demand), digits=40)
    assert (result.levels, result.cost) == (serial.levels, serial.cost)


def test_digits_survive_the_cost_correction():
    result = echelonic.solve(EXAMPLE, digits=50)
    assert abs(Fraction(result.serial_cost) - Fraction(result.cost) - 4) < Decimal("1e-47")


def test_local_rates_equal_echelon_rates():
    rates = (3, 1, 1, 0.5)
    items = [
        {**item, "holding": None, "local_holding": r} for item, r in zip(EXAMPLE["items"], rates, strict=True)
    ]
    assert echelonic.solve({**EXAMPLE, "items": items}) == echelonic.solve(EXAMPLE)


def test_decimal_lead_times_tie_exactly():
    rows = [("a", None, 1, 1), ("b", "a", 1, 0.1), ("c", "b", 1, 0.2), ("d", "a", 1, 0.3)]
    assert echelonic.Assembly(**bill(*rows)).reduction.serial.lead_time[-1] == 0


def test_a_free_part_that_ties_for_the_longest_time_may_be_listed_anywhere():
    rows = [("a", None, 1, 1), ("b", "a", 0.5, 2), ("free", "a", 0, 2)]
    without = echelonic.solve(bill(*rows[:2]))
    for listed in permutations(rows):
        result = echelonic.solve(bill(*listed))
        assert dict(zip(result.items, result.levels, strict=True)) == {
            "a": without.levels[0],
            "b": without.levels[1],
            "free": math.inf,
        }
        assert result.cost == pytest.approx(without.cost)
    confirm(bill(*rows))


def test_a_service_target_is_met():
    result = echelonic.solve({**EXAMPLE, "backorder_cost": None, "fill_rate_target": 0.97})
    cheaper = echelonic.solve({**EXAMPLE, "backorder_cost": result.backorder_cost * 0.999})
    assert cheaper.fill_rate < 0.97 <= result.fill_rate


def test_levels_against_every_policy_of_the_physical_tree():
    demand = {"distribution": "discrete", "values": [0, 1], "probabilities": [0.6, 0.4]}
    instance = bill(("a", None, 1, 0), ("b", "a", 2, 1), ("c", "a", 1, 2), demand=demand, review="periodic")
    tree = Tree([-1, 0, 0], [0, 1, 2], [1, 2, 1], 20, {0: 3, 1: 2})
    costs = {levels: tree.books(levels, capped=True).cost for levels in product(range(5), repeat=3)}
    assert echelonic.solve(instance).cost == pytest.approx(min(costs.values()))
    for levels in random.Random(0).sample(sorted(costs), 20):
        assert echelonic.evaluate({**instance, "policy": {"levels": levels}}).cost == pytest.approx(
            costs[levels]
        )


def least_average_cost(rates, backorder_cost, chances, most=4):
    """Value iteration over all policies: instant assembly of parts that take one and two periods."""
    states = list(product(range(-6, 3), *[range(most + 1)] * 3))
    net, quick, slow, coming = np.array(states).T
    values = np.zeros((9, *[most + 1] * 3))
    for _ in range(60):
        best = np.full(len(states), np.inf)
        for made, first, second in product(range(most + 1), range(3), range(3)):
            after = (net + made, quick - made + first, slow - made + coming)
            allowed = (made <= np.minimum(quick, slow)) & (after[0] <= 2) & (np.maximum(*after[1:]) <= most)
            cost = rates[1] * (quick - made) + rates[2] * (slow - made)
            for demand, chance in enumerate(chances):
                left = after[0] - demand
                later = values[np.clip(left + 6, 0, 8), *np.clip(after[1:], 0, most), second]
                cost = cost + chance * (np.maximum(sum(rates) * left, -backorder_cost * left) + later)
            best = np.where(allowed, np.minimum(best, cost), best)
        gain = best.reshape(values.shape)[6, 0, 0, 0]
        values = best.reshape(values.shape) - gain
    return gain


@pytest.mark.parametrize(("rates", "backorder_cost"), [((1, 2, 0.5), 12), ((0.2, 0.5, 1), 4)])
def test_no_policy_at_all_is_cheaper(rates, backorder_cost):
    chances = [0.5, 0.3, 0.2]
    instance = bill(
        *zip("abc", (None, "a", "a"), rates, (0, 1, 2), strict=True),
        demand={"distribution": "discrete", "values": [0, 1, 2], "probabilities": chances},
        backorder_cost=backorder_cost,
        review="periodic",
    )
    assert echelonic.solve(instance).cost == pytest.approx(least_average_cost(rates, backorder_cost, chances))


END = ("bike", None, 1, 1)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (bill(END, ("x", "y", 1, 1), ("y", "z", 1, 1), ("z", "y", 1, 1)), "end item: 'y' -> 'z' -> 'y'"),
        (
            bill(("x", "y", 1, 1), ("y", "x", 1, 1)),
            "cycle, which never reaches an end item: 'x' -> 'y' -> 'x'",
        ),
        (bill(END, ("x", "x", 1, 1)), "'x' -> 'x'"),
        (bill(END, ("bell", "bik", 1, 1)), "the successor of 'bell' is 'bik', which is not one of the items"),
        (bill(END, ("trike", None, 1, 1)), "'bike', 'trike' have no successor"),
        (bill(END, ("bike", "bike", 1, 1)), "'bike' is both entry 1 and entry 2"),
        (bill(END, ("bell", "bike", -1, 1)), "'bell': holding: must not be negative"),
        (bill(END, ("bell", "bike", 0, 1)), "'bell' has the longest total lead time"),
        (bill(END, ("bell", "bike", 1, 0.5), review="periodic"), "'bell': lead_time: must be whole"),
        (bill(END, policy={"levels": [1.5]}), "policy.levels: 'bike': whole-unit demand"),
        (bill(END, policy={"levels": [1, 2]}), "policy.levels: has 2 entries"),
        (bill(END, discount=0.9), "discount: must be 1"),
        (bill(END, holding=[1]), "holding: unknown key here; give it in each entry of items"),
        (bill(), "items: must not be empty"),
    ],
)
def test_bad_input_names_the_items(instance, words):
    with pytest.raises(echelonic.InputError) as caught:
        echelonic.solve(instance)
    assert words in str(caught.value)


def test_a_local_rate_below_its_parts_is_refused():
    items = [{"name": "bike", "local_holding": 1, "lead_time": 1}, bill(("bell", "bike", 2, 1))["items"][0]]
    with pytest.raises(echelonic.InputError, match=r"'bike': local_holding: 1 is less than .* 'bell'"):
        echelonic.solve(bill(items=items))


def test_command_line(cli, root):
    path = root / "examples/assembly.toml"
    assert cli("solve", path, "--json").json["levels"] == [8, 10, 20, 15]
    assert "tubing" in cli("evaluate", path).out
