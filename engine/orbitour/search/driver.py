"""Drive a solver: judge what it offers, keep the best, report, and stop it."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from orbitour.fingerprints import is_users, own_code, software
from orbitour.messages import InputError, Note, about
from orbitour.search.pool import Clock, while_loading
from orbitour.search.progress import Change, History, Progress
from orbitour.search.recording import Recorder
from orbitour.search.result import Conditions, Ending, Result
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
        changes: Sequence[Change] = (),
    ) -> None:
        self._solver, self._seed, self._report = solver, seed, on_progress
        is_built_in = not is_users(type(solver))
        self._searching = type(solver)(**solver.as_dict()) if is_built_in and solver.live else solver
        """A copy takes up changes between iterations only, so that the run can be replayed."""
        self._due = deque(changes)
        self._branched_at: int | None = None
        self._own_code = own_code(scenario, solver)
        self._run = Run(scenario.copy(), stop, np.random.default_rng(seed), start, recorded=bool(recorder))
        self._recorder = recorder
        self._first_settings = solver.as_dict()
        self._live = {key: self._first_settings[key] for key in solver.live}
        self._history = History()
        self._progress = Progress()
        self._proving = Step()
        """The last step that had a bound."""
        self._notes: dict[str, None] = {}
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
        self._branched_at = branch.iterations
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
            for step in self._searching.search(run):
                self._take(step, before + clock.seconds)
                self._report(self._progress)
                with clock.held():
                    self._ask_stop()
                if step.iterations or not run.iterations or self._searching is self._solver:
                    self._note_changes()
                self._ask_batch()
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
            scoped_bound=self._proving.scoped_bound,
            proof_scope=self._proving.proof_scope,
            notes=tuple(dict.fromkeys([*run.scenario.cautions_for(progress.plan), *self._notes])),
            recorder=self._recorder,
            conditions=Conditions(
                run.stop.seconds,
                run.stop.iterations,
                self._ending(),
                run.start,
                self._branched_at,
                software(self._own_code),
            ),
        )

    def _ending(self) -> Ending:
        run = self._run
        if run.iterations_left(1) <= 0:
            return Ending.ITERATIONS
        if run.cancelled:
            return Ending.REQUEST
        # A solver may leave out a last step that would overrun.
        return Ending.TIME if run.seconds >= 0.95 * (run.stop.seconds or np.inf) else Ending.SOLVER

    def _take(self, step: Step, seconds: float) -> None:
        run = self._run
        run.iterations += step.iterations
        run.seconds = seconds
        self._offer(step.plan)
        self._proving = self._proving if step.bound is None and step.scoped_bound is None else step
        bound = self._proving.scoped_bound if self._proving.bound is None else self._proving.bound
        self._notes |= dict.fromkeys(Note.of(note).about(run.scenario, self._solver) for note in step.notes)
        self._progress = replace(
            self._progress,
            seconds=seconds,
            iterations=run.iterations,
            fraction=max(run.fraction, step.fraction or 0.0),
            metrics=step.metrics,
            bound=bound,
            arrays={**self._progress.arrays, **step.arrays},
        )
        self._history.add(self._progress)
        if self._recorder and step.frame:
            self._recorder.add(self._progress, step.frame, always=run.batch is not None)

    def _ask_batch(self) -> None:
        run, when = self._run, self._run.stop.when
        run.batch = when.batch if isinstance(when, Control) else None
        if self._due and run.stop.iterations:
            to_go = max(self._due[0].iteration - run.iterations, 1)
            run.batch = min(run.batch or to_go, to_go)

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
        """Given ones fall due by their iteration where that is the limit, and else by their time."""
        run, due = self._run, self._due
        while due and (
            run.iterations >= due[0].iteration if run.stop.iterations else run.seconds >= due[0].seconds
        ):
            self._solver.apply({due[0].setting: due.popleft().value})
        for key, before in self._live.items():
            if (value := getattr(self._solver, key)) != before:
                self._live[key] = value
                setattr(self._searching, key, value)
                self._own_code |= own_code(run.scenario, self._solver)
                change = Change(self._run.iterations, self._run.seconds, key, value)
                self._progress = replace(self._progress, changes=(*self._progress.changes, change))
