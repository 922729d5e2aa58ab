"""Drive a solver: judge what it offers, keep the best, report, and stop it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orbitour.messages import InputError, Note, about
from orbitour.search.pool import Clock, while_loading
from orbitour.search.progress import Change, History, Progress
from orbitour.search.recording import Recorder
from orbitour.search.result import Result
from orbitour.search.scenario import Plan, Scenario
from orbitour.search.solver import Control, Run, Solver, Step, Stop


class Driver:
    """One run. The scenario is frozen, so later edits do not reach it; the solver's live settings do."""

    def __init__(
        self,
        scenario: Scenario,
        solver: Solver,
        stop: Stop,
        seed: int,
        start: Plan | None,
        on_progress: Callable[[Progress], object],
        recorder: Recorder | None = None,
    ) -> None:
        self._solver, self._seed, self._report = solver, seed, on_progress
        self._run = Run(scenario.copy(), stop, np.random.default_rng(seed), start, recorded=bool(recorder))
        self._recorder = recorder
        self._first_settings = solver.as_dict()
        self._live = {key: self._first_settings[key] for key in solver.live}
        self._history = History()
        self._progress = Progress()
        self._proving = Step()
        """The last step that had a bound."""
        self._notes: list[str] = []
        self._offer(start if solver.keeps_start else None)

    def resume(self, branch: Result) -> None:
        """Go on from the last iteration of a recorded result. Settings that differ count as moved then."""
        run, solver = self._run, self._solver
        self._progress, frame = (branch.recorder or Recorder()).at(branch.iterations)
        if branch.solver != solver.key or branch.scenario.frozen().fingerprint(0) != run.instance.fingerprint(
            0
        ):
            raise InputError(f"A branch needs the scenario and the solver ({branch.solver}) of its run.")
        then = branch.last_settings
        if fixed := [
            key for key, value in solver.as_dict().items() if value != then[key] and key not in solver.live
        ]:
            raise InputError(
                f"‹{fixed[0]}› cannot change during a run, so a branch needs it as it was: {then[fixed[0]]}."
            )
        run.iterations, run.seconds, run.resumed = branch.iterations, branch.seconds, frame.state
        if run.iterations_left(1) <= 0 or run.seconds >= (run.stop.seconds or np.inf):
            raise InputError(
                "The limits count from the start of the run, and are used up by then. Raise them."
            )
        self._first_settings, self._seed = dict(branch.settings), branch.seed or 0
        self._history, self._live = History(branch.history), {key: then[key] for key in solver.live}
        self._note_changes()
        if self._recorder and branch.recorder:
            self._recorder.take_over(branch.recorder, branch.iterations)

    def finish(self) -> Result:
        try:
            return self._search()
        finally:
            if self._recorder:
                self._recorder.ended = True

    def _search(self) -> Result:
        run, clock, before = self._run, Clock(), self._run.seconds
        self._ask_batch()
        compiling = while_loading(clock.held, lambda: self._report(replace(self._progress, compiling=True)))
        with compiling, about(run.scenario, self._solver):
            for step in self._solver.search(run):
                self._take(step, before + clock.seconds)
                self._report(self._progress)
                with clock.held():
                    self._ask_stop()
                self._ask_batch()
                self._note_changes()
        progress = self._progress
        if progress.plan is None:
            raise InputError(f"The run ended before {self._solver.key} had a plan. Give it more time.")
        return Result(
            run.scenario,
            progress.plan,
            solver=self._solver.key,
            settings=self._first_settings,
            seed=self._seed,
            iterations=run.iterations,
            seconds=run.seconds,
            history=self._history.to_dataset(),
            changes=progress.changes,
            arrays=progress.arrays,
            bound=self._proving.bound,
            proof_scope=self._proving.proof_scope,
            notes=tuple(dict.fromkeys([*run.scenario.cautions_for(progress.plan), *self._notes])),
            recorder=self._recorder,
        )

    def _take(self, step: Step, seconds: float) -> None:
        run = self._run
        run.iterations += step.iterations
        run.seconds = seconds
        self._offer(step.plan)
        self._proving = self._proving if step.bound is None else step
        self._notes += [Note.of(note).about(self._run.scenario, self._solver) for note in step.notes]
        self._progress = replace(
            self._progress,
            seconds=seconds,
            iterations=run.iterations,
            fraction=max(run.fraction, step.fraction or 0.0),
            metrics=step.metrics,
            arrays={**self._progress.arrays, **step.arrays},
        )
        self._history.add(self._progress)
        if self._recorder and step.frame:
            self._recorder.add(self._progress, step.frame, always=run.batch is not None)

    def _ask_batch(self) -> None:
        when = self._run.stop.when
        self._run.batch = when.batch if isinstance(when, Control) else None

    def _ask_stop(self) -> None:
        """Work that goes on past the time limit, such as a flight, can still be paused and cancelled."""
        run, when = self._run, self._run.stop.when
        if when and not run.cancelled and run.iterations_left(1) > 0:
            run.cancelled = bool(when(self._progress))
        run.stopping = run.stopping or run.cancelled or run.stop.is_reached(self._progress)

    def _offer(self, plan: Plan | None) -> None:
        if plan is None:
            return
        verdict, best = self._run.instance.judge(plan), self._progress.evaluation
        if best is None or verdict.rank < best.rank:
            self._progress = replace(self._progress, plan=plan, evaluation=verdict)

    def _note_changes(self) -> None:
        for key, before in self._live.items():
            if (value := getattr(self._solver, key)) != before:
                self._live[key] = value
                change = Change(self._run.iterations, self._run.seconds, key, value)
                self._progress = replace(self._progress, changes=(*self._progress.changes, change))
