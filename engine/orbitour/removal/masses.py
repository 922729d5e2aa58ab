"""What a spacecraft spends besides its transfers, and a mission's budget line by line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitour.orbits.rocket import mass_ratio
from orbitour.spacecraft import Spacecraft
from orbitour.transfers.leg_costs import HEAVIEST, VISIT_COST


class Line(NamedTuple):
    """What a mission spends on one purpose."""

    dv_m_s: float
    """Without the margin."""
    propellant_kg: float
    """With the margin."""


class MassModel:
    """The costs of the visits to some objects. Masses are in kg.

    At an object come the proximity operations, then the kit or the tow. With P and E their mass ratios and M
    the object's mass, the mass m that leaves it takes, on arrival:

        kit: P·(m + kit)      tow: P·((m + M)·E − M)      tow, and the climb back: P·((m·E + M)·E − M)
    """

    def __init__(self, craft: Spacecraft, towed_kg: np.ndarray, down: np.ndarray) -> None:
        """`towed_kg` is each object's mass, or 0 for a kit, and `down` the Δv that takes it down, m/s."""
        self.craft, self.towed_kg, self.down = craft, towed_kg, down
        self._tows, climbs = bool(towed_kg.any()), craft.propulsion.tow_burns - 1
        self.final_kg = min(craft.dry_mass_kg * self._ratio(craft.disposal_dv_m_s), HEAVIEST)
        self.typical_kg = self.final_kg + craft.kit_kg + craft.tank_kg / 2
        loaded = np.array([self._ratio(dv) for dv in down]) if self._tows else np.ones(len(down))
        self.least_tow_days = self._days((self.final_kg + towed_kg) * (loaded - 1))
        """How long it takes to tow each object, with nothing else on board."""
        self._proximity = self._ratio(craft.proximity_dv_m_s)
        visits = self.visits = np.zeros(len(down), VISIT_COST)
        visits["climb"], visits["final_kg"] = climbs * down, self.final_kg / loaded**climbs
        visits["ratio"] = self._proximity * loaded ** (1 + climbs)
        visits["kg"] = self._proximity * (craft.kit_kg + towed_kg * (loaded - 1))
        visits["dv"] = craft.proximity_dv_m_s + down + visits["climb"]

    @property
    def least_propellant_kg(self) -> np.ndarray:
        """What a mission to each object alone burns."""
        visits, craft = self.visits, self.craft
        return visits["ratio"] * visits["final_kg"] + visits["kg"] - craft.kit_kg - craft.dry_mass_kg

    # The rest takes the objects for the visits of one mission, with `arriving` the mass on arrival at each.

    def lines(self, legs_dv: float, arriving: Sequence[float]) -> dict[str, Line]:
        """The transfers, and each other purpose that applies."""
        craft, (tows, leaving) = self.craft, self._tows_and_leaving(arriving)
        lines = {"transfers": Line(legs_dv, float((leaving[:-1] - arriving[1:]).sum()))}
        if self._tows:
            lines["tows"] = Line(float(self._tow_dv.sum()), float(tows.sum()))
        if dv := craft.proximity_dv_m_s:
            lines["proximity"] = Line(dv * len(arriving), sum(arriving) * (1 - 1 / self._proximity))
        if craft.disposal_dv_m_s or craft.falls_with_last_tow:
            lines["servicer_disposal"] = Line(craft.disposal_dv_m_s, self.final_kg - craft.dry_mass_kg)
        return lines

    def tow_columns(self, arriving: Sequence[float]) -> dict[str, np.ndarray]:
        """For each visit, the object's mass and what towing it takes."""
        if not self._tows:
            return {}
        columns = {"object_mass_kg": self.towed_kg, "tow_dv_m_s": self._tow_dv}
        days = self._days(self._tows_and_leaving(arriving)[0])
        return columns | ({} if self.craft.propulsion.impulsive else {"tow_days": days})

    def departure_mass(self, arriving: float) -> float:
        """The craft's own, before any tow."""
        return arriving / self._proximity - self.craft.kit_kg

    def masses_in_tow(self, visit: int, arriving: float) -> tuple[float, float, float]:
        """The craft's own mass before the tow's burn, after it, and after any climb."""
        before, ratio, towed = (
            self.departure_mass(arriving),
            self._ratio(self.down[visit]),
            self.towed_kg[visit],
        )
        after = (before + towed) / ratio - towed
        return before, after, after / self._ratio(self._tow_dv[visit] - self.down[visit])

    @property
    def _tow_dv(self) -> np.ndarray:
        return self.down + np.append(self.visits["climb"][:-1], 0.0)

    def _tows_and_leaving(self, arriving: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        masses = np.array(arriving)
        leaving = np.append(((masses - self.visits["kg"]) / self.visits["ratio"])[:-1], self.final_kg)
        return masses / self._proximity - self.craft.kit_kg - leaving, leaving

    def _days(self, burnt_kg: np.ndarray) -> np.ndarray:
        """The margin is carried, but takes no time."""
        return burnt_kg / (1 + self.craft.dv_margin) * self.craft.propulsion.days_per_kg

    def _ratio(self, dv: float) -> float:
        return mass_ratio(float(dv), self.craft.exhaust_speed) if dv else 1.0
