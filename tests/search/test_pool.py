import multiprocessing
import threading
import time

import numba
import pytest
from numba.core.compiler_lock import global_compiler_lock
from tests.search.test_run import SCENARIO, Guess

from orbitour import Stop, solve
from orbitour.search.pool import on_workers, worker_count


def doubled(number):
    return on_workers(lambda item: 2 * item, [number, number + 1])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="There is no fork here.")
def test_a_forked_process_has_workers_of_its_own():
    on_workers(time.sleep, [0.01] * 2 * worker_count())
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(doubled, [4]).get(60) == [8, 10]


def test_a_long_batch_lets_another_run_take_its_turn():
    begun, served, before = threading.Event(), threading.Event(), []

    def item(_):
        begun.set()
        before.append(not served.wait(0.01))

    thread = threading.Thread(target=on_workers, args=(item, range(3000)))
    thread.start()
    begun.wait()
    on_workers(lambda _: served.set(), [0])
    thread.join()
    assert sum(before) < len(before) / 2


def test_a_run_goes_on_and_its_clock_too_while_anothers_kernels_wait_for_the_compiler():
    waiting, reports = threading.Barrier(worker_count() + 1), []

    def compile_one(_):
        waiting.wait()
        return numba.njit(lambda: 1)()

    class Pooled(Guess):
        def search(self, run):
            for step in super().search(run):
                on_workers(time.sleep, [0.002])
                yield step

    solve(SCENARIO, Pooled())
    other = threading.Thread(target=on_workers, args=(compile_one, range(worker_count())))
    with global_compiler_lock:
        other.start()
        waiting.wait()
        result = solve(SCENARIO, Pooled(), stop=Stop(iterations=20), on_progress=reports.append)
    other.join()
    assert result.seconds >= 20 * 0.002 and not any(report.compiling for report in reports)


def test_the_wait_for_a_kernel_is_not_charged_to_the_run():
    waits = []

    def load(_):
        with global_compiler_lock:  # numba holds it while it reads its cache, too.
            began = time.perf_counter()
            time.sleep(0.05)
            waits.append(time.perf_counter() - began)

    class Loading(Guess):
        def search(self, run):
            on_workers(load, [0])
            yield from super().search(run)

    began = time.perf_counter()
    seconds = solve(SCENARIO, Loading()).seconds
    assert seconds <= time.perf_counter() - began - waits[0]
