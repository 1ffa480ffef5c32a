"""`derived_bounds` and the midpoint heuristic, from the kernel that a model's derived bounds compile to.

They take a run of their own, so that asking for them changes no other number of a result.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from _echelonic.numeric.curves.protocol import Backend
from _echelonic.numeric.kernels.formulas import Answer
from _echelonic.numeric.kernels.precision import LEVEL_TOLERANCE, trusted
from _echelonic.numeric.models.record import DERIVED_BOUNDS, Options
from _echelonic.numeric.models.serial import Finishing, run_program, scales_of
from _echelonic.numeric.schema.instances import SerialInstance

DERIVED_ENDS = ("derived_lower", "derived_upper")
_MIDPOINT = ("midpoint", "midpoint_cost", "midpoint_gap")
# Bounds gain nothing from a last digit, and a root on a flat stretch would never settle.
_ROUGHNESS = 30


def run_with_derived_bounds(
    chain: SerialInstance, options: Options, finish: Finishing | None = None
) -> Answer:
    """`run_program` at the optimum, with `derived_bounds` if they are wanted."""
    if DERIVED_BOUNDS not in options.outputs:
        return run_program(chain, options, None, finish)
    kernel = chain.kernel()
    brackets = [key for keys in kernel.brackets.values() for key in keys]
    answer = run_program(chain, options._replace(outputs=(*options.outputs, *brackets)), None, finish)
    published = [[answer.get(key) for key in kernel.brackets.get(level, ("", ""))] for level in kernel.levels]
    derived = _derived_run(chain, DERIVED_ENDS, options.digits)
    if "error_estimate" in derived:
        # A grid's roots are estimates, so the bounds give up well over their error and that of the levels.
        margin = 10 * (derived["error_estimate"]["levels"] + LEVEL_TOLERANCE * chain.demand.deviation(1))
        for side, step in zip(DERIVED_ENDS, (-margin, margin), strict=True):
            derived[side] = {key: [end + step for end in ends] for key, ends in derived[side].items()}
    return answer | {DERIVED_BOUNDS: tightest_bounds(derived, published)}


def tightest_bounds(
    derived: Answer, published: Sequence[Sequence[Any]]
) -> dict[str, dict[str, tuple[Any, ...]]]:
    """`published` has the lower and the upper bounds on each level, in the recursion's order, or Nones."""
    lows, highs = (derived[side] for side in DERIVED_ENDS)
    return {
        key: {
            "lower": tuple(map(max, lower or lows[key], lows[key])),
            "upper": tuple(map(min, upper or highs[key], highs[key])),
        }
        for key, (lower, upper) in zip(lows, published, strict=True)
    }


def midpoint_heuristic(chain: SerialInstance, digits: int | None) -> tuple[Mapping[str, list[Any]], Answer]:
    """The levels halfway between the derived bounds, by key; and their `cost` and `gap_percent`."""
    answer = _derived_run(chain, _MIDPOINT, digits)
    return answer["midpoint"], {"cost": answer["midpoint_cost"], "gap_percent": answer["midpoint_gap"]}


def _derived_run(chain: SerialInstance, wanted: Sequence[str], digits: int | None) -> Answer:
    kernel = chain.derived_kernel()

    def compute(backend: Backend) -> Answer:
        v = kernel.bind(backend, chain, wanted)
        answer = v.outputs(wanted)
        vars(v).clear()  # its tables refer back to it, and would wait for the garbage collector
        # A grid is refined until these two settle.
        levels = [value for value in answer.values() if isinstance(value, dict)]
        return answer | {"policy": levels, "cost": answer.get("midpoint_cost")}

    return trusted(compute, chain.demand, scales_of(chain)._replace(roughness=_ROUGHNESS), digits)
