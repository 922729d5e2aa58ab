"""The size of things in a scenario, so that one schedule serves any: its unit is the typical leg."""

from typing import NamedTuple

import numpy as np

from orbitour.compiled import kernel
from orbitour.orbits.binding import IMPOSSIBLE
from orbitour.orbits.leg_costs import even_launch_mass, kg_per_dv
from orbitour.removal.solvers.anneal.instance import Instance, longest_transfer_dv
from orbitour.removal.solvers.limits import mission_meur

_SAMPLES = 200
_VISIT_COVER = 1.5
_WITHOUT_A_SAMPLE = 200.0  # m/s
_DETOUR = 1.6  # A campaign cannot always take the cheapest way on.


class Scale(NamedTuple):
    """What one more typical leg adds to a typical mission."""

    effort: float
    kg: float
    meur: float
    visit: float  # What the visit at its end adds to the effort: a kit or a tow, and the allowances.


def scale_of(instance: Instance, leg_dv: float, size: float) -> Scale:
    """The scale of missions of `size` objects whose legs cost `leg_dv`."""
    limits, objective, leg_dv = instance.limits, instance.limits.objective, max(leg_dv, 1.0)
    full = limits.dry + size * limits.kit + limits.tank
    mass = float(min(even_launch_mass(instance.costs, leg_dv, size), full))
    kg = leg_dv * kg_per_dv(instance.costs, mass)
    squared = 2 * max(mass - limits.dry, kg) * kg
    effort = objective.per_dv * leg_dv + objective.per_kg * kg + objective.per_kg2 * squared
    visits = instance.costs.visits
    added = (visits["ratio"].mean() - 1) * mass + visits["kg"].mean()
    visit = objective.per_visit + objective.per_dv * visits["dv"].mean()
    visit += (objective.per_kg + 2 * objective.per_kg2 * max(mass - limits.dry, added)) * added
    return Scale(effort, kg, limits.meur_per_kg2 * squared or 1.0, float(visit))


def leaving_penalty(scale: Scale, legs: float) -> float:
    """So many typical legs. Where a visit costs more than a leg, leaving its object must cost that too."""
    return legs * scale.effort + _VISIT_COVER * max(scale.visit - scale.effort, 0.0)


def even_campaign(instance: Instance, objects: int, missions: int, leg_dv: float) -> tuple[float, float]:
    """Each tank's overflow in kg, and the cost, if missions were of one size and legs cost `leg_dv`."""
    limits, size = instance.limits, objects / missions
    load = float(even_launch_mass(instance.costs, leg_dv, size)) - limits.dry
    by_launch_mass = limits.objective.per_kg and limits.objective.base  # Otherwise J decides the missions.
    cost = limits.dry + load if by_launch_mass else mission_meur(limits, load)
    return max(load - limits.kit * size - limits.tank, 0.0), missions * cost


def guess_leg_dv(instance: Instance, share: float, random: np.random.Generator) -> float:
    """A typical leg in m/s: the cheapest way on from a random object and date.

    A campaign that takes only a `share` of the objects can choose from the better of those.
    """
    origins = random.integers(len(instance.weight), size=_SAMPLES)
    dates = instance.limits.opens + random.random(_SAMPLES) * (
        instance.limits.last_arrival - instance.limits.opens
    )
    cheapest = _cheapest_ways_on(instance, origins, dates)
    possible = cheapest[cheapest < IMPOSSIBLE]
    return _DETOUR * float(np.quantile(possible, share / 2)) if len(possible) else _WITHOUT_A_SAMPLE


@kernel
def _cheapest_ways_on(instance: Instance, origins: np.ndarray, dates: np.ndarray) -> np.ndarray:
    cheapest = np.empty(len(origins))
    for sample, origin in enumerate(origins):
        least = IMPOSSIBLE
        for target in range(len(instance.weight)):
            if target != origin:
                least = min(least, longest_transfer_dv(instance, origin, target, dates[sample]))
        cheapest[sample] = least
    return cheapest
