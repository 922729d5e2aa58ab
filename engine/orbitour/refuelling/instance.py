"""A refuelling scenario, frozen: its servicers, and the station and the targets as the model sees them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from orbitour.messages import InputError, unknown
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.frames import sidereal_angle
from orbitour.search.scenario import Instance, derived
from orbitour.spacecraft import Chemical, Spacecraft
from orbitour.transfers.geosynchronous import BACCOLO, Geosynchronous

MAX_SERVICERS = 100
MOST_REVOLUTIONS, MAX_REVOLUTIONS_SETTING = 40, 365
MAX_ECCENTRICITY, MAX_OFFSET_KM = 0.1, 2000
"""Beyond these an orbit is no target: taking it for geosynchronous would hide some 150 and 70 m/s."""


@dataclass(frozen=True, eq=False)
class Belt:
    """Circular orbits at one epoch. Place 0 is the station; the targets follow in the catalogue's order."""

    model: Geosynchronous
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


class RefuellingInstance(Instance):
    model = BACCOLO

    def __init__(self, scenario: Any, same_objects: Instance | None) -> None:
        super().__init__(scenario, same_objects)
        self.scenario.dv_table = None if scenario.dv_table is None else scenario.dv_table.copy(deep=True)
        vars(self).update(fleet=self.scenario.fleet, dv_table=self.scenario.dv_table)

    @derived
    def may_leave(self) -> bool:
        """Whether the solver chooses the targets as well."""
        return self.refuel is not None or self.objective == "value"

    @derived
    def near_geosynchronous(self) -> np.ndarray:
        """For each object, whether the model can take it for geosynchronous. The others are left out."""
        offset = np.abs(self.objects["a_km"].values - self.model.radius / 1e3)
        return (self.objects["e"].values <= MAX_ECCENTRICITY) & (offset <= MAX_OFFSET_KM)

    @derived
    def station_id(self) -> str | None:
        """The catalogue's object that is the station, if it has one."""
        if chosen := self.station.strip():
            if chosen not in self.ids:
                raise InputError(
                    f"The station {chosen!r} is not in the catalogue. Give an object's id, or leave it empty."
                )
            return chosen
        labels = zip(self.ids, self.objects["name"].values, strict=True)
        return next((id_ for id_, name in labels if "station" in (id_.lower(), name.strip().lower())), None)

    @derived
    def target_ids(self) -> list[str]:
        """The objects that can be refuelled: all near geosynchronous orbit but the station."""
        station, pairs = self.station_id, zip(self.ids, self.near_geosynchronous, strict=True)
        return [id_ for id_, near in pairs if near and id_ != station]

    @derived
    def most_revolutions(self) -> int:
        """The limit on a leg's phasing, where the rules call for more than the fewest revolutions."""
        return self.revolutions or MOST_REVOLUTIONS

    @property
    def has_deadlines(self) -> bool:
        """Whether the campaign has one, or any target."""
        return self.deadline_days is not None or bool(np.isfinite(self.belt.deadlines).any())

    @derived
    def demanded(self) -> np.ndarray:
        """For each object, whether the setting `required` or a column of that name demands it."""
        named = set(self.required)
        return np.array([id_ in named for id_ in self.ids], bool) | (_column(self.objects, "required", 0) > 0)

    @derived
    def belt(self) -> Belt:
        """The station, and the objects that are near geosynchronous orbit."""
        objects, ids, station, near = self.objects, self.ids, self.station_id, self.near_geosynchronous
        start = self.start_mjd2000
        start = float(objects["epoch_mjd2000"].values.max(initial=-20_000)) if start is None else start
        orbits, names = _orbits_at(objects, start), objects["name"].values.tolist()
        rows = [row for row, id_ in enumerate(ids) if near[row] and id_ != station]
        base = _central_orbit(orbits[rows]) if station is None else orbits[ids.index(station)]
        return Belt(
            self.model,
            [station or "station", *(ids[row] for row in rows)],
            ["station" if station is None else names[ids.index(station)], *(names[row] for row in rows)],
            np.vstack([_with_station_settings(base, self, start), orbits[rows]]),
            np.append(0.0, _column(objects, "need_kg", self.need_kg)[rows]),
            np.append(np.inf, _column(objects, "deadline_days", np.inf)[rows]),
            np.append(0.0, _values(self)[rows]),
            np.append(False, self.demanded[rows] | (not self.may_leave)),
            start,
        )

    def servicer(self, index: int) -> Spacecraft:
        """The servicer at this place, counted from 0."""
        fleet = self.fleet
        usual = {key: getattr(self, key) for key in ("dry_mass_kg", "tank_kg", "isp_s", "pump_kg_s")}
        values = {"name": f"Servicer {index + 1}", **usual, **(fleet[index] if index < len(fleet) else {})}
        engine = Chemical(isp_s=values.pop("isp_s"), g0=self.model.g0)
        return Spacecraft(**values, propulsion=engine, proximity_dv_m_s=self.proximity_dv_m_s)

    def all_servicers(self) -> list[Spacecraft]:
        return [self.servicer(index) for index in range(self.servicers)]


def _values(rules: RefuellingInstance) -> np.ndarray:
    """What refuelling each object is worth. An empty cell counts as nothing."""
    objects, column = rules.objects, rules.value_column or "value"
    if rules.objective != "value":
        return np.zeros(objects.sizes["id"])
    numeric = [str(key) for key in objects if objects[key].dtype.kind in "fiu"]
    if rules.value_column and column not in numeric:
        raise unknown("catalogue column", column, numeric)
    return _column(objects, column, 0.0 if column in numeric else 1.0)


def _longitude_rates(objects: xr.Dataset) -> np.ndarray:
    """How fast Ω + ω + M grows near the equator under J2, in rad/day."""
    a = objects["a_km"].values * 1e3
    return np.sqrt(MU / a**3) * (1 + 3 * J2 * (EARTH_RADIUS / a) ** 2) * DAY


def _orbits_at(objects: xr.Dataset, date: float) -> np.ndarray:
    """Each object moves along its own plane, at its own rate, from its epoch to `date`."""
    i, raan, argp, anomaly = (
        np.radians(objects[f"{angle}_deg"].values) for angle in ("i", "raan", "argp", "mean_anomaly")
    )
    travelled = _longitude_rates(objects) * (date - objects["epoch_mjd2000"].values)
    return np.column_stack([i, raan, (argp + anomaly + travelled) % (2 * np.pi)])


def _central_orbit(orbits: np.ndarray) -> np.ndarray:
    """The median plane, which a few steep orbits cannot pull away, and the mean longitude."""
    if not len(orbits):
        return np.zeros(3)
    i, raan, angle = orbits.T
    tilt = complex(np.median(i * np.cos(raan)), np.median(i * np.sin(raan)))
    return np.array([abs(tilt), np.angle(tilt), np.angle(np.exp(1j * (raan + angle)).sum()) - np.angle(tilt)])


def _with_station_settings(orbit: np.ndarray, rules: RefuellingInstance, date: float) -> np.ndarray:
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
