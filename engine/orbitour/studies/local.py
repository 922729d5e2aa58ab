"""Do a study's runs on this machine."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from orbitour.search.pool import alone
from orbitour.studies.trial import Outcome, Trial, attempt


def on_cores(
    setup_json: str, trials: Sequence[Trial], at_once: int, cancelled: Callable[[], bool]
) -> Generator[Outcome | None, None, None]:
    """Each run has a thread to itself. Runs that go one at a time use the shared pool, like any solve."""
    if at_once == 1:
        yield from (attempt(setup_json, trial, cancelled) for trial in trials)
        return
    abandoned = threading.Event()

    def work(trial: Trial) -> Outcome | None:
        with alone():
            return attempt(setup_json, trial, lambda: abandoned.is_set() or cancelled())

    with ThreadPoolExecutor(at_once, thread_name_prefix="orbitour-study") as threads:
        try:
            for future in as_completed([threads.submit(work, trial) for trial in trials]):
                yield future.result()
        finally:
            abandoned.set()
