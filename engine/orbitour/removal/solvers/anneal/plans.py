"""From a plan to a chain's routes, and from routes to a plan whose dates keep the rules exactly."""

import numpy as np

from orbitour.compiled import kernel
from orbitour.orbits.transfer import pair_dv, pair_terms
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.rules import RemovalRules
from orbitour.removal.solvers.anneal.chain import Route
from orbitour.removal.solvers.anneal.model import Rules

_DEPARTURES_TRIED = 41


def to_routes(scenario: RemovalRules, candidates: np.ndarray, plan: RemovalPlan) -> list[Route]:
    """The plan's missions in time order, without repeats or objects that may not be visited."""
    ids = scenario.ids
    bodies = {ids[place]: body for body, place in enumerate(candidates)}
    unseen = dict.fromkeys(bodies, True)
    kept = [[visit for visit in mission if unseen.pop(visit.id, False)] for mission in plan.missions]
    ordered = sorted(filter(None, kept), key=lambda visits: visits[0].arrive)
    return [
        (np.array([bodies[v.id] for v in visits]), np.array([v.arrive for v in visits])) for visits in ordered
    ]


def on_time(rules: Rules, routes: list[Route]) -> list[Route]:
    """The routes with their dates moved just enough to keep every rule of time, if the window allows."""
    starts = np.cumsum([len(bodies) for bodies, _ in routes])[:-1]
    dates = np.concatenate([dates for _, dates in routes])
    least, most = np.full(len(dates) - 1, rules.shortest_leg), np.full(len(dates) - 1, rules.longest_leg)
    least[starts - 1], most[starts - 1] = rules.between_missions, np.inf
    latest = rules.last_arrival - np.append(np.cumsum(least[::-1])[::-1], 0.0)
    dates[0] = max(min(dates[0], latest[0]), rules.opens)
    for place in range(1, len(dates)):
        before = dates[place - 1]
        dates[place] = max(
            min(dates[place], before + most[place - 1], latest[place]), before + least[place - 1]
        )
    return [(bodies, part) for (bodies, _), part in zip(routes, np.split(dates, starts), strict=True)]


def to_plan(scenario: RemovalRules, candidates: np.ndarray, routes: list[Route]) -> RemovalPlan:
    ids, missions = scenario.objects["id"].values, []
    limits = float(scenario.min_stay_days), float(scenario.min_transfer_days), scenario.circular
    for bodies, arrivals in routes:
        departures = _cheapest_departures(scenario.orbits[candidates[bodies]], arrivals, *limits)
        missions.append(zip(ids[candidates[bodies]], arrivals, departures, strict=True))
    return RemovalPlan.of(missions)


@kernel
def _cheapest_departures(
    orbits: np.ndarray, arrivals: np.ndarray, stay: float, transfer: float, circular: bool
) -> np.ndarray:
    """Most legs are cheapest when they leave at once, but some gain from a longer stay."""
    departures = np.empty(len(arrivals))
    departures[-1] = arrivals[-1] + stay
    for leg in range(len(arrivals) - 1):
        origin, target, earliest = orbits[leg], orbits[leg + 1], arrivals[leg] + stay
        pair, slack, least = (
            pair_terms(origin, target),
            max(arrivals[leg + 1] - transfer - earliest, 0.0),
            np.inf,
        )
        for trial in range(_DEPARTURES_TRIED):
            depart = earliest + slack * trial / (_DEPARTURES_TRIED - 1)
            dv = pair_dv(origin, target, pair, depart, arrivals[leg + 1], circular)
            if dv < least:
                least, departures[leg] = dv, depart
    return departures
