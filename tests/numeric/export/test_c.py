"""Every solve here runs under the address and undefined-behaviour sanitizers, which also find leaks."""

import math
import re
import shutil
import subprocess

import pytest

from echelonic import export, solve
from tests.numeric.export.calling import COMPILER, SANITIZERS, answers, as_answer, built, table
from tests.numeric.export.cases import WHOLE_UNIT_LAWS, drawn

pytestmark = pytest.mark.skipif(not COMPILER, reason="needs a C compiler")

MODELS = ["base-stock", "dual-mode"]
SHIPPING = {"model": "dual-mode", "expedited_cost": 4, "regular_cost": 2}
COIN = {"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]}
STEADY = {"distribution": "discrete", "history": [7]}


def poisson(mean):
    return {"distribution": "poisson", "mean": mean}


PLAIN = {"backorder_cost": 9, "holding": [1, 0.5], "lead_time": 1, "demand": poisson(6.5)}


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    for model in MODELS:
        export(model, "c", folder)
    return built(folder, SANITIZERS)


def assert_agree(driver, instances):
    found = answers(driver, instances)
    for instance, answer in zip(instances, found, strict=True):
        cost, *levels = as_answer(solve(instance).to_dict())
        assert answer[1:] == levels, instance
        assert answer[0] == pytest.approx(cost, rel=1e-11, abs=1e-11, nan_ok=True), instance
    return found


@pytest.mark.parametrize("model", MODELS)
def test_random_chains_get_the_answers_of_solve(driver, model):
    laws = [*WHOLE_UNIT_LAWS, COIN, STEADY, poisson(0.001)]
    instances = [
        drawn(model, 100 * place + seed, law) for place, law in enumerate(laws) for seed in range(24)
    ]
    levels = {level for answer in assert_agree(driver, instances) for level in answer[1:]}
    assert {math.inf, -math.inf} < levels


def test_large_and_lopsided_chains_get_the_answers_of_solve(driver):
    changes = [
        {"demand": poisson(1e6), "lead_time": [0.25, 0.75]},
        {"demand": poisson(800), "lead_time": [5, 12], "review": "periodic"},
        {"demand": poisson(1e-6), "lead_time": 10**7},
        {"backorder_cost": 1e11},
        {"backorder_cost": 1e-9},
        {"holding": [0.01] * 200, "lead_time": 0.25},
        SHIPPING | {"demand": poisson(3000), "lead_time": [3, 0], "discount": 0.9},
        SHIPPING | {"holding": [0.25] * 80, "lead_time": 0},
        SHIPPING | {"holding": [1, 0], "discount": 0.9},
        {"model": "dual-mode", "holding": [1e-4], "backorder_cost": 1e6, "discount": 1e-6, "lead_time": 0}
        | {
            "expedited_cost": 0,
            "regular_cost": 0,
            "demand": {"distribution": "discrete", "history": [0, 2, 2, 2]},
        },
    ]
    assert_agree(driver, [PLAIN | change for change in changes])


def test_a_tie_takes_the_smallest_level(driver):
    """P(D ≤ 1) is 0.9, which is b / (b + h) at b = 9. Then the cost is 0.2 h + 0.1 b."""
    single = {"holding": [1], "lead_time": 1, "tables": [table([0.2, 0.7, 0.1])]}
    tied, past = answers(driver, [single | {"backorder_cost": b} for b in (9, 9 + 1e-10)])
    assert (tied, past[1]) == ([pytest.approx(1.1), 1], 2)


@pytest.mark.parametrize("mean", [1, 40, 800, 10**6, 10**9])
def test_the_poisson_helper_survives_large_means(driver, mean):
    """At b = h and a whole mean m, the level is m and the cost is 2 m P(D = m), here by Stirling's series."""
    ((cost, level),) = answers(
        driver, [PLAIN | {"backorder_cost": 1, "holding": [1], "demand": poisson(mean)}]
    )
    stirling = math.sqrt(2 * mean / math.pi) * math.exp(1 / (360 * mean**3) - 1 / (12 * mean))
    assert (cost, level) == (pytest.approx(2 / math.e if mean == 1 else stirling, rel=1e-10), mean)


def test_what_a_chain_does_not_need_may_be_left_out(driver):
    """Zeros around a table change nothing, and tables for each stage need no lead times and no `demand`."""
    padded, empty = table([0, 0, 0.5, 0, 0.5, 0, 0], first=2), table([])
    rates = {"backorder_cost": 9, "holding": [1, 0.5]}
    instance = rates | {"lead_time": 1, "demand": {"distribution": "discrete", "history": [4, 6]}}
    shipped = instance | SHIPPING | {"lead_time": 0}
    found = answers(driver, [rates | {"tables": [empty, padded, padded]}, shipped | {"lead_time": []}])
    assert found == [pytest.approx(as_answer(solve(one).to_dict())) for one in (instance, shipped)]


def test_bad_input_gets_a_code_that_names_it(driver):
    by_period = {"tables": [table([0.5, 0.5])]}
    cases = [
        ("stages", {"stages": 0}),
        ("stages", {"stages": -3}),
        ("stages", {"stages": 5001, "lead_time": []}),
        *(("backorder_cost", {"backorder_cost": bad}) for bad in (0, -1, math.nan, math.inf, 1e14)),
        *(("holding", {"holding": bad}) for bad in ([1, -1], [math.nan, 1], [math.inf, 1], [1, 0])),
        ("holding", {"holding": [], "stages": 2}),
        *(("lead_time", by_period | {"lead_time": bad}) for bad in ([], 0.5, -1, math.nan, math.inf)),
        *(("discount", {"discount": bad}) for bad in (0, 1.1, math.nan, 1e-200)),
        *(("demand:", {"tables": [table(bad)]}) for bad in ([], [0.5], [2, -1], [math.nan], [math.inf])),
        ("demand:", {"tables": [table([1], first=-1)]}),
        ("demand:", {"tables": [table([1]), table([1]), table([0.9])]}),
        ("demand:", {"tables": [table([]), table([1]), table([1])], "review": "periodic"}),
        *(("demand:", {"demand": poisson(bad)}) for bad in (-1, math.nan)),
        *(("demand, lead_time", {"demand": poisson(bad)}) for bad in (2e9, math.inf)),
        ("demand, lead_time", by_period | {"lead_time": 1e15}),
        ("demand, lead_time", SHIPPING | {"lead_time": 6000}),
        ("demand, lead_time", SHIPPING | {"tables": [table([0.5, 0.5], first=10**8)], "lead_time": 0}),
        ("expedited_cost", SHIPPING | {"regular_cost": -1}),
        ("expedited_cost", SHIPPING | {"expedited_cost": []}),
        ("modes", SHIPPING | {"modes": [0, 3]}),
        ("holding", SHIPPING | {"holding": [1, 0]}),
        ("holding", SHIPPING | {"holding": [0], "discount": 0.9, "regular_cost": 0}),
    ]
    found = answers(driver, [PLAIN | change for _, change in cases])
    assert [
        (case, text) for case, text in zip(cases, found, strict=True) if not str(text).startswith(case[0])
    ] == []


@pytest.mark.parametrize("keys", [{}, SHIPPING | {"discount": 0.9}])
def test_memory_may_run_out_at_any_point(driver, keys):
    instance = PLAIN | keys | {"demand": poisson(600), "lead_time": 2}
    found = answers(driver, [instance | {"allocations": count} for count in range(0, 200, 2)])
    starved = found.count("out of memory")
    assert starved > 10
    assert found[starved:] == answers(driver, [instance]) * (100 - starved) != []


@pytest.mark.skipif(not shutil.which("nm"), reason="needs nm")
@pytest.mark.parametrize("prefix", ["base_stock", "dual_mode"])
def test_a_solver_has_four_public_names_and_no_variables(driver, prefix):
    command = [COMPILER, "-std=c99", "-c", f"{prefix}.c", "-o", "plain.o"]
    subprocess.run(command, cwd=driver.parent, check=True)
    symbols = subprocess.check_output(["nm", "plain.o"], cwd=driver.parent, text=True)
    assert re.findall(r" [bBCdD] (.*)", symbols) == []
    assert re.findall(r" T _?(.*)", symbols) == [
        f"{prefix}_{n}" for n in ("free", "message", "poisson", "solve")
    ]


def test_the_source_shows_its_equations(driver):
    heading = (driver.parent / "dual_mode.c").read_text(encoding="utf-8").partition("#include")[0]
    assert "g^R_i(y) = min(g^E_i(y), 0) + α E[max(g^E_i(y − D), 0)] − c^R_i" in heading
