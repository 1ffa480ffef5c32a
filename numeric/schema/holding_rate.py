"""The holding rate of one place in a network: an item, a warehouse or a retailer."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import model_validator

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.fields import Keys, Number, non_negative, optional


class Stocking(Keys):
    """Exactly one of the two rates is given. `holding` is the echelon rate."""

    holding: Annotated[Any, optional(non_negative)] = None
    local_holding: Annotated[Number | None, optional(non_negative)] = None

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if (self.holding is None) == (self.local_holding is None):
            cause = "this key is required" if self.holding is None else "give it or local_holding, not both"
            raise InputError("holding", cause)
        return self
