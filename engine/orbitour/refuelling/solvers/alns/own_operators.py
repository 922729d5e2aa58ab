"""Call a user's destroy or repair operator. The kernel hands over the trial plan, and then goes on."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from orbitour.catalog.text import quoted
from orbitour.messages import InputError, listed, users_code
from orbitour.refuelling.instance import RefuellingInstance
from orbitour.refuelling.solvers.alns.loop import Replica
from orbitour.refuelling.solvers.alns.model import CostModel
from orbitour.refuelling.solvers.alns.operators import GREEDY
from orbitour.refuelling.solvers.alns.settings import OWN, Operators
from orbitour.refuelling.solvers.alns.tours import (
    DESTROYED,
    DESTROYING,
    EMPTY_TANK_PENALTY,
    REPAIRING,
    Route,
    cost_of,
    linked,
    routes_of,
)


class TrialPlan:
    """What an ALNS operator is given: its own copy of the plan, and a way to price tours.

    Parameters
    ----------
    rules, costs, profile, routes
        The solver's own tables. Only ALNS makes a `TrialPlan`.

    Attributes
    ----------
    tours : list of list of str
        The ids of each tour's targets, in order. A tour begins and ends at the station.
    servicers : list of int
        The servicer of each tour, counted from 0.
    targets : list of str
        The ids in all the tours.
    objects : xarray.Dataset
        The scenario's catalogue, by `id`.
    """

    def __init__(
        self, rules: RefuellingInstance, costs: CostModel, profile: int, routes: list[Route]
    ) -> None:
        self._costs, self._profile, self._place_of, ids = costs, profile, rules.belt.place_of, rules.belt.ids
        self.tours = [[ids[place] for place in places] for _, places in routes]
        self.servicers = [owner for owner, _ in routes]
        self.targets = list(chain(*self.tours))
        self.objects = rules.objects

    def fuel(self, tour: Iterable[str]) -> float:
        """The fuel that a tour burns, in kg, or infinity if no servicer's tank is large enough for it.

        Under a deadline it is an estimate, since the dates are chosen after the repair.

        Parameters
        ----------
        tour : iterable of str
            The ids of any targets, in the order of their visits.
        """
        places = np.array(self._places(tour), np.int64)
        cost = cost_of(self._costs, self._profile, places) if len(places) else 0.0
        return cost if cost < EMPTY_TANK_PENALTY else math.inf

    def _places(self, ids: Any) -> list[int]:
        if isinstance(ids, str) or not isinstance(ids, Iterable):
            raise InputError(f"A list of ids is needed, not {quoted(ids)}.")
        try:
            return [self._place_of[id_] for id_ in ids]
        except KeyError as error:
            raise InputError(
                f"{error} is not the id of a target. Ids are text, as in plan.targets."
            ) from None


def waits_for_own(replica: Replica) -> bool:
    """Whether the kernel has returned for a user's operator, and not for want of time."""
    turn = replica.turn[0]
    repairs = turn["stage"] == REPAIRING and turn["repairer"] > GREEDY and replica.removed[0] > 0
    return bool(repairs or turn["stage"] == DESTROYING)


def apply_own(operators: Operators, rules: RefuellingInstance, costs: CostModel, replica: Replica) -> None:
    """Its random numbers come from the replica's stream, so that the run repeats."""
    turn, routes, removed = replica.turn[0], routes_of(replica.trial), replica.removed
    plan, random = (
        TrialPlan(rules, costs, int(turn["profile"]), routes),
        np.random.default_rng(replica.stream[0]),
    )
    destroys = turn["stage"] == DESTROYING
    name = operators.destroyers[turn["destroyer"]] if destroys else operators.repairers[turn["repairer"]]
    owners = {place: owner for owner, places in routes for place in places}
    with users_code(f"The operator {name}", OWN[name].__code__.co_filename):
        if destroys:
            taken = dict.fromkeys(plan._places(OWN[name](plan, int(turn["wanted"]), random)))
            _check("removed targets that are not in the plan", taken.keys() - owners.keys(), rules)
            routes = [(owner, [one for one in places if one not in taken]) for owner, places in routes]
            removed[: len(taken) + 1], turn["stage"] = [len(taken), *taken], DESTROYED
        else:
            waiting = removed[1 : removed[0] + 1].tolist()
            tours = OWN[name](plan, [rules.belt.ids[place] for place in waiting], random)
            if not isinstance(tours, Iterable):
                raise InputError(f"It must return the tours, as lists of ids, not {quoted(tours)}.")
            tours = [plan._places(tour) for tour in tours]
            wanted, found = Counter([*owners, *waiting]), Counter(chain(*tours))
            _check("left out", wanted - found, rules)
            _check("put in too often", found - wanted, rules)
            spare = random.integers(rules.servicers, size=len(tours)).tolist()
            routes = [
                (next((owners[place] for place in tour if place in owners), other), tour)
                for tour, other in zip(tours, spare, strict=True)
            ]
            removed[0] = 0
    replica.trial[:] = linked([route for route in routes if route[1]], len(replica.trial))


def _check(fault: str, places: Iterable[int], rules: RefuellingInstance) -> None:
    if ids := [rules.belt.ids[place] for place in places]:
        raise InputError(f"It {fault}: {listed(ids)}.")
