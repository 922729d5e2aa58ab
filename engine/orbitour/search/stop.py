"""When a run ends, and how another thread pauses or cancels it."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orbitour.errors import InputError
from orbitour.search.progress import Progress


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
    """A stop rule for `Stop(when=…)` that other threads work. Time spent paused is not counted."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._steps = 0
        self.paused = False
        self.cancelled = False

    def pause(self) -> None:
        self._set(paused=True, steps=0)

    def resume(self) -> None:
        self._set(paused=False, steps=0)

    def step(self) -> None:
        """Make one more step of the search, then stay paused."""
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
            self._changed.wait_for(lambda: self.cancelled or not self.paused or self._steps > 0)
            self._steps = max(self._steps - 1, 0)
            return self.cancelled
