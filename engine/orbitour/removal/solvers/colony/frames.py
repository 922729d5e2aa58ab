"""What is recorded of a colony's iteration."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.colony.state import ColonyState, Swarm
from orbitour.search.recording import Frame

MOST_ANTS = 30


class ColonyFrame(NamedTuple):
    """All that an iteration began with, and then what it did."""

    scenario: RemovalScenario
    solver: Callable[[], Any]
    learnt: dict[str, Any]
    random: Any
    fraction: float
    swarm: Any = None
    costs: Any = None
    best: Any = None
    dates: Any = None

    def completed(self, nest: ColonyState) -> Frame:
        """It keeps the best ant, then the first of the others, which are a fair sample of them."""
        tours, kept, alpha, beta = nest.swarm
        costs, broken = (column[: len(kept)] for column in nest.last_scores)
        best = int(np.lexsort((costs, broken))[0])
        rows = [best, *(row for row in range(min(len(costs), MOST_ANTS)) if row != best)][:MOST_ANTS]
        swarm = Swarm(tours.take(rows), kept[rows], alpha, beta)
        whole = self._replace(swarm=swarm, costs=costs[rows], best=nest.best, dates=nest.dates)
        arrays = (*swarm.tours, self.learnt["pheromone"], self.learnt["by_date"])
        return Frame(whole, sum(array.nbytes for array in arrays), whole.to_dataset)

    def to_dataset(self) -> xr.Dataset:
        ids, by_date, tours = self.scenario.objects["id"].values, self.learnt["by_date"], self.swarm.tours
        each, mjd = ("ant", "visit"), {"units": "MJD2000"}
        dated = {"date_pheromone": (("object", "date"), by_date), "date": ("date", self.dates, mjd)}
        return xr.Dataset(
            {
                "visited": (each, ids[tours.order]),
                "arrive": (each, tours.arrive, mjd),
                "launch": (each, tours.first),
                "cost": ("ant", self.costs),
                "kept": ("ant", self.swarm.kept),
                "best_visited": ("visit", ids[self.best.order[0]]),
                "best_arrive": ("visit", self.best.arrive[0], mjd),
                "best_launch": ("visit", self.best.first[0]),
                "pheromone": (("origin", "target"), self.learnt["pheromone"].sum(axis=0)),
                **(dated if by_date.size else {}),
                "alpha": float(self.swarm.alpha),
                "beta": float(self.swarm.beta),
            },
            {"ant": np.arange(len(self.costs)), "origin": ids, "target": ids, "object": ids},
        )
