"""One visitor's runs, and the timer that brings their progress to the page."""

import re
from collections.abc import Sequence
from typing import Any
from weakref import WeakSet

import panel as pn
import param

from orbitour import InputError, Result, Stop, solver_type
from orbitour.removal import Flight
from orbitour.search import Change, Plan, Scenario, Solver
from orbitour_dashboard.jobs.caps import Caps
from orbitour_dashboard.jobs.job import Job, running_jobs
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.comparison import distinction
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.polling import Poller

MAX_RUNS_A_SESSION = 4


class RunList(param.Parameterized):
    entries = param.List(doc="The reference plans, then every run in the order of starting.")
    listed = param.Event(doc="Fires when an entry is added, renamed, finished or deleted.")
    closed = param.Event(doc="Fires when the session ends, for work that is not among the entries.")
    fault = param.String(doc="The last error in updating the page, which is a fault of the program.")

    def __init__(self) -> None:
        known = [Entry.of(label, result, reference=True) for label, result in builtin.references().items()]
        super().__init__(entries=known)
        self._unrenamed: WeakSet[Entry] = WeakSet()
        self.caps = Caps.from_environment()
        self._poller = Poller(self.poll, self.report_fault)
        if pn.state.curdoc is not None and pn.state.curdoc.session_context is not None:
            pn.state.on_session_destroyed(lambda _: self.close())

    def entries_of(self, problem: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.problem == problem]

    @property
    def active(self) -> list[Entry]:
        """The runs in progress."""
        return [entry for entry in self.entries if entry.job is not None]

    def start(
        self,
        scenario: Scenario,
        solver: Solver,
        stop: Stop,
        seed: int,
        start: Plan | None = None,
        replay: Sequence[Change] = (),
        *,
        step: bool = False,
    ) -> Entry:
        """Begin and keep a run on copies of the scenario and solver. See `Job` for `replay` and `step`."""
        if len(self.active) >= MAX_RUNS_A_SESSION:
            raise InputError(f"{MAX_RUNS_A_SESSION} runs of yours are in progress. Stop one first.")
        self._check_room()
        scenario, solver = scenario.copy(), type(solver)(**solver.as_dict())
        capped = self.caps.admit(scenario, stop, running_jobs())
        entry = Entry("", scenario, stop)
        entry.job = Job(scenario, solver, capped, seed, start, replay, step=step)
        earlier = [other for other in self.entries_of(scenario.problem) if not other.reference]
        entry.label = self._numbered(" · ".join(filter(None, [solver.key, distinction(entry, earlier)])))
        self._unrenamed.add(entry)
        self._add(entry)
        self._poller.start()
        return entry

    def repeat(self, entry: Entry) -> Entry:
        """Run an entry again: its scenario, solver, settings, seed, limits and moves of the sliders.

        A plan that was made elsewhere has no limits on record, so it gets the iterations that it took.
        """
        result = entry.result
        kind = Flight if result.solver == Flight.key else solver_type(entry.problem, result.solver)
        solver = kind(**result.settings)
        stop = entry.stop or (Stop(iterations=result.iterations) if result.iterations else solver.budget)
        start = result.plan if solver.needs_start else None
        return self.start(result.scenario, solver, stop, result.seed or 0, start, result.changes)

    def keep(self, result: Result, label: str = "", stop: Stop | None = None) -> Entry:
        """Add a result that was made elsewhere."""
        self._check_room()
        entry = Entry.of(
            self._unique(label) if label else self._numbered(result.solver or "by hand"), result, stop=stop
        )
        self._add(entry)
        return entry

    def rename(self, entry: Entry, label: str) -> None:
        if label.strip() and label.strip() != entry.label:
            self._unrenamed.discard(entry)
            entry.label = self._unique(label)

    def delete(self, entry: Entry) -> None:
        if entry.job is not None:
            entry.job.control.cancel()
            entry.job = None
        self.entries = [other for other in self.entries if other is not entry]
        self._on_listing()

    def poll(self) -> bool:
        """Bring every run in progress up to date, and say whether any goes on."""
        for entry in self.active:
            entry.poll()
            if entry.error and entry.result is None:  # The run buttons tell why; there is nothing to keep.
                self.delete(entry)
            elif entry.job is None and entry in self._unrenamed and entry.changes:
                entry.label = self._unique(f"{entry.label} · {entry.changes}")
        return bool(self.active)

    def hurry(self) -> None:
        """Look at the runs soon, because the user has just done something to one."""
        self._poller.start()

    def report_fault(self, text: str) -> None:
        self.fault = text

    def close(self) -> None:
        """End all runs. Panel does not stop threads when a tab closes."""
        self._poller.stop()
        self.param.trigger("closed")
        for entry in self.active:
            entry.job.control.cancel()

    def _add(self, entry: Entry) -> None:
        entry.param.watch(self._on_listing, ["label", "job"])
        self.entries = [*self.entries, entry]
        self._on_listing()

    def _on_listing(self, *_: Any) -> None:
        self.param.trigger("listed")

    def _check_room(self) -> None:
        if sum(not entry.reference for entry in self.entries) >= self.caps.max_kept:
            raise InputError(f"A session keeps at most {self.caps.max_kept} runs. Delete one under Compare.")

    def _numbered(self, what: str) -> str:
        labels = [entry.label for entry in self.entries if not entry.reference]
        numbers = [int(match[1]) for label in labels if (match := re.match(r"Run (\d+) ·", label))]
        return self._unique(f"Run {max([len(labels), *numbers]) + 1} · {what}")

    def _unique(self, label: str) -> str:
        label, taken = label.strip()[:80], {entry.label for entry in self.entries}
        candidates = (label, *(f"{label} ({number})" for number in range(2, len(taken) + 2)))
        return next(candidate for candidate in candidates if candidate not in taken)
