"""The one error that bad input raises."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. `key` names the key, row or node at fault and `cause` says why."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}" if self.key else self.cause

    def within(self, place: str) -> InputError:
        """The same fault, in one of several instances or rows."""
        return InputError(f"{place}: {self.key}" if self.key else place, self.cause)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: its nearest known spelling, or all of them."""
    choices = list(known)
    nearest = get_close_matches(str(word).lower(), choices, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(choices)}"
