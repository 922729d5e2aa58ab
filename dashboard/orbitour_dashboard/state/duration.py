"""How long a study is likely to take, before it starts."""

import param

from orbitour import InputError, Note, Result, Stop
from orbitour.studies import Study
from orbitour_dashboard.jobs.job import Job, running_jobs
from orbitour_dashboard.state.polling import Poller
from orbitour_dashboard.state.session import Session

TRIAL_SECONDS = 0.4


class StudyDuration(param.Parameterized):
    """A time limit gives a run's length. For an iteration limit, a trial of one case gives the speed."""

    text = param.String(doc="The number of runs and the likely time, as a sentence.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._poller = session, Poller(self.poll, session.report_fault)
        self._stops: list[Stop] = []
        self._trial: Job | None = None
        session.param.watch(lambda _: self.clear(), "closed")

    def clear(self) -> None:
        if self._trial is not None:
            self._trial.control.cancel()
        self._trial, self.text = None, ""

    def estimate(self, study: Study) -> None:
        self.clear()
        variants = [study.setup.variant(case.values) for case in study.cases]
        self._stops = [variant.stop for variant in variants for _ in study.seeds]
        counted = [number for number, variant in enumerate(variants) if variant.stop.iterations]
        if not counted:
            self._say(sum(stop.seconds or 0 for stop in self._stops))
            return
        middle = counted[len(counted) // 2]
        variant, start = variants[middle], study.setup.plan(study.cases[middle].start)
        self.text = f"{self._runs}. Timing a short trial…"
        try:
            stop = Stop(TRIAL_SECONDS, variant.stop.iterations)
            self._session.caps.admit(variant.scenario, stop, running_jobs())
        except InputError as error:
            self.text = Note.joined(f"{self._runs}.", error)
            return
        self._trial = Job(variant.scenario, variant.solver, stop, 1, start)
        self._poller.start()

    def poll(self) -> bool:
        """Take the trial's speed if it has ended, and say whether it goes on."""
        trial = self._trial
        if trial is None or not trial.wait(0):
            return trial is not None
        self._trial = None
        if trial.result is None:
            self.text = Note.joined(
                f"{self._runs}. A short trial gave no plan, so the time is unknown.", trial.error
            )
            return False
        each = _seconds_an_iteration(trial.result)
        limits = ([stop.seconds, stop.iterations and stop.iterations * each] for stop in self._stops)
        self._say(sum(min(filter(None, pair), default=0) for pair in limits))
        return False

    @property
    def _runs(self) -> str:
        return f"{len(self._stops):,} run{'s' * (len(self._stops) != 1)}"

    def _say(self, seconds: float) -> None:
        cap = self._session.caps.max_seconds
        beyond = f" A study here pauses after {_span(cap)}; run it again to go on." * (seconds > cap)
        self.text = f"{self._runs}, about {_span(seconds)}.{beyond}"


def _seconds_an_iteration(result: Result) -> float:
    """Without the first step, which also loads the kernels, if there were more."""
    first = result.history.isel(step=0)
    if (further := result.iterations - int(first["iteration"])) > 0:
        return (result.seconds - float(first["seconds"])) / further
    return result.seconds / max(result.iterations, 1)


def _span(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
