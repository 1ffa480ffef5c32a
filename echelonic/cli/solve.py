from __future__ import annotations

from echelonic.cli.common import Digits, File, Json, report


def solve(file: File, json_wanted: Json = False, digits: Digits = None, method: str = "compiled") -> None:
    """Find the optimal policy and its cost."""
    import echelonic

    report(file, lambda instance: echelonic.solve(instance, digits=digits, method=method), json_wanted)
