"""The codes that an exported solver returns, and what its `message` says of each."""

from __future__ import annotations

from collections.abc import Iterator

from _echelonic.numeric.kernels.c.layout import INDENT
from _echelonic.numeric.schema.fields import MOST_STAGES

_PAST_A_LIMIT = "past the limit"
_MESSAGES = {
    "OK": "no error",
    "NULL_ARGUMENT": "an argument is NULL",
    "BAD_STAGES": f"stages: must be from 1 to {MOST_STAGES}",
    "BAD_BACKORDER_COST": "backorder_cost: must be positive, and within 10^12 of the positive holding rates",
    "BAD_HOLDING": "holding: needs a rate for each stage, none negative, "
    "and top-stage stock must not be free",
    "BAD_LEAD_TIME": "lead_time: needs a time for each stage, none negative, "
    "and whole if demand is by the period",
    "BAD_DISCOUNT": "discount: must be above 0 and at most 1, and at least 10^-250 over all lead times",
    "BAD_DEMAND": "demand: needs masses that sum to 1, and no mass, value or mean may be negative",
    "BAD_SHIPPING_COST": "expedited_cost, regular_cost: each needs a finite cost for each stage, "
    "none negative",
    "BAD_MODES": "modes: each must be DUAL_MODE_BOTH, DUAL_MODE_REGULAR or DUAL_MODE_EXPEDITED",
    "TOO_LARGE": "demand, lead_time: past the limits; count in larger units or longer periods",
    "NO_MEMORY": "out of memory",
    "NOT_CONVEX": "steps: a cost is not convex on this chain, so its first-order condition proves nothing",
    "NO_VALUE": "steps: a cost has no value on this chain, or bends between two whole positions",
}
_NAMED = {
    **{key: f"BAD_{key.upper()}" for key in ("backorder_cost", "holding", "lead_time", "discount", "modes")},
    **dict.fromkeys(("expedited_cost", "regular_cost"), "BAD_SHIPPING_COST"),
}


class Codes:
    """The header names the codes of the common keys. Any other fault takes the next from BAD_PARAMETER on."""

    def __init__(self) -> None:
        self._messages = {f"ECHELONIC_{name}": message for name, message in _MESSAGES.items()}
        self._others: list[str] = []

    def of_range(self, key: str, cause: str, is_common: bool = True) -> str:
        return f"ECHELONIC_{_NAMED[key]}" if is_common and key in _NAMED else self._other(f"{key}: {cause}")

    def of_requirement(self, key: str, cause: str) -> str:
        if key in ("lead_time", "demand") and _PAST_A_LIMIT in cause:
            return "ECHELONIC_TOO_LARGE"
        return self.of_range(key, cause, is_common=key in ("holding", "lead_time"))

    def _other(self, message: str) -> str:
        self._others += [message] * (message not in self._others)
        code = f"ECHELONIC_BAD_PARAMETER + {self._others.index(message)}".removesuffix(" + 0")
        self._messages[code] = message
        return code

    def cases(self) -> Iterator[str]:
        """Keys are identifiers and causes are our own, so no message needs an escape."""
        for code, message in self._messages.items():
            yield f'{INDENT}case {code}:\n{INDENT * 2}return "{message}";'
