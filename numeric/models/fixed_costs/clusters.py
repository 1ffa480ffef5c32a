"""Shang's (2011) heuristics for sizes: cluster the stages, then size each cluster in turn."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.models.fixed_costs.sized_chain import SizedChain

_MOST_WORK_ON_HEURISTICS = 600_000


def clustered_stages(stages: int, out_of_order: Callable[[range, range], bool]) -> list[range]:
    """Runs of stages, merged from stage 1 up while a run and the one above it are out of order."""
    clusters: list[range] = []
    for stage in range(1, stages + 1):
        cluster = range(stage, stage + 1)
        while clusters and out_of_order(clusters[-1], cluster):
            cluster = range(clusters.pop().start, stage + 1)
        clusters.append(cluster)
    return clusters


def nested_sizes(clusters: Sequence[range], choose: Callable[[range, int], int | None]) -> tuple[int, ...]:
    """Each stage's size, or () if `choose` finds no multiple of the size below for some cluster."""
    sizes: list[int] = []
    for cluster in clusters:
        size = choose(cluster, sizes[-1] if sizes else 1)
        if size is None:
            return ()
        sizes += [size] * len(cluster)
    return tuple(sizes)


def check_heuristic_effort(system: SizedChain, size: int, largest: int) -> None:
    if size > largest or system.work > _MOST_WORK_ON_HEURISTICS:
        cause = f"the heuristics that start the search reach their limit at a size of {size:,}"
        raise Unsolvable(
            "fixed_cost", f"{cause}; count in larger units, or give the batch sizes or intervals"
        )
