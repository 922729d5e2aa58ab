"""What a solver is: settings, and a generator that searches in short steps until its stop rule holds."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from orbitour.messages import InputError
from orbitour.search.progress import Progress
from orbitour.search.recording import Frame
from orbitour.search.scenario import Plan
from orbitour.settings import Settings

_STEPS_A_SECOND = 20  # At a quicker pace a step has several iterations.


@dataclass(frozen=True)
class Stop:
    """A run ends at the first of: `seconds` of search, `iterations`, or `when(progress)` being true.

    With neither seconds nor iterations, the solver's own budget applies. Cooling schedules spread over the
    iterations where given and else over the seconds, so only a count of iterations can repeat a run.

    Parameters
    ----------
    seconds : float, optional
        Of search, without compiling and pauses, s.
    iterations : int, optional
        The solver's own steps.
    when : callable, optional
        Is given a `Progress` between the steps. A `Control` is one.
    """

    seconds: float | None = None
    iterations: int | None = None
    when: Callable[[Progress], bool] | None = None

    def __post_init__(self) -> None:
        for name, limit in (("seconds", self.seconds), ("iterations", self.iterations)):
            if isinstance(limit, np.generic):
                object.__setattr__(self, name, limit := limit.item())
            if limit is not None and not (isinstance(limit, int | float) and 0 < limit < math.inf):
                raise InputError(f"The limit of {name} must be a number above 0, not {limit!r}.")

    def fraction(self, seconds: float, iterations: int) -> float:
        """How much of the budget is used, from 0 to 1."""
        if self.iterations:
            return min(iterations / self.iterations, 1.0)
        return min(seconds / self.seconds, 1.0) if self.seconds else 0.0

    def is_reached(self, progress: Progress) -> bool:
        """Whether the seconds or the iterations are used up.

        Parameters
        ----------
        progress : Progress
            Of the run.
        """
        return progress.fraction >= 1 or (self.seconds is not None and progress.seconds >= self.seconds)

    def __call__(self, progress: Progress) -> bool:
        return self.is_reached(progress) or (self.when is not None and self.when(progress))


class Control:
    """Lets another thread pause, slow or stop a run, as `Stop(when=control)`. Pauses are not counted."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._steps = 0
        self.paused = False
        self.cancelled = False
        self.pace: float | None = None
        self._released: tuple[int, float] | None = None
        """The iteration and the time at which the run last went on."""

    @property
    def batch(self) -> int | None:
        """The most iterations that the next step should have; None at full speed."""
        return 1 if self.paused else self.pace and math.ceil(self.pace / _STEPS_A_SECOND)  # type: ignore[return-value]

    def set_pace(self, pace: float | None) -> None:
        """Slow a colony or ALNS down. Time spent waiting is not counted.

        Parameters
        ----------
        pace : float or None
            The most iterations a second, or None for full speed.
        """
        if not (pace is None or 0 < pace < math.inf):
            raise InputError(f"The pace must be a number of iterations a second above 0, not {pace!r}.")
        with self._changed:
            self.pace = pace
            self._changed.notify_all()

    def pause(self) -> None:
        self._set(paused=True, steps=0)

    def resume(self) -> None:
        self._set(paused=False, steps=0)

    def step(self) -> None:
        """Make one more step of the search, then stay paused. For a colony or ALNS that is one iteration."""
        self._set(paused=True, steps=self._steps + 1)

    def cancel(self) -> None:
        self.cancelled = True
        self.resume()

    def _set(self, *, paused: bool, steps: int) -> None:
        with self._changed:
            self.paused, self._steps = paused, steps
            self._changed.notify_all()

    def __call__(self, progress: Progress) -> bool:
        with self._changed:
            while (wait := self._seconds_to_wait(progress.iterations)) > 0:
                self._changed.wait(min(wait, threading.TIMEOUT_MAX))
            self._steps = max(self._steps - 1, 0)
            if self._released is None or progress.iterations != self._released[0]:
                self._released = progress.iterations, time.monotonic()
            return self.cancelled

    def _seconds_to_wait(self, iterations: int) -> float:
        if self.cancelled or self._steps:
            return 0.0
        if self.paused:
            return math.inf
        if not self.pace:
            return 0.0
        self._released = self._released or (max(iterations - 1, 0), time.monotonic())
        return (iterations - self._released[0]) / self.pace - (time.monotonic() - self._released[1])


@dataclass(frozen=True)
class Step:
    """What a solver did since its last step, which should be no more than some 50 ms ago.

    Parameters
    ----------
    iterations : int
        How many it made.
    plan : optional
        A plan for the judge, if there is a new one. The run keeps the best.
    metrics : mapping of str to float
        Numbers for the history, such as `mean` or `temperature`.
    arrays : mapping of str to xarray.DataArray
        The search's present state, such as `pheromone`, as copies. Only the latest is kept.
    bound : float, optional
        A proven lower bound on the cost.
    notes : sequence of str
        Remarks for the result.
    fraction : float, optional
        How much of the work is done, from 0 to below 1, for a solver that ends by itself.
    proof_scope : str
        The assumptions under which `bound` holds.
    frame : optional
        Its last iteration, for the recording.
    scoped_bound : float, optional
        A lower bound for only the plans that `proof_scope` names, such as those on a grid of dates.
    """

    iterations: int = 1
    plan: Plan | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    arrays: Mapping[str, xr.DataArray] = field(default_factory=dict)
    bound: float | None = None
    notes: Sequence[str] = ()
    fraction: float | None = None
    proof_scope: str = ""
    frame: Frame | None = None
    scoped_bound: float | None = None


@dataclass
class Run:
    """What a search may know of the run that it is part of. It is brought up to date at every step.

    Parameters
    ----------
    scenario : RemovalScenario or RefuellingScenario
        The run's own copy.
    stop : Stop
        Its limits.
    random : numpy.random.Generator
        The seeded source of all its randomness.
    start : optional
        A plan to improve on.
    iterations : int
        Made so far.
    seconds : float
        Of search so far, s.
    stopping : bool
        The run is over. The search may yield a last few steps, to polish its plan, and must then return.
    cancelled : bool
        It is over because `stop.when` says so, and someone may be waiting.
    batch : int, optional
        While the run is slowed down or stepped, the most iterations that a step should have.
    recorded : bool
        Whether steps should have a `frame`.
    resumed : optional
        For a branch, the state of the frame that it goes on from.
    """

    scenario: Any
    stop: Stop
    random: np.random.Generator
    start: Any = None
    iterations: int = 0
    seconds: float = 0.0
    stopping: bool = False
    cancelled: bool = False
    batch: int | None = None
    recorded: bool = False
    resumed: Any = None

    @cached_property
    def instance(self) -> Any:
        """The scenario, frozen: its settings as attributes, and arrays that are worked out once."""
        return self.scenario.frozen()

    @property
    def fraction(self) -> float:
        return self.stop.fraction(self.seconds, self.iterations)

    def iterations_left(self, at_most: int) -> int:
        """The size of the next step: `at_most`, or fewer where the count of iterations ends before."""
        return min(at_most, self.stop.iterations - self.iterations) if self.stop.iterations else at_most


class Solver(Settings):
    """A search method with its settings. The first line of a subclass's docstring describes it to users."""

    key: ClassVar[str]
    problem: ClassVar[str]
    budget: ClassVar[Stop]
    """When to stop if the user does not say."""
    live: ClassVar[tuple[str, ...]] = ()
    """The settings that `search` reads afresh at every step."""
    needs_start: ClassVar[bool] = False
    keeps_start: ClassVar[bool] = True
    """Whether the start is the result unless a better plan is found."""
    paced: ClassVar[bool] = False
    """Whether a step can be a single iteration, so that a `Control` can slow it down."""
    records: ClassVar[bool] = False
    """Whether it heeds `recorded` and `resumed` of its `Run`."""
    without_own: ClassVar[Mapping[str, Any]] = {}
    """For each setting that a user's function has added, the value that switches the function off."""

    def own_functions(self) -> dict[str, Callable[..., Any]]:
        """The user's operators or visibility that are switched on, by name."""
        return {}

    def evaluations(self, scenario: Any) -> int:
        """How many plans an iteration scores. A study's limit of evaluations does not apply where it is 0.

        Parameters
        ----------
        scenario : RemovalScenario or RefuellingScenario
            What is to be solved.
        """
        return int(self.budget.iterations != 1)

    def automatic_values(self, history: xr.Dataset) -> dict[str, float]:
        """The values that a run has given to the settings that were left automatic.

        Parameters
        ----------
        history : xarray.Dataset
            Of that run, so far.
        """
        return {}

    def search(self, run: Run) -> Iterator[Step]:
        """Yield steps until `run.stopping`, or until there is nothing left to try.

        Heavy kernels go through `pool.on_workers`. The run's clock leaves out time spent compiling.
        """
        raise NotImplementedError
