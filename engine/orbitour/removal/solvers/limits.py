"""A scenario's rules as plain numbers, and what a mission costs, for the kernels of the theses' methods."""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.removal.rules import RemovalRules

SLOP = 1e-7  # Days or kg: inside the judge's tolerance.
HEAVIEST = 1e100  # A hopeless mission's mass stops here, so that nothing overflows.
MILD = 10.0  # A severity that steers a search back inside the rules, and leaves costs comparable.
_STRICT = 1e6


class Limits(NamedTuple):
    opens: float
    closes: float
    stay: float
    shortest: float  # transfer
    longest: float  # transfer, after the shortest stay
    gap: float
    dry: float
    kit: float
    tank: float
    exhaust: float
    base: float
    mass_price: float
    fine: float  # What an e-fold excess of launch mass adds to the cost.
    by_dv: bool
    circular: bool


def limits_of(rules: RemovalRules, severity: float = _STRICT) -> Limits:
    """`severity` scales the fine for a broken rule. By default no saving outweighs it."""
    by_dv = rules.objective == "dv"
    load = rules.max_propellant_kg + rules.kit_mass_kg
    scale = (
        rules.exhaust_speed if by_dv else 1 + rules.base_cost_meur + rules.mass_cost_meur_per_kg2 * load**2
    )
    times = (rules.min_stay_days, rules.min_transfer_days, rules.max_leg_days - rules.min_stay_days)
    craft = (rules.dry_mass_kg, rules.kit_mass_kg, rules.max_propellant_kg, rules.exhaust_speed)
    prices = (rules.base_cost_meur, rules.mass_cost_meur_per_kg2, severity * scale)
    numbers = np.array([*rules.window, *times, rules.min_gap_days, *craft, *prices], float).tolist()
    return Limits._make([*numbers, by_dv, rules.circular])


def legal_transfers(limits: Limits, step: float) -> np.ndarray:
    """The durations from the shortest legal one upwards, `step` days apart."""
    return limits.shortest + step * np.arange(
        max(int((limits.longest - limits.shortest) / step + SLOP), 0) + 1.0
    )


class Load(NamedTuple):
    """A mission so far. Launch mass = dry·ratio + kits, so it can be followed forwards, leg by leg."""

    visits: int
    dv: float
    ratio: float  # exp(Δv/(Isp·g0))
    kits: float  # The kits' part of the launch mass, with the propellant that carries them.


@inline
def launched(limits: Limits) -> Load:
    return Load(1, 0.0, 1.0, limits.kit)


@inline
def extended(limits: Limits, load: Load, dv: float) -> Load:
    ratio = min(load.ratio * math.exp(min(dv / limits.exhaust, 200.0)), HEAVIEST)
    return Load(load.visits + 1, load.dv + dv, ratio, load.kits + limits.kit * ratio)


@inline
def launch_mass(limits: Limits, load: Load) -> float:
    return limits.dry * load.ratio + load.kits


@inline
def full_mass(limits: Limits, visits: int) -> float:
    """The launch mass with a full tank."""
    return limits.dry + limits.kit * visits + limits.tank + SLOP


@inline
def overflows(limits: Limits, load: Load) -> bool:
    return launch_mass(limits, load) > full_mass(limits, load.visits)


@hot
def mission_cost(limits: Limits, visits: int, dv: float, mass: float) -> float:
    """The objective, plus a fine where the tank overflows. It never falls as `mass` or `dv` grows."""
    full = full_mass(limits, visits)
    cost = dv if limits.by_dv else limits.base + limits.mass_price * (min(mass, 100 * full) - limits.dry) ** 2
    return cost + limits.fine * (0.01 + math.log(mass / full)) if mass > full else cost


@inline
def load_cost(limits: Limits, load: Load) -> float:
    return mission_cost(limits, load.visits, load.dv, launch_mass(limits, load))


@inline
def lateness_fine(limits: Limits, days_late: float) -> float:
    return limits.fine * (0.01 + days_late / 1000) if days_late > SLOP else 0.0


@hot
def campaign_cost(limits: Limits, first: np.ndarray, dv: np.ndarray) -> float:
    """`first` marks the visits that begin a mission; `dv` is that of the leg to each of the others."""
    cost, load = 0.0, launched(limits)
    for visit in range(1, len(first)):
        if first[visit]:
            cost, load = cost + load_cost(limits, load), launched(limits)
        else:
            load = extended(limits, load, dv[visit])
    return cost + load_cost(limits, load)
