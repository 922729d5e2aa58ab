"""Move a whole mission to another time and place, which no walk of small moves can do."""

import numpy as np

from orbitour.compiled import kernel
from orbitour.removal.solvers.anneal.chain import Route
from orbitour.removal.solvers.anneal.model import Model, quick_dv

_SITES_TRIED = 32
_WITHIN_LEGS = 3.0  # How far around a site its crowd is counted.


def replanted(model: Model, routes: list[Route], leg_dv: float, random: np.random.Generator) -> list[Route]:
    """The routes with one torn out, and a mission of one object begun in a crowd of those left behind."""
    torn = random.integers(len(routes))
    kept = routes[:torn] + routes[torn + 1 :]
    wanted = model.worth.copy()
    for bodies, _ in kept:
        wanted[bodies] = 0
    rules = model.rules
    opens = np.array([rules.opens, *(dates[-1] + rules.between_missions for _, dates in kept)])
    closes = np.array([*(dates[0] - rules.between_missions for _, dates in kept), rules.last_arrival])
    free = np.maximum(closes - opens, 1e-9)
    if not wanted.any():
        return routes
    gaps = random.choice(len(free), _SITES_TRIED, p=free / free.sum())
    dates = opens[gaps] + free[gaps] * random.random(_SITES_TRIED)
    bodies = random.choice(len(wanted), _SITES_TRIED, p=wanted / wanted.sum())
    site = _crowds(model, bodies, dates, wanted, _WITHIN_LEGS * max(leg_dv, 1.0)).argmax()
    kept.insert(gaps[site], (bodies[site : site + 1], dates[site : site + 1]))
    return kept


@kernel
def _crowds(
    model: Model, bodies: np.ndarray, dates: np.ndarray, wanted: np.ndarray, near: float
) -> np.ndarray:
    rules, crowds = model.rules, np.zeros(len(bodies))
    for site, body in enumerate(bodies):
        for other, target in enumerate(model.bodies):
            dv = quick_dv(
                model.bodies[body], target, rules.longest_leg - rules.stay, dates[site], rules.circular
            )
            crowds[site] += wanted[other] / (1 + (dv / near) ** 2)
    return crowds
