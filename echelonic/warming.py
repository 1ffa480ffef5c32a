"""Gets a model ready before worker processes are forked, so that they do not each load or compile it."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from _echelonic.derive.errors import InputError
from _echelonic.numeric.models import record_of
from _echelonic.numeric.solvers import solve


def warm_up(model: str, outputs: Iterable[str] | None) -> None:
    # A bad model or output is reported by the instance that has it.
    with suppress(InputError):
        record = record_of(model)
        record.instance.kernel()
        if record.example:
            solve({"model": model, **record.example}, outputs=outputs)
