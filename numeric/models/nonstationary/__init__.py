"""`nonstationary`: the program's optimum, beside policies that run it on single-stage systems."""

from __future__ import annotations

from collections.abc import Callable

from _echelonic.numeric.curves.grid import Grid
from _echelonic.numeric.curves.protocol import Backend
from _echelonic.numeric.kernels.formulas import Answer
from _echelonic.numeric.kernels.precision import trusted
from _echelonic.numeric.models.nonstationary.comparisons import OnGrids, comparisons
from _echelonic.numeric.models.nonstationary.horizon import Horizon
from _echelonic.numeric.models.nonstationary.instance import Nonstationary
from _echelonic.numeric.models.nonstationary.results import NonstationaryEvaluation, NonstationaryResult
from _echelonic.numeric.models.nonstationary.timed_chain import Ceilings, TimedChain
from _echelonic.numeric.models.record import LANGUAGES, ModelRecord, Options

# Past this many stages × periods × table points, a near tie in floats stands as a tie.
_MOST_SETTLING_WORK = 1e5
# The worst of hundreds of levels settles slowly, so grids stop at this fraction of their usual work.
_GRID_THRIFT = 8


def solve_nonstationary(instance: Nonstationary, options: Options) -> Answer:
    on_grids = OnGrids(options)

    def compute(system: TimedChain) -> Answer:
        levels, cost = system.optimal()
        if not isinstance(system.backend, Grid):
            return comparisons(system, levels, cost, options)
        work = system.backend.work
        on_grids.add(system, levels, cost, work)
        system.backend.work = work * _GRID_THRIFT
        return {"levels": levels, "policy": levels, "cost": cost}

    answer = _run(compute, instance.model_copy(update={"policy": None}), options.digits)
    return answer | on_grids.beside(answer) if "error_estimate" in answer else answer


def evaluate_nonstationary(instance: Nonstationary, options: Options) -> Answer:
    def compute(system: TimedChain) -> Answer:
        levels = [[*map(system.backend.level, row)] for row in instance.given_policy().levels]
        return {"levels": levels, "cost": system.cost(levels)}

    return _run(compute, instance, options.digits)


def _run(compute: Callable[[TimedChain], Answer], instance: Nonstationary, digits: int | None) -> Answer:
    horizon = Horizon(instance)
    horizon.check_work(digits)
    # A ceiling has a margin, so the first grid's serve them all.
    ceilings: Ceilings = {}

    def in_backend(backend: Backend) -> Answer:
        if not digits and backend.arithmetic.dtype is not float:
            horizon.refuse_past(_MOST_SETTLING_WORK, "digits")
        return compute(TimedChain(horizon, backend, ceilings=ceilings if isinstance(backend, Grid) else None))

    answer = trusted(in_backend, horizon.leading, horizon.scales, digits)
    return answer | {"criterion": "total" if instance.discount == 1 else "discounted total"}


MODEL = ModelRecord(
    Nonstationary,
    NonstationaryResult,
    NonstationaryEvaluation,
    solve_nonstationary,
    evaluate_nonstationary,
    targets=LANGUAGES,
    example={
        "backorder_cost": 9,
        "holding": [1, 0.5],
        "lead_time": 1,
        "demand": [{"distribution": "poisson", "mean": mean} for mean in (2, 4, 6, 3)],
    },
    by_period=True,
)
