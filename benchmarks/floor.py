"""How far `solve` is from its bare convolutions, and how fast the exported C is."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from _echelonic.numeric.arithmetic.floats import Arithmetic
from benchmarks.chains import COMPARED, POISSON, chain
from benchmarks.measuring import Keys, duration, median_time, ratio, solve_time, table
from echelonic import export, solve

_LARGE = {"4 stages, Poisson 250,000": chain(4, 250_000, 1)}


def run() -> None:
    table("The floor", ["Work", "`solve`", "Its convolutions", "Ratio", "Exported C"], _rows())


def _rows() -> Iterator[list[str]]:
    with TemporaryDirectory() as folder:
        program = _built(Path(folder)) if shutil.which("cc") else None
        for name, keys in (COMPARED | _LARGE).items():
            whole, bare = solve_time(keys), _convolution_time(keys)
            in_c = duration(_c_time(program, keys)) if program and name in POISSON | _LARGE else "–"
            yield [name, duration(whole), duration(bare), ratio(whole, bare), in_c]


def _convolution_time(keys: Keys) -> float:
    """Record the convolutions of one solve, and time them alone."""
    convolve = Arithmetic.convolve
    with patch.object(Arithmetic, "convolve", autospec=True, side_effect=convolve) as recorder:
        solve(keys)
    calls = [call.args for call in recorder.call_args_list]
    return median_time(lambda _: [convolve(*arguments) for arguments in calls])


def _built(folder: Path) -> Path:
    source, _ = export("base-stock", "c", folder)
    driver, program = Path(__file__).with_name("exported.c"), folder / "timed"
    subprocess.run(["cc", "-std=c99", "-O2", "-I", folder, driver, source, "-lm", "-o", program], check=True)
    return program


def _c_time(program: Path, keys: Keys) -> float:
    arguments = len(keys["holding"]), keys["demand"]["mean"], keys["lead_time"][0], keys["backorder_cost"]
    seconds, cost = map(float, subprocess.check_output([str(program), *map(str, arguments)]).split())
    if abs(cost / solve(keys).cost - 1) > 1e-9:
        raise RuntimeError(f"the exported C costs {arguments} at {cost}, unlike solve")
    return seconds
