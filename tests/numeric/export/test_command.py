import filecmp
import re
import shutil
import subprocess
import sys

import pytest

from tests.numeric.export.calling import COMPILER


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("out", ["chain", "chain.c", "chain.h"])
def test_c_writes_a_source_that_includes_its_header(cli, tmp_path, out):
    assert cli("export", "base-stock", "--to", "c", "--out", out).out.split() == ["chain.c", "chain.h"]
    assert '#include "chain.h"' in (tmp_path / "chain.c").read_text(encoding="utf-8")


def test_only_a_named_file_is_replaced(cli, tmp_path):
    (tmp_path / "dual_mode.h").write_text("mine")
    run = cli("export", "dual-mode", "--to", "c")
    assert (run.status, [path.read_text() for path in tmp_path.iterdir()]) == (2, ["mine"])
    assert cli("export", "dual-mode", "--to", "c", "--out", "dual_mode.c").status == 0
    assert "dual_mode_solve" in (tmp_path / "dual_mode.h").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("base-stok", "did you mean base-stock?"),
        ("cyclic", "model: cyclic cannot be exported"),
        ("base-stock --to rust", "to: "),
        ("batch --to xlsx", "to: batch exports to python, c, r, matlab or julia, not to xlsx"),
        ("base-stock --to xlsx --lean", "lean: it is for code"),
        ("base-stock --to matlab --out my-solver.m", "out: MATLAB cannot have a solver called 'my-solver'"),
        ("base-stock --to matlab --out sum.m", "out: MATLAB cannot have a solver called 'sum'"),
        ("base-stock --to r --instance -", "lead_time: this key is required"),
        ("missing.py:mine", "model: 'missing.py' is not a Python file"),
        ("base-stock --to c --out chain.toml", "out: must end in .c"),
        ('base-stock --to c --out a"b.c', "out: C cannot include"),
        ("base-stock --to c --out missing/chain.c", "its folder does not exist"),
        ("base-stock --to xlsx --instance missing.toml", "missing.toml"),
        ("base-stock --instance -", "instance: only xlsx takes one"),
    ],
)
def test_a_bad_request_is_named_and_writes_nothing(cli, tmp_path, arguments, message):
    run = cli("export", *arguments.split(), stdin='{"holding": [1]}')
    assert (run.status, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in run.err


def test_a_model_in_a_file_is_exported_and_never_overwritten(cli, root, tmp_path):
    source = shutil.copy(root / "examples" / "overflow.py", tmp_path)
    assert cli("export", "overflow.py:overflow", "--to", "matlab").out == "overflow_solve.m\n"
    run = cli("export", "overflow.py:overflow", "--lean", "--out", ".")
    assert (run.status, "is the input" in run.err) == (2, True)
    assert filecmp.cmp(source, root / "examples" / "overflow.py")


def test_an_instance_of_another_model_is_refused(cli, root):
    run = cli("export", "base-stock", "--lean", "--instance", root / "examples" / "dual-mode.toml")
    assert (run.status, "instance: it is for 'dual-mode', not for base-stock" in run.err) == (2, True)


def test_a_workbook_asks_for_its_library(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.delitem(sys.modules, "_echelonic.numeric.export.workbook.sheets", raising=False)
    run = cli("export", "base-stock", "--to", "xlsx")
    assert (run.status, "`xlsx` extra" in run.err) == (2, True)


@pytest.mark.skipif(not COMPILER, reason="needs a C compiler")
def test_the_manual_calls_the_solvers_from_c_and_ctypes(cli, root, tmp_path):
    page = (root / "docs" / "export-c.md").read_text(encoding="utf-8")
    for model in ("base-stock", "dual-mode"):
        cli("export", model, "--to", "c")
    for name, language in (("main.c", "c"), ("call.py", "py")):
        blocks = rf"```{language}\n(.*?)```\s+```sh\n(.*?)```\s+```text\n(.*?)```"
        source, commands, expected = re.search(blocks, page, re.DOTALL).groups()
        (tmp_path / name).write_text(source, encoding="utf-8")
        script = commands.replace("python ", f"'{sys.executable}' ")
        assert subprocess.check_output(["sh", "-ec", script], text=True) == expected
