"""A removal scenario, frozen, with what follows directly from its settings and objects."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from orbitour.catalog import read_catalog
from orbitour.catalog.dataset import TEXTS
from orbitour.messages import InputError, unknown
from orbitour.orbits import ORBIT_MODELS
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.removal.masses import MassModel
from orbitour.removal.transfers import Transfers
from orbitour.search.scenario import Instance, derived
from orbitour.spacecraft import PROPULSIONS, Chemical, Spacecraft
from orbitour.transfers import TRANSFER_MODELS
from orbitour.writing import DATA

REENTRY_PERIGEE_KM = 200
"""From a perigee this low a craft falls within weeks."""


class RemovalInstance(Instance):
    @derived
    def ephemeris(self) -> Ephemeris:
        """How the objects move, by `orbit_model`."""
        model = ORBIT_MODELS[self.orbit_model]
        return self.of_objects.get(model) or self.of_objects.setdefault(model, model(self.objects))

    @derived
    def spacecraft(self) -> Spacecraft:
        """The one design that every mission flies."""
        kind = PROPULSIONS[self.propulsion]
        falls = self.tows and kind.impulsive and self.release_altitude_km <= REENTRY_PERIGEE_KM
        return Spacecraft(
            dry_mass_kg=self.dry_mass_kg,
            tank_kg=self.max_propellant_kg,
            propulsion=kind(isp_s=self.isp_s, **{key: getattr(self, key) for key in kind.settings}),
            proximity_dv_m_s=self.proximity_dv_m_s,
            disposal_dv_m_s=0.0 if falls else self.servicer_disposal_dv_m_s,
            falls_with_last_tow=falls,
            dv_margin=float(self.dv_margin),
            kit_kg=float(self.kit_mass_kg) * (not self.tows),
        )

    @derived
    def thruster(self) -> Any:
        """An electric craft's `Thruster`; else None."""
        return getattr(self.spacecraft.propulsion, "thruster", None)

    @derived
    def is_contest(self) -> bool:
        """Whether the objects are GTOC9's."""
        if "is_contest" not in self.of_objects:
            self.of_objects["is_contest"] = are_gtoc9s(self.objects)
        return self.of_objects["is_contest"]

    @derived
    def tows(self) -> bool:
        """Whether the spacecraft takes each object down, and leaves no kit."""
        return self.disposal == "tow"

    @derived
    def transfers(self) -> Transfers:
        """What the legs between the objects cost, by `estimate` and `propulsion`."""
        chosen = TRANSFER_MODELS[self.estimate]
        model = next(one for one in (chosen, *TRANSFER_MODELS.values()) if one.propulsion == self.propulsion)
        if model is not chosen and chosen.propulsion != Chemical.key:
            raise InputError(
                f"‹estimate› = {self.estimate} is for {chosen.propulsion} transfers, but ‹propulsion› = "
                f"{self.propulsion}. Set ‹propulsion› = {chosen.propulsion}, or choose another estimate."
            )
        masses = self.mass_model(np.arange(len(self.ids)), self.window[0])
        return Transfers(self.ephemeris, model(self.scenario), masses, self.caution)

    def mass_model(self, places: Any, dates: ArrayLike, flown: ArrayLike = np.nan) -> MassModel:
        """For visits that end on these MJD2000 dates. Where `flown` is a number, that is the tow's Δv down.

        Solvers take every tow as it would be when the window opens, since orbits only decay.
        """
        craft, none = self.spacecraft, np.zeros(len(places))
        if not self.tows:
            return MassModel(craft, none, none)
        orbits = self.ephemeris.elements(places, dates)
        radius = EARTH_RADIUS + self.release_altitude_km * 1e3
        down = craft.propulsion.tow_dv(orbits, radius, self.ephemeris.frozen_eccentricity)
        return MassModel(craft, self.object_masses[places], np.where(np.isnan(flown), down, flown))

    @derived
    def release_altitude_km(self) -> float:
        """`disposal_altitude_km`, or the usual one for the propulsion."""
        given = self.disposal_altitude_km
        return PROPULSIONS[self.propulsion].release_altitude_km if given is None else float(given)

    @derived
    def has_mass(self) -> np.ndarray:
        """For each object, whether the catalogue gives its mass."""
        return (
            self.objects["mass_kg"].values > 0 if "mass_kg" in self.objects else np.zeros(len(self.ids), bool)
        )

    @derived
    def object_masses(self) -> np.ndarray:
        """Each object's `mass_kg`, or else `object_mass_kg`."""
        return np.where(self.has_mass, self.objects.get("mass_kg", 0.0), float(self.object_mass_kg))

    @derived
    def window(self) -> tuple[float, float]:
        """The earliest arrival and the latest departure, MJD2000."""
        start = self.start_mjd2000
        if start is None:
            start = float(np.ceil(self.objects["epoch_mjd2000"].values.max())) if self.index else 0.0
        if self.end_mjd2000 is not None:
            return start, self.end_mjd2000
        count = len(self.required) if self.objective == "value" else len(self.index)
        return start, start + max(730.0, (self.remove or count) * self.max_leg_days)

    @derived
    def may_leave(self) -> bool:
        """Whether the solver chooses the objects as well."""
        priced = self.objective == "cost" and self.leave_cost_meur is not None
        return self.remove is not None or self.objective == "value" or priced

    @derived
    def periapsis_km(self) -> np.ndarray:
        """Each object's lowest periapsis within the window, from the Earth's centre."""
        last = self.ephemeris.elements(slice(None), self.window[1])
        return last.a * (1 - last.e) / 1e3

    @derived
    def lost(self) -> np.ndarray:
        """For each object, whether it re-enters or decays below `min_periapsis_km` by the window's end."""
        ephemeris, objects = self.ephemeris, self.objects.variables
        lost = ephemeris.reentry_mjd2000 <= self.window[1]
        if not ephemeris.steady:
            was_high = objects["a_km"].values * (1 - objects["e"].values) >= self.min_periapsis_km
            lost |= was_high & (self.periapsis_km < self.min_periapsis_km)
        return lost

    @derived
    def compulsory(self) -> np.ndarray:
        """For each object, whether every plan must visit it: by the rules, or by a `required` column."""
        must, index = ~self.lost & (not self.may_leave), self.index
        must[[index[id_] for id_ in self.required if id_ in index]] = True
        return must | (self.objects["required"].values > 0) if "required" in self.objects else must

    @derived
    def values(self) -> np.ndarray:
        """What removing each object is worth. An empty cell counts as nothing."""
        column = self.value_column or "value"
        if column in self.objects.data_vars and column not in TEXTS:
            return np.nan_to_num(self.objects[column].values)
        if self.value_column:
            raise unknown("catalogue column", column, (str(key) for key in self.objects if key not in TEXTS))
        return np.ones(len(self.index))


@cache
def _builtin() -> xr.Dataset:
    return read_catalog(DATA / "catalogs" / "gtoc9_debris.csv")


def are_gtoc9s(objects: xr.Dataset, tolerance: float = 1e-5) -> bool:
    """Whether each object has the epoch and the orbit of GTOC9's with its id, to a relative tolerance."""
    ids = objects["id"].values
    if not set(ids) <= set(_builtin()["id"].values):
        return False
    ours = _builtin().sel(id=ids)
    keys = ("epoch_mjd2000", "a_km", "i_deg", "raan_deg")
    return all(np.allclose(objects[key].values, ours[key].values, rtol=tolerance, atol=0) for key in keys)
