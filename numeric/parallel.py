"""One function over many items: here, in a pool of processes, or on any Executor. Order never changes."""

from __future__ import annotations

import gc
import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import chain, islice
from threading import Thread
from typing import Any, TypeAlias, TypeVar

from _echelonic.derive.errors import InputError

Item = TypeVar("Item")
Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")
# Called with the number of items done, and their total if it is known.
Progress: TypeAlias = Callable[[int, int | None], None]
Spread: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]

MOST_JOBS = 512
_CHUNKS_IN_FLIGHT_PER_JOB = 4
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chunk_size(items: Iterable[Any], jobs: int, most: int) -> int:
    """Up to `most` items a chunk, but enough chunks to keep every job busy to the end."""
    if not isinstance(items, Sized) or type(jobs) is not int or jobs < 1:
        return most
    return min(max(len(items) // (8 * jobs), 1), most)


def mapped(
    function: Callable[[Item], Outcome],
    items: Iterable[Item],
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    chunk: int = 1,
    prepare: Callable[[], object] | None = None,
) -> Iterator[Outcome]:
    """`function` of each item, in order. Only a few chunks of `chunk` items are held at a time.

    `function` and the items must pickle. With an `executor`, `jobs` says how many workers to keep busy.
    `prepare` runs here if a pool is about to start, so that its workers need not each load the same things.
    """
    _check_jobs(jobs)
    rest = iter(items)
    alone = jobs == 1 and executor is None
    chunks: Iterable[Iterable[Item]] = [rest] if alone else iter(lambda: list(islice(rest, chunk)), [])
    total = len(items) if isinstance(items, Sized) else None
    return mapped_chunks(
        partial(_each, function),
        chunks,
        total,
        jobs=jobs,
        executor=executor,
        progress=progress,
        prepare=prepare,
    )


def _each(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Unlike `map`, this does not take a StopIteration from `function` for the end of the chunk."""
    return (function(item) for item in items)


def mapped_chunks(
    function: Callable[[Chunk], Iterable[Outcome]],
    chunks: Iterable[Chunk],
    total: int | None,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    prepare: Callable[[], object] | None = None,
) -> Iterator[Outcome]:
    """As `mapped`, for `total` items in chunks. `function` gives a chunk's outcomes, one an item."""
    _check_jobs(jobs)
    return _counted(_outcomes(function, iter(chunks), jobs, executor, prepare), total, progress)


@contextmanager
def spreading(jobs: int = 1, executor: Executor | None = None) -> Iterator[Spread]:
    """A `mapped` for work that comes in several parts. They share one pool, started when it is needed."""
    _check_jobs(jobs)
    with ExitStack() as stack:
        pool = cache(lambda: stack.enter_context(_pool(jobs, _seldom_collecting)))

        def spread(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            if executor is not None or jobs == 1 or len(items) < 2:
                return mapped(function, items, jobs=jobs, executor=executor)
            return _submitted(
                partial(_each, function), ([item] for item in items), pool(), jobs, cancel=False
            )

        yield spread


def _check_jobs(jobs: object) -> None:
    if type(jobs) is not int or not 1 <= jobs <= MOST_JOBS:
        raise InputError("jobs", f"must be a whole number from 1 to {MOST_JOBS}, not {jobs!r}")


def _counted(outcomes: Iterator[Outcome], total: int | None, progress: Progress | None) -> Iterator[Outcome]:
    for done, outcome in enumerate(outcomes, 1):
        if progress:
            progress(done, total)
        yield outcome


def _outcomes(
    function: Callable[[Chunk], Iterable[Outcome]],
    chunks: Iterator[Chunk],
    jobs: int,
    executor: Executor | None,
    prepare: Callable[[], object] | None,
) -> Iterator[Outcome]:
    if executor is not None:
        yield from _submitted(function, chunks, executor, max(jobs, 16), cancel=True)
        return
    first = list(islice(chunks, jobs))
    if len(first) < 2:
        yield from chain.from_iterable(map(function, chain(first, chunks)))
        return
    if prepare:
        prepare()
    with _pool(len(first)) as pool:
        yield from _submitted(function, chain(first, chunks), pool, len(first), cancel=False)


def _run_chunk(function: Callable[[Chunk], Iterable[Outcome]], chunk: Chunk) -> list[Outcome]:
    return list(function(chunk))


def _submitted(
    function: Callable[[Chunk], Iterable[Outcome]],
    chunks: Iterator[Chunk],
    executor: Executor,
    jobs: int,
    cancel: bool,
) -> Iterator[Outcome]:
    """Our own pool's work is never cancelled: in Python 3.11 that breaks a pool whose workers are stopped."""
    pending: deque[Future[list[Outcome]]] = deque()
    try:
        for chunk in chunks:
            pending.append(executor.submit(_run_chunk, function, chunk))
            if len(pending) >= jobs * _CHUNKS_IN_FLIGHT_PER_JOB:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    except BrokenExecutor:
        raise InputError(
            "jobs", "a worker process died, perhaps for lack of memory; try fewer jobs"
        ) from None
    finally:
        for future in pending if cancel else ():
            future.cancel()


def _follow_parent() -> None:
    """Leave interrupts to the parent, and do not outlive it if it is killed."""
    from multiprocessing import parent_process

    def exit_after(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.freeze()  # the collector need not visit, and so copy, what the parent imported
    Thread(target=exit_after, args=(parent_process(),), daemon=True).start()


def _seldom_collecting() -> None:
    """mpmath makes so many small objects that the collector would take a tenth of the time."""
    _follow_parent()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@contextmanager
def _pool(jobs: int, start: Callable[[], None] = _follow_parent) -> Iterator[Executor]:
    from concurrent.futures import ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, initializer=start)
    try:
        yield pool
    except BaseException:
        # Before Python 3.14 there is no public way to stop work that has started.
        for worker in list(pool._processes.values()):
            worker.terminate()
        # Or the pool would wait for ever for the rest of a result that a worker was sending.
        pool._result_queue._writer.close()  # type: ignore[attr-defined]
        raise
    finally:
        pool.shutdown()


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The Executor of the Dask scheduler at `address`, and how many threads its workers have."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("scheduler", "needs Dask: install Echelonic with its `dask` extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError("scheduler", f"cannot connect to {address}: {error}") from None
    with client:
        threads = sum(client.nthreads().values())
        try:
            yield client.get_executor(pure=False), min(max(threads, 1), MOST_JOBS)
        except KilledWorker:
            cause = "every worker that took one part of the work died, perhaps for lack of memory"
            raise InputError("scheduler", cause) from None
        except CancelledError:
            raise InputError("scheduler", f"{address} cancelled the work, or was lost") from None
