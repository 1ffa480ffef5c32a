"""`solve` and `evaluate` for an instance of any model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import model_module
from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.parallel import Progress, chunk_size, mapped
from _echelonic.numeric.schema.instances import Instance, parse_instance

_INSTANCES_IN_A_CHUNK = 200


def solve(instance: Any, *, digits: int | None = None, method: str = "compiled") -> Any:
    """The optimal policy and its cost, with bounds and heuristics.

    `instance` is a typed instance or a mapping of its keys. With `digits` the work is done in mpmath.
    `method="equations"` finds the roots of the printed probability equations.
    """
    typed = parse_instance(instance)
    return solve_with(model_module("numeric.models", typed.model), typed, digits, method)


def solve_with(solver: Any, typed: Instance, digits: int | None, method: str) -> Any:
    if method not in typed.methods:
        raise InputError("method", f"{typed.model} offers {' and '.join(typed.methods)}, not {method!r}")
    return refusing(solver.solve, typed, digits, method)


def solve_briefly(instance: Any, *, digits: int | None = None, method: str = "compiled") -> Any:
    """As `solve`, but the bounds and the heuristic may be left out where that changes nothing else."""
    typed = parse_instance(instance)
    solver = model_module("numeric.models", typed.model)
    # With continuous demand an attained bound sharpens its level.
    if method != "compiled" or not hasattr(solver, "solve_without_bounds") or not typed.whole_units:
        return solve_with(solver, typed, digits, method)
    return refusing(solver.solve_without_bounds, typed, digits)


def refusing(compute: Callable[..., Any], *arguments: Any) -> Any:
    """`compute(*arguments)`, with a limit of the numerics reported as bad input."""
    try:
        return compute(*arguments)
    except Unsolvable as error:
        raise InputError(error.key, error.cause) from None


def solve_many(
    instances: Iterable[Any],
    *,
    digits: int | None = None,
    method: str = "compiled",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Iterator[Any]:
    """Each instance's result in order, or the InputError that it raised, in bounded memory.

    The work is spread over `jobs` processes, or over any `executor`.
    """
    task = partial(_result_or_error, digits=digits, method=method)
    chunk = chunk_size(instances, jobs, _INSTANCES_IN_A_CHUNK)
    return mapped(task, instances, jobs=jobs, executor=executor, progress=progress, chunk=chunk)


def _result_or_error(instance: Any, digits: int | None, method: str) -> Any:
    try:
        return solve(instance, digits=digits, method=method)
    except InputError as error:
        return error


def evaluate(instance: Any, *, digits: int | None = None) -> Any:
    """The exact cost of the instance's `policy`."""
    typed = parse_instance(instance)
    return evaluate_with(model_module("numeric.models", typed.model), typed, digits)


def evaluate_with(solver: Any, typed: Instance, digits: int | None) -> Any:
    if getattr(typed, "policy", None) is None:
        raise InputError("policy", "this key is required: it holds the policy whose cost is wanted")
    return refusing(solver.evaluate, typed, digits)
