"""One visitor's workspace at work: its runs and other jobs, and the state of each problem."""

import re
import time
from collections import deque
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import panel as pn
import param

from orbitour import PROBLEMS, InputError, Note, Result, Stop
from orbitour.search import Change, Plan, Scenario, Solver
from orbitour_dashboard.jobs import Caps, Job, RunJob, poll_seconds
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.comparison import distinction
from orbitour_dashboard.state.editing import MOST_STEPS, Editor
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.lessons import LESSONS
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.workspace import File, Record, Workspace, kind_of, new_key

MAX_JOBS_A_SESSION = 4
_POLLS_A_COPY = 12
"""How often the best plan of a run in progress goes among the contents, in case its job is lost."""
_VIEW = ("tab", "problem", "dark", "large", "question")
_PLURALS = {"run": "runs", "trade": "trades", "curve": "curves", "study": "studies", "check": "checks"}
_PLURALS |= {"refusal": "refused files", "replay": "replays"}


class Session(Editor):
    """Everything that one visitor has chosen and run. Workbenches that share a session stay in step.

    Its parameters show parts of `workspace`, and setting one is an edit.
    """

    tab = param.String("removal", doc="The key of the open tab.")
    problem = param.String("removal", doc="The problem whose tab was open last.")
    lesson = param.Parameter(doc="The `Lesson` being demonstrated, or None.")
    dark = param.Boolean(doc="Whether the page has the dark theme.")
    large = param.Boolean(doc="Whether the page has large type, for a projector.")
    question = param.String(doc="A question for the class, shown above the results and carried by the link.")
    study = param.Parameter(doc="The results of the study on show, as a Dataset, or None.")
    states = param.Dict({}, doc="Each `ProblemState` made so far, by problem.")
    entries = param.List(doc="The reference plans, then every run in the order of starting.")
    listed = param.Event(doc="Fires when an entry is added, renamed, finished or deleted.")
    closed = param.Event(doc="Fires when the session ends.")

    def __init__(self) -> None:
        super().__init__()
        self.caps = Caps.from_environment()
        self.jobs: dict[str, Job] = {}
        """Those in progress, by the id of their record."""
        self._entries: dict[str, Entry] = {}
        self._listing: object = None
        self._failures: dict[str, tuple[object, str]] = {}
        self._copied = time.monotonic()
        self._is_served = pn.state.curdoc is not None and pn.state.curdoc.session_context is not None
        if self._is_served:
            pn.state.on_session_destroyed(lambda _: self._leave())
        self._follow()
        self.param.watch(self._follow, "workspace")
        self.param.watch(self._on_setting, [*_VIEW, "lesson", "study"])

    def state(self, problem: str) -> ProblemState:
        """The state of a problem, made on first use.

        Parameters
        ----------
        problem : str
            "removal" or "refuelling".
        """
        if problem not in self.states:
            self.states = {**self.states, problem: ProblemState(self, problem)}
        return self.states[problem]

    bench = state  # Its earlier name.

    @property
    def benches(self) -> dict[str, ProblemState]:
        """The earlier name of `states`."""
        return self.states

    @property
    def active(self) -> list[Entry]:
        """The runs in progress."""
        return [entry for entry in self.entries if entry.job is not None]

    def entries_of(self, problem: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.problem == problem]

    def runs_of(self, problem: str) -> list[Entry]:
        """Its entries without the reference plans."""
        return [entry for entry in self.entries_of(problem) if not entry.reference]

    def choice(self, name: str) -> str:
        return self.workspace.view.choices.get(name, "")

    def choose(self, name: str, text: str) -> None:
        self.edit(lambda workspace: workspace.with_choices({name: text}))

    def entry(self, id_: str) -> Entry | None:
        return self._entries.get(id_)

    def on_show(self, kind: str, problem: str = "") -> Record | None:
        """The chosen trade, curve, study or check, or else the last."""
        records, chosen = self.workspace.records(kind, problem), self.choice(f"{problem}.{kind}")
        return next((one for one in records if one.id == chosen), records[-1] if records else None)

    def failure(self, kind: str, problem: str = "") -> str:
        """Why the last job of this kind gave nothing, for as long as the setups stay as they were."""
        setups, text = self._failures.get(f"{problem}.{kind}", (None, ""))
        return text if setups == self.workspace.setups else ""

    def show(self, entry: Entry) -> None:
        """Open an entry in its problem's tab."""
        self.state(entry.problem).shown = entry
        self.tab = entry.problem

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
        pace: float | None = None,
        branch: Result | None = None,
    ) -> Entry:
        """Begin and keep a run on copies of the scenario and solver. With `step` it makes one and pauses.

        `pace` is the most iterations a second, and `branch` a recorded run to go on from.
        """
        capped = self._admit("run", scenario, stop)
        origin = None
        if start is not None:
            names = (entry.label for entry in self.entries if entry.result and entry.result.plan is start)
            origin = File(new_key("plan"), next(names, "a given plan"))
            self.contents[origin.key] = start.to_dict()
        job = RunJob(
            scenario.copy(),
            type(solver)(**solver.as_dict()),
            capped,
            seed,
            start,
            replay,
            step=step,
            pace=pace,
            branch=branch,
        )
        record = Record(
            new_key("run"), scenario.problem, "", limits=(stop.seconds, stop.iterations), start=origin
        )
        self._take_up_job(record.id, job)
        entry = self._entry_of(record)
        earlier = self.runs_of(scenario.problem)
        what = f"branch at {branch.iterations:,}" if branch else distinction(entry, earlier)
        name = self._numbered(" · ".join(filter(None, [solver.key, what])))
        self.edit(lambda workspace: workspace.with_record(replace(record, name=name, job=job.token)))
        return entry

    def repeat(self, entry: Entry) -> Entry:
        """Run an entry again: its scenario, solver, settings, seed, limits, start and moves of the sliders.

        A plan that was made elsewhere has no limits on record, so it gets the iterations that it took.
        """
        result, record = entry.result, self.workspace.record(entry.id)
        solver = self._solver(entry.problem, result.solver, dict(result.settings))
        solver.apply({key: off for key, off in solver.without_own.items() if key not in result.settings})
        stop = entry.stop or (Stop(iterations=result.iterations) if result.iterations else solver.budget)
        start = result.plan if solver.needs_start else None
        if record and record.start:
            start = result.scenario.plan_from_dict(self.contents[record.start.key])
        again = self.start(result.scenario, solver, stop, result.seed or 0, start, result.changes)
        if record and record.start:
            self._amend(again.id, start=record.start)
        return again

    def keep(
        self, result: Result, label: str = "", stop: Stop | None = None, *, handed_in: bool = False
    ) -> Entry:
        """Add a result that was made elsewhere. One that was `handed_in` is listed for marking, too."""
        name = self._unique(label) if label else self._numbered(result.solver or "by hand")
        limits = (stop.seconds, stop.iterations) if stop else None
        record = Record(
            new_key("run"), result.scenario.problem, name, bool(label), limits, handed_in=handed_in
        )
        self.add(record, result)
        return self._entries[record.id]

    def add(self, record: Record, content: Any) -> None:
        """Keep a finished result of any kind."""
        self._check_room(kind_of(record.id))
        self.contents[record.id] = content
        self.edit(lambda workspace: workspace.with_record(record))

    def launch(self, record: Record, work: Callable[[Job], Any], scenario: Scenario, stop: Stop) -> None:
        """Start a trade, curve or study, whose searches have this scenario and limit, and put it on show."""
        kind = kind_of(record.id)
        self._admit(kind, scenario, stop)
        self._take_up_job(record.id, job := Job(work, seconds=self.caps.max_seconds))
        started = replace(record, job=job.token, error="")
        self.edit(lambda workspace: workspace.with_record(started).with_choices({_slot(record): record.id}))

    def rename(self, entry: Entry, label: str) -> None:
        if (record := self.workspace.record(entry.id)) and label.strip() not in ("", record.name):
            self._amend(entry.id, name=self._unique(label), renamed=True)

    def delete(self, entry: Entry) -> None:
        self.remove(entry.id)

    def remove(self, id_: str, *, undoable: bool = True) -> None:
        """Delete a result of any kind.

        The last run of its problem takes the place of one that was on show.
        """
        if (record := self.workspace.record(id_)) is None:
            return
        if job := self._let_go(id_):
            job.control.cancel()
        if entry := self._entries.get(id_):
            if entry.result is not None:
                self.contents[id_] = entry.result
            entry.job = None
        others = [one.id for one in self.workspace.records("run", record.problem) if one.id != id_]
        slot, instead = f"{record.problem}.run", entry.shown_before if entry else ""
        if not (self.entry(instead) and not undoable):
            instead = others[-1] if others else self.state(record.problem).fitting_reference()
        shown = {slot: instead} if self.choice(slot) == id_ else {}
        self.edit(lambda workspace: workspace.without_record(id_).with_choices(shown), undoable=undoable)

    def load_reference(self, key: str) -> None:
        """Judge a flown reference plan in the background, and then list it."""
        if key not in self._entries:
            self.later("Loading the flown plan", lambda: builtin.reference(key), lambda _: self._follow())

    def restore(self, workspace: Workspace, earlier: "Session | None" = None) -> None:
        """Take up a workspace whose contents are in place, with those of its jobs that the process still has.

        An `earlier` session, which it comes from, hands on its steps to undo.
        """
        self.undoable, self.redoable = (
            copy(earlier.undoable if earlier else deque(maxlen=MOST_STEPS)),
            [*(earlier.redoable if earlier else ())],
        )
        for record in (record for record in workspace.results if record.job):
            if job := Job.of_token(record.job):
                self._take_up_job(record.id, job)
            elif record.id in self.contents:
                workspace = workspace.with_record(replace(record, job="", ended_by="a lost connection"))
            else:
                workspace = workspace.without_record(record.id)
        self.edit(lambda _: workspace, undoable=False)

    def poll(self) -> bool:
        """Bring all work in progress up to date, and say whether any goes on."""
        copying = time.monotonic() > self._copied + _POLLS_A_COPY * poll_seconds()
        self._copied = time.monotonic() if copying else self._copied
        with self.doing("Run"):
            for id_, job in list(self.jobs.items()):
                if entry := self._entries.get(id_):
                    entry.poll()
                    if copying and entry.result is not None:
                        self.contents[id_] = entry.result
                    continue
                ended = job.wait(0)
                if job.result is not None and job.result is not self.contents.get(id_):
                    self.contents[id_] = job.result
                    self.revision += 1
                    self._follow()
                if ended:
                    late = f"It was stopped after {self.caps.max_seconds} s, which is the limit here."
                    self._end(id_, late if job.out_of_time else "" if job.control.cancelled else job.error)
        return super().poll() or bool(self.jobs)

    def close(self) -> None:
        """End all work in progress."""
        self._poller.stop()
        self.param.trigger("closed")
        for job in self.jobs.values():
            job.control.cancel()

    def _leave(self) -> None:
        """The page has gone, and a reloaded one may take up its jobs."""
        self._poller.stop()
        for id_ in list(self.jobs):
            self._let_go(id_)
        self.close()

    def _admit(self, kind: str, scenario: Scenario, stop: Stop) -> Stop:
        if sum(not job.control.cancelled for job in self.jobs.values()) >= MAX_JOBS_A_SESSION:
            raise InputError(f"{MAX_JOBS_A_SESSION} runs of yours are in progress. Stop one first.")
        self._check_room(kind)
        self._failures.clear()
        return self.caps.admit(scenario, stop)

    def _check_room(self, kind: str) -> None:
        if len(self.workspace.records(kind)) >= (most := self.caps.max_kept):
            where = " under Compare" * (kind == "run")
            raise InputError(f"A session keeps at most {most} {_PLURALS[kind]}. Delete one{where}.")

    def _take_up_job(self, id_: str, job: Job) -> None:
        self.jobs[id_] = job.claim() if self._is_served else job
        self.hurry()

    def _let_go(self, id_: str) -> Job | None:
        if (job := self.jobs.pop(id_, None)) and self._is_served:
            job.release()
        return job

    def _end(self, id_: str, error: str, **changes: Any) -> None:
        self._let_go(id_)
        if id_ in self.contents:
            self._amend(id_, job="", error=Note.of(error).marked, **changes)
        elif record := self.workspace.record(id_):
            self._failures[_slot(record)] = self.workspace.setups, error
            self.remove(id_, undoable=False)

    def _on_run_end(self, event: Any) -> None:
        entry, record = event.obj, self.workspace.record(event.obj.id)
        if entry.job is None and entry.id in self.jobs:
            if entry.result is not None:
                self.contents[entry.id] = entry.result
            moved = entry.result is not None and entry.changes and not record.renamed
            name = self._unique(f"{record.name} · {entry.changes}") if moved else record.name
            self._end(entry.id, entry.error, ended_by=entry.ended_by, name=name)

    def _amend(self, id_: str, **changes: Any) -> None:
        self.edit(lambda workspace: workspace.amended(id_, **changes))

    def _entry_of(self, record: Record) -> Entry:
        if (entry := self._entries.get(record.id)) is None:
            stop, job = record.limits and Stop(*record.limits), self.jobs.get(record.id)
            if isinstance(job, RunJob):
                entry = Entry(record.name, job.scenario, stop or None)
                entry.job = job
            else:
                entry = Entry.of(record.name, self.contents[record.id], stop=stop or None)
            entry.id, self._entries[record.id] = record.id, entry
            entry.param.watch(self._on_run_end, "job")
            entry.param.watch(lambda event: self.rename(event.obj, event.new), "label")
        entry.ended_by, entry.started_from = record.ended_by, record.start.name if record.start else ""
        entry.param.update(label=record.name, error=entry.error or Note(record.error))
        return entry

    def _follow(self, *_: Any) -> None:
        """Make the parameters show the workspace."""
        workspace, entries = self.workspace, []
        for key, (label, result) in builtin.loaded_references().items():
            entries.append(self._entries.get(key) or Entry.of(label, result, reference=True))
            entries[-1].id = key
        entries += map(self._entry_of, runs := workspace.records("run"))
        self._entries = {entry.id: entry for entry in entries}
        values = {name: getattr(workspace.view, name) for name in _VIEW}
        values |= {"lesson": LESSONS.get(workspace.view.lesson), "study": self._study_on_show()}
        values |= {} if entries == self.entries else {"entries": entries}
        self.param.update({name: value for name, value in values.items() if value is not getattr(self, name)})
        if (listing := (len(entries), runs)) != self._listing:
            self._listing = listing
            self.param.trigger("listed")

    def _study_on_show(self) -> Any:
        return (record := self.on_show("study")) and self.contents.get(record.id)

    def _on_setting(self, *events: Any) -> None:
        for name, value in ((event.name, event.new) for event in events):
            if name == "study":
                if value is not None and value is not self._study_on_show():
                    self.add(record := Record(new_key("study"), "", value.attrs["title"]), value)
                    self.choose(".study", record.id)
                continue
            value = next((key for key in LESSONS if LESSONS[key] is value), "") if name == "lesson" else value
            if value != getattr(self.workspace.view, name):
                changes = {name: value} | ({"problem": value} if name == "tab" and value in PROBLEMS else {})
                self.edit(lambda workspace, changes=changes: workspace.with_view(**changes))  # type: ignore[misc]

    def _numbered(self, what: str) -> str:
        names = [record.name for record in self.workspace.records("run")]
        numbers = [int(match[1]) for name in names if (match := re.match(r"Run (\d+) ·", name))]
        return self._unique(f"Run {max([len(names), *numbers]) + 1} · {what}")

    def _unique(self, label: str) -> str:
        label, taken = label.strip()[:80], {entry.label for entry in self.entries if entry.reference}
        taken |= {record.name for record in self.workspace.records("run")}
        candidates = (label, *(f"{label} ({number})" for number in range(2, len(taken) + 2)))
        return next(candidate for candidate in candidates if candidate not in taken)


def _slot(record: Record) -> str:
    return f"{record.problem}.{kind_of(record.id)}"
