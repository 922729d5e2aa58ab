"""Long work on a thread of its own, which counts as one job. A session reads what it publishes."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from orbitour import Control, InputError, Stop
from orbitour.search import Scenario
from orbitour_dashboard.jobs.caps import Caps
from orbitour_dashboard.jobs.job import THREAD_NAME, log, running_jobs

Work = Callable[[Stop, Callable[[Any], None]], Any]
"""Takes the limit of each search, which also cancels it, and a function that publishes a partial outcome."""


class Task:
    """Starts at once. All its searches together get the time of one longest run."""

    def __init__(self, work: Work, scenario: Scenario, stop: Stop, caps: Caps) -> None:
        self.control, self.out_of_time = Control(), False
        self.outcome: Any = None
        self.error = ""
        limit = replace(caps.admit(scenario, stop, running_jobs()), when=self.control)
        self._timer = threading.Timer(caps.max_seconds, self._expire)
        self._thread = threading.Thread(target=self._run, args=(work, limit), name=THREAD_NAME, daemon=True)
        self._timer.daemon = True
        self._timer.start()
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def _expire(self) -> None:
        self.out_of_time = True
        self.control.cancel()

    def _publish(self, outcome: Any) -> None:
        self.outcome = outcome

    def _run(self, work: Work, stop: Stop) -> None:
        try:
            self.outcome = work(stop, self._publish)
        except InputError as error:
            self.error = "" if self.control.cancelled else str(error)
        except Exception as error:
            log.exception("A task failed")
            self.error = f"Orbitour failed here, through no fault of yours: {type(error).__name__}: {error}"
        finally:
            self._timer.cancel()
