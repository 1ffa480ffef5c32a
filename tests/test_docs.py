"""Runs the examples of the README and of every page under docs/."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import echelonic

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LOOSE = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_console(block, cli):
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "echelonic", command
        run = cli(*arguments)
        stated = re.search(r"# exits (\d)$", command)
        assert run.status == (int(stated[1]) if stated else 0), f"{command}\n{run.err}"
        if expected.strip():
            shown = [run.out, run.err, run.err + run.out, run.out + run.err]
            matches = [doctest.OutputChecker().check_output(expected, text, LOOSE) for text in shown]
            assert any(matches), f"{command}\n{run.out}{run.err}"


def run_python(block, namespace, page):
    if ">>>" not in block:
        exec(compile(block, page.name, "exec"), namespace)
        return
    example = doctest.DocTestParser().get_doctest(block, namespace, page.name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=LOOSE).run(example, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)
    namespace.update(example.globs)


def run_instance(block):
    Path("from-docs.toml").write_text(block, encoding="utf-8")
    instance = echelonic.load("from-docs.toml")
    only_simulated = instance.get("model") == "cyclic" and "retailers" in instance
    assert "cost" in (echelonic.simulate if only_simulated else echelonic.solve)(instance).to_dict()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_run_as_shown(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__docs__"}
    for language, block in blocks(page):
        if language == "console":
            run_console(block, cli)
        elif language == "python":
            run_python(block, namespace, page)
        elif language == "toml":
            run_instance(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
