import pytest

from echelonic import InputError, evaluate, solve

GOOD = {
    "model": "nonstationary",
    "backorder_cost": 9,
    "holding": [1, 1],
    "lead_time": [1, 2],
    "demand": {"distribution": "poisson", "mean": [3, 4, 5, 6]},
}


def demand(distribution="poisson", **keys):
    return {"demand": {"distribution": distribution, **keys}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (demand(mean=3), "demand: must be a list with a law for each period"),
        (demand(mean=[]), "demand"),
        (demand(mean=[0, 0]), "demand: it is zero in every period"),
        (demand(mean=[3, -1]), "demand: period 2: mean"),
        (demand(mean=[3, False]), "demand: period 2: mean"),
        (demand("poison", mean=[0, 3]), "demand: period 1: distribution"),
        (demand("normal", mean=[3, 0], sd=1), "period 2: mean: .* no demand, set sd to 0 too"),
        (demand("normal", mean=[3, 4], sd=[1]), "mean has 2 and sd has 1"),
        (
            {"demand": [{"distribution": "poisson", "mean": 1}, {"distribution": "exponential", "mean": 1}]},
            "period 1 has whole units and period 2 is continuous",
        ),
        ({"lead_time": [1, 0.5]}, "lead_time: stage 2"),
        ({"holding": [1, 0]}, "holding: the top stage needs a positive rate or order_cost"),
        ({"order_cost": [1, 2, 3]}, "order_cost: has 3 entries"),
        ({"heuristic_weight": 1.5}, "heuristic_weight"),
        ({"initial_on_hand": [0, -1]}, "initial_on_hand: stage 2: must not be negative"),
        ({"initial_on_hand": [0.5, 0]}, "initial_on_hand: stage 1: whole-unit demand"),
        ({"initial_pipeline": [[0, 1], []]}, "initial_pipeline: stage 1: nothing on its way"),
        ({"initial_pipeline": [[1], [-1]]}, "initial_pipeline: stage 2"),
        ({"initial_pipeline": [1, 2]}, "initial_pipeline: stage 1: must be a list of what arrives"),
        ({"policy": {"levels": [[1, 2, 3, 4], [1]]}}, "policy.levels: stage 2: has 1 levels"),
        ({"policy": {"levels": [[1, 2, 3, 4]]}}, "policy.levels: has 1 entries"),
        (demand(mean=[1] * 10_001), "past the limit of 10,000"),
        (demand(mean=[1e15] * 4), "count demand in larger units"),
        (demand("normal", mean=[5] * 3001, sd=1), "the limit for continuous demand is 6,000"),
        ({"holding": [1] * 201, "lead_time": 0}, "limit of 200"),
        ({"holding": [1] * 200, "lead_time": 0} | demand(mean=[1] * 501), "is 100,000"),
        ({"backorder_cost": 1e13}, "within 10\\^12"),
    ],
)
def test_bad_input_names_its_key(change, message):
    with pytest.raises(InputError, match=message):
        solve(GOOD | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (demand("normal", mean=[3, 4], sd=1), "not normal demand"),
        (demand("exponential", mean=[3, 4]), "the same sd²/mean in every period"),
        (demand("gamma", mean=[400, 400], sd=20), "total shape of 400"),
        (demand(mean=[1e5] * 52), "table points"),
    ],
)
def test_digits_are_refused_where_they_cannot_be_had(change, message):
    with pytest.raises(InputError, match=f"digits: .*{message}"):
        solve(GOOD | change, digits=30)


def test_a_policy_too_wide_to_tabulate_is_refused():
    with pytest.raises(InputError, match=r"policy: .*table points"):
        evaluate(GOOD | {"policy": {"levels": [[5] * 4, [10**12 + 1] * 4]}})
