"""The study of one session: the job in progress, and the results so far."""

import time

import param

from orbitour import InputError
from orbitour.studies import Study, StudySetup, best_result, best_settings
from orbitour_dashboard.jobs.study import StudyJob
from orbitour_dashboard.state.polling import Poller
from orbitour_dashboard.state.session import Session

_REDRAW_SECONDS = 2.0


class StudyState(param.Parameterized):
    job = param.Parameter(doc="The `StudyJob`, until it has ended.")
    finished = param.Integer(doc="How many of its runs have ended.")
    results = param.Parameter(doc="The Dataset so far, or None.")
    remark = param.String(doc="Why the study ended early.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._poller = session, Poller(self.poll, session.report_fault)
        self._drawn = (0, 0.0)
        session.param.watch(self._close, "closed")
        session.param.watch(self._take_kept, "study")
        self._take_kept()

    def _take_kept(self, *_: object) -> None:
        if (kept := self.session.study) is not self.results:
            self.param.update(results=kept, finished=int((kept["status"] != "pending").sum()))

    @param.depends("results", watch=True)
    def _keep(self) -> None:
        if self.results is not self.session.study:
            self.session.study = self.results

    def start(self, study: Study) -> None:
        """Runs that the present results share with this study are not done again."""
        if self.job is not None:
            raise InputError("A study is in progress. Stop it first.")
        job = StudyJob(study, self.results, self.session.caps)
        self._drawn = (0, 0.0)
        self.param.update(job=job, finished=0, results=job.progress.results(), remark="")
        self._poller.start()

    def stop(self) -> None:
        if self.job is not None:
            self.job.cancelled = True

    def poll(self) -> bool:
        """Take over what the job has published, and say whether it goes on."""
        job = self.job
        if job is None:
            return False
        alive, progress, now = job.alive, job.progress, time.monotonic()
        self.finished = progress.finished
        if not alive:
            late = f"A study here lasts at most {self.session.caps.max_seconds} s. Run it again to go on."
            cut_short = job.out_of_time and progress.finished < progress.total
            self.param.update(results=progress.results(), job=None, remark=job.error or late * cut_short)
        elif self.finished > self._drawn[0] and now > self._drawn[1] + _REDRAW_SECONDS:
            self._drawn = (self.finished, now)
            self.results = progress.results()
        return alive

    def use_best_setting(self) -> None:
        """Take up the best case's scenario, solver, settings and limits in its problem's tab."""
        results, chosen = self.results, best_settings(self.results)
        variant = StudySetup.from_json(results.attrs["setup"]).variant(chosen)
        state = self.session.state(variant.scenario.problem)
        state.adopt(variant.scenario)
        state.choose_solver(variant.solver.key)
        state.solver.apply(variant.solver.as_dict())
        state.limits.apply({"seconds": variant.stop.seconds, "iterations": variant.stop.iterations})
        self.session.tab = state.problem

    def show_best_plan(self) -> None:
        result = best_result(self.results)
        self.session.state(result.scenario.problem).adopt(result.scenario)
        self.session.show(self.session.keep(result, "Best of the study"))

    def _close(self, *_: object) -> None:
        self._poller.stop()
        self.stop()
