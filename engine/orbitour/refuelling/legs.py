"""Legs under a scenario's rules: their burns, and how many revolutions they may take."""

from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot
from orbitour.orbits.rocket import mass_ratio
from orbitour.refuelling.dv_table import table_for
from orbitour.refuelling.instance import RefuellingInstance
from orbitour.transfers.geosynchronous import (
    Geosynchronous,
    burn_dv,
    entry_angle,
    leg_geometry,
    phasing_speed,
)

_ROUNDING = 1e-7  # m/s


class Legs(NamedTuple):
    """Arrays of one shape, with an element for each leg, and their rules. Angles in rad, Δv in m/s."""

    plane_angle: np.ndarray
    lead: np.ndarray
    crossing_day: np.ndarray
    turn: np.ndarray
    """The plane change as a burn of its own. With a Δv table, the whole leg as one burn."""
    combined_angle: np.ndarray
    """The plane change that the two phasing burns make instead."""
    phasing_lead: np.ndarray
    """The lead that costs Δv: none with a table, whose figure covers the phasing too."""
    fewest: np.ndarray
    """The fewest revolutions that keep the cap on a burn."""
    most: np.ndarray
    allowed: np.ndarray
    """Whether the cap on a burn can be kept at all."""
    proximity: float
    cap: float
    model: Geosynchronous

    def phasing_burns(self, revolutions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The Δv into the phasing orbit, the Δv out of it, and the plane change made with the first."""
        speed, angle = phasing_speed(self.model, self.phasing_lead, revolutions), self.combined_angle
        if not angle.any():
            dv = burn_dv(self.model, speed, 0.0)
            return dv, dv, np.zeros_like(dv)
        first = entry_angle(self.model, speed, angle, self.cap)
        return burn_dv(self.model, speed, first), burn_dv(self.model, speed, angle - first), first

    def dv(self, revolutions: np.ndarray) -> np.ndarray:
        """The whole Δv of each leg."""
        entering, leaving, _ = self.phasing_burns(revolutions)
        return self.turn + entering + leaving + self.proximity

    def mass_ratios(self, revolutions: np.ndarray, exhaust_speed: float, ceiling: float) -> np.ndarray:
        """Mass before each leg over mass after it, at most `ceiling`, which a forbidden leg gets."""
        return self.ratios_for(self.dv(revolutions), exhaust_speed, ceiling)

    def ratios_for(self, dv: np.ndarray, exhaust_speed: float, ceiling: float) -> np.ndarray:
        """The same, from the legs' Δv."""
        return np.where(self.allowed, np.minimum(_ratios(dv, exhaust_speed), ceiling), ceiling)

    def uncapped_ratios(self, revolutions: np.ndarray, exhaust_speed: float) -> np.ndarray:
        """The same, whether or not a leg is allowed."""
        return _ratios(self.dv(revolutions), exhaust_speed)


def _ratios(dv: np.ndarray, exhaust_speed: float) -> np.ndarray:
    values = np.array(dv, order="C")
    _to_mass_ratios(values.reshape(-1), float(exhaust_speed))
    return values


@hot
def _to_mass_ratios(dv: np.ndarray, exhaust_speed: float) -> None:
    for index in range(len(dv)):
        dv[index] = mass_ratio(dv[index], exhaust_speed)


def legs_between(rules: RefuellingInstance, origins: np.ndarray, targets: np.ndarray) -> Legs:
    """The legs between places of the belt; the two arrays broadcast."""
    belt = rules.belt
    plane_angle, lead, crossing_day = leg_geometry(belt.model, belt.orbits[origins], belt.orbits[targets])
    if rules.dv_table is None:
        combined = np.where((rules.burns == "combined") & (lead != 0), plane_angle, 0.0)
        burns = burn_dv(belt.model, belt.model.speed, plane_angle - combined), combined, lead
    else:
        none = np.zeros_like(lead)
        burns = table_for(rules.dv_table, belt.ids)[origins, targets], none, none
    one, everywhere = np.ones(lead.shape, np.int16), np.ones(lead.shape, bool)
    allowances = float(rules.proximity_dv_m_s), float(rules.max_burn_m_s or np.inf)
    legs = Legs(plane_angle, lead, crossing_day, *burns, one, one, everywhere, *allowances, belt.model)
    limit = rules.most_revolutions
    fewest = _fewest_revolutions(legs, limit)
    may_slow = (rules.revolutions or rules.deadline_days) is not None
    most = np.where(may_slow & (legs.phasing_lead != 0), limit, fewest).astype(np.int16)
    allowed = (legs.turn <= legs.cap) & ~_above_cap(legs, fewest) & ~_above_cap(legs, most)
    return legs._replace(fewest=fewest, most=most, allowed=allowed)


def all_legs(rules: RefuellingInstance) -> Legs:
    """Matrices by origin and target."""
    places = np.arange(len(rules.belt.ids))
    return legs_between(rules, places[:, None], places[None, :])


def _above_cap(legs: Legs, revolutions: np.ndarray) -> np.ndarray:
    if legs.cap == np.inf:
        return np.zeros(revolutions.shape, bool)
    return legs.phasing_burns(revolutions)[1] > legs.cap + _ROUNDING  # The second is never the smaller.


def _fewest_revolutions(legs: Legs, limit: int) -> np.ndarray:
    fewest = np.ones(legs.lead.shape, np.int16)
    for _ in range(limit - 1):
        too_large = _above_cap(legs, fewest)
        if not too_large.any():
            break
        fewest += too_large
    return fewest
