"""Work in the background, the limits that a server puts on it, and the timer that brings it to a page.

A job's thread only publishes, and never refers to a session. So it can outlive the page that started it.
"""

import asyncio
import logging
import os
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import panel as pn
from panel.io.state import set_curdoc

from orbitour import Control, InputError, Progress, Result, Stop, solve
from orbitour.search import MAX_CANDIDATES, Budget, Change, History, Plan, Recorder, Scenario, Solver

UNCLAIMED_SECONDS = 110.0
"""How long a job waits, paused, for a page to take it up again."""
_FIRST_POLL_SECONDS, _STEADY_POLL_SECONDS = 0.04, 0.3
_SECONDS_A_SEARCH = 0.035  # All sessions share one interpreter, so each search gets this much of it.
_PACED_SHARE = 0.2  # Of the interpreter, for all paced runs together.
_SEARCH = "orbitour-job"

log = logging.getLogger(__name__)
# As Python exits it closes the pool under the jobs in progress, which is no fault of theirs. This hook,
# unlike `atexit`, is called before the pool's own.
threading._register_atexit(setattr, log, "disabled", True)  # type: ignore[attr-defined]
_claimable: dict[str, "Job"] = {}
_recordings = Budget(0)


def running_jobs() -> int:
    """How many searches are in progress in this process."""
    return sum(thread.name == _SEARCH for thread in threading.enumerate())


def failure_text(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return f"Orbitour failed here, through no fault of yours: {type(error).__name__}: {error}"


@dataclass(frozen=True)
class Caps:
    """What one visitor may ask of the server. Each is an environment setting, such as ORBITOUR_MAX_RUNS."""

    max_seconds: int = 600
    """The longest run, trade or study."""
    max_objects: int = MAX_CANDIDATES
    """The most candidates in a run."""
    max_runs: int = 64
    """The most runs in progress, over all sessions."""
    max_kept: int = 100
    """The most runs that one session keeps."""
    max_study_runs: int = 300
    """The most runs in one study."""
    max_recording_mb: int = 100
    """The memory for the recordings of all sessions together."""

    @classmethod
    def from_environment(cls) -> Self:
        chosen = {}
        for field in fields(cls):
            name = f"ORBITOUR_{field.name.upper()}"
            if text := os.environ.get(name, "").strip():
                if not (text.isdecimal() and int(text) > 0):
                    raise InputError(f"{name} must be a whole number above 0, not {text!r}.")
                chosen[field.name] = int(text)
        return cls(**chosen)

    def admit(self, scenario: Scenario, stop: Stop) -> Stop:
        """The stop rule with the time cap in it, or an InputError where the run asks for too much."""
        if (count := scenario.objects.sizes["id"]) > self.max_objects:
            raise InputError(
                f"{count:,} objects are selected, and a run here takes at most {self.max_objects:,}. "
                "Select fewer, under Objects."
            )
        if stop.seconds is not None and stop.seconds > self.max_seconds:
            raise InputError(f"A run here lasts at most {self.max_seconds} s. Lower the time limit.")
        if (running := running_jobs()) >= self.max_runs:
            unclaimed = next((job for job in list(_claimable.values()) if job.is_abandoned), None)
            if unclaimed is None:
                raise InputError(f"The server is busy with {running} runs. Try again when one has ended.")
            unclaimed.control.cancel()
        return replace(stop, seconds=stop.seconds or self.max_seconds)

    def admit_study(self, runs: int) -> None:
        if runs > self.max_study_runs:
            raise InputError(
                f"The study has {runs:,} runs, and one here has at most {self.max_study_runs:,}. "
                "Try fewer values or seeds."
            )


class StepControl(Control):
    """A step lasts until the solver has made an iteration. Its turns of preparation do not count."""

    def __init__(self, *, step: bool, pace: float | None) -> None:
        super().__init__()
        self.set_pace(pace)
        self.paused = self._stepping = step
        self._released_at, self._worked = 0, 0.0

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
        if self.pace and not self.paused:
            time.sleep(rest_seconds(time.thread_time() - self._worked))
        if self.holds(progress) or not self.paused:
            super().__call__(progress)
        self._released_at, self._worked = progress.iterations, time.thread_time()
        return self.cancelled


def rest_seconds(worked: float) -> float:
    """How long a paced run rests after this much work.

    Its short steps are mostly Python. A class of such runs would leave the pages no time to be drawn.
    """
    return min(worked * max(running_jobs() - 1, 0) / _PACED_SHARE, poll_seconds())


class Job:
    """`work(job)` on a thread of its own. It may set `job.result` as it goes, and returns the last one.

    A `search` counts against the server's cap, and is cancelled after `seconds`.
    """

    def __init__(
        self,
        work: Callable[[Any], Any],
        *,
        search: bool = True,
        seconds: float | None = None,
        step: bool = False,
        pace: float | None = None,
    ) -> None:
        self.control, self.token = StepControl(step=step, pace=pace), secrets.token_hex(16)
        self.result: Any = None
        self.failure: Exception | None = None
        self.out_of_time = self._was_paused = False
        self._pages = 0
        self._expiry: threading.Timer | None = None
        self._thread = threading.Thread(
            target=self._work, args=(work, seconds), name=_SEARCH if search else "orbitour-task", daemon=True
        )
        self._thread.start()

    @property
    def error(self) -> str:
        return "" if self.failure is None else failure_text(self.failure)

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the end, at most this long, and say whether it has come."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    @property
    def is_abandoned(self) -> bool:
        return not (self._pages or self.control.cancelled or self.wait(0))

    def claim(self) -> Self:
        """A served page follows it from now on, and a reloaded one can find it by its token."""
        _claimable[self.token] = self
        self._pages += 1
        if self._expiry is not None:
            self._expiry.cancel()
            self._expiry = None
            if not self._was_paused:
                self.control.resume()
        return self

    @staticmethod
    def of_token(token: str) -> "Job | None":
        return _claimable.get(token)

    def release(self) -> None:
        """When the last page has let go of it, it pauses, and after a while it ends."""
        self._pages -= 1
        if not self._pages:
            self._was_paused = self.control.paused
            self.control.pause()
            self._expiry = _after(UNCLAIMED_SECONDS, self._expire)

    def _expire(self) -> None:
        _claimable.pop(self.token, None)
        self.control.cancel()

    def _time_up(self) -> None:
        self.out_of_time = True
        self.control.cancel()

    def _work(self, work: Callable[[Any], Any], seconds: float | None) -> None:
        timer = _after(seconds, self._time_up) if seconds else None
        try:
            self.result = work(self)
        except Exception as error:
            if not isinstance(error, InputError):
                log.exception("A job failed")
            self.failure = error.with_traceback(None)
        finally:
            if timer is not None:
                timer.cancel()


def _after(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
    return timer


class RunJob(Job):
    """One call of `orbitour.solve`. With `step` it makes one step and pauses.

    `replay` holds an earlier run's changes of settings, to be made again.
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
        pace: float | None = None,
        branch: Result | None = None,
    ) -> None:
        self.scenario, self.solver, self._branch = scenario, solver, branch
        self.seed, self.first_settings = (
            (branch.seed or 0, dict(branch.settings)) if branch else (seed, solver.as_dict())
        )
        _recordings.nbytes = 1e6 * Caps.from_environment().max_recording_mb
        self.recorder = Recorder(_recordings) if solver.records else None
        self._stop, self._start, self._replay = stop, start, replay
        self.progress, self.history = Progress(), History(branch.history if branch else None)
        super().__init__(RunJob._solve, step=step, pace=pace if solver.paced else None)

    def _solve(self) -> Any:
        stop, branch, self._branch = replace(self._stop, when=self.control), self._branch, None
        return solve(
            self.scenario,
            self.solver,
            stop=stop,
            seed=self.seed,
            start=self._start,
            on_progress=self._publish,
            record=self.recorder or False,
            branch=branch,
            changes=self._replay,
        )

    def _publish(self, progress: Progress) -> None:
        if not progress.compiling:
            self.history.add(progress)
        self.progress = progress


def poll_seconds() -> float:
    """The time between two looks at a run, which is longer in a crowd."""
    return max(_STEADY_POLL_SECONDS, _SECONDS_A_SEARCH * running_jobs())


class Poller:
    """Calls `poll` under the session's lock, soon and then steadily, until it returns False.

    Panel's periodic callback would do, but its period is fixed and it wakes every session's busy flag.
    """

    def __init__(self, poll: Callable[[], bool]) -> None:
        self._poll, self._turn = poll, 0
        self._document: Any = pn.state.curdoc
        self._loop = self._find_loop()

    def start(self) -> None:
        self.stop()
        if loop := self._find_loop() or self._loop:  # A plain script has none, and no page to update.
            asyncio.run_coroutine_threadsafe(self._repeat(self._turn), loop)

    def stop(self) -> None:
        self._turn += 1  # Cancelling could interrupt a message to the browser.

    @property
    def _context(self) -> Any:
        return self._document and self._document.session_context

    def _find_loop(self) -> asyncio.AbstractEventLoop | None:
        with suppress(RuntimeError):
            return asyncio.get_running_loop()
        if self._context:  # From 3.10 on, Bokeh runs a session's callbacks on threads that have no loop.
            loop = self._context.server_context.application_context.io_loop
            return getattr(loop, "asyncio_loop", loop)
        return None

    async def _repeat(self, turn: int) -> None:
        seconds = _FIRST_POLL_SECONDS
        await asyncio.sleep(seconds)
        while turn == self._turn:
            seconds = min(1.5 * seconds, poll_seconds())
            pause = asyncio.ensure_future(asyncio.sleep(seconds))
            try:
                if self._context:
                    await self._context.with_locked_document(self._tick)
                else:
                    self._tick(self._document)
            except Exception:
                log.exception("An update did not reach the page")
            await pause

    def _tick(self, document: Any) -> None:
        with set_curdoc(document):
            if not pn.state.loaded:  # Panel drops what changes while the browser first draws the page.
                return
            with pn.io.hold(document):
                if not self._poll():
                    self.stop()
