"""The station and the targets as the model sees them: on circular orbits, at one epoch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from orbitour.messages import InputError, unknown
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.frames import sidereal_angle
from orbitour.refuelling.rules import RefuellingRules


@dataclass(frozen=True, eq=False)
class Belt:
    """Place 0 is the station; the targets follow in the catalogue's order."""

    ids: list[str]
    names: list[str]
    orbits: np.ndarray
    """A row for each place: i, Ω and the angle from the node on day 0, in radians."""
    needs: np.ndarray  # kg
    deadlines: np.ndarray  # days; infinite where there is none
    values: np.ndarray
    compulsory: np.ndarray
    """Whether every plan must refuel it."""
    start_mjd2000: float

    @cached_property
    def place_of(self) -> dict[str, int]:
        """Each target's place, by id."""
        return {id_: place for place, id_ in enumerate(self.ids) if place}

    @property
    def longitudes_deg(self) -> np.ndarray:
        """East of Greenwich, within ±180°."""
        east = self.orbits[:, 1] + self.orbits[:, 2] - sidereal_angle(self.start_mjd2000)
        return (np.degrees(east) + 180) % 360 - 180

    def label(self, place: int) -> str:
        """The id, with the name where that says more."""
        id_, name = self.ids[place], self.names[place]
        return id_ if name in {"", id_} else f"{id_} ({name})"


def belt_of(rules: RefuellingRules) -> Belt:
    """The station, and the scenario's objects that are near geosynchronous orbit."""
    objects, ids, station, near = rules.objects, rules.ids, rules.station_id, rules.near_geosynchronous
    start = rules.start_mjd2000
    start = float(objects["epoch_mjd2000"].values.max(initial=-20_000)) if start is None else start
    orbits, names = _orbits_at(objects, start), objects["name"].values.tolist()
    rows = [row for row, id_ in enumerate(ids) if near[row] and id_ != station]
    base = _central_orbit(orbits[rows]) if station is None else orbits[ids.index(station)]
    return Belt(
        [station or "station", *(ids[row] for row in rows)],
        ["station" if station is None else names[ids.index(station)], *(names[row] for row in rows)],
        np.vstack([_with_station_settings(base, rules, start), orbits[rows]]),
        np.append(0.0, _column(objects, "need_kg", rules.need_kg)[rows]),
        np.append(np.inf, _column(objects, "deadline_days", np.inf)[rows]),
        np.append(0.0, _values(rules)[rows]),
        np.append(False, required_objects(rules)[rows] | (not rules.may_leave)),
        start,
    )


def required_objects(rules: RefuellingRules) -> np.ndarray:
    """For each object, whether the setting `required` or the catalogue's column of that name demands it."""
    named = set(rules.required)
    return np.array([id_ in named for id_ in rules.ids], bool) | (_column(rules.objects, "required", 0) > 0)


def _values(rules: RefuellingRules) -> np.ndarray:
    """What refuelling each object is worth. An empty cell counts as nothing."""
    objects, column = rules.objects, rules.value_column or "value"
    if rules.objective != "value":
        return np.zeros(objects.sizes["id"])
    numeric = [str(key) for key in objects if objects[key].dtype.kind in "fiu"]
    if rules.value_column and column not in numeric:
        raise unknown("catalogue column", column, numeric)
    return _column(objects, column, 0.0 if column in numeric else 1.0)


def longitude_rates(objects: xr.Dataset) -> np.ndarray:
    """How fast Ω + ω + M grows near the equator under J2, in rad/day."""
    a = objects["a_km"].values * 1e3
    return np.sqrt(MU / a**3) * (1 + 3 * J2 * (EARTH_RADIUS / a) ** 2) * DAY


def _orbits_at(objects: xr.Dataset, date: float) -> np.ndarray:
    """Each object moves along its own plane, at its own rate, from its epoch to `date`."""
    i, raan, argp, anomaly = (
        np.radians(objects[f"{angle}_deg"].values) for angle in ("i", "raan", "argp", "mean_anomaly")
    )
    travelled = longitude_rates(objects) * (date - objects["epoch_mjd2000"].values)
    return np.column_stack([i, raan, (argp + anomaly + travelled) % (2 * np.pi)])


def _central_orbit(orbits: np.ndarray) -> np.ndarray:
    """The median plane, which a few steep orbits cannot pull away, and the mean longitude."""
    if not len(orbits):
        return np.zeros(3)
    i, raan, angle = orbits.T
    tilt = complex(np.median(i * np.cos(raan)), np.median(i * np.sin(raan)))
    return np.array([abs(tilt), np.angle(tilt), np.angle(np.exp(1j * (raan + angle)).sum()) - np.angle(tilt)])


def _with_station_settings(orbit: np.ndarray, rules: RefuellingRules, date: float) -> np.ndarray:
    """The station's orbit with the user's changes. A new plane alone leaves its longitude as it was."""
    i = orbit[0] if rules.station_i_deg is None else np.radians(rules.station_i_deg)
    raan = orbit[1] if rules.station_raan_deg is None else np.radians(rules.station_raan_deg)
    east = rules.station_longitude_deg
    along = orbit[1] + orbit[2] if east is None else np.radians(east) + sidereal_angle(date)
    return np.array([i, raan, along - raan]) % (2 * np.pi)


def _column(objects: xr.Dataset, key: str, default: float) -> np.ndarray:
    """An optional column, with `default` in its empty cells."""
    values = objects[key].values if key in objects else np.full(objects.sizes["id"], np.nan)
    for row in np.flatnonzero((values < 0) | np.isinf(values)):
        raise InputError(
            f"The {key} of object {objects['id'].values[row]} is {values[row]:g}. "
            "Give a number from 0 up, or leave it empty."
        )
    return np.where(np.isnan(values), default, values)
