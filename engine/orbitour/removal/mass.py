"""The rocket equation along a mission."""

import math
from collections.abc import Sequence

from orbitour.removal.rules import RemovalRules

_MAX_EXPONENT = 200.0  # A hopeless mission gets an absurd mass, but one that can be squared and summed.


def arrival_masses(rules: RemovalRules, legs_dv: Sequence[float]) -> list[float]:
    """The mass in kg on arrival at each object; the first is the launch mass.

    Backwards from the last object: dry mass and a kit, then for each leg × exp(Δv/(Isp·g0)), plus a kit.
    """
    masses = [rules.dry_mass_kg + rules.kit_mass_kg]
    for dv in reversed(legs_dv):
        exponent = min(math.log(masses[-1]) + dv / rules.exhaust_speed, _MAX_EXPONENT)
        masses.append(math.exp(exponent) + rules.kit_mass_kg)
    return masses[::-1]


def mass_cost(rules: RemovalRules, launch_mass_kg: float) -> float:
    """The part of a mission's cost, in MEUR, that grows with its launch mass."""
    return rules.mass_cost_meur_per_kg2 * (launch_mass_kg - rules.dry_mass_kg) ** 2
