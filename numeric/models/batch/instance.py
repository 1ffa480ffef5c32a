"""The keys of a `batch` instance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from _echelonic.derive.errors import InputError
from _echelonic.numeric.models.fixed_costs.instance import FixedCostInstance, Sizes
from _echelonic.numeric.schema.fields import DECLARED, Levels, Policy, optional


class BatchPolicy(Policy):
    reorder_points: Levels
    batch_sizes: Sizes = None


class Batch(FixedCostInstance, init=False):
    """N stages in series under (r,nQ) policies. Lists start at stage 1, which faces the customer."""

    sizes_key, levels_key = "batch_sizes", "reorder_points"

    model: Literal["batch"] = "batch"
    batch_sizes: Annotated[Any, DECLARED] = None
    policy: Annotated[BatchPolicy | None, optional(BatchPolicy.parse)] = None

    def _check_kind_of_demand(self) -> None:
        process = self.demand
        if process.periodic or not process.unit:
            raise InputError(
                "demand.distribution",
                "batch needs a stream of whole orders: poisson, compound_poisson or negative_binomial",
            )

    def pack_size(self, batch_sizes: Sequence[int]) -> int:
        return math.gcd(self.demand.unit, *batch_sizes)

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"pack_size": self.pack_size(self.sizes)}

    def _units_in_order(self, key: str, sizes: Sequence[int]) -> float:
        """In packs. With a further factor, the top position visits only some of the values in its range."""
        pack, factor = (self.pack_size(some) for some in (sizes, sizes[-1:]))
        if factor > pack:
            raise InputError(
                key,
                f"the top batch size and all customers' orders are multiples of {factor}, so stock comes in "
                f"packs of {factor}; stage 1 has {sizes[0]}, which is not a whole number of packs",
            )
        return sizes[-1] / pack
