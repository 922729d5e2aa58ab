"""What follows directly from a removal scenario's settings and objects."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from orbitour.catalog.dataset import TEXTS
from orbitour.messages import InputError, unknown
from orbitour.orbits import ORBIT_MODELS
from orbitour.orbits.constants import G0
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.removal.settings import RemovalSettings
from orbitour.removal.spacecraft import Spacecraft
from orbitour.removal.transfers import Transfers
from orbitour.transfers import TRANSFER_MODELS

_GTOC9_OPENS = 23467
_COST_LABELS = {
    "cost": "Estimated J (MEUR)",
    "dv": "Estimated Δv (m/s)",
    "value": "Value left behind",
    "propellant": "Estimated propellant (kg)",
    "launch_mass": "Estimated launch mass (kg)",
}


class RemovalRules(RemovalSettings):
    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        scenario = super().from_dict(content)
        # Files from before `orbit_model` score alike under j2 and gtoc9. Their window says which to fly in.
        if "orbit_model" not in content["rules"] and (scenario.start_mjd2000 or 0) >= _GTOC9_OPENS:
            scenario.orbit_model = "gtoc9"
        return scenario

    @property
    def cost_label(self) -> str:
        return _COST_LABELS[self.objective]

    @property
    def ephemeris(self) -> Ephemeris:
        """How the objects move, by `orbit_model`."""
        model = ORBIT_MODELS[self.orbit_model]
        return self._derived("ephemeris", (model, self._objects_state), lambda: model(self.objects))

    @property
    def transfers(self) -> Transfers:
        """What the legs between the objects cost, by `estimate` and `propulsion`."""
        ephemeris, models = self.ephemeris, (TRANSFER_MODELS[self.estimate], *TRANSFER_MODELS.values())
        model = next(model for model in models if model.propulsion == self.propulsion)
        if model is not models[0] and models[0].propulsion != "chemical":
            raise InputError(
                f"estimate = {self.estimate} is for {models[0].propulsion} transfers, but propulsion = "
                f"{self.propulsion}. Set propulsion = {models[0].propulsion}, or choose another estimate."
            )
        return self._derived(
            "transfers",
            (model, ephemeris, self.as_dict()),
            lambda: Transfers(
                ephemeris,
                model(self),
                Spacecraft(self, ephemeris.elements(slice(None), self.window[0]).a),
                self.caution,
            ),
        )

    @property
    def exhaust_speed(self) -> float:
        """Isp·g0, m/s."""
        return self.isp_s * G0

    @property
    def circular(self) -> bool:
        """Whether `estimate` is "circular"."""
        return self.estimate == "circular"

    @property
    def orbits(self) -> np.ndarray:
        """A record for each object at MJD2000 0: a (m), e, i, raan, argp (rad), their rates and k (rad/d)."""
        at_zero = self.transfers.ephemeris.elements(slice(None), 0.0)
        at_zero = at_zero._replace(raan=at_zero.raan % (2 * np.pi), argp=at_zero.argp % (2 * np.pi))
        names = ["a", "e", "i", "raan", "argp", "raan_rate", "argp_rate", "k"]
        records = np.empty(len(at_zero.a), [(name, "f8") for name in names])
        for name in names:
            records[name] = getattr(at_zero, name)
        return records

    @property
    def index(self) -> dict[str, int]:
        """Each id's place in `objects`."""
        ids = self.objects.variables["id"]  # It is kept with the index, so that its identity stays its own.
        return self._derived("index", id(ids), lambda: (ids, {key: n for n, key in enumerate(self.ids)}))[1]

    @property
    def window(self) -> tuple[float, float]:
        """The earliest arrival and the latest departure, MJD2000."""
        start = self.start_mjd2000
        if start is None:
            start = float(np.ceil(self.objects["epoch_mjd2000"].values.max())) if self.index else 0.0
        if self.end_mjd2000 is not None:
            return start, self.end_mjd2000
        count = len(self.required) if self.objective == "value" else len(self.index)
        return start, start + max(730.0, (self.remove or count) * self.max_leg_days)

    @property
    def may_leave(self) -> bool:
        """Whether the solver chooses the objects as well."""
        priced = self.objective == "cost" and self.leave_cost_meur is not None
        return self.remove is not None or self.objective == "value" or priced

    @property
    def periapsis_km(self) -> np.ndarray:
        """Each object's lowest periapsis within the window, from the Earth's centre."""
        last = self.ephemeris.elements(slice(None), self.window[1])
        return last.a * (1 - last.e) / 1e3

    @property
    def lost(self) -> np.ndarray:
        """For each object, whether it re-enters or decays below `min_periapsis_km` by the window's end."""
        ephemeris, objects = self.ephemeris, self.objects.variables
        lost = ephemeris.reentry_mjd2000 <= self.window[1]
        if not ephemeris.steady:
            was_high = objects["a_km"].values * (1 - objects["e"].values) >= self.min_periapsis_km
            lost |= was_high & (self.periapsis_km < self.min_periapsis_km)
        return lost

    @property
    def compulsory(self) -> np.ndarray:
        """For each object, whether every plan must visit it: by the rules, or by a `required` column."""
        must, index = ~self.lost & (not self.may_leave), self.index
        must[[index[id_] for id_ in self.required if id_ in index]] = True
        return must | (self.objects["required"].values > 0) if "required" in self.objects else must

    @property
    def values(self) -> np.ndarray:
        """What removing each object is worth. An empty cell counts as nothing."""
        column = self.value_column or "value"
        if column in self.objects.data_vars and column not in TEXTS:
            return np.nan_to_num(self.objects[column].values)
        if self.value_column:
            raise unknown("catalogue column", column, (str(key) for key in self.objects if key not in TEXTS))
        return np.ones(len(self.index))
