"""`outputs`, from Python, the command line and catalogues. tests/contracts has each model's keys."""

import csv
import io
import json
from runpy import run_path

import pytest

from echelonic import InputError, solve, solve_catalogue, solve_many

# Shang and Song (2003), Table 5.
CHAIN = {
    "holding": [0.25] * 4,
    "lead_time": 0.25,
    "backorder_cost": 9,
    "demand": {"distribution": "poisson", "mean": 16},
}
BRIEF = {"model": "base-stock", "cost": pytest.approx(12.688, abs=1e-3), "levels": [8, 13, 18, 22]}


def test_a_result_has_just_the_keys_asked_for():
    result = solve(CHAIN, outputs=["levels", "cost", "levels"])
    assert result.to_dict() == BRIEF and result.levels == (8, 13, 18, 22)
    assert not hasattr(result, "lower")
    with pytest.raises(AttributeError):
        result.cost = 0


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (["level"], "base-stock has no output 'level'; did you mean levels?"),
        ("levels", "must be a list of keys"),
        ([], "must be a list of keys"),
        ([["cost"]], "must be a list of keys"),
    ],
)
def test_bad_outputs_are_named(outputs, message):
    with pytest.raises(InputError) as refused:
        solve(CHAIN, outputs=outputs)
    assert refused.value.key == "outputs" and refused.value.cause.startswith(message)


def test_many_instances_and_a_users_model_take_outputs(root):
    results = solve_many([CHAIN] * 3, outputs=iter(["levels", "cost"]), jobs=2)
    assert [result.to_dict() for result in results] == [BRIEF] * 3
    example = run_path(str(root / "examples" / "overflow.py"))
    brief = example["overflow"].solve(example["instance"], outputs=["policy"])
    assert brief.to_dict() == {"model": "overflow", "policy": {"s": [5, 10]}}


def test_the_command_takes_outputs(cli, tmp_path):
    assert cli("solve", "-", "--outputs", "levels, cost", "--json", stdin=json.dumps(CHAIN)).json == BRIEF
    cli("solve", "-", "--outputs", "upper", "--out", tmp_path / "bounds.csv", stdin=json.dumps([CHAIN]))
    rows = list(csv.DictReader(io.StringIO((tmp_path / "bounds.csv").read_text(encoding="utf-8-sig"))))
    assert rows == [
        {"item": "1", "stage": str(n), "upper": str(s), "error": ""} for n, s in enumerate([8, 14, 19, 24], 1)
    ]


def test_outputs_choose_a_catalogues_columns(cli, tmp_path):
    path = tmp_path / "items.csv"
    lines = ["item,stage,model,holding,lead_time,backorder_cost,distribution,mean,fixed_cost"]
    lines += [f"pump,{stage},,0.25,0.25,9,poisson,16," for stage in range(1, 5)] + [
        "valve,1,batch,1,1,9,poisson,4,5"
    ]
    path.write_text("\n".join(lines))
    *pump, valve = solve_catalogue(path, outputs=["newsvendor_lower", "levels", "proven"]).rows
    assert list(valve) == ["item", "stage", "newsvendor_lower", "level", "proven", "error"]
    assert [(row["newsvendor_lower"], row["level"]) for row in pump] == [(8, 8), (13, 13), (17, 18), (21, 22)]
    assert (valve["level"], valve["proven"], pump[0]["proven"]) == (None, True, None)
    assert cli("solve", path, "--outputs", "cost").out.splitlines()[0] == "item,stage,cost,error"
    for bad in ("heuristic", "expedited_levels"):
        refused = cli("solve", path, "--outputs", bad)
        assert refused.status == 2 and f"outputs: '{bad}' is not a column" in refused.err
