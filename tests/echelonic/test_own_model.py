import importlib
import re
import runpy
from itertools import product

import pytest
import sympy

from echelonic import InputError, Model, lambdify, solve
from echelonic.notation import (
    CostFunction,
    Demand,
    E,
    H,
    L,
    Max,
    Min,
    alpha,
    b,
    h,
    i,
    per_stage,
    positive_part,
    scalar,
    y,
)  # fmt: skip
from tests.numeric.references import base_stock_cost, poisson_masses

G, D = CostFunction("G"), Demand(L[i])
SHORTAGE = {G: (H[1] + b) * positive_part(-y)}
STEP = E(h[i] * (y - D) + G[i - 1](Min(y - D, G.level[i - 1])))
PLAIN = {
    "holding": [1, 0.5],
    "lead_time": 1,
    "backorder_cost": 9,
    "demand": {"distribution": "poisson", "mean": 4},
}


@pytest.fixture(scope="module")
def example(root):
    return runpy.run_path(root / "examples" / "overflow.py")


@pytest.mark.parametrize("limits", [[2, 6], [0, 0], [5, 1], [40, 3]])
def test_the_overflow_model_matches_brute_force_over_the_levels(example, limits):
    keys = example["instance"] | {"storage_limit": limits}
    masses = [poisson_masses(4, 30)] * 2

    def cost(levels):
        def overflow(stage, stock):
            return keys["overflow_rate"][stage] * max(stock - limits[stage], 0)

        return base_stock_cost(levels, [1, 0.5], 9, masses, overflow=overflow)

    result, least = example["overflow"].solve(keys), min(map(cost, product(range(2, 13), repeat=2)))
    assert result.cost == pytest.approx(least, rel=1e-11) == cost(result.levels)
    assert example["overflow"].solve(keys, method="equations").levels == result.levels
    assert float(example["overflow"].solve(keys, digits=30).cost) == pytest.approx(least, rel=1e-11)
    assert example["overflow"].evaluate(keys | {"policy": {"s": [3, 11]}}).cost == pytest.approx(
        cost([3, 11])
    )


def test_its_condition_is_printed_and_compiles(example):
    condition = example["overflow"].derive(2, instance=example["instance"]).statements[0]
    assert "o_1 P(D_2 > y − s_1, D_{1,2} ≤ y − u_1)" in str(condition)
    level = example["overflow"].solve(example["instance"]).levels[1]
    assert lambdify(condition)(level - 1) < 0 <= lambdify(condition)(level)


def test_continuous_demand_needs_nothing_more(example):
    keys = example["instance"] | {"demand": {"distribution": "gamma", "mean": 4, "sd": 2}}
    floats, precise = example["overflow"].solve(keys), example["overflow"].solve(keys, digits=20)
    assert floats.levels == pytest.approx(list(map(float, precise.levels)), abs=2e-6)


def test_changing_the_recursion_changes_the_solver():
    plain = Model("plain", steps={G: STEP}, boundary=SHORTAGE)
    doubled = Model("doubled", steps={G: STEP}, boundary={G: (H[1] + 2.0 * b) * positive_part(-y)})
    assert plain.solve(PLAIN).levels == solve(PLAIN).levels
    assert doubled.solve(PLAIN).levels == solve(PLAIN | {"backorder_cost": 18}).levels != solve(PLAIN).levels


def test_two_cost_functions_give_the_two_mode_levels():
    fast, slow = CostFunction("F", level="sE"), CostFunction("R", level="sR")
    cE, cR, floor = per_stage("cE"), per_stage("cR"), fast.level[i]
    model = Model(
        "two modes",
        boundary={slow: (H[1] + b) * E(positive_part(Demand(1) - y))},
        steps={
            fast: cE[i] * y + slow[i - 1](Min(y, slow.level[i - 1])),
            slow: fast[i](Min(y, floor)) + alpha * E(fast[i](Max(y - Demand(1), floor))) - cR[i] * y,
        },
        parameters={"expediting": cE, "waiting": cR},
    )
    keys = {"holding": [1, 1, 1], "backorder_cost": 30, "discount": 0.95, "expediting": 3, "waiting": 1.8}
    result = model.solve(keys | {"demand": {"distribution": "poisson", "mean": 10}})
    assert result.policy == {"sE": (14, 14, 13), "sR": (27, 33, 35)}


def test_a_cost_that_is_not_convex_is_refused(example):
    for demand in (PLAIN["demand"], {"distribution": "normal", "mean": 4, "sd": 1}):
        keys = example["instance"] | {"overflow_rate": -0.4, "storage_limit": 12, "demand": demand}
        with pytest.raises(InputError, match="not convex at stage 1"):
            example["overflow"].solve(keys)


@pytest.mark.parametrize(
    "extra, parameters, message",
    [
        (y**2, {}, r"y\^2: no rule differentiates this Pow node"),
        (E(sympy.log(y - D)), {}, "no rule differentiates this log node"),
        (scalar("c") * y, {}, "c: this symbol has no value"),
        (0, {"price": scalar("c")}, "price: the recursion never uses c"),
        (scalar("c()") * y, {"price": scalar("c()")}, "must be a plain identifier"),
        (scalar("c") * y, {"demand": scalar("c")}, "demand: this key is reserved"),
        (G[i + 1](y), {}, "this is not known yet"),
        (h[i + 2] * y, {}, "a parameter's index must be"),
        (positive_part(D - y), {}, "put this demand inside E"),
        (sympy.sin(b) * y, {}, "no rule compiles this sin node"),
    ],
)
def test_a_faulty_recursion_is_named_at_once(extra, parameters, message):
    with pytest.raises(InputError, match=message):
        Model("faulty", steps={G: STEP + extra}, boundary=SHORTAGE, parameters=parameters)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"storage_limit": 2.5}, "storage_limit: must be whole"),
        ({"overflow_rate": [1, 2, 3]}, "overflow_rate: has 3 entries"),
        ({"discount": 0.9}, "discount: this model's recursion never uses alpha"),
        ({"overflow": 1}, "did you mean overflow_rate"),
    ],
)
def test_bad_instances_name_the_key(example, change, message):
    with pytest.raises(InputError, match=message):
        example["overflow"].solve(example["instance"] | change)


def test_conjectures_about_it_are_judged(example):
    def verdict(claim):
        return example["overflow"].check(claim, instances=30).to_dict()["claims"][0]

    assert verdict("decreasing(s[i], o[i])")["verdict"] == "holds"
    instance = verdict("increasing(s[i], o[i])")["counterexample"]["instance"]
    free = instance | {"overflow_rate": 0}
    dear = instance | {"overflow_rate": 1000}
    assert example["overflow"].solve(dear).levels < example["overflow"].solve(free).levels


def test_demand_can_be_raised_and_a_drawn_property_is_kept(example):
    model = example["overflow"]
    assert model.check("decreasing(s[i], mu)", instances=10).claims[0].verdict == "refuted"
    dear = model.check("N < 1", draw=lambda random, keys: keys | {"backorder_cost": 77}, instances=10)
    assert dear.claims[0].counterexample.instance["backorder_cost"] == 77


def test_a_bend_between_whole_units_is_refused_by_the_checker_too():
    model = Model("bent", boundary=SHORTAGE, steps={G: STEP + positive_part(y - 2.5)})
    with pytest.raises(InputError, match=r"bends at 2\.5"):
        model.check("s[i] >= 0", instances=2)


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (y / h[i + 1], "no value at stage 2"),
        (y * sympy.log(-h[i]), "no value at stage 1"),
        (E(positive_part(y - Demand(L[i] - 2))), "a time of -1"),
    ],
)
def test_a_recursion_without_a_value_is_refused(extra, message, digits):
    instance = {"backorder_cost": 9, "holding": [1, 1], "lead_time": 1, "demand": PLAIN["demand"]}
    with pytest.raises(InputError, match=message):
        Model("void", boundary=SHORTAGE, steps={G: STEP + extra}).solve(instance, digits=digits)


def test_a_position_from_elsewhere_is_not_taken_for_a_constant():
    with pytest.raises(InputError, match="y: import this symbol"):
        Model("other", boundary=SHORTAGE, steps={G: STEP + sympy.Symbol("y")})


def test_the_example_runs_and_its_exported_solver_agrees(root, tmp_path, monkeypatch, capsys, lambdified):
    monkeypatch.chdir(tmp_path)
    ran = runpy.run_path(root / "examples" / "overflow.py", run_name="__main__")
    assert "Overflow optimality condition, stage 2" in capsys.readouterr().out
    source = (tmp_path / "overflow_solver.py").read_text(encoding="utf-8")
    assert not re.search(r"^\s*(from|import) (sympy|mpmath|pydantic|derive|numeric|echelonic)", source, re.M)
    monkeypatch.syspath_prepend(tmp_path)
    exported = importlib.import_module("overflow_solver").solve
    for change in ({}, {"storage_limit": 0}, {"demand": {"distribution": "normal", "mean": 4, "sd": 1}}):
        keys = ran["instance"] | change
        assert exported(keys) == ran["overflow"].solve(keys).to_dict()
    with pytest.raises(ValueError, match="storage_limit: must be whole"):
        exported(ran["instance"] | {"storage_limit": 2.5})
