"""Lowering, the formulas that it gives, and their cache."""

import os
import sys
from dataclasses import replace

import pytest

from _echelonic.derive.language.notation import N, i, per_stage, scalar
from _echelonic.derive.language.spec import Definition, Output
from _echelonic.derive.models import MODELS, base_stock
from _echelonic.derive.rules.lower import lower
from _echelonic.numeric.arithmetic.floats import Arithmetic, TooClose
from _echelonic.numeric.curves.lattice import Lattice
from _echelonic.numeric.kernels import store
from echelonic import BaseStock, solve

KEYS = {
    "holding": [0.25] * 4,
    "lead_time": 0.25,
    "backorder_cost": 9,
    "demand": {"distribution": "poisson", "mean": 16},
}
# Shang and Song (2003), Table 5.
LEVELS = [8, 13, 18, 22]
SOLVE = f"""
import json, sys, echelonic
print(json.dumps([echelonic.solve({KEYS}).levels, "sympy" in sys.modules]))
"""
pytestmark = pytest.mark.usefixtures("lambdified")
needs_owners = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")


def formulas(wanted=None):
    chain = BaseStock(**KEYS)
    return chain.kernel().bind(Lattice(Arithmetic(100), chain.demand, 1), chain, wanted)


def test_a_program_holds_only_what_its_outputs_need():
    def tables(*outputs):
        return {name for loop in lower(base_stock.SPEC, outputs).loops for name in loop.tables}

    assert tables("levels", "cost") == {"G", "s"}
    assert tables("stock") == {"G", "s", "IP", "IN"}
    assert "G" not in tables("lower", "upper")


def test_a_symbol_without_a_value_is_named_before_anything_is_compiled():
    spec = replace(
        base_stock.SPEC, workings=(*base_stock.SPEC.workings, Definition(scalar("x"), per_stage("z")[N]))
    )
    with pytest.raises(ValueError, match="x reads z"):
        lower(spec)
    with pytest.raises(ValueError, match="reads z"):
        lower(replace(base_stock.SPEC, outputs=(Output("z", per_stage("z")[i]),)))


@pytest.mark.parametrize(
    ("outputs", "most"), [(["levels", "cost"], 4), (["newsvendor_lower"], 0), (["levels", "stock"], 8)]
)
def test_only_the_wanted_work_is_done(monkeypatch, outputs, most):
    convolutions, convolve = [], Arithmetic.convolve
    monkeypatch.setattr(Arithmetic, "convolve", lambda *arrays: convolutions.append(1) or convolve(*arrays))
    solve(KEYS, outputs=outputs)
    assert len(convolutions) <= most
    solve(KEYS)
    assert len(convolutions) > 2 * most


def test_a_varied_copy_leaves_its_parent_alone_and_shares_what_is_unchanged():
    v = formulas()
    dearer = v.varied(b=99.0)
    assert (dearer.s[1:], v.s[1:]) == ([11, 17, 22, 27], LEVELS)
    assert dearer.T is v.T and dearer.R is not v.R
    held = v.following({"s": LEVELS}).varied(b=99.0)
    assert held.s[1:] == LEVELS and held.G[4].at(22) > dearer.G[4].at(27)


def test_steps_taken_one_at_a_time_give_the_loops_levels():
    v = formulas()
    state, levels = v.boundary(), []
    for stage in range(1, 5):
        state = v.step(stage, *state)
        levels.append(state[1])
    assert levels == LEVELS


def test_a_loop_that_fails_leaves_nothing_half_done():
    answers = iter([8, TooClose])

    def rule(v, level, stage, slope):
        if next(answers, None) is TooClose:
            raise TooClose
        return slope.level()

    v = formulas().deciding(rule)
    with pytest.raises(TooClose):
        v.policy()
    assert v.policy() == {"s": LEVELS}


def test_a_solve_keeps_only_the_top_stages_costs():
    assert list(formulas(["cost"]).G) == [4]
    assert list(formulas().G) == [0, 1, 2, 3, 4]


def test_no_model_needs_sympy_after_its_first_use(python, tmp_path):
    script = f"""
import json, sys, echelonic
instances = [echelonic.load(f"examples/{{model}}.toml") for model in {list(MODELS)}]
costs = [echelonic.evaluate(one | {{"policy": echelonic.solve(one)}}).cost for one in instances]
echelonic.solve(instances[0], digits=20), echelonic.solve_catalogue("examples/items.csv")
print(json.dumps([costs, "sympy" in sys.modules]))
"""
    first, second = (python(script, XDG_CACHE_HOME=tmp_path) for _ in range(2))
    assert (first[1], second[1]) == (True, False) and first[0] == second[0]


def test_a_catalogue_compiles_only_its_own_models(python, tmp_path):
    path = tmp_path / "items.csv"
    path.write_text("item,stage,holding,lead_time,backorder_cost,distribution,mean\npump,1,1,1,9,poisson,4\n")
    script = "import sys, echelonic; print(echelonic.solve_catalogue(sys.argv[1]).failed)"
    assert python(script, path, XDG_CACHE_HOME=tmp_path) == 0
    assert [entry.name.rpartition("-")[0] for entry in tmp_path.rglob("*.py")] == ["base-stock"]


@needs_owners
def test_an_entry_that_is_damaged_or_open_to_others_is_never_run(python, tmp_path):
    python(SOLVE, XDG_CACHE_HOME=tmp_path)
    (entry,) = tmp_path.rglob("*.py")
    whole = entry.read_bytes()
    assert (entry.stat().st_mode & 0o777, entry.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    for damaged in (whole[: len(whole) // 2], whole.replace(b"-v.b", b"+v.b"), b"\xff\xfe"):
        entry.write_bytes(damaged)
        assert python(SOLVE, XDG_CACHE_HOME=tmp_path) == [LEVELS, True]
        assert entry.read_bytes() == whole
    assert python(SOLVE, XDG_CACHE_HOME=tmp_path) == [LEVELS, False]
    os.chmod(entry.parent, 0o777)
    assert python(SOLVE, XDG_CACHE_HOME=tmp_path) == [LEVELS, True]


def test_a_cache_that_cannot_be_written_is_done_without(python, tmp_path):
    (tmp_path / "file").touch()
    assert python(SOLVE, XDG_CACHE_HOME=tmp_path / "file") == [LEVELS, True]


def test_a_process_that_is_older_than_an_edit_stores_nothing(python, tmp_path):
    assert (
        python(f"import _echelonic; _echelonic.IMPORTED_AT = -1\n{SOLVE}", XDG_CACHE_HOME=tmp_path)[0]
        == LEVELS
    )
    assert list(tmp_path.rglob("*.py")) == []


def test_the_cache_follows_an_edit_to_the_tolerance_that_c_is_built_with(monkeypatch, tmp_path):
    copy, prints = tmp_path / "floats.py", []
    monkeypatch.setattr(store.floats, "__file__", str(copy))
    for tolerance in ("1e-11", "1e-9"):
        copy.write_text(f"array_tolerance = {tolerance}")
        os.utime(copy, (0, 0))
        prints.append(store.fingerprint())
    assert None not in prints and prints[0] != prints[1]
