"""Echelonic beside Stockpyl: time, and error against an independent answer."""

from __future__ import annotations

import json
import statistics
import subprocess
from functools import partial
from pathlib import Path

from benchmarks.chains import COMPARED
from benchmarks.measuring import both_ways, duration, nudged, ratio, solve_time, table
from benchmarks.references import Answer, reference
from echelonic import solve

_HERE = Path(__file__).parent


def run(python: str) -> None:
    times, errors = [], []
    for name, keys in COMPARED.items():
        instances = json.dumps([nudged(keys, call) for call in range(100)])
        theirs = json.loads(
            subprocess.check_output([python, str(_HERE / "stockpyl_side.py")], input=instances, text=True)
        )
        seconds = statistics.median(theirs["times"])
        full, bare = (
            both_ways(partial(solve_time, keys, outputs=some)) for some in (None, ["levels", "cost"])
        )
        times.append(
            [
                name,
                duration(seconds),
                *(_beside(seconds, ours) for ours in (full[0], bare[0], full[1], bare[1])),
            ]
        )
        ours, exact = solve(keys), reference(keys)
        pairs = zip(_errors(theirs["answer"], exact), _errors((ours.levels, ours.cost), exact), strict=True)
        errors.append([name, *(error for pair in pairs for error in pair)])
    kinds = [f"{kind}{way}" for way in ("", ", no compiler") for kind in ("Full result", "Levels and cost")]
    table("Time beside Stockpyl", ["Work", "Stockpyl", *kinds], times)
    header = [f"{measure}: {tool}" for measure in ("Levels", "Cost") for tool in ("Stockpyl", "Echelonic")]
    table("Largest error in a level, and relative error in the cost", ["Work", *header], errors)


def _beside(theirs: float, ours: float) -> str:
    return f"{duration(ours)} ({ratio(theirs, ours)})"


def _errors(answer: Answer, exact: Answer) -> list[str]:
    levels = max(abs(found - true) for found, true in zip(answer[0], exact[0], strict=True))
    cost = float(abs(answer[1] - exact[1]) / exact[1])
    return [f"{levels:.2g}", f"{cost:.1e}"]
