"""How long a default `check` of a true conjecture takes on all cores, and how many instances it screens."""

from __future__ import annotations

import time

from _echelonic.numeric.parallel import cores
from echelonic import check

CONJECTURES = (
    ("base-stock", "lower[i] <= s[i] <= upper[i]", None),
    ("base-stock", "heuristic_cost >= cost", "alpha == 1 and mu >= 10 and b >= H[1]"),
    ("base-stock", "heuristic_cost >= cost", "N >= 20"),
    ("base-stock", "increasing(s[i], b)", None),
    ("base-stock", "increasing(s[i], h[j])", "i < j"),
    ("base-stock", "g[i](y) <= h[i]", None),
    ("base-stock", "Cl[i](y) <= G[i](y) <= Cu[i](y)", "alpha == 1"),
    ("dual-mode", "sE[i] <= sR[i]", None),
    ("batch", "lower[i] <= r[i] <= upper[i]", None),
    ("interval", "lower[i] <= s[i] <= upper[i]", None),
    ("assembly", "lower[i] <= s[i] <= upper[i]", None),
    ("nonstationary", "s[i, t] <= upper[i, t]", "nonnegative_demand"),
    ("cyclic", "cost <= heuristic_cost", None),
    ("distribution", "cost <= heuristic_cost", None),
)


def run() -> None:
    print("\nmodel, claim, hypotheses: verdict, judged, screened, seconds")
    for model, claim, given in CONJECTURES:
        start = time.perf_counter()
        (result,) = check([], model=model, claim=claim, given=given, jobs=cores()).claims
        figures = f"{result.tested}, {result.searched:,}, {time.perf_counter() - start:.1f}"
        print(f"{model}, {claim}, {given}: {result.verdict}, {figures}", flush=True)
