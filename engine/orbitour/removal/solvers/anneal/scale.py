"""The size of things in a scenario, so that one schedule serves any: prices are counted in typical legs."""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import kernel
from orbitour.removal.solvers.anneal.model import Model, Rules, quick_dv

_SAMPLES = 200
_DETOUR = 1.6  # A campaign cannot always take the cheapest way on.


class Scale(NamedTuple):
    """What one more typical leg adds to a typical mission."""

    effort: float
    kg: float
    meur: float


def scale_of(rules: Rules, leg_dv: float, size: float) -> Scale:
    """The scale of missions of `size` objects whose legs cost `leg_dv`."""
    leg_dv = max(leg_dv, 1.0)
    mass = min(_launch_mass(rules, leg_dv, size), rules.dry + size * rules.kit + rules.tank)
    kg = mass * leg_dv * rules.per_exhaust_speed
    meur = 2 * rules.mass_cost * max(mass - rules.dry, kg) * kg
    return Scale(leg_dv if rules.by_dv else meur, kg, meur or 1.0)


def even_campaign(rules: Rules, objects: int, missions: int, leg_dv: float) -> tuple[float, float]:
    """Each tank's overflow in kg, and J, if all missions were of one size and all legs cost `leg_dv`."""
    load = _launch_mass(rules, leg_dv, objects / missions) - rules.dry
    overflow = max(load - rules.kit * objects / missions - rules.tank, 0.0)
    return overflow, missions * (rules.base_cost + rules.mass_cost * load**2)


def _launch_mass(rules: Rules, leg_dv: float, size: float) -> float:
    """dry·eᵘ + kits·(eᵘ − 1)/u, with u = ΣΔv/c: the kits leave evenly along the way."""
    u = min(max((size - 1) * leg_dv * rules.per_exhaust_speed, 1e-9), 50.0)
    return rules.dry * math.exp(u) + rules.kit * size * math.expm1(u) / u


def guess_leg_dv(model: Model, share: float, random: np.random.Generator) -> float:
    """A typical leg in m/s: the cheapest way on from a random object and date.

    A campaign that takes only a `share` of the objects can choose from the better of those.
    """
    origins = random.integers(len(model.bodies), size=_SAMPLES)
    dates = model.rules.opens + random.random(_SAMPLES) * (model.rules.last_arrival - model.rules.opens)
    return _DETOUR * float(np.quantile(_cheapest_ways_on(model, origins, dates), share / 2))


@kernel
def _cheapest_ways_on(model: Model, origins: np.ndarray, dates: np.ndarray) -> np.ndarray:
    rules, cheapest = model.rules, np.empty(len(origins))
    for sample, origin in enumerate(origins):
        cheapest[sample] = 1e5
        for target, body in enumerate(model.bodies):
            if target != origin:
                dv = quick_dv(
                    model.bodies[origin], body, rules.longest_leg - rules.stay, dates[sample], rules.circular
                )
                cheapest[sample] = min(cheapest[sample], dv)
    return cheapest
