from __future__ import annotations

from echelonic.cli.common import Digits, File, Json, report


def evaluate(file: File, json_wanted: Json = False, digits: Digits = None) -> None:
    """Give the exact cost of the instance's policy.

    \b
    Example:
      echelonic evaluate examples/base-stock.toml
    """
    import echelonic

    report(file, lambda instance: echelonic.evaluate(instance, digits=digits), json_wanted)
