"""How long the search takes for each published theorem, and how long their certificates take to check."""

from __future__ import annotations

import time
from statistics import median

from _echelonic.proofs_check.claims import theorems
from _echelonic.proofs_check.proving.certificates import verified
from _echelonic.proofs_check.proving.search.guide import OutOfTime
from _echelonic.proofs_check.proving.search.invariants import found
from _echelonic.proofs_check.proving.search.steps import Stuck
from _echelonic.proofs_check.proving.shipped import shipped

_SECONDS = 120


def run() -> None:
    stated = theorems()
    start = time.perf_counter()
    passed = sum(shipped(one) is not None for one in stated.values())
    print(f"\n{passed} of {len(stated)} certificates pass, in {time.perf_counter() - start:.1f} s")
    times = {}
    for name, one in stated.items():
        start = time.perf_counter()
        try:
            verified(one.system, found(one, _SECONDS))
        except (Stuck, OutOfTime):
            print(f"{name}: not found")
        else:
            times[name] = time.perf_counter() - start
    slow = {name: seconds for name, seconds in times.items() if seconds >= 10}
    hinted = sum(bool(one.hints) for one in stated.values())
    print(f"{len(times)} found anew, {hinted} with hints")
    print(f"median {median(times.values()):.1f} s, and {len(slow)} over 10 s")
    for name, seconds in slow.items():
        print(f"{name}: {seconds:.0f} s")
