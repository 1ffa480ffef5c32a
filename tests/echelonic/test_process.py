"""The command as a process: its help, its streams and its signals."""

import os
import signal
import subprocess
import sys

import pytest

from echelonic.cli.app import COMMANDS

VERSION = [sys.executable, "-m", "echelonic", "--version"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(cli, command):
    assert f"  echelonic {command}" in cli(command, "-h").out


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gets_one_line():
    with open("/dev/full", "w") as full:
        run = subprocess.run(VERSION, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (run.returncode, run.stderr) == (2, "error: output: No space left on device\n")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_closed_pipe_is_quiet_and_no_failed_item():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(VERSION, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_quiet_even_if_a_library_disguises_it(cli, monkeypatch, number):
    def interrupted_import(*arguments):
        try:
            signal.raise_signal(number)
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error

    monkeypatch.setattr("echelonic.files.load_lazily", interrupted_import)
    before = signal.signal(number, signal.default_int_handler)  # a background job ignores Ctrl-C
    run = cli("evaluate", "-")
    signal.signal(number, before)
    assert (run.status, run.err) == (128 + number, "")


def test_a_solve_loads_only_what_it_needs(cli, python, root):
    assert cli("solve", root / "examples/base-stock.toml").status == 0  # fills the cache
    script = """
import contextlib, io, json, sys
from echelonic.cli import main
with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())), contextlib.suppress(SystemExit):
    main()
print(json.dumps(list(sys.modules)))
"""
    loaded = set(python(script, "solve", "examples/base-stock.toml"))
    assert "_echelonic.numeric.models.base_stock" in loaded
    assert not loaded & {"sympy", "scipy", "mpmath", "rich.console", "multiprocessing", "charset_normalizer"}
    assert not loaded & {"echelonic.cli.check", "echelonic.catalogue", "echelonic.code_pages"}
