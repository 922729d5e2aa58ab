"""One line in the list of runs."""

import time
from dataclasses import replace

import param

from orbitour import Progress, Result, Stop
from orbitour.search import Recorder, Scenario
from orbitour_dashboard.jobs import RunJob
from orbitour_dashboard.plots.search import SearchHistory
from orbitour_dashboard.state.differences import GIVEN, changes_text, run_settings


class Entry(param.Parameterized):
    """A run in progress, a finished one, an upload or a reference plan.

    Parameters
    ----------
    label : str
        Its name in lists.
    scenario : Scenario
        What it solves.
    stop : Stop, optional
        The limits that it was started with.
    reference : bool
        Whether it is a built-in plan, which cannot be renamed or deleted.
    """

    label = param.String(doc="The name in lists, which the user may change.")
    result = param.Parameter(doc="The best plan so far as a `Result`, or None. Changes only with the plan.")
    search = param.Parameter(doc="The search so far, as a `SearchHistory`. Changes at every poll.")
    progress = param.Parameter(Progress())
    job = param.Parameter(doc="The `RunJob`, until it has ended.")
    error = param.String(doc="Why the run failed.")

    def __init__(
        self, label: str, scenario: Scenario, stop: Stop | None = None, *, reference: bool = False
    ) -> None:
        super().__init__(label=label, search=SearchHistory(scenario))
        self.scenario = scenario
        self.stop = stop
        self.reference = reference
        self.ended_by = ""
        """Which limit ended the run, or what else did."""
        self.id = ""
        """Its key in the workspace, which no renaming changes."""
        self.started_from = self.shown_before = ""
        """The name of the plan that it started from, and the id of the entry that it displaced."""
        self._settings: dict[str, str] = {}
        self._seen, self._looked = self.progress, time.monotonic()

    @classmethod
    def of(cls, label: str, result: Result, *, reference: bool = False, stop: Stop | None = None) -> "Entry":
        entry = cls(label, result.scenario, stop, reference=reference)
        entry.param.update(result=result, search=SearchHistory.of(result))
        return entry

    @property
    def problem(self) -> str:
        return self.scenario.problem

    @property
    def settings(self) -> dict[str, str]:
        """All that went into the run at its start, as text by label."""
        if not self._settings:
            job, result = self.job, self.result
            if job:
                how = job.solver.key, job.first_settings, job.seed
            else:
                how = result.solver if result.iterations else "", result.settings, result.seed
            self._settings = run_settings(self.scenario, *how, self.stop)
        is_run = self._settings["Solver"] != GIVEN
        return self._settings | ({"Start": self.started_from or "afresh"} if is_run else {})

    @property
    def rule_labels(self) -> set[str]:
        """Those of the `settings` that belong to the scenario."""
        return run_settings(self.scenario, "", {}, None, None).keys() - {"Solver"}

    @property
    def changes(self) -> str:
        """The settings that were moved during the run."""
        return changes_text(self.problem, self.settings["Solver"], self.search.changes)

    @property
    def course(self) -> SearchHistory:
        """The earlier name of `search`."""
        return self.search

    @property
    def recorder(self) -> Recorder | None:
        return self.job.recorder if self.job else self.result and self.result.recorder

    def poll(self) -> None:
        """Take over what the job has published. Call it from the session, never from a worker."""
        job = self.job
        if job is None:
            return
        before, self._looked = self._looked, time.monotonic()
        if not job.wait(0):
            if job.progress is not self._seen:
                self.param.update(self._snapshot(job))
            elif not (job.control.holds(self.progress) or self.progress.compiling):
                # In a crowd one iteration may take seconds. The clock shows that the run goes on.
                self.progress = replace(self.progress, seconds=self.progress.seconds + self._looked - before)
        elif job.result is not None:
            self.ended_by = job.result.conditions.ended_by.value
            self.param.update(result=job.result, search=SearchHistory.of(job.result), job=None)
        else:  # A solver that fails half-way still leaves its best plan.
            self.ended_by = "an error"
            self.param.update(self._snapshot(job), error=job.error, job=None)

    def _snapshot(self, job: RunJob) -> dict[str, object]:
        progress, history = job.progress, job.history.to_dataset()
        self._seen = progress
        search = replace(
            self.search,
            history=history,
            changes=progress.changes,
            arrays=progress.arrays,
            bound=progress.bound,
        )
        search = replace(search, cost_label=progress.evaluation.cost_label if progress.evaluation else "")
        values = {"progress": progress, "search": search}
        if progress.plan is not None and (self.result is None or progress.plan is not self.result.plan):
            values["result"] = Result(
                self.scenario,
                progress.plan,
                solver=job.solver.key,
                settings=job.first_settings,
                seed=job.seed,
                iterations=progress.iterations,
                seconds=progress.seconds,
                history=history,
                changes=progress.changes,
                recorder=job.recorder,
            )
        return values
