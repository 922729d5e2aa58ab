"""Do a study's runs on Dask's workers. The scheduler gives a lost worker's runs to the others."""

import json
import logging
import queue
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

from orbitour import plugins
from orbitour.fingerprints import build
from orbitour.messages import InputError
from orbitour.search.pool import alone
from orbitour.studies.trials import Outcome, Trial, failure, run_trial

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_POLL_SECONDS, _CENSUS_SECONDS, _RESULT_SECONDS = 0.2, 1.0, 2.0
_log = logging.getLogger(__name__)


def on_cluster(
    setup_json: str, trials: Sequence[Trial], address: str, cancelled: Callable[[], bool]
) -> Generator[Outcome | None, None, None]:
    """Outcomes as they finish. Workers of another Orbitour are refused, and a lack of workers is reported."""
    with _connect(address) as client:
        workers = _Workers(client, address)
        while not (workers.check() or cancelled()):
            time.sleep(_POLL_SECONDS)
        # A task, unlike scattered data, can be made again when the worker that holds it dies.
        shared = client.submit(str, setup_json)
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        waiting = {}
        for rank, trial in enumerate(trials):
            future = client.submit(
                _work, shared, trial, build(), json.dumps(plugins.LOADED), pure=False, priority=-rank
            )
            waiting[future] = trial
            future.add_done_callback(finished.put)
        while waiting and not cancelled():
            try:
                future = finished.get(timeout=_POLL_SECONDS)
                if future.cancelled():
                    raise _scheduler_lost(address)
                failed = future.status == "error"
                outcome = (
                    failure(waiting[future], future.exception()) if failed else future.result(_RESULT_SECONDS)
                )
            except queue.Empty:
                workers.check()
            except TimeoutError:  # Its worker died with the result, and the run is to be done again.
                finished.put(future)
                workers.check()
            else:
                del waiting[future]
                yield outcome


class _Workers:
    """Watches who is connected to a scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._approved: set[str] = set()
        self._present, self._next_census = False, 0.0
        self._none_since: float | None = None

    def check(self) -> bool:
        """Whether there are workers. Raises an InputError for a wrong one, or after too long with none."""
        if (now := time.monotonic()) < self._next_census:
            return self._present
        self._next_census = now + _CENSUS_SECONDS
        try:
            connected = set(self._client.nthreads())
        except Exception:  # Dask raises OSError, RuntimeError or plain Exception, by how far it has noticed.
            raise _scheduler_lost(self._address) from None
        self._approve(connected - self._approved)
        self._present = bool(connected)
        if connected:
            self._none_since = None
        elif self._none_since is None:
            self._none_since = now
            _log.warning(
                "The scheduler at %s has no workers. Waiting %g s for one.", self._address, WORKER_SECONDS
            )
        elif now - self._none_since > WORKER_SECONDS:
            raise InputError(
                f"The scheduler has no workers. Start some with `dask worker {self._address}`, and run "
                "again: finished runs are saved."
            )
        return self._present

    def _approve(self, new: set[str]) -> None:
        def remote_build() -> str:  # Nested, so that it is sent whole and runs under any version or none.
            try:
                from orbitour.studies.cluster import build
            except ImportError:
                return "an older Orbitour or none"
            return f"Orbitour {build()}"

        with suppress(OSError, KeyError):  # One that has just left is not asked again.
            answers = self._client.run(remote_build, workers=sorted(new), on_error="ignore") if new else {}
            for worker, theirs in answers.items():
                if theirs != f"Orbitour {build()}":
                    raise InputError(
                        f"The worker at {worker} has {theirs}, and this is Orbitour {build()}. Install the "
                        "same on every machine, and restart the workers."
                    )
                self._approved.add(worker)


def _scheduler_lost(address: str) -> InputError:
    return InputError(f"The scheduler at {address} went away. Finished runs are saved: run again to resume.")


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


def _work(setup_json: str, trial: Trial, client_build: str, sources: str) -> Outcome | None:
    from distributed import get_worker

    if client_build != build():  # It joined since the last look at the workers.
        raise InputError(f"A worker has Orbitour {build()}, and the study was sent by {client_build}.")
    for name, source in json.loads(sources).items():
        plugins.run_source(name, source)
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with alone():  # Dask cannot interrupt a thread, so a run that nobody waits for has to end by itself.
        return run_trial(setup_json, trial, lambda: task.state == "cancelled")
