"""The whole command on one small instance, beside a process that only imports the libraries."""

from __future__ import annotations

import sys
from pathlib import Path

from benchmarks.measuring import ECHELONIC, duration, process_usage, table

_RUNS = 15
_EXAMPLE = Path(__file__).parent.parent / "examples" / "base-stock.toml"
_IMPORTS = [sys.executable, "-c", "import numpy, scipy.special, pydantic, typer"]


def run() -> None:
    # Taking turns exposes both to the same load, and the least time leaves out a run that filled the cache.
    commands = [[*ECHELONIC, "solve", str(_EXAMPLE)], _IMPORTS]
    times = [[process_usage(command).seconds for command in commands] for _ in range(_RUNS)]
    whole, imports = map(min, zip(*times, strict=True))
    table(
        "Start-up",
        ["`echelonic solve`, whole process", "Importing NumPy, `scipy.special`, Pydantic and Typer", "Ratio"],
        [[duration(whole), duration(imports), f"{whole / imports:.2f}×"]],
    )
