"""Result keys, the demand's moments, and trends and curvatures in a parameter, in text and in Python."""

import shlex
from math import sqrt

import pytest
from scipy import stats

import echelonic
from echelonic import InputError

POISSON = {"distribution": "poisson", "mean": 4}
CHAIN = {"backorder_cost": 9, "holding": [1, 0.5], "lead_time": 1, "demand": POISSON}
# Each law, with its mean and its variance.
LAWS = [
    (POISSON, 4, 4),
    ({"distribution": "negative_binomial", "mean": 2, "variance": 5}, 2, 5),
    ({"distribution": "compound_poisson", "rate": 2, "sizes": [1, 3], "probabilities": [0.5, 0.5]}, 4, 10),
    ({"distribution": "discrete", "values": [1, 5], "probabilities": [0.75, 0.25]}, 2, 3),
    ({"distribution": "discrete", "history": [1, 1, 4]}, 2, 2),
    ({"distribution": "exponential", "mean": 3}, 3, 9),
    ({"distribution": "gamma", "mean": 3, "sd": 2}, 3, 4),
    ({"distribution": "normal", "mean": 3, "sd": 2}, 3, 4),
]


def judged(claim, instance=CHAIN, **more):
    return echelonic.check(claim=claim, instance=instance, digits=20, **more).claims[0]


def numbers(tree, name="", indices=()):
    """Each finite number of a result's JSON, with its name and its places in lists."""
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from numbers(branch, f"{name}_{key}".lstrip("_"))
    elif isinstance(tree, list):
        for place, branch in enumerate(tree, 1):
            yield from numbers(branch, name, (*indices, place))
    elif type(tree) in (int, float):
        yield name, indices, tree


@pytest.mark.parametrize(
    "model",
    ["base-stock", "dual-mode", "batch", "interval", "nonstationary", "assembly", "cyclic", "distribution"],
)
def test_every_numeric_key_of_a_result_is_a_variable(model, root):
    instance = echelonic.load(root / "examples" / f"{model}.toml")
    result = echelonic.solve(instance).to_dict()
    renumbered = {
        "nonstationary": lambda i, period: (i, len(result["levels"][0]) + 1 - period),
        "assembly": lambda item: (result["stages"][item - 1],),
        "distribution": lambda facility: (facility - 1,),
    }.get(model, lambda *indices: indices)
    # The last entry of each list, since a wrong order would show there.
    last = {name: (indices and renumbered(*indices), value) for name, indices, value in numbers(result)}
    assert len(last) >= 9

    def agrees(v):
        read = {name: getattr(v, name)[at] if at else getattr(v, name) for name, (at, _) in last.items()}
        assert {name: float(value) for name, value in read.items()} == pytest.approx(
            {name: value for name, (_, value) in last.items()}, rel=1e-8, abs=1e-9
        )
        return True

    result_of_check = judged(agrees, instance)
    assert (result_of_check.verdict, result_of_check.error) == ("holds", None)


def test_a_nested_key_is_joined_by_underscores():
    with pytest.raises(InputError, match="is written heuristic_gap_percent"):
        judged("heuristic.gap_percent >= 0")
    assert judged("derived_bounds_levels_lower[i] <= s[i] <= newsvendor_upper[i]").verdict == "holds"


@pytest.mark.parametrize(("demand", "mean", "variance"), LAWS, ids=[law[0]["distribution"] for law in LAWS])
def test_raising_sigma_is_a_mean_preserving_spread(demand, mean, variance):
    chain = CHAIN | {"holding": [1], "demand": demand}
    assert judged(f"mu == {mean} and abs(sigma - {sqrt(variance)}) < 1e-12", chain).verdict == "holds"
    assert judged("constant(mu, sigma)", chain).verdict == "holds"
    assert judged("decreasing(sigma, sigma)", chain).verdict == "refuted"
    # The mean of every convex function rises under a spread, and under nothing less.
    assert judged("increasing(G[1](y), sigma)", chain).verdict == "holds"


def test_a_trend_takes_small_middling_and_large_steps():
    for dip in (9.000005, 9.005, 9.05, 9.5, 15, 55):
        # It rises with b, apart from a drop at `dip` that the next larger step would make up.
        drop = 1.9 * (dip - 9)
        assert judged(f"increasing(b - ({drop} if b > {dip} else 0), b)").verdict == "refuted"
    assert judged("increasing(b - (1 if b > 100 else 0), b)").verdict == "holds"


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("convex(b**2, b)", "holds"),
        ("concave(b**2, b)", "refuted"),
        ("convex((3*b, h[1]), b)", "holds"),
        # The steps of sigma are not equal, and a chord must allow for that.
        ("convex(sigma, sigma)", "holds"),
        ("concave(sigma, sigma)", "holds"),
        # The least of functions that are linear in a rate.
        ("concave(cost, h[j])", "holds"),
        ("convex(cost, b)", "refuted"),
        ("convex(G[i](y), y)", "holds"),
        ("concave(G[i](y), y)", "refuted"),
    ],
)
def test_curvatures(claim, verdict):
    assert judged(claim).verdict == verdict


def test_a_curvature_reports_its_three_points_and_keeps_to_the_hypothesis():
    example = judged("concave(b**2, b)").counterexample
    assert example.at == {"change": {"backorder_cost": 18}, "further": {"backorder_cost": 27}}
    assert (example.left, example.right) == (18**2, (9**2 + 27**2) / 2)
    assert judged("concave(max(b, 20), b)").verdict == "refuted"
    assert judged("concave(max(b, 20), b)", given="b <= 20").verdict == "holds"
    with pytest.raises(InputError, match="must be the whole claim"):
        judged("convex(cost, b) and N > 0")


def test_a_python_claim_sees_the_instance_and_its_laws():
    def sees(v):
        v.instance["holding"].clear()
        law = stats.poisson(2 * v.instance["demand"]["mean"])
        chances = v.P(v.D(v.T[2]) > 9), v.P(v.b >= v.D(2)), v.exp(v.log(v.P(v.D(2) < 9)))
        assert list(map(float, chances)) == pytest.approx([law.sf(9), law.cdf(9), law.cdf(8)])
        quantiles = v.quantile(v.D(2), 0.9) == v.tail_quantile(v.D(2), 0.1) == law.ppf(0.9)
        return quantiles and v.instance["holding"] == [1, 0.5] and v.sigma == 2 and v.convex(v.G[2])

    result = judged(sees)
    assert (result.verdict, result.error) == ("holds", None)


def test_a_python_claim_states_trends_and_curvatures():
    assert judged(lambda v, i, j: v.concave(lambda w: w.cost, "h", j)).verdict == "holds"
    assert judged(lambda v: v.increasing(lambda w: w.cost, "sigma")).verdict == "holds"
    falling = judged(lambda v, i: v.decreasing(lambda w: w.s[i], "b")).counterexample
    assert (falling.left, falling.right) == (
        stats.poisson(4).ppf(9.5 / 10.5),
        stats.poisson(4).ppf(90.5 / 91.5),
    )
    assert "'backorder_cost': 90" in falling.right_name
    assert judged(lambda v: v.constant(lambda w: max(w.b, 10), "b"), given="b <= 10").verdict == "holds"
    with pytest.raises(InputError, match=r"for one of .*h\[i\]"):
        judged(lambda v: v.increasing(lambda w: w.cost, "h"))


def test_the_command_line_checks_a_users_model(cli, root):
    model = f"{root / 'examples' / 'overflow.py'}:overflow"
    assert "heuristic_gap_percent" in cli("check", "--list", "--model", model).out
    true = cli("check", "--model", model, "--claim", "concave(cost, o[j])", "--instances", 15, "--jobs", 2)
    assert true.status == 0
    run = cli(
        "check", "--model", model, "--claim", "decreasing(levels[i], sigma)", "--instances", 10, "--json"
    )
    again = cli(*shlex.split(run.json["claims"][0]["counterexample"]["replay"])[1:])
    assert (run.status, again.status, "refuted" in again.out) == (1, 1, True)


@pytest.mark.parametrize(
    ("model", "claim", "verdict"),
    [
        # The economic order quantity grows with the fixed cost.
        ("batch", "constant(batch_sizes[i], K[i])", "refuted"),
        ("interval", "constant(intervals[i], K[i])", "refuted"),
        ("batch", "value_of_information == local_cost - cost", "holds"),
        ("cyclic", "L[2] == 0", "refuted"),
        ("cyclic", "cost_lower <= cost", "holds"),
    ],
)
def test_a_key_meets_the_instances_on_which_the_solver_works_it_out(model, claim, verdict):
    assert judged(claim, None, model=model, instances=10).verdict == verdict
