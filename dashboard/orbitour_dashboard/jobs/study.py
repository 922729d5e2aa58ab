"""A study on a thread of its own. Its runs go one at a time, and take turns in the pool like any job."""

import threading
import time

import xarray as xr

from orbitour.studies import Study, StudyProgress, run_study
from orbitour_dashboard.jobs.caps import Caps
from orbitour_dashboard.jobs.job import THREAD_NAME, log, running_jobs


class StudyJob:
    """Starts at once, from the runs that `earlier` holds. It gets the time of one longest run."""

    def __init__(self, study: Study, earlier: xr.Dataset | None, caps: Caps) -> None:
        caps.admit_study(study.runs)
        variant = study.setup.variant(study.cases[0].values)
        caps.admit(variant.scenario, variant.stop, running_jobs())
        self.progress, self.cancelled, self.error = StudyProgress(study), False, ""
        self._deadline = time.monotonic() + caps.max_seconds
        self._thread = threading.Thread(
            target=self._work, args=(study, earlier), name=THREAD_NAME, daemon=True
        )
        self._thread.start()

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def _work(self, study: Study, earlier: xr.Dataset | None) -> None:
        try:
            run_study(
                study,
                at_once=1,
                resume=earlier,
                on_progress=lambda progress: setattr(self, "progress", progress),
                cancelled=lambda: self.cancelled or self.out_of_time,
            )
        except Exception as error:
            log.exception("The study failed")
            self.error = f"The study failed: {type(error).__name__}: {error}"
