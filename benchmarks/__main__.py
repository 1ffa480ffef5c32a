from __future__ import annotations

import argparse
import os
import platform
from importlib.metadata import version
from importlib.util import find_spec

# One thread for both tools, set before NumPy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

SECTIONS = ("stockpyl", "floor", "models", "scaling", "items", "bounds", "proofs")


def main() -> None:
    from _echelonic.numeric.parallel import cores
    from benchmarks import comparison, derived_bounds, floor, items, models, proofs, scaling

    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--stockpyl", metavar="PYTHON", help="the Python of an environment that has Stockpyl")
    arguments = parser.parse_args()
    chosen = arguments.sections or SECTIONS
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no section is called {min(unknown)}")
    if "stockpyl" in chosen and not arguments.stockpyl:
        parser.error("the stockpyl section needs --stockpyl")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "sympy", "mpmath"))
    libraries += ", gmpy2" if find_spec("gmpy2") else ", no gmpy2"
    print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}, {libraries}")
    runs = (
        lambda: comparison.run(arguments.stockpyl),
        floor.run,
        models.run,
        scaling.run,
        items.run,
        derived_bounds.run,
        proofs.run,
    )
    for section, run in zip(SECTIONS, runs, strict=True):
        if section in chosen:
            run()


if __name__ == "__main__":
    main()
