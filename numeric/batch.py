"""`batch`: its instance, its results and its solver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from derive import batch as model
from derive.errors import InputError
from numeric import equations
from numeric.compile import kernel_of
from numeric.fields import Policy, optional
from numeric.fixed_costs import (
    MOST_STAGES_BY_EQUATIONS,
    FixedCostEvaluation,
    FixedCostInstance,
    FixedCostResult,
    Levels,
    PricedPolicy,
    Sizes,
)
from numeric.results import Real
from numeric.running import runner
from numeric.runtime.batch import BATCH, evaluate_batch, solve_batch

KERNEL = kernel_of(model.THEORY)


class BatchPolicy(Policy):
    reorder_points: Levels
    batch_sizes: Sizes = None


class Batch(FixedCostInstance):
    """N stages in series under (r,nQ) policies. Lists start at stage 1, which faces the customer."""

    family = BATCH
    stage_keys = (*FixedCostInstance.stage_keys, "fixed_cost", "batch_sizes")

    model: Literal["batch"] = "batch"
    batch_sizes: Sizes = None
    policy: Annotated[BatchPolicy | None, optional(BatchPolicy.parse)] = None

    def _check_kind_of_demand(self) -> None:
        process = self.demand.process()
        if process.periodic or not process.unit:
            raise InputError(
                "demand.distribution",
                "batch needs a stream of whole orders: poisson, compound_poisson or negative_binomial",
            )

    def _check_sizes(self, key: str, sizes: Sequence[int]) -> None:
        super()._check_sizes(key, sizes)
        self._check_coprime(key, sizes[-1], f"the top batch size, {sizes[-1]},")

    def check_searchable(self) -> None:
        super().check_searchable()
        if self.batch_sizes is None:
            self._check_coprime("demand.sizes", 0, "some batch sizes")

    def _check_coprime(self, key: str, size: int, subject: str) -> None:
        """With a common factor, the top position visits only some of the values in its range."""
        factor = math.gcd(self.demand.process().unit, size)
        if factor > 1:
            raise InputError(
                key,
                f"{subject} and all customers' orders are multiples of {factor}, so the cost depends on the "
                f"starting stock; count demand in units of {factor}",
            )


INSTANCE = Batch


@dataclass(frozen=True, kw_only=True)
class _Points:
    reorder_points: tuple[Real, ...]
    batch_sizes: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class PricedBatchPolicy(PricedPolicy, _Points):
    pass


@dataclass(frozen=True, kw_only=True)
class BatchEvaluation(_Points, FixedCostEvaluation):
    model: str = "batch"


@dataclass(frozen=True, kw_only=True)
class BatchResult(FixedCostResult, BatchEvaluation):
    other_policy = PricedBatchPolicy


def solve(instance: Batch, digits: int | None = None, method: str = "compiled") -> BatchResult:
    if method == "equations" and instance.information == "local":
        raise InputError("method", "local reorder points come from a search; no equations fix them")
    instance.check_searchable()
    chooser = equations.chooser(method, model.equations, instance, MOST_STAGES_BY_EQUATIONS)
    return BatchResult.of(solve_batch(KERNEL, instance.chain(), runner(digits), chooser))


def evaluate(instance: Batch, digits: int | None = None) -> BatchEvaluation:
    return BatchEvaluation.of(evaluate_batch(KERNEL, instance.chain(), runner(digits)))
