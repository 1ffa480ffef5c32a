import json
import os
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from io import BytesIO, TextIOWrapper
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Otherwise each of the many subprocesses would compile the source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    """A run has a cache of its own, which its workers and their subprocesses share."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ["XDG_CACHE_HOME"] = folder.name


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def python(root):
    """Runs a script in a fresh process, and gives what it prints as JSON."""

    def run(script, *arguments, source=root, **environment):
        command = [
            sys.executable,
            *(["-c", script] if isinstance(script, str) else [script]),
            *map(str, arguments),
        ]
        variables = (
            os.environ
            | {"PYTHONPATH": str(source)}
            | {name: str(value) for name, value in environment.items()}
        )
        done = subprocess.run(command, cwd=source, env=variables, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def lambdified(monkeypatch):
    """Solves without C, here and in subprocesses."""
    monkeypatch.setattr("_echelonic.numeric.kernels.native.ENABLED", False)
    monkeypatch.setenv("ECHELONIC_NATIVE", "0")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the `echelonic` command in this process, which spares each test the imports."""
    from echelonic.cli import main

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["echelonic", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", TextIOWrapper(BytesIO(stdin.encode()), encoding="utf-8"))
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as stopped:
            main()
        signal.signal(signal.SIGTERM, handler)
        return Run(stopped.value.code, *capsys.readouterr())

    return run
