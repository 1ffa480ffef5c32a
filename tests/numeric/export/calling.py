"""Builds the exported C with driver.c, and turns instances into the driver's input."""

import math
import shutil
import subprocess
from pathlib import Path

import numpy as np

COMPILER = shutil.which("cc")
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
SANITIZERS += ["-DECHELONIC_BLOCK=0"]  # each array in a block of its own
MODES = {"both": 0, "regular": 1, "expedited": 2}


def built(folder, flags):
    """The driver, linked with the two solvers in `folder`."""

    def compile_with(*arguments):
        subprocess.run([COMPILER, *STRICT, *flags, *arguments], cwd=folder, check=True)

    compile_with("-Dmalloc=rationed_malloc", "-c", "base_stock.c", "dual_mode.c")
    driver = Path(__file__).with_name("driver.c")
    compile_with("-I.", driver, "base_stock.o", "dual_mode.o", "-lm", "-o", "driver")
    return folder / "driver"


def table(masses, first=0, unbounded=False):
    return [0, first, int(unbounded), len(masses), *masses]


def demand_table(demand, time):
    """Demand over `time`, from the laws' own recurrences. Poisson is left to the exported helper."""
    kind = demand["distribution"]
    if kind == "poisson":
        return [1, demand["mean"] * time]
    if not time:
        return table([1])
    if kind == "discrete":
        values = demand.get("history") or demand["values"]
        one = np.bincount(values, demand.get("probabilities") or [1 / len(values)] * len(values))
        masses = np.ones(1)
        for _ in range(time):
            masses = np.convolve(masses, one)
        return table(masses[min(values) * time :], min(values) * time)
    if kind == "negative_binomial":
        success = demand["mean"] / demand["variance"]
        shape = demand["mean"] * time * success / (1 - success)
        masses = [success**shape]
        for count in range(1, 400):
            masses.append(masses[-1] * (shape + count - 1) / count * (1 - success))
        return table(masses, unbounded=True)
    orders, sizes = demand["rate"] * time, list(zip(demand["sizes"], demand["probabilities"], strict=True))
    masses = [math.exp(-orders)]
    for count in range(1, 400):
        masses.append(orders / count * sum(k * p * masses[count - k] for k, p in sizes if k <= count))
    return table(masses, unbounded=True)


def _line(instance):
    """Beside an instance's keys, `tables` replaces its demand and `allocations` rations memory."""
    stages = instance.get("stages", len(instance["holding"]))

    def listed(key):
        value = instance.get(key, [])
        return value if isinstance(value, list) else [value] * stages

    tables = instance.get("tables")
    if tables is None:
        is_whole = all(time % 1 == 0 for time in listed("lead_time"))
        tables = [
            demand_table(instance["demand"], t) for t in [1, *([] if is_whole else listed("lead_time"))]
        ]
    numbers = [instance.get("model") == "dual-mode", stages, instance.get("review") == "periodic"]
    numbers += [instance["backorder_cost"], instance.get("discount", 1)]
    for key in ("holding", "lead_time", "expedited_cost", "regular_cost"):
        numbers += [len(listed(key)), *listed(key)]
    numbers += [len(listed("modes")), len(tables), *(MODES.get(mode, mode) for mode in listed("modes"))]
    numbers += [*(number for one in tables for number in one), instance.get("allocations", -1)]
    return " ".join(repr(float(number)) for number in numbers)


def answers(driver, instances):
    """For each instance its cost and all its levels, or the message of its error code."""
    text = "\n".join(map(_line, instances))
    run = subprocess.run([driver], input=text, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    lines = run.stdout.splitlines()
    assert len(lines) == len(instances)
    return [line[1:] if line.startswith("!") else [float(word) for word in line.split()] for line in lines]


def as_answer(result):
    """What the C solver should give, from a result of `solve`."""
    keys = ["levels"] if "levels" in result else ["expedited_levels", "regular_levels"]
    cost = math.nan if result["cost"] is None else float(result["cost"])
    return [cost, *(float(level) for key in keys for level in result[key])]
