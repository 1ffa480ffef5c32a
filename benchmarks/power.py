"""The checker's power: the share of rare false conjectures that a default run refutes.

`python -m benchmarks.power [SET...] [--seeds 0 1 2]`. The search is tuned on `development` only.
"""

from __future__ import annotations

import argparse
import json
import time
import tomllib
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from _echelonic.numeric.parallel import cores, mapped
from echelonic import check

SETS = ("development", "held_out")


def conjectures(name: str) -> list[dict[str, Any]]:
    text = (Path(__file__).with_name("conjectures") / f"{name}.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)["conjecture"]


def verdict(conjecture: dict[str, Any], **options: Any) -> str:
    model, claim, given = map(conjecture.get, ("model", "claim", "given"))
    return check([], model=model, claim=claim, given=given, **options).claims[0].verdict


def fails_on_its_witness(conjecture: dict[str, Any]) -> bool:
    return verdict(conjecture, instance=json.loads(conjecture["witness"])) == "refuted"


def _timed(seed: int, conjecture: dict[str, Any]) -> tuple[str, float]:
    start = time.process_time()
    return verdict(conjecture, seed=seed), time.process_time() - start


def run(names: tuple[str, ...] = SETS, seeds: tuple[int, ...] = (0, 1, 2)) -> None:
    for name in names:
        listed = conjectures(name)
        print(f"\n{name}: {sum(map(fails_on_its_witness, listed))} of {len(listed)} fail on their witnesses")
        for seed in seeds:
            verdicts, seconds = zip(*mapped(partial(_timed, seed), listed, jobs=cores()), strict=True)
            times = f"median {median(seconds):.1f} s and at most {max(seconds):.0f} s on one core"
            print(f"seed {seed}: {verdicts.count('refuted')} of {len(listed)} refuted; {times}", flush=True)
            for one, found in zip(listed, verdicts, strict=True):
                if found != "refuted":
                    print(f"  {found}: {one['model']}: {one['claim']}, given {one.get('given', 'nothing')}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.power")
    parser.add_argument("sets", nargs="*", help=f"any of {', '.join(SETS)}; both by default")
    parser.add_argument("--seeds", nargs="+", type=int, default=(0, 1, 2))
    arguments = parser.parse_args()
    run(tuple(arguments.sets) or SETS, tuple(arguments.seeds))
