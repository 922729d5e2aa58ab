"""What every format is read into, with the properties beyond the orbits, and the step to a catalogue."""

import math
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr
from sgp4.api import WGS72, Satrec

from orbitour.catalog.columns import Columns
from orbitour.catalog.dataset import ELEMENTS, PROPERTY_UNITS, element_faults, make_catalog
from orbitour.catalog.headers import AMOUNTS, PROPERTIES, Match, key_of, option
from orbitour.catalog.selection import designator
from orbitour.catalog.text import quoted
from orbitour.messages import InputError, listed
from orbitour.orbits.constants import DAY, MU

ASSUMED_DRAG_COEFFICIENT = 2.2


def read_properties(columns: Columns) -> dict[str, Any]:
    """By the catalogue's key. A column of text under a title such as Area is no property."""
    found: dict[str, Any] = {"designator": [designator(cell) for cell in columns.text("designator")]}
    for meaning in filter(columns.is_filled, PROPERTIES):
        is_sure = meaning in {*AMOUNTS, "decay"} or columns.column(meaning).match == Match.CHOSEN
        if not (is_sure or columns.has_numbers(meaning)):
            continue
        title = columns.column(meaning).title[:40]
        values = columns.epochs(meaning) if meaning == "decay" else columns.numbers(meaning)
        if meaning == "mass" and columns.rivals(meaning):
            values = _one_of_several_masses(columns, values)
        if meaning not in {"bstar", "ndot", "decay"}:
            for row in np.flatnonzero(values < 0).tolist():
                columns.faults.setdefault(row, f"{title} is negative")
        found[key_of(meaning)] = values
    if (
        "ndot_rev_day2" in found
        and not columns.table.is_ccsds
        and columns.column("ndot").match > Match.STANDARD
    ):
        columns.notes.append(f"{columns.column('ndot').title[:40]} was taken for ṅ/2, as in an element set.")
    return found


def _one_of_several_masses(columns: Columns, masses: np.ndarray) -> np.ndarray:
    """Tell which was read. Where a dry mass is unknown, the next column's stands in for it."""
    first, other = columns.column("mass"), columns.rivals("mass")[0]
    told = f"{columns.name} has several masses, and {quoted(first.title)} was read"
    if "dry" in first.key and np.isnan(masses).any():
        columns.turn_to_rival("mass")
        masses = np.where(np.isnan(masses), columns.numbers("mass"), masses)
        told += f", or {quoted(other.title)} where that is empty"
    columns.notes.append(f"{told}. To read another, choose it ({option('mass_kg', other.title)}).")
    return masses


def with_ballistic(objects: xr.Dataset) -> xr.Dataset:
    """The objects with `ballistic_m2_kg` = Cd·A/m wherever it is unknown, and area and mass are known."""

    def values(key: str) -> np.ndarray:
        return objects[key].values if key in objects else np.full(objects.sizes["id"], np.nan)

    mass, ratio, given = values("mass_kg"), values("area_to_mass_m2_kg"), values("ballistic_m2_kg")
    with np.errstate(over="ignore"):
        ratio = np.where(np.isnan(ratio), values("area_m2") / np.where(mass > 0, mass, np.nan), ratio)
        cd = values("drag_coefficient")
        derived = np.nan_to_num(cd, nan=ASSUMED_DRAG_COEFFICIENT) * ratio
    filled = np.isnan(given) & np.isfinite(derived)
    if not filled.any():
        return objects
    notes = list(objects.attrs.get("notes", ()))
    if assumed := int((filled & np.isnan(cd)).sum()):
        notes.append(
            f"The ballistic coefficient of {assumed:,} object{'s' * (assumed > 1)} comes from area and mass, "
            f"with an assumed drag coefficient of {ASSUMED_DRAG_COEFFICIENT}."
        )
    variable = ("id", np.where(filled, derived, given), {"units": PROPERTY_UNITS["ballistic_m2_kg"]})
    return objects.assign(ballistic_m2_kg=variable).assign_attrs(notes=notes)


class BadRecordsError(InputError):
    """Some of a file's records are bad, and `skip_bad` would read the others."""

    def __init__(self, name: str, faults: list[str], good: int) -> None:
        self.name, self.faults, self.good = name, faults, good
        super().__init__(
            f"{self.summary} Mend the file, or go on with the other {good:,} "
            "(--skip-bad; in Python, skip_bad=True)."
        )

    @property
    def summary(self) -> str:
        return f"{self.name} has {_counted(self.faults)}: {listed(self.faults, 5, '; ')}."

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.name, self.faults, self.good)


@dataclass
class Records:
    """A file's records in the catalogue's columns and units, bad ones included."""

    lines: list[int]
    columns: dict[str, Any] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    """By row, what is wrong with it."""
    notes: list[str] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)
    """Of a table: KEY=TITLE for each column that was read."""
    issued: list[float] = field(default_factory=list)
    """By row, when the record was made, if that is known and needed."""

    def to_catalog(self, name: str, *, skip_bad: bool) -> xr.Dataset:
        faults = element_faults(self.columns) | self.faults
        good = [row for row in range(len(self.lines)) if row not in faults]
        told = [f"line {self.lines[row]}: {faults[row]}" for row in sorted(faults)]
        if not good:
            cause = f"has no good record: {listed(told, 5, '; ')}" if told else "has no records"
            raise InputError(
                f"{name} {cause}. Mend the file{', or download it again' * ('cut off' in cause)}."
            )
        if told and not skip_bad:
            raise BadRecordsError(name, told, len(good))
        notes = [
            *self.notes,
            *([f"Left out {_counted(told)} of {name}: {listed(told, 5, '; ')}."] if told else []),
        ]
        rows, repeated = self._newest(good)
        if repeated:
            notes.append(
                f"{name} repeats ids, and each keeps its newest epoch: {listed(repeated)}. "
                f"Of equal epochs, the {'one created last' if self.issued else 'last in the file'} is kept."
            )
        columns = {key: [values[row] for row in rows] for key, values in self.columns.items()}
        known = {key: values for key, values in columns.items() if any(x == x and x != "" for x in values)}
        objects = with_ballistic(make_catalog(known, notes))
        return objects.assign_attrs(source=PurePath(name).name, columns=self.read_as)

    def _newest(self, rows: list[int]) -> tuple[list[int], list[str]]:
        """One row for each id, and the ids that had several. Of equal epochs the later issue wins, or row."""
        ids, issued = self.columns["id"], self.issued or [0.0] * len(self.lines)
        epochs = list(zip(self.columns["epoch_mjd2000"], issued, strict=True))
        newest: dict[str, int] = {}
        repeated = []
        for row in rows:
            rival = newest.setdefault(ids[row], row)
            if rival != row:
                repeated.append(ids[row])
                newest[ids[row]] = row if epochs[row] >= epochs[rival] else rival
        return list(newest.values()), list(dict.fromkeys(repeated))


def semi_major_axes(revolutions_a_day: np.ndarray, e: np.ndarray, i_deg: np.ndarray) -> np.ndarray:
    """SGP4's mean semi-major axes, km. An element set's mean motion is Kozai's, so Kepler's law is km off."""
    motions = revolutions_a_day * 2 * np.pi / 1440  # rad/min
    # A bad eccentricity or inclination is reported as such, and must not spoil the axis too.
    e, i = np.nan_to_num(e).clip(0, ELEMENTS["e"].high), np.radians(np.nan_to_num(i_deg))
    axes = np.where(np.isnan(motions), math.nan, math.inf)
    satellite = Satrec()
    for row in np.flatnonzero(motions > 0).tolist():
        satellite.sgp4init(WGS72, "i", 0, 0.0, 0.0, 0.0, 0.0, e[row], 0.0, i[row], 0.0, motions[row], 0.0)
        axes[row] = satellite.a * satellite.radiusearthkm
    return axes


def kepler_axes(revolutions_a_day: np.ndarray) -> np.ndarray:
    """The semi-major axes, km, of mean motions that are not Kozai's: a = (μ/n²)^⅓."""
    return np.cbrt(MU / (revolutions_a_day.clip(0) * 2 * np.pi / DAY) ** 2) / 1e3


def _counted(faults: list[str]) -> str:
    return f"{len(faults):,} bad record{'s' * (len(faults) > 1)}"
