"""Legs under a scenario's rules: their burns, and how many revolutions they may take."""

from typing import NamedTuple

import numpy as np

from orbitour.refuelling.belt import Belt
from orbitour.refuelling.dv_table import table_for
from orbitour.refuelling.geometry import leg_geometry, phasing_dv, turn_dv
from orbitour.refuelling.rules import MOST_REVOLUTIONS, RefuellingRules


class Legs(NamedTuple):
    """Arrays of one shape, with an element for each leg."""

    plane_angle: np.ndarray
    lead: np.ndarray
    crossing_day: np.ndarray
    turn: np.ndarray
    """m/s. With a Δv table, the whole leg as one burn."""
    paid_lead: np.ndarray
    """The lead that costs Δv: none with a table, whose figure covers the phasing too."""
    fewest: np.ndarray
    """The fewest revolutions that keep the cap on a burn."""
    most: np.ndarray
    allowed: np.ndarray
    """Whether the cap on a burn can be kept at all."""

    def dv(self, revolutions: np.ndarray) -> np.ndarray:
        return self.turn + phasing_dv(self.paid_lead, revolutions)


def legs_between(rules: RefuellingRules, belt: Belt, origins: np.ndarray, targets: np.ndarray) -> Legs:
    """The legs between places of the belt; the two arrays broadcast."""
    plane_angle, lead, crossing_day = leg_geometry(belt.orbits[origins], belt.orbits[targets])
    if rules.dv_table is None:
        turn, paid_lead = turn_dv(plane_angle), lead
    else:
        turn, paid_lead = table_for(rules.dv_table, belt.ids)[origins, targets], np.zeros_like(lead)
    limit, cap = rules.revolutions or MOST_REVOLUTIONS, rules.max_burn_m_s or np.inf
    fewest = _fewest_revolutions(paid_lead, cap, limit)
    may_dawdle = (rules.revolutions or rules.deadline_days) is not None
    most = np.where(may_dawdle & (paid_lead != 0), limit, fewest).astype(np.int16)
    allowed = (turn <= cap) & (phasing_dv(paid_lead, fewest) / 2 <= cap)
    return Legs(plane_angle, lead, crossing_day, turn, paid_lead, fewest, most, allowed)


def all_legs(rules: RefuellingRules, belt: Belt) -> Legs:
    """Matrices by origin and target."""
    places = np.arange(len(belt.ids))
    return legs_between(rules, belt, places[:, None], places[None, :])


def growth(legs: Legs, revolutions: np.ndarray, exhaust_speed: float, ceiling: float) -> np.ndarray:
    """Mass before each leg over mass after it. A leg that is forbidden, or hopeless, gets `ceiling`."""
    exponent = np.where(legs.allowed, legs.dv(revolutions) / exhaust_speed, np.inf)
    return np.exp(np.minimum(exponent, np.log(ceiling)))


def _fewest_revolutions(lead: np.ndarray, cap: float, limit: int) -> np.ndarray:
    fewest = np.ones(lead.shape, np.int16)
    for _ in range(limit - 1):
        too_hard = phasing_dv(lead, fewest) / 2 > cap
        if not too_hard.any():
            break
        fewest += too_hard
    return fewest
