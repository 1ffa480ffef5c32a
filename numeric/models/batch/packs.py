"""`batch` when customers' orders and the batch sizes share a factor, as with demand by the pallet.

Every position then keeps its remainder for ever, so the long-run cost depends on the starting stock. Stock
is taken to come in whole packs of that factor, and the model is solved in packs.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import gcd, inf
from typing import Any

from _echelonic.numeric.demand.process import process_of
from _echelonic.numeric.kernels.engine import Answer
from _echelonic.numeric.models.serial import Chain

_QUANTITIES = ("reorder_points", "batch_sizes", "lower", "upper")


def pack_size(demand: Mapping[str, Any], batch_sizes: Sequence[int] | None) -> int:
    return gcd(process_of(demand).unit, *batch_sizes or ())


def by_packs(compute: Callable[[Chain], Answer], chain: Chain, batch_sizes: Sequence[int] | None) -> Answer:
    """`compute` on the chain counted in packs, with its answer in units again."""
    pack = pack_size(chain["demand"], batch_sizes)
    if pack == 1:
        return compute(chain)
    in_packs = {
        **_converted(chain, lambda units: int(units) // pack),
        "demand": {**chain["demand"], "sizes": [size // pack for size in chain["demand"]["sizes"]]},
        # Through text, since the float 0.1 means one tenth.
        "backorder_cost": Fraction(str(chain["backorder_cost"])) * pack,
        "holding": [Fraction(str(rate)) * pack for rate in chain["holding"]],
    }
    return {**_converted(compute(in_packs), lambda packs: packs * pack), "pack_size": pack}


def _converted(keys: Mapping[str, Any], convert: Callable[[Any], int]) -> Answer:
    """Nested keys, with `convert` applied to each finite quantity of stock."""
    converted = dict(keys)
    for key, value in keys.items():
        if isinstance(value, Mapping):
            converted[key] = _converted(value, convert)
        elif key in _QUANTITIES and value:
            converted[key] = [entry if abs(entry) == inf else convert(entry) for entry in value]
    return converted
