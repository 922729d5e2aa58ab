"""What the timing solvers have in common."""

from collections.abc import Iterator

import numpy as np
import param

from orbitour.errors import InputError
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.limits import SLOP, Limits
from orbitour.removal.solvers.timing.itinerary import in_flight_order
from orbitour.search.solver import Run, Solver, Step


class Timing(Solver):
    """Keeps a plan's missions and their sequences, and chooses the dates."""

    problem = "removal"
    needs_start = True

    def search(self, run: Run) -> Iterator[Step]:
        for step in self.steps(run.scenario, in_flight_order(run.start), run.random):
            yield step
            if run.stopping:
                return

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        """The search, for as long as the caller reads on."""
        raise NotImplementedError


class DiscreteTiming(Timing):
    """Chooses each transfer's duration from a list."""

    durations = param.List(
        [],
        item_type=float,
        label="Transfer durations",
        doc="The days to choose from; empty means the shortest, middle and longest legal (GTOC9: 5, 15, 25).",
    )

    def choices(self, limits: Limits) -> np.ndarray:
        if not self.durations:
            return np.unique(np.linspace(limits.shortest, limits.longest, 3))
        return np.unique(checked_transfers("durations", self.durations, limits))


def checked_transfers(setting: str, days: list[float], limits: Limits) -> np.ndarray:
    if wrong := [day for day in days if not limits.shortest - SLOP <= day <= limits.longest + SLOP]:
        raise InputError(
            f"The setting {setting} holds {wrong[0]:g}, but the rules allow transfers from "
            f"{limits.shortest:g} to {limits.longest:g} d. Change it, or min_transfer_days or max_leg_days."
        )
    return np.array(days, float)
