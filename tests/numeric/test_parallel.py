import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import pytest

from _echelonic.numeric.parallel import cluster, mapped
from echelonic import InputError, check, reproduce, solve, solve_many


def item(number):
    demand = {"distribution": "poisson", "mean": 1 + number % 50}
    return {"holding": [1, 0.5], "lead_time": 1, "backorder_cost": 1 + number, "demand": demand}


@pytest.fixture(scope="module")
def local_cluster():
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        yield local


def test_processes_and_threads_give_what_one_process_does():
    items = [item(number) for number in range(60)]
    expected = list(map(solve, items))
    assert list(solve_many(items, jobs=2)) == expected
    with ThreadPoolExecutor(3) as threads:
        assert list(solve_many(items, executor=threads)) == expected


def test_a_bad_instance_keeps_its_place_and_stops_nothing():
    first, error, last = solve_many([item(1), item(-2), item(3)], jobs=2)
    assert (first, error.key, last) == (solve(item(1)), "backorder_cost", solve(item(3)))


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_endless_stream_is_read_only_a_little_ahead(jobs):
    numbers = count()
    assert list(islice(mapped(abs, numbers, jobs=jobs, chunk=10), 500)) == list(range(500))
    assert next(numbers) < 700


def test_progress_counts_every_item():
    seen = []
    list(mapped(abs, range(5), jobs=2, progress=lambda *state: seen.append(state)))
    assert seen == [(done, 5) for done in range(1, 6)]


@pytest.mark.parametrize(("jobs", "items", "times"), [(2, 2, 1), (2, 1, 0), (1, 2, 0)])
def test_only_a_pool_is_prepared_for(jobs, items, times):
    calls = []
    assert list(mapped(abs, [-1] * items, jobs=jobs, prepare=lambda: calls.append(1))) == [1] * items
    assert len(calls) == times


def test_a_process_that_dies_gives_a_message():
    with pytest.raises(InputError, match="a worker process died"):
        list(mapped(os._exit, [1, 1], jobs=2))


def test_a_cluster_checks_and_reproduces_what_one_process_does(local_cluster):
    conjecture = {"model": "base-stock", "claim": "s[i] >= s[i-1]", "instances": 20}
    with cluster(local_cluster.scheduler_address) as (executor, threads):
        assert threads == 2
        assert check(**conjecture, executor=executor).to_dict() == check(**conjecture).to_dict()
        assert reproduce("*table-5", executor=executor).to_dict() == reproduce("*table-5").to_dict()


def test_a_worker_killed_midway_loses_nothing(local_cluster):
    items, victim = [item(number) for number in range(600)], local_cluster.workers[0]
    process = victim.pid

    def kill_early(done, total):
        if done == 1:
            os.kill(process, signal.SIGKILL)

    with cluster(local_cluster.scheduler_address) as (executor, _):
        results = list(solve_many(items, jobs=16, executor=executor, progress=kill_early))
    assert victim.pid != process
    assert results == list(map(solve, items))


def test_a_scheduler_that_goes_away_gives_a_message():
    from distributed import LocalCluster

    keys = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with (
        LocalCluster(n_workers=0, processes=False, **keys) as local,
        pytest.raises(InputError, match="was lost"),
        cluster(local.scheduler_address) as (executor, _),
    ):
        waiting = executor.submit(abs, 1)
        local.close()
        waiting.result(timeout=60)


def test_stopping_while_workers_send_results_lets_the_process_exit():
    script = (
        "from _echelonic.numeric.parallel import mapped\n"
        "for _ in range(8):\n"
        "    outcomes = mapped(bytes, [4_000_000] * 40, jobs=2)\n"
        "    next(outcomes)\n"
        "    outcomes.close()\n"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert (ran.returncode, ran.stderr) == (0, "")


def test_workers_do_not_outlive_a_killed_parent():
    script = (
        "import os, signal, time\n"
        "from _echelonic.numeric.parallel import mapped\n"
        "for _ in mapped(time.sleep, [0, 600, 600], jobs=2):\n"
        "    os.kill(os.getpid(), signal.SIGKILL)\n"
    )
    # The output ends only when the workers, which share it, are gone.
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert ran.returncode == -signal.SIGKILL
