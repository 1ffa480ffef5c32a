from __future__ import annotations

import argparse
import os
import platform
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec

# One thread for both tools, set before NumPy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# Each is a module here, with a `run`.
SECTIONS = {
    "stockpyl": "comparison",
    "floor": "floor",
    "startup": "startup",
    "items": "items",
    "hard": "hard_items",
    "models": "models",
    "scaling": "scaling",
    "bounds": "derived_bounds",
    "proofs": "proofs",
    "checker": "checker",
}


def main() -> None:
    from _echelonic.numeric.parallel import cores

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
    for section in filter(chosen.__contains__, SECTIONS):
        run = import_module(f"benchmarks.{SECTIONS[section]}").run
        run(*[arguments.stockpyl] * (section == "stockpyl"))


if __name__ == "__main__":
    main()
