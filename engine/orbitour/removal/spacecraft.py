"""What the spacecraft spends besides transfers: kits or tows, proximity operations, its own disposal."""

from collections.abc import Sequence

import numpy as np

from orbitour.orbits.constants import EARTH_RADIUS, G0
from orbitour.orbits.rocket import days_per_kg, mass_ratio
from orbitour.orbits.towing import perigee_lowering_dv, spiral_dv
from orbitour.removal.settings import RemovalSettings
from orbitour.transfers.leg_costs import HEAVIEST, VISIT_COST


class Spacecraft:
    """A scenario's spacecraft at objects of semi-major axis `a` (m). Masses are in kg, and speeds in m/s.

    At an object come the proximity operations, then the kit or the tow. With P and E their mass ratios and M
    the object's mass, the mass m that leaves it takes, on arrival:

        kit: P·(m + kit)      chemical tow: P·((m·E + M)·E − M)      electric tow: P·((m + M)·E − M)

    A chemical tug lowers the perigee with the object and raises its own again. An electric one stays below.
    """

    def __init__(self, settings: RemovalSettings, a: np.ndarray) -> None:
        self.margin = float(settings.dv_margin)
        self.exhaust_speed = float(settings.isp_s * G0 / (1 + self.margin))
        """Lowered by the margin, which is the same as raising every Δv."""
        self._proximity_dv, self.disposal_dv = settings.proximity_dv_m_s, settings.servicer_disposal_dv_m_s
        self._dry_kg, self._electric = settings.dry_mass_kg, settings.propulsion == "electric"
        self._days_per_kg = days_per_kg(settings.isp_s * G0, settings.thrust_n, settings.duty)
        self._tows = settings.disposal == "tow"
        self.kit_kg = 0.0 if self._tows else float(settings.kit_mass_kg)
        self.final_kg = min(self._dry_kg * self._ratio(self.disposal_dv), HEAVIEST)
        self.typical_kg = self.final_kg + self.kit_kg + settings.max_propellant_kg / 2
        self.towed_kg = settings.object_masses * self._tows
        lowering = spiral_dv if self._electric else perigee_lowering_dv
        down = lowering(a, EARTH_RADIUS + settings.release_altitude_km * 1e3) * self._tows
        self._tow_dv = down if self._electric else 2 * down
        loaded = np.array([self._ratio(dv) for dv in down]) if self._tows else np.ones(len(a))
        self.least_tow_days = (
            (self.final_kg + self.towed_kg) * (loaded - 1) * self._days_per_kg / (1 + self.margin)
        )
        """How long an electric thruster takes to tow each object, with nothing else on board."""
        self._proximity = self._ratio(self._proximity_dv)
        self.visits = np.zeros(len(a), VISIT_COST)
        self.visits["ratio"] = self._proximity * loaded ** (1 if self._electric else 2)
        self.visits["kg"] = self._proximity * (self.kit_kg + self.towed_kg * (loaded - 1))
        self.visits["dv"] = self._proximity_dv + self._tow_dv

    @property
    def least_propellant_kg(self) -> np.ndarray:
        """What a mission to each object alone burns."""
        return self.visits["ratio"] * self.final_kg + self.visits["kg"] - self.kit_kg - self._dry_kg

    def other_dv(self, places: Sequence[int]) -> float:
        """A mission's Δv outside its transfers, before the margin."""
        return float(self.visits["dv"][list(places)].sum() + self.disposal_dv)

    def propellant_lines(self, places: Sequence[int], arrival_masses: Sequence[float]) -> dict[str, float]:
        """A mission's propellant by purpose, for those that apply. Empty if it is all for transfers."""
        if not (self._tows or self._proximity_dv or self.disposal_dv or self.margin):
            return {}
        arriving, (tows, leaving) = np.array(arrival_masses), self._tows_and_leaving(places, arrival_masses)
        lines = {"transfers_kg": (leaving[:-1] - arriving[1:]).sum()}
        lines |= {"tows_kg": tows.sum()} if self._tows else {}
        lines |= {"proximity_kg": arriving.sum() * (1 - 1 / self._proximity)} if self._proximity_dv else {}
        lines |= {"servicer_disposal_kg": self.final_kg - self._dry_kg} if self.disposal_dv else {}
        # Each purpose burns its Δv and the margin on it at the same masses.
        lines = {key: float(kg) / (1 + self.margin) for key, kg in lines.items()}
        return lines | ({"margin_kg": self.margin * sum(lines.values())} if self.margin else {})

    def tow_columns(self, places: Sequence[int], arrival_masses: Sequence[float]) -> dict[str, np.ndarray]:
        """For each visit of a mission, the object's mass and what towing it takes."""
        if not self._tows:
            return {}
        columns = {"object_mass_kg": self.towed_kg[list(places)], "tow_dv_m_s": self._tow_dv[list(places)]}
        burnt = self._tows_and_leaving(places, arrival_masses)[0] / (1 + self.margin)
        return columns | ({"tow_days": burnt * self._days_per_kg} if self._electric else {})

    def _tows_and_leaving(
        self, places: Sequence[int], arriving: Sequence[float]
    ) -> tuple[np.ndarray, np.ndarray]:
        visits, masses = self.visits[list(places)], np.array(arriving)
        leaving = (masses - visits["kg"]) / visits["ratio"]
        return masses / self._proximity - self.kit_kg - leaving, leaving

    def _ratio(self, dv: float) -> float:
        return mass_ratio(float(dv), self.exhaust_speed) if dv else 1.0
