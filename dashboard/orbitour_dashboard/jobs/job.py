"""One call of `orbitour.solve` on a thread of its own. The thread only publishes; a session reads."""

import logging
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from orbitour import Control, InputError, Progress, Result, Stop, solve
from orbitour.search import Change, History, Plan, Scenario, Solver

THREAD_NAME = "orbitour-job"

log = logging.getLogger("orbitour_dashboard.jobs")
# As Python exits it closes the pool under the jobs in progress, which is no fault of theirs. This hook,
# unlike `atexit`, is called before the pool's own.
threading._register_atexit(setattr, log, "disabled", True)  # type: ignore[attr-defined]


def running_jobs() -> int:
    """How many jobs are in progress in this process."""
    return sum(thread.name == THREAD_NAME for thread in threading.enumerate())


class StepControl(Control):
    """A step lasts until the solver has made an iteration. Its turns of preparation do not count."""

    def __init__(self, *, step: bool) -> None:
        super().__init__()
        self.paused = self._stepping = step
        self._released_at = 0

    def pause(self) -> None:
        self._stepping = False
        super().pause()

    def step(self) -> None:
        self._stepping = True
        super().step()

    def holds(self, progress: Progress) -> bool:
        """Whether a run that has come this far stands still."""
        return self.paused and not (self._stepping and progress.iterations == self._released_at)

    def __call__(self, progress: Progress) -> bool:
        if self.holds(progress):
            super().__call__(progress)
        self._released_at = progress.iterations
        return self.cancelled


class Job:
    """Starts at once. The heavy work goes to the engine's one pool, where all jobs take turns.

    `replay` holds an earlier run's changes of settings. They are made again at the same iterations where the
    run has a limit of iterations, and else at the same times. With `step` it makes one step and pauses.
    """

    def __init__(
        self,
        scenario: Scenario,
        solver: Solver,
        stop: Stop,
        seed: int,
        start: Plan | None,
        replay: Sequence[Change] = (),
        *,
        step: bool = False,
    ) -> None:
        self.solver, self.seed, self.first_settings = solver, seed, solver.as_dict()
        self._stop, self._replay = stop, deque(replay)
        self.control = StepControl(step=step)
        self.progress = Progress()
        self.history = History()
        self.result: Result | None = None
        self.error = ""
        arguments = (scenario, replace(stop, when=self.control), start)
        self._thread = threading.Thread(target=self._work, args=arguments, name=THREAD_NAME, daemon=True)
        self._thread.start()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the end, at most this long, and say whether it has come."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    @property
    def ended_by(self) -> str:
        """For a job that has a result, what ended it."""
        result, stop = self.result, self._stop
        if result and stop.iterations and result.iterations >= stop.iterations:
            return "the iteration limit"
        if self.control.cancelled:
            return "Stop"
        # A solver may leave out a last step that would overrun.
        return (
            "the time limit"
            if result and stop.seconds and result.seconds >= 0.95 * stop.seconds
            else "the solver"
        )

    def _work(self, scenario: Scenario, stop: Stop, start: Plan | None) -> None:
        try:
            self.result = solve(
                scenario, self.solver, stop=stop, seed=self.seed, start=start, on_progress=self._publish
            )
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            log.exception("The solver %s failed", self.solver.key)
            self.error = f"The solver {self.solver.key} failed: {type(error).__name__}: {error}"

    def _publish(self, progress: Progress) -> None:
        if not progress.compiling:
            self.history.add(progress)
            while self._replay and self._is_due(self._replay[0], progress):
                change = self._replay.popleft()
                self.solver.apply({change.setting: change.value})
        self.progress = progress

    def _is_due(self, change: Change, now: Progress) -> bool:
        return now.iterations >= change.iteration if self._stop.iterations else now.seconds >= change.seconds
