"""`batch`: its instance, its results and its solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import batch as model
from _echelonic.numeric.kernels.compile import kernel_of
from _echelonic.numeric.kernels.precision import runner
from _echelonic.numeric.models.batch.packs import pack_size
from _echelonic.numeric.models.batch.solver import BATCH, evaluate_batch, solve_batch
from _echelonic.numeric.models.fixed_costs.instance import (
    FixedCostEvaluation,
    FixedCostInstance,
    FixedCostResult,
    Levels,
    PricedPolicy,
    Sizes,
)
from _echelonic.numeric.schema.fields import Policy, optional
from _echelonic.numeric.schema.results import Real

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

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"pack_size": pack_size(self.demand.__dict__, self.batch_sizes)}

    def _units_in_order(self, key: str, sizes: Sequence[int]) -> float:
        """In packs. With a further factor, the top position visits only some of the values in its range."""
        pack, factor = (pack_size(self.demand.__dict__, some) for some in (sizes, sizes[-1:]))
        if factor > pack:
            raise InputError(
                key,
                f"the top batch size and all customers' orders are multiples of {factor}, so stock comes in "
                f"packs of {factor}; stage 1 has {sizes[0]}, which is not a whole number of packs",
            )
        return sizes[-1] / pack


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
    pack_size: int | None = None


@dataclass(frozen=True, kw_only=True)
class BatchResult(FixedCostResult, BatchEvaluation):
    other_policy = PricedBatchPolicy


def solve(instance: Batch, digits: int | None = None, method: str = "compiled") -> BatchResult:
    if method == "equations" and instance.information == "local":
        raise InputError("method", "local reorder points come from a search; no equations fix them")
    chooser = instance.chooser(method, model.equations)
    return BatchResult.of(solve_batch(KERNEL, instance.chain(), runner(digits), chooser))


def evaluate(instance: Batch, digits: int | None = None) -> BatchEvaluation:
    return BatchEvaluation.of(evaluate_batch(KERNEL, instance.chain(), runner(digits)))
