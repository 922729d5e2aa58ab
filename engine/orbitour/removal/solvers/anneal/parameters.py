"""What tunes the search, in units of the typical leg so that one schedule serves any scenario.

Penalties are in typical legs (see `scale`) and days in longest legs.
"""

from typing import NamedTuple

import numpy as np

from orbitour.compiled import kernel
from orbitour.removal.campaign import Limits, mission_meur
from orbitour.removal.solvers.anneal import moves
from orbitour.removal.solvers.anneal.chain import Penalties, SearchData, longest_transfer_dv
from orbitour.transfers.leg_costs import IMPOSSIBLE, even_launch_mass, kg_per_dv

_SAMPLES = 200
_VISIT_COVER = 1.5
_WITHOUT_A_SAMPLE = 200.0  # m/s
_DETOUR = 1.6  # A campaign cannot always take the cheapest way on.
_ORDER = {moves.SWAP: 3, moves.REVERSE: 2, moves.ROTATE: 3, moves.RELOCATE: 3}
_COVER = {moves.DROP: 1, moves.EXCHANGE: 19, moves.ATTRACT: 11, moves.DISPLACE: 3}


class Scale(NamedTuple):
    """What one more typical leg adds to a typical mission."""

    effort: float
    kg: float
    meur: float
    visit: float  # What the visit at its end adds to the effort: a kit or a tow, and the allowances.


def scale_of(instance: SearchData, leg_dv: float, size: float) -> Scale:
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


def even_campaign(instance: SearchData, objects: int, missions: int, leg_dv: float) -> tuple[float, float]:
    """Each tank's overflow in kg, and the cost, if missions were of one size and legs cost `leg_dv`."""
    limits, size = instance.limits, objects / missions
    load = float(even_launch_mass(instance.costs, leg_dv, size)) - limits.dry
    by_launch_mass = limits.objective.per_kg and limits.objective.base  # Otherwise J decides the missions.
    cost = limits.dry + load if by_launch_mass else mission_meur(limits, load)
    return max(load - limits.kit * size - limits.tank, 0.0), missions * cost


def guess_leg_dv(instance: SearchData, share: float, random: np.random.Generator) -> float:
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
def _cheapest_ways_on(instance: SearchData, origins: np.ndarray, dates: np.ndarray) -> np.ndarray:
    cheapest = np.empty(len(origins))
    for sample, origin in enumerate(origins):
        least = IMPOSSIBLE
        for target in range(len(instance.weight)):
            if target != origin:
                least = min(least, longest_transfer_dv(instance, origin, target, dates[sample]))
        cheapest[sample] = least
    return cheapest


class Stage(NamedTuple):
    temperature: float
    leave: float
    leave_in_selection: float
    surcharge: float
    time: float  # For a longest leg's worth of days.
    load: float  # For a typical leg's worth of propellant or money.
    stride: float
    reach: float


def between(early: Stage, late: Stage, fraction: float) -> Stage:
    return Stage(*(a * (b / a) ** fraction for a, b in zip(early, late, strict=True)))


def penalties_at(stage: Stage, scale: Scale, limits: Limits) -> Penalties:
    return Penalties(
        temperature=stage.temperature * scale.effort,
        leave=leaving_penalty(scale, stage.leave),
        surcharge=stage.surcharge * scale.effort,
        day=stage.time * scale.effort / limits.longest_leg,
        kg=stage.load * scale.effort / scale.kg,
        meur=stage.load * scale.effort / scale.meur,
        stride=stage.stride * limits.longest_leg,
        reach=float(stage.reach),
    )


def _move_table(weights: dict[int, int]) -> np.ndarray:
    """Move probabilities as a table to draw from: each kind as often as its weight."""
    return np.repeat(list(weights), list(weights.values()))


# fmt: off
#              temperature leave in selection surcharge time load stride reach
HOT =     Stage(4.5,       7.2,  10,          0.05,     13,  4,   2.0,   18)
COLD =    Stage(0.4,       11,   21,          0.05,     7,   4,   2.0,   18)
SETTLED = Stage(0.01,      25,   25,          0.07,     30,  100, 0.1,   12)
# Time outranks the tank, which outranks completeness, and any object may be tried anywhere.
FROZEN =  Stage(1e-4,      1e4,  1e4,         0.07,     1e10, 1e8, 0.05, 1e4)
# On the grid no rule of time can be broken, and no move shifts a date.
GRID_HOT =     Stage(4.5,  4.6,  11,          0.065,    1,   4,   1,     14)
GRID_COLD =    Stage(0.4,  11,   21,          0.065,    1,   4,   1,     14)
GRID_SETTLED = Stage(0.05, 20,   20,          0.065,    1,   30,  1,     14)
# fmt: on
RETIMED = COLD._replace(temperature=0.2, leave=40, stride=0.6)
WARM = between(HOT, COLD, 0.5)
SEARCH_MOVES = _move_table({moves.SHIFT: 5, moves.SHIFT_RUN: 3} | _ORDER | _COVER)
SETTLE_MOVES = _move_table({moves.SHIFT: 20, moves.SHIFT_RUN: 30} | _ORDER | _COVER)
# Where a leg's Δv swings with its dates, small shifts teach a hot chain little, and new visits more.
SEARCH_MOVES_WITH_PHASING = _move_table(
    {moves.SHIFT: 2, moves.SHIFT_RUN: 3} | _ORDER | _COVER | {moves.EXCHANGE: 14, moves.ATTRACT: 18}
)
GRID_MOVES = _move_table(
    {moves.SWAP: 1, moves.REVERSE: 3, moves.ROTATE: 1}
    | {moves.DROP: 3, moves.EXCHANGE: 3, moves.ATTRACT: 12, moves.DISPLACE: 4}
)
