"""One choice of one ant, with all that it could have chosen."""

import numpy as np
import xarray as xr

from orbitour.messages import InputError
from orbitour.removal.solvers.colony.ants import Weights, new_ant, weigh_again
from orbitour.removal.solvers.colony.frames import ColonyFrame
from orbitour.removal.solvers.colony.visibility import TYPICAL_DV
from orbitour.search.recording import Recorder
from orbitour.search.result import Result


def ant_choice(result: Result, ant: int, visit: int) -> xr.Dataset:
    """The options from which an ant of a recorded run drew one of its visits.

    An option's `probability` is in proportion to pheromone^α · visibility^β, with the visibility 1/Δv in
    s/m. An option with an empty `target` ends the mission. The attribute `launch` says whether the ant was
    choosing where to begin a mission, and `kept` whether it took the visit from the best tour instead.
    `blind` marks the launch of a thesis's ant, which has no visibility. `own` names a visibility of your
    own, whose values are scaled to those of 1/Δv.

    Parameters
    ----------
    result : Result
        The run at one iteration, from `result.at(iteration)`.
    ant, visit : int
        Counted from 0, as in `result.recording`. Ant 0 is the iteration's best.
    """
    frame = (result.recorder or Recorder()).at(result.iterations).frame.state
    if not isinstance(frame, ColonyFrame):
        raise InputError(f"{result.solver} has no ants that choose objects.")
    tours, kept, alpha, beta = frame.swarm
    if not (0 <= ant < len(kept) and 0 <= visit < tours.order.shape[1]):
        raise InputError(
            f"It has the ants 0 to {len(kept) - 1}, and the visits 0 to {tours.order.shape[1] - 1}."
        )
    nest = frame.solver().nest(frame.scenario)
    nest.restore(frame.learnt)
    memory, tour = new_ant(nest.world), tours.take([ant])

    def weighed(weights: Weights) -> tuple[np.ndarray, int, int, bool]:
        count, width, launch = weigh_again(nest.world, weights, memory, tour, visit)
        return memory.wheel[: count * width + 1].copy(), count, width, launch

    exponents = (1, 0), (0, 1), (alpha, beta)
    favourites = nest.weights(alpha, beta).favourites
    (tau, count, width, launch), (eta, *_), (weight, *_) = (
        weighed(nest.weights(*one)._replace(favourites=favourites)) for one in exponents
    )
    target = np.append(np.repeat(nest.rules.objects["id"].values[memory.targets[:count]], width), "")
    arrive = np.append(np.tile(memory.arrivals[:width], count), np.nan)
    chosen = target == nest.rules.ids[tour.order[0, visit]]
    # A thesis's ant that gave up a leg for a launch has kept no trace of the duration that it drew.
    chosen &= (arrive == tour.arrive[0, visit]) | (tour.first[0, visit] and not launch)
    is_blind = launch and not nest.by_date.size
    columns = {
        "target": target,
        "arrive": arrive,
        "pheromone": tau,
        "visibility": eta if is_blind else eta / TYPICAL_DV,
        "probability": weight / weight.sum(),
        "chosen": chosen,
    }
    about = {
        "alpha": alpha,
        "beta": beta,
        "launch": launch,
        "kept": bool(visit < kept[ant]),
        "blind": is_blind,
        "own": next(iter(frame.solver().own_functions()), ""),
    }
    return xr.Dataset({name: ("option", column[tau > 0]) for name, column in columns.items()}, attrs=about)
