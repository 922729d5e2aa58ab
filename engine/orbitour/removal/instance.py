"""A removal scenario, frozen, with what follows directly from its settings and objects."""

import numpy as np

from orbitour.catalog.dataset import TEXTS
from orbitour.messages import InputError, unknown
from orbitour.orbits import ORBIT_MODELS
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.removal.transfers import MassModel, Transfers
from orbitour.search.scenario import Instance, derived
from orbitour.spacecraft import PROPULSIONS, Chemical, Spacecraft
from orbitour.transfers import TRANSFER_MODELS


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
        return Spacecraft(
            dry_mass_kg=self.dry_mass_kg,
            tank_kg=self.max_propellant_kg,
            propulsion=kind(isp_s=self.isp_s, **{key: getattr(self, key) for key in kind.settings}),
            proximity_dv_m_s=self.proximity_dv_m_s,
            disposal_dv_m_s=self.servicer_disposal_dv_m_s,
            dv_margin=float(self.dv_margin),
            kit_kg=float(self.kit_mass_kg) * (not self.tows),
        )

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
        a = self.ephemeris.elements(slice(None), self.window[0]).a
        masses = MassModel(
            self.spacecraft, a, self.object_masses if self.tows else None, self.release_altitude_km
        )
        return Transfers(self.ephemeris, model(self.scenario), masses, self.caution)

    @derived
    def release_altitude_km(self) -> float:
        """`disposal_altitude_km`, or the usual one for the propulsion."""
        given = self.disposal_altitude_km
        return self.spacecraft.propulsion.release_altitude_km if given is None else float(given)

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
