"""What a table says of its objects beyond their orbits: designator, drag, mass, decay, need and deadline."""

from typing import Any

import numpy as np
import xarray as xr

from orbitour.catalog.columns import Columns
from orbitour.catalog.dataset import PROPERTY_UNITS
from orbitour.catalog.headers import PROPERTIES, Match, key_of, option
from orbitour.catalog.ids import designator
from orbitour.catalog.text import quoted
from orbitour.catalog.units import AMOUNTS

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
