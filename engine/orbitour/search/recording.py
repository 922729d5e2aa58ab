"""The iterations of a run that are kept, to replay it and to branch from it."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import ref

import xarray as xr

from orbitour.messages import InputError
from orbitour.search.progress import Progress

MOST_FRAMES = 500
MOST_BYTES = 24e6
"""Of one recording. Beyond either limit every second iteration is dropped."""
_OVERHEAD_BYTES = 4000  # Python's own objects, for a frame.


class Frame(NamedTuple):
    """What a solver keeps of one iteration. Nothing in it is changed afterwards."""

    state: Any
    """All that the solver needs to go on from here. A branch gets it as `Run.resumed`."""
    nbytes: int
    describe: Callable[[], xr.Dataset]
    """What the iteration did. It is only made when someone looks."""


class Kept(NamedTuple):
    progress: Progress
    frame: Frame


class Budget:
    """Memory that recordings share. The oldest finished ones are emptied first, then the largest thinned."""

    def __init__(self, nbytes: float) -> None:
        self.nbytes, self.lock = nbytes, threading.RLock()
        self._recorders: list[ref[Recorder]] = []

    def join(self, recorder: "Recorder") -> None:
        with self.lock:
            self._recorders = [*(one for one in self._recorders if one() is not None), ref(recorder)]

    def enforce(self) -> None:
        recorders = [
            recorder for one in self._recorders if (recorder := one()) is not None and recorder.nbytes
        ]
        while sum(one.nbytes for one in recorders) > self.nbytes:
            largest = max(recorders, key=lambda one: one.nbytes * (len(one.kept) > 2))
            if oldest := next((one for one in recorders[:-1] if one.ended and one.nbytes), None):
                oldest.clear()
            elif len(largest.kept) > 2:
                largest.thin()
            else:
                return


class Recorder:
    """Keeps evenly spread iterations of a run, and always the latest.

    Parameters
    ----------
    budget : Budget, optional
        Memory that it shares with others.
    """

    def __init__(self, budget: Budget | None = None) -> None:
        self.kept: tuple[Kept, ...] = ()
        self.nbytes, self.ended, self.cleared = 0, False, False
        self._budget = budget or Budget(float("inf"))
        self._offered, self._stride, self._is_provisional = 0, 1, False
        self._budget.join(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, as for another process, shares no budget."""
        return Recorder, (), {key: value for key, value in vars(self).items() if key != "_budget"}

    @property
    def iterations(self) -> list[int]:
        return [one.progress.iterations for one in self.kept]

    def add(self, progress: Progress, frame: Frame, *, always: bool = False) -> None:
        """A frame that is not due stays only until the next one, unless it is to be kept `always`."""
        with self._budget.lock:
            earlier = self.kept[: len(self.kept) - self._is_provisional]
            self.nbytes += _size(frame) - (_size(self.kept[-1].frame) if self._is_provisional else 0)
            self.kept = (*earlier, Kept(replace(progress, arrays={}), frame))
            self._is_provisional = not always and self._offered % self._stride != 0
            self._offered += 1
            if len(self.kept) > MOST_FRAMES or (self.nbytes > MOST_BYTES and len(self.kept) > 2):
                self.thin()
            if not self._is_provisional:
                self._budget.enforce()

    def take_over(self, other: "Recorder", iteration: int) -> None:
        """Begin with another's frames up to this iteration."""
        self._hold(tuple(one for one in other.kept if one.progress.iterations <= iteration))

    def thin(self) -> None:
        self._hold((*self.kept[:-1:2], self.kept[-1]))
        self._stride *= 2

    def clear(self) -> None:
        self._hold(())
        self.cleared = True

    def at(self, iteration: int) -> Kept:
        kept = self.kept
        if not kept:
            raise InputError("This run has no recording. Run a colony or ALNS with record=True.")
        nearest = min(kept, key=lambda one: abs(one.progress.iterations - iteration))
        if (found := nearest.progress.iterations) != iteration:
            raise InputError(
                f"Iteration {iteration:,} is not in the recording. The nearest that is: {found:,}."
            )
        return nearest

    def to_dataset(self) -> xr.Dataset:
        frames = [
            frame.describe().assign_coords(iteration=progress.iterations, seconds=progress.seconds)
            for progress, frame in self.kept
        ]
        if not frames:
            return xr.Dataset(coords={"iteration": []})
        joined = xr.concat(
            frames, "iteration", data_vars="all", coords="different", compat="equals", join="outer"
        )
        return joined.assign_coords(seconds=joined["seconds"].assign_attrs(units="s"))

    def _hold(self, kept: tuple[Kept, ...]) -> None:
        self.kept, self.nbytes = kept, sum(_size(one.frame) for one in kept)


def _size(frame: Frame) -> int:
    return frame.nbytes + _OVERHEAD_BYTES
