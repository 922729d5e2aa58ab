"""A scenario as the plain arrays that the annealing kernels read."""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline
from orbitour.orbits.constants import MU
from orbitour.orbits.transfer import TURN, one_impulse_dv, two_impulse_dv
from orbitour.removal.rules import RemovalRules
from orbitour.search.rng import below, uniform

_BODY_FIELDS = ("node", "node_rate", "perigee", "perigee_rate", "e", "i", "speed", "sin_i", "m", "q")
BODY = np.dtype([(name, "f8") for name in _BODY_FIELDS])  # node and perigee in turns

_DAYS_A_RING = 10.0
_MOST_RING_CELLS = 4_000_000
_NO_CEILING = 1e300


class Rules(NamedTuple):
    opens: float
    last_arrival: float
    stay: float
    shortest_leg: float  # arrival to arrival, like the next two
    longest_leg: float
    between_missions: float
    dry: float
    kit: float
    tank: float
    per_exhaust_speed: float
    circular: bool
    base_cost: float
    mass_cost: float
    budget: float
    by_dv: bool  # Whether a mission's effort is its Δv, and not its mass cost.
    by_value: bool
    wanted: int  # How many objects to remove, or 0 where only prices decide.
    top_worth: float
    rings_per_day: float


class Model(NamedTuple):
    """The objects that may be visited. A ring lists them in the order of their nodes on one date."""

    rules: Rules
    bodies: np.ndarray
    worth: np.ndarray  # Multiplies the price of leaving an object,
    ceiling: np.ndarray  # which stops here: infinite for an object that must be removed.
    rings: np.ndarray  # [ring, rank] → object
    ranks: np.ndarray  # [ring, object] → rank


def build_model(scenario: RemovalRules, candidates: np.ndarray) -> Model:
    opens, closes = scenario.window
    bodies = _bodies(scenario.orbits[candidates])
    count = max(min(int((closes - opens) / _DAYS_A_RING), _MOST_RING_CELLS // len(bodies)), 1)
    dates = opens + (np.arange(count) + 0.5) * (closes - opens) / count
    rings = np.argsort((bodies["node"] + bodies["node_rate"] * dates[:, None]) % 1, axis=1, kind="stable")
    worth, ceiling = _stakes(scenario, candidates)
    rules = Rules(
        opens=float(opens),
        last_arrival=float(closes - scenario.min_stay_days),
        stay=float(scenario.min_stay_days),
        shortest_leg=float(scenario.min_stay_days + scenario.min_transfer_days),
        longest_leg=float(scenario.max_leg_days),
        between_missions=float(scenario.min_stay_days + scenario.min_gap_days),
        dry=float(scenario.dry_mass_kg),
        kit=float(scenario.kit_mass_kg),
        tank=float(scenario.max_propellant_kg),
        per_exhaust_speed=1 / scenario.exhaust_speed,
        circular=scenario.circular,
        base_cost=float(scenario.base_cost_meur),
        mass_cost=float(scenario.mass_cost_meur_per_kg2),
        budget=math.inf if scenario.budget_meur is None else float(scenario.budget_meur),
        by_dv=scenario.objective == "dv" or scenario.mass_cost_meur_per_kg2 == 0,
        by_value=scenario.objective == "value",
        wanted=scenario.remove or 0,
        top_worth=1 + float(worth.max()),
        rings_per_day=count / max(closes - opens, 1.0),
    )
    ranks = np.argsort(rings, axis=1)
    return Model(rules, bodies, worth, ceiling, rings.astype(np.int16), ranks.astype(np.int16))


def _stakes(scenario: RemovalRules, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    must = scenario.compulsory[candidates]
    if scenario.objective == "value":
        values = scenario.values[candidates]
        worth = values / (values.mean() or 1.0)
        return np.where(must, 2 * max(worth.max(), 1.0), worth), np.where(must, math.inf, _NO_CEILING)
    return np.ones(len(must)), np.where(
        must, math.inf, 0.0 if scenario.remove else scenario.leave_cost_meur or 0.0
    )


def _bodies(orbits: np.ndarray) -> np.ndarray:
    bodies = np.zeros(len(orbits), BODY)
    bodies["node"], bodies["node_rate"] = orbits["raan"] / TURN, orbits["raan_rate"] / TURN
    bodies["perigee"], bodies["perigee_rate"] = orbits["argp"] / TURN, orbits["argp_rate"] / TURN
    bodies["e"], bodies["i"], bodies["speed"] = orbits["e"], orbits["i"], np.sqrt(MU / orbits["a"])
    sin_i = bodies["sin_i"] = np.sin(orbits["i"])
    bodies["m"], bodies["q"] = 7 * orbits["raan_rate"] * sin_i, -1.5 * orbits["k"] * sin_i**2
    return bodies


@inline
def quick_dv(origin: Any, target: Any, days: float, arrive: float, circular: bool) -> float:
    """`transfer_dv` without trigonometry or a table of pairs.

    It averages the two objects' terms where the estimate takes the term of their mean orbit. The difference
    is of second order in what separates them: on JPL's legs under 0.1 m/s on average, and 1.5 m/s at most.
    """
    speed = (origin.speed + target.speed) / 2
    x_per_turn = math.pi * speed * (origin.sin_i + target.sin_i)
    closing = target.node_rate - origin.node_rate
    gap = node_turns(origin, target, arrive)
    x, y, z = x_per_turn * gap, origin.speed - target.speed, speed * (target.i - origin.i)
    m, q = (origin.m + target.m) * days / 2, (origin.q + target.q) * days / 2
    if circular:
        single = one_impulse_dv(x_per_turn * _fraction(gap - closing * days), x, y, z)
        return min(single, two_impulse_dv(x, y, z, 0.0, m, q))
    apart = _fraction(target.perigee - origin.perigee + (target.perigee_rate - origin.perigee_rate) * arrive)
    half_chord = apart * (3.14064 + apart**2 * (-5.13690 + apart**2 * 2.29920))  # sin(π·apart), to 1e-4
    w_squared = speed**2 * ((origin.e - target.e) ** 2 / 16 + origin.e * target.e * half_chord**2 / 4)
    return two_impulse_dv(x, y, z, w_squared, m, q)


@inline
def node_turns(origin: Any, target: Any, date: float) -> float:
    """The gap between two nodes, within ±½ turn."""
    return _fraction(target.node - origin.node + (target.node_rate - origin.node_rate) * date)


@inline
def _fraction(turns: float) -> float:
    return turns - np.rint(turns)


@inline
def nearby(model: Model, stream: np.ndarray, body: int, date: float, reach: float) -> Any:
    """A random object whose node is near that of `body` on this date, within `reach` ranks either way."""
    rings, count = model.rings.shape
    ring = min(max(int((date - model.rules.opens) * model.rules.rings_per_day), 0), rings - 1)
    step = 1 + int(uniform(stream) * uniform(stream) * min(reach, count - 1))
    rank = model.ranks[ring, body] + (step if below(stream, 2) else count - step)
    return np.int64(model.rings[ring, rank - count if rank >= count else rank])
