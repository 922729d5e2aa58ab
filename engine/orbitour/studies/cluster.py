"""Do a study's runs on Dask's workers. The scheduler gives a lost worker's runs to the others."""

import queue
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

from orbitour.errors import InputError
from orbitour.search.pool import alone
from orbitour.studies.trial import Outcome, Trial, attempt, failure

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_POLL_SECONDS = 0.2


def on_cluster(
    setup_json: str, trials: Sequence[Trial], address: str, cancelled: Callable[[], bool]
) -> Generator[Outcome | None, None, None]:
    with _connect(address) as client:
        _await_worker(client, address, cancelled)
        # A task, unlike scattered data, can be made again when the worker that holds it dies.
        shared = client.submit(str, setup_json)
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        waiting = {}
        for rank, trial in enumerate(trials):
            future = client.submit(_work, shared, trial, pure=False, priority=-rank)
            waiting[future] = trial
            future.add_done_callback(finished.put)
        while waiting and not cancelled():
            with suppress(queue.Empty):
                future = finished.get(timeout=_POLL_SECONDS)
                if future.cancelled():
                    raise InputError(
                        f"The scheduler at {address} went away. Finished runs are saved: run again to resume."
                    )
                trial = waiting.pop(future)
                yield failure(trial, future.exception()) if future.status == "error" else future.result()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install 'orbitour[cluster]'") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address "
            "that it prints, such as tcp://127.0.0.1:8786."
        ) from None


def _await_worker(client: Any, address: str, cancelled: Callable[[], bool]) -> None:
    for _ in range(WORKER_SECONDS):
        with suppress(TimeoutError):
            if not cancelled():
                client.wait_for_workers(1, timeout=1)
            return
    raise InputError(f"The scheduler has no workers. Start some with `dask worker {address}`.")


def _work(setup_json: str, trial: Trial) -> Outcome | None:
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with alone():  # Dask cannot interrupt a thread, so a run that nobody waits for has to end by itself.
        return attempt(setup_json, trial, lambda: task.state == "cancelled")
