"""What is recorded of a colony's iteration."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.colony.state import ColonyState, Swarm
from orbitour.search.recording import Frame

MOST_ANTS = 30


@dataclass
class ColonyFrame:
    """All that an iteration began with, and then what it did."""

    scenario: RemovalScenario
    solver: Callable[[], Any]
    learnt: dict[str, Any]
    random: Any
    fraction: float

    def completed(self, nest: ColonyState) -> Frame:
        self._swarm, self._scores, self.best, self.dates = nest.swarm, nest.last_scores, nest.best, nest.dates
        if len(nest.swarm.kept) > MOST_ANTS:  # The sample is taken now, to let go of the others.
            self._swarm, self._scores = self._sample()
        arrays = (*self._swarm.tours, self.learnt["pheromone"], self.learnt["by_date"])
        return Frame(self, sum(array.nbytes for array in arrays), self.to_dataset)

    @property
    def swarm(self) -> Swarm:
        """The best ant, then the first of the others, which are a fair sample of them."""
        return self._sample()[0]

    def _sample(self) -> tuple[Swarm, tuple[np.ndarray, np.ndarray]]:
        (tours, kept, alpha, beta), (costs, broken) = self._swarm, self._scores
        best = int(np.lexsort((costs[: len(kept)], broken[: len(kept)]))[0])
        rows = [best, *(row for row in range(min(len(kept), MOST_ANTS)) if row != best)][:MOST_ANTS]
        return Swarm(tours.take(rows), kept[rows], alpha, beta), (costs[rows], broken[rows])

    def to_dataset(self) -> xr.Dataset:
        ids, by_date = self.scenario.objects["id"].values, self.learnt["by_date"]
        (tours, kept, alpha, beta), (costs, _) = self._sample()
        each, mjd = ("ant", "visit"), {"units": "MJD2000"}
        dated = {"date_pheromone": (("object", "date"), by_date), "date": ("date", self.dates, mjd)}
        return xr.Dataset(
            {
                "visited": (each, ids[tours.order]),
                "arrive": (each, tours.arrive, mjd),
                "launch": (each, tours.first),
                "cost": ("ant", costs),
                "kept": ("ant", kept),
                "best_visited": ("visit", ids[self.best.order[0]]),
                "best_arrive": ("visit", self.best.arrive[0], mjd),
                "best_launch": ("visit", self.best.first[0]),
                "pheromone": (("origin", "target"), self.learnt["pheromone"].sum(axis=0)),
                **(dated if by_date.size else {}),
                "alpha": float(alpha),
                "beta": float(beta),
            },
            {"ant": np.arange(len(costs)), "origin": ids, "target": ids, "object": ids},
        )
