import ast
import json
import shutil
import subprocess
import sys
import textwrap
from decimal import Decimal
from fractions import Fraction

import pytest

from _echelonic.numeric.export.python.bundling import Bundle
from _echelonic.numeric.export.python.wrapping import docstring
from _echelonic.numeric.models import record_of
from echelonic import InputError, export, solve
from tests.numeric.export.cases import CONTINUOUS_LAWS, WHOLE_UNIT_LAWS, assert_same, drawn, loaded
from tests.numeric.export.lean_cases import instance_of

# The file holds the lambdified formulas, and so must give their very digits.
pytestmark = pytest.mark.usefixtures("lambdified")

MODELS = ["base-stock", "dual-mode"]
EXPORTED = [*MODELS, "batch", "interval", "nonstationary", "assembly"]
PLAIN = {"backorder_cost": 9, "holding": [1, 0.5], "lead_time": 1, "demand": WHOLE_UNIT_LAWS[0]}
SHIPPING = {"model": "dual-mode", "expedited_cost": 4, "regular_cost": 2}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("python")
    return {model: export(model, "python", folder)[0] for model in EXPORTED}


@pytest.fixture(scope="module")
def exported(files):
    modules = {model: loaded(path) for model, path in files.items()}
    return lambda instance, **options: modules[instance.get("model", "base-stock")].solve(instance, **options)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("law", range(len(WHOLE_UNIT_LAWS)))
def test_whole_unit_answers_are_those_of_solve(exported, model, law):
    for seed in range(12):
        instance = drawn(model, 100 * law + seed, WHOLE_UNIT_LAWS[law])
        assert_same(exported(instance), solve(instance).to_dict())


@pytest.mark.parametrize("keys", [{"review": "periodic"}, SHIPPING])
@pytest.mark.parametrize("demand", CONTINUOUS_LAWS)
def test_continuous_answers_are_those_of_solve(exported, keys, demand):
    instance = PLAIN | keys | {"demand": demand, "discount": 0.9}
    assert_same(exported(instance), solve(instance).to_dict())


@pytest.mark.parametrize(
    "keys",
    [
        {"holding": None, "local_holding": [0.3, 0.1]},
        {"holding": 0.5, "stages": 70},
        {"rounding": "UP", "heuristic_rule": "chao-zhou"},
        {"backorder_cost": None, "in_stock_target": 0.95},
        {"backorder_cost": None, "fill_rate_target": 0.9},
        {"backorder_cost": Decimal("9.5"), "discount": Fraction(9, 10)},
        {"policy": {"levels": [1, "Infinity"]}},
        {"demand": {"distribution": "Negative Binomial", "mean": 2, "variance": 3}},
        SHIPPING | {"lead_time": 0, "rounding": "down"},
    ],
)
def test_every_key_works(exported, keys):
    assert_same(exported(PLAIN | keys), solve(PLAIN | keys).to_dict())


def test_a_scipy_distribution_serves_as_demand(exported):
    from scipy.stats import binom

    instance = PLAIN | {"demand": binom(12, 0.4)}
    assert_same(exported(instance), solve(instance).to_dict())


@pytest.mark.parametrize("information", ["echelon", "local"])
@pytest.mark.parametrize(
    ("model", "key", "laws"), [("batch", "batch_sizes", 4), ("interval", "intervals", 6)]
)
def test_fixed_cost_answers_are_those_of_solve(exported, model, key, laws, information):
    common = PLAIN | {"model": model, "information": information, "fixed_cost": [6, 9]}
    instances = [common | {key: [2, 6], "demand": demand} for demand in WHOLE_UNIT_LAWS[:laws]]
    policy = {"reorder_points" if model == "batch" else "levels": [3, 9]}
    for instance in [*instances, common, common | {key: 3, "policy": policy}]:
        assert_same(exported(instance), solve(instance).to_dict())
    assert_same(exported(instances[0], digits=30), solve(instances[0], digits=30).to_dict(), 1e-28)


@pytest.mark.parametrize("model", ["nonstationary", "assembly"])
def test_horizons_and_trees_are_answered_as_by_solve(exported, model):
    for seed, demand in enumerate([*WHOLE_UNIT_LAWS[1:5], CONTINUOUS_LAWS[0]], 1):
        instance = instance_of(model, seed, demand)
        for item in instance.get("items", ()):  # so that the top stage pays to hold
            item |= {"holding": 0.5, "local_holding": None}
        assert_same(exported(instance), solve(instance).to_dict(), 1e-12)


@pytest.mark.parametrize("model", EXPORTED)
def test_the_example_in_the_header_runs(files, model):
    module = loaded(files[model])
    example = next(block for block in module.__doc__.split("\n\n") if "solve(" in block)
    exec(textwrap.dedent(example), vars(module))
    assert_same(module.result, solve({"model": model, **record_of(model).example}).to_dict())


@pytest.mark.parametrize(("backorder_cost", "level"), [("9", 1), ("9.00000000000000000001", 2)])
def test_a_near_tie_is_told_from_a_tie(exported, backorder_cost, level):
    """P(D ≤ 1) is 0.9, which is b / (b + h) at b = 9."""
    demand = {"distribution": "discrete", "values": [0, 1, 2], "probabilities": [0.2, 0.7, 0.1]}
    instance = PLAIN | {"holding": [1], "backorder_cost": Decimal(backorder_cost), "demand": demand}
    assert exported(instance)["levels"] == [level]


@pytest.mark.parametrize("keys", [{"review": "periodic"}, SHIPPING | {"lead_time": 0}])
@pytest.mark.parametrize("demand", [*WHOLE_UNIT_LAWS[1:5], CONTINUOUS_LAWS[2]])
def test_digits_agree_with_mpmath(exported, keys, demand):
    instance = PLAIN | keys | {"demand": demand, "discount": 0.9}
    found = exported(instance, digits=40)
    assert len(found["cost"]) > 12 or demand["distribution"] == "discrete"
    expected = solve(instance, digits=40).to_dict()
    # Where two bounds coincide, rounding decides which of them is named as the source.
    keys = [key for key in expected if not key.endswith("_source")]
    assert_same([found[key] for key in keys], [expected[key] for key in keys], 1e-38)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"holdng": 1}, "holdng"),
        ({"holding": [1, -1]}, "holding"),
        ({"holding": [1, 0]}, "holding"),
        ({"holding": 1}, "stages"),
        ({"lead_time": [1, 1, 1]}, "lead_time"),
        ({"backorder_cost": float("nan")}, "backorder_cost"),
        ({"backorder_cost": "9"}, "backorder_cost"),
        ({"discount": 1.1}, "discount"),
        ({"review": "weekly"}, "review"),
        ({"demand": 5}, "demand"),
        ({"demand": {"distribution": "poisson"}}, "demand.mean"),
        ({"demand": {"distribution": "poisson", "mean": 1, "sd": 1}}, "demand.sd"),
        ({"demand": {"distribution": "poisson", "mean": 1e12}}, "demand"),
        (
            {"demand": {"distribution": "discrete", "values": [1], "probabilities": [0.5]}},
            "demand.probabilities",
        ),
        ({"policy": {"levels": [1]}}, "policy.levels"),
        ({"model": "dual-mode", "regular_cost": 1}, "expedited_cost"),
        (SHIPPING | {"modes": ["both", "air"]}, "modes"),
        ({"model": "batch", "batch_sizes": [2, 5]}, "batch_sizes"),
        ({"model": "batch", "batch_sizes": [3, 6], "demand": WHOLE_UNIT_LAWS[3]}, "batch_sizes"),
        ({"model": "interval", "intervals": 2, "lead_time": 0.5}, "lead_time"),
    ],
)
def test_bad_input_is_refused_in_the_words_of_solve(exported, keys, named):
    with pytest.raises(ValueError, match=f"^{named}: ") as found:
        exported(PLAIN | keys)
    with pytest.raises(InputError) as expected:
        solve(PLAIN | keys)
    assert str(found.value) == str(expected.value)


def test_what_a_file_cannot_do_is_refused(files):
    module = loaded(files["base-stock"])
    for named, instance, options in [
        ("model", PLAIN | SHIPPING, {}),
        ("instance", [PLAIN], {}),
        ("method", PLAIN, {"method": "equations"}),
        ("digits", PLAIN | {"demand": CONTINUOUS_LAWS[0]}, {"digits": 20}),
    ]:
        with pytest.raises(ValueError, match=f"^{named}: "):
            module.solve(instance, **options)


def test_files_run_with_only_numpy_and_scipy(files):
    instances = [PLAIN, PLAIN | {"demand": CONTINUOUS_LAWS[0]}, PLAIN | SHIPPING]
    script = f"""
import json, sys
sys.modules.update(dict.fromkeys(["echelonic", "_echelonic", "rich", "sympy", "mpmath", "pydantic", "gmpy2"]))
import base_stock, dual_mode
plain, normal, shipping = {instances!r}
print(json.dumps([base_stock.solve(plain), base_stock.solve(normal), dual_mode.solve(shipping, digits=25)]))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=files["base-stock"].parent)
    expected = [solve(instances[0]), solve(instances[1]), solve(instances[2], digits=25)]
    assert_same(json.loads(printed), [result.to_dict() for result in expected])


@pytest.mark.skipif(not shutil.which("ruff"), reason="needs ruff")
def test_files_are_clean_and_typed(files):
    rules = ["--isolated", "--no-cache", "--select", "F,E4,E7,W,ANN001,ANN201,ANN202,ANN205"]
    linted = subprocess.run(["ruff", "check", *rules, *files.values()], capture_output=True, text=True)
    assert linted.returncode == 0, linted.stdout


def test_a_file_shows_its_equations_and_holds_only_its_own_model(files):
    text = files["base-stock"].read_text(encoding="utf-8")
    assert "g_i(y) = α^L_i (h_i + E[min(g_{i−1}(y − D_i), 0)])" in ast.get_docstring(ast.parse(text))
    for unused in ("DualMode", "SizedChain", "_echelonic"):
        assert unused not in text


def test_words_in_a_docstring_stay_text():
    (statement,) = ast.parse(docstring('ends"""\nraise SystemExit \\N{x} \0 "')).body
    assert "raise SystemExit \\N{x}" in statement.value.value


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("from _echelonic.derive.errors import InputError\nsuggestion = 1", "suggestion comes from both"),
        ("from _echelonic.derive.errors import InputError as Fault", "cannot bundle"),
        ("from _echelonic.derive import errors", "cannot bundle"),
        ("import sympy", "an exported file cannot have"),
    ],
)
def test_what_would_break_in_one_file_is_not_bundled(source, fault):
    with pytest.raises(ValueError, match=fault):
        Bundle({}).carried(source, "trial")
