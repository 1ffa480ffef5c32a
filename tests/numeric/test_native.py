"""The C that `solve` builds: it gives the lambdified answers, which also serve whenever it cannot."""

import random
import runpy
import sys
from fractions import Fraction

import pytest
from sympy import Sum, floor, log, symbols

from _echelonic.derive.language.notation import j as whole_j
from _echelonic.numeric.kernels import native
from _echelonic.numeric.kernels.building import compiler
from _echelonic.numeric.kernels.formulas import Formulas
from echelonic import InputError, Model, evaluate, solve
from echelonic.notation import (
    CostFunction,
    Demand,
    E,
    H,
    L,
    Min,
    N,
    b,
    h,
    i,
    mu,
    positive_part,
    scalar,
    total,
    y,
)
from tests.numeric.export.c_programs import solved_in_c
from tests.numeric.export.cases import CONTINUOUS_LAWS, WHOLE_UNIT_LAWS, assert_same, drawn

pytestmark = pytest.mark.skipif(not compiler() or sys.platform == "win32", reason="needs a C compiler")

HISTORY = {"distribution": "discrete", "history": [812, 1300, 977, 1033, 640, 1299]}
NORMAL = CONTINUOUS_LAWS[0]
LAWS = [*WHOLE_UNIT_LAWS, HISTORY, {"distribution": "poisson", "mean": 3000}, NORMAL]
# Shang and Song (2003), Table 5.
SOLVE = """
import json, sys, echelonic
levels = echelonic.solve(echelonic.load("examples/base-stock.toml")).levels
loaded = "kernel" in (maps := open("/proc/self/maps").read()) and ".so" in maps.partition("kernel")[2][:80]
print(json.dumps([levels, loaded, "sympy" in sys.modules]))
"""
LEVELS = [8, 13, 18, 22]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's list of libraries")


@pytest.fixture
def both_ways(monkeypatch):
    """Asserts that a call has one result or error either way. Gives it, and whether C alone found it."""
    gather, gathered = Formulas.outputs, []

    def counted(v, keys):
        if v.backend.whole_units or hasattr(v.backend, "step"):
            gathered.append(keys)
        return gather(v, keys)

    monkeypatch.setattr(Formulas, "outputs", counted)

    def run(function, instance, **options):
        found = []
        for enabled in (False, True):
            monkeypatch.setattr(native, "ENABLED", enabled)
            gathered.clear()
            try:
                found.append(function(instance, **options).to_dict() | {"error_estimate": None})
            except InputError as error:
                found.append(str(error))
        assert_same(found[1], found[0], 1e-8 if instance["demand"]["distribution"] == "normal" else 1e-10)
        return found[1], not gathered

    return run


@pytest.mark.parametrize("model", ["base-stock", "dual-mode"])
def test_every_output_is_the_same_either_way(both_ways, model):
    # With lead times, dual-mode's heuristic comes from the derived bounds, which have no twin in C.
    outputs = [key for key in solve(drawn(model, 1, NORMAL)).to_dict() if key != "heuristic"]
    in_c = []
    for place, law in enumerate(LAWS):
        for seed in range(100 * place, 100 * place + (12 if law in WHOLE_UNIT_LAWS else 4)):
            instance = drawn(model, seed, law)
            wanted = outputs if model == "dual-mode" and seed % 2 == 0 else None
            result, alone = both_ways(solve, instance, outputs=wanted)
            rng = random.Random(seed)
            policy = {
                key: [rng.choice([level, level, -3, 7, "Infinity", "-Infinity"]) for level in levels]
                for key, levels in result.items()
                if key in ("levels", "expedited_levels", "regular_levels")
            }
            in_c += [alone, both_ways(evaluate, instance | {"policy": policy})[1]]
    assert sum(in_c) > 0.9 * len(in_c)


def test_a_long_chain_takes_the_same_bounds(both_ways):
    """Past 16 stages only the ends of a family of bounds count."""
    for stages in (16, 17):
        keys = {"holding": [0.1 + n % 3 for n in range(stages)], "lead_time": 0.5, "backorder_cost": 900}
        assert both_ways(solve, keys | {"discount": 0.99, "demand": LAWS[0]})[1]


@pytest.mark.parametrize(("nudge", "level"), [(0, 1), (Fraction(1, 10**18), 2), (-Fraction(1, 10**18), 1)])
def test_a_tie_that_doubles_cannot_settle_is_handed_over(nudge, level):
    """P(D ≤ 1) is 0.9, which is b / (b + h) at b = 9."""
    demand = {"distribution": "discrete", "values": [0, 1, 2], "probabilities": [0.2, 0.7, 0.1]}
    keys = {"holding": [1], "lead_time": 1, "backorder_cost": 9 + nudge, "demand": demand}
    assert solve(keys, outputs=["levels"]).levels == (level,)


def test_a_users_model_runs_in_c_and_keeps_its_errors(both_ways, root):
    overflow = runpy.run_path(str(root / "examples" / "overflow.py"))["overflow"]
    keys = {"backorder_cost": 9, "holding": [1, 0.5], "lead_time": 1, "storage_limit": [3, 7]}
    for law in LAWS[:6]:
        assert both_ways(overflow.solve, keys | {"overflow_rate": [4, 2], "demand": law})[1]
    assert "not convex" in both_ways(overflow.solve, keys | {"overflow_rate": -5, "demand": LAWS[5]})[0]


def test_arithmetic_means_in_c_what_it_means_in_python(both_ways):
    G, c, stock = CostFunction("G"), scalar("double"), y - Demand(L[i])
    cost = h[i] * stock + i / N * positive_part(stock - floor(mu / 3)) + log(c) + 1 / (1 + 1 / (c - 2))
    boundary = {G: (H[1] + b) * positive_part(-y)}
    steps = {G: E(cost + G[i - 1](Min(stock, G.level[i - 1])))}
    model = Model("sums", steps=steps, boundary=boundary, parameters={"c": c})
    keys = {"backorder_cost": 9, "holding": [1, 0.5, 0.5], "lead_time": 1, "demand": LAWS[0]}
    assert both_ways(model.solve, keys | {"c": 5})[1]
    for undefined in (2, 0, -1):
        assert "no value at stage 1" in both_ways(model.solve, keys | {"c": undefined})[0]


def test_indices_divide_as_numbers_and_parameters_are_0_outside_the_chain(both_ways, tmp_path):
    j, k = symbols("j k")
    terms = [
        1 - 1 / (i + 1) - 1 / N,
        Sum(j / k, (j, 1, i), (k, 2, 3)),
        Sum(total(h, 1, whole_j), (whole_j, 1, i)),
        total(h, i - 3, i + 3) + Sum(2 * h[j], (j, i - 3, i + 3)) + total(H, i - 2, i),
    ]
    rates = [0.5, 0.25, 1]
    by_hand = [
        1 - 1 / (n + 1) - 1 / 3
        + n * (n + 1) / 2 * (1 / 2 + 1 / 3)
        + sum(sum(rates[:m]) for m in range(1, n + 1))
        + 3 * sum(rates) + sum(sum(rates[max(m - 1, 0) :]) for m in range(n - 2, n + 1))
        for n in (1, 2, 3)
    ]  # fmt: skip
    G, stock = CostFunction("G"), y - Demand(L[i])
    steps = {G: E(sum(terms) * stock + G[i - 1](Min(stock, G.level[i - 1])))}
    model = Model("sums", steps=steps, boundary={G: b * positive_part(-y)})
    keys = {"backorder_cost": 500, "holding": rates, "lead_time": 1, "demand": LAWS[0]}
    expected = solve(keys | {"holding": by_hand, "backorder_cost": 500 - sum(by_hand)})
    found, in_c = both_ways(model.solve, keys)
    (exported,) = solved_in_c(model.export(tmp_path, to="c"), [keys])
    assert in_c and found["levels"] == exported["levels"] == list(expected.levels)
    assert [found["cost"], *exported["cost"]] == pytest.approx([expected.cost] * 2)


def test_a_long_thin_tail_is_not_cut_short():
    """The level is from a direct sum over SciPy's negative binomial law."""
    demand = {"distribution": "negative_binomial", "mean": 10, "variance": 1e5}
    keys = {"holding": [1, 1], "lead_time": 1, "backorder_cost": 1e6, "demand": demand}
    assert solve(keys, outputs=["levels"]).levels[1] == 51239


@on_linux
def test_a_library_is_built_once_and_again_if_it_is_damaged(python, tmp_path):
    cache = {"XDG_CACHE_HOME": tmp_path, "ECHELONIC_NATIVE": 1}
    assert python(SOLVE, **cache | {"ECHELONIC_NATIVE": 0})[:2] == [LEVELS, False]
    assert python(SOLVE, **cache, PATH="") == [LEVELS, False, False]
    assert list(tmp_path.rglob("*.so")) == []
    assert python(SOLVE, **cache) == [LEVELS, True, True]
    assert python(SOLVE, **cache) == [LEVELS, True, False]
    (library,) = tmp_path.rglob("*.so")
    whole = library.read_bytes()
    assert library.stat().st_mode & 0o777 == 0o600
    library.write_bytes(whole[:5000] + bytes(5000) + whole[10000:])
    assert python(SOLVE, **cache) == [LEVELS, True, True]
    assert library.read_bytes() == whole


@on_linux
def test_a_compiler_that_fails_is_not_asked_again(python, tmp_path):
    (tmp_path / "cc").write_text(f"#!/bin/sh\necho called >>'{tmp_path}/calls'\necho broken >&2\nexit 1\n")
    (tmp_path / "cc").chmod(0o700)
    solve({"holding": [1], "lead_time": 1, "backorder_cost": 9, "demand": LAWS[0]})  # for the Python kernel
    runs = [python(SOLVE, PATH=tmp_path, ECHELONIC_NATIVE=1) for _ in range(2)]
    assert (runs[0][:2], runs[1]) == ([LEVELS, False], [LEVELS, False, False])
    assert (tmp_path / "calls").read_text() == "called\n"
