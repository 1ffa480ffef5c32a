import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

import echelonic

LEVELS = [8, 13, 18, 22]  # Shang and Song (2003), Table 1, first row
HEADER = "item,stage,holding,lead_time,backorder_cost,distribution,mean\n"


@pytest.fixture(autouse=True)
def folder(root, tmp_path, monkeypatch):
    for name in ("base-stock.toml", "items.csv", "assembly.toml"):
        shutil.copy(root / "examples" / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def instances():
    return [{**echelonic.load("base-stock.toml"), "backorder_cost": cost} for cost in range(9, 29)]


def test_one_instance(cli, folder):
    printed = cli("solve", "base-stock.toml", "--json").json
    assert printed["levels"] == LEVELS
    assert printed == echelonic.solve(echelonic.load("base-stock.toml")).to_dict()
    assert cli("solve", "base-stock.toml", "--out", "a.json").out == ""
    assert json.loads((folder / "a.json").read_text()) == printed
    assert "12.6879" in cli("solve", "base-stock.toml").out


def test_a_dash_is_standard_output(cli):
    assert cli("solve", "base-stock.toml", "--json", "--out", "-").json["levels"] == LEVELS


def test_evaluate_takes_lists_and_digits(cli, instances):
    optimal = {**instances[0], "policy": {"levels": LEVELS}}
    first, second = cli(
        "evaluate", "-", "--json", "--digits", 30, stdin=json.dumps([optimal, instances[0]])
    ).json
    assert first["cost"].startswith("12.68789782790") and float(second["cost"]) > 12.7
    run = cli("evaluate", "-", stdin=json.dumps([optimal, 3]))
    assert (run.status, run.out, run.err) == (2, "", "error: instance 2: must be a table of keys, not 3\n")


def test_digits_and_method(cli):
    printed = cli("solve", "base-stock.toml", "--json", "--digits", 30, "--method", "equations").json
    assert printed["levels"] == LEVELS
    assert printed["cost"].startswith("12.68789782790") and len(printed["cost"]) > 28


@pytest.mark.parametrize("count", [0, 1, 20])
def test_a_list_gives_a_list(cli, instances, count):
    run = cli("solve", "-", "--json", "--jobs", 2, stdin=json.dumps(instances[:count]))
    assert run.json == [echelonic.solve(instance).to_dict() for instance in instances[:count]]


def test_a_list_as_a_table(cli, instances):
    assert cli("solve", "-", "--out", "a.csv", stdin=json.dumps(instances[:2])).status == 0
    with open("a.csv", encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["item"] for row in rows] == list("11112222")
    assert [int(row["level"]) for row in rows[:4]] == LEVELS


def test_a_bad_instance_in_a_list_is_named_and_nothing_is_printed(cli, instances):
    instances[17]["holding"] = -1
    run = cli("solve", "-", "--json", "--jobs", 2, stdin=json.dumps(instances))
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith("error: instance 18: holding: ")


def test_a_failed_item_exits_1(cli, folder):
    (folder / "a.csv").write_text(HEADER + "A,1,1,1,9,poisson,2\nB,1,1,1,9,poisson,-2\n")
    run = cli("solve", "a.csv")
    assert run.status == 1
    assert [row["level"] for row in csv.DictReader(run.out.splitlines())] == ["4", ""]
    assert run.err == "1 of 2 items solved\nrow 3: mean: must be positive, not -2\n"
    assert [row["level"] for row in cli("solve", "a.csv", "--json").json] == [4, None]


@pytest.mark.parametrize("name", ["items.csv", "base-stock.toml"])
def test_out_never_replaces_the_input(cli, folder, name):
    before = (folder / name).read_bytes()
    os.symlink(name, "soft.csv")
    os.link(name, "hard.csv")
    for out in (name, folder / name, "soft.csv", "hard.csv"):
        run = cli("solve", name, "--out", out)
        assert run.status == 2 and "is the input" in run.err
    assert (folder / name).read_bytes() == before


def test_out_never_replaces_standard_input(folder, monkeypatch):
    from echelonic.files import refuse_overwriting

    with open("base-stock.toml") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        refuse_overwriting("-", "items.csv")
        with pytest.raises(echelonic.InputError, match="is the input"):
            refuse_overwriting("-", "base-stock.toml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("items.csv --out a.txt", "must end in one of"),
        ("items.csv --out a.csv --json", "end its name in .json"),
        ("items.csv --out none/a.csv", "its folder does not exist"),
        ("base-stock.toml --out a.xls", "are not written"),
        ("base-stock.toml --jobs 0", "jobs: must be"),
        ("assembly.toml --out a.csv", "do not fit a table"),
        ("base-stock.toml --out new/", "must name a file"),
        ("none.csv", "cannot be read"),
    ],
)
def test_refusals_write_nothing(cli, arguments, message):
    before = set(os.listdir())
    run = cli("solve", *arguments.split())
    assert run.status == 2 and message in run.err
    assert set(os.listdir()) == before


def test_a_cluster_gives_the_same_results(cli, instances):
    from distributed import LocalCluster

    on_loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    on_loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **on_loopback) as cluster:
        for arguments in (["items.csv"], ["-", "--json"]):
            here = cli("solve", *arguments, "--jobs", 1, stdin=json.dumps(instances))
            there = cli(
                "solve", *arguments, "--scheduler", cluster.scheduler_address, stdin=json.dumps(instances)
            )
            assert (there.status, there.out) == (0, here.out)


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_keeps_the_old_result_and_leaves_no_draft(folder):
    slow_items = (f"{n},1,1,1,9,poisson,{5000 + n}\n" for n in range(3000))
    (folder / "slow.csv").write_text(HEADER + "".join(slow_items))
    (folder / "levels.csv").write_text("old")
    before = set(os.listdir())
    command = [sys.executable, "-m", "echelonic", "solve", "slow.csv", "--out", "levels.csv"]
    with subprocess.Popen(
        [*command, "--digits", "200", "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            while set(os.listdir()) == before and process.poll() is None:
                time.sleep(0.02)
            time.sleep(1)
            os.killpg(process.pid, signal.SIGINT)
            errors = process.communicate(timeout=60)[1]  # the pipe closes only when the workers are gone too
        finally:
            process.kill()
    assert (process.returncode, errors.strip()) == (130, "")
    assert set(os.listdir()) == before and (folder / "levels.csv").read_text() == "old"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer signal")
def test_ctrl_c_is_not_lost_in_a_finaliser():
    script = """
import signal, time
from echelonic.cli import _stopping_on_signals

class Interrupted:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

with _stopping_on_signals():
    Interrupted()
    time.sleep(20)
    print("went on")
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (143, "", "")
