"""A grid of dates for one mission's arrivals."""

import math
from typing import NamedTuple, Self

import numpy as np

from orbitour.messages import InputError
from orbitour.removal.campaign import SLOP, Limits


class DateGrid(NamedTuple):
    """Arrivals lie `step` days apart from the opening of the window."""

    step: float
    dates: np.ndarray
    """MJD2000."""
    fewest: int
    """The steps from one arrival to the next on the shortest leg."""
    durations: np.ndarray
    """Of the transfer after the shortest stay, for a leg of `fewest` steps and each longer one, d."""

    @classmethod
    def of(cls, limits: Limits, step: float) -> Self:
        span = limits.last_arrival - limits.opens
        fewest = max(math.ceil(limits.shortest_leg / step - SLOP), 1)
        most, last = (int(days / step + SLOP) for days in (min(limits.longest_leg, span), span))
        dates, lengths = limits.opens + step * np.arange(last + 1), step * np.arange(fewest, most + 1)
        return cls(float(step), dates, fewest, lengths - limits.stay)

    @property
    def most_visits(self) -> int:
        return (len(self.dates) - 1) // self.fewest + 1 if len(self.durations) else 1

    def check_legs(self, limits: Limits, setting: str) -> None:
        """Raise an InputError, which names the `setting` of the step, if no leg fits."""
        if not len(self.durations):
            raise InputError(
                f"No leg from {limits.shortest_leg:g} to {limits.longest_leg:g} d is a multiple of "
                f"{self.step:g} d and fits the window. Choose another {setting}."
            )
