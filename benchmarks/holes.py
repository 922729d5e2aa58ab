"""Hunt for holes in the estimates: search each large family of a catalogue, fly the plan, and compare.

ORBITOUR_CATALOGUE names a whole catalogue of element sets, as from Space-Track.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from orbitour import InputError, Result, Stop, fly, load_scenario, solve
from orbitour.messages import Kind

SEEDS = (1, 2)
MOVES = Stop(iterations=1_500_000)
FEWEST = 35
CRAFT = {"removal": 5, "chemical-tug": 4}  # With the objects that each removes.
KINDS = (
    "Stages",
    "Fragments",
    "Constellations",
    "Sun-synchronous",
    "Low",
    "Eccentric",
    "Equatorial",
    "Geosynchronous",
)


class Comparison(NamedTuple):
    kind: str
    family: str
    craft: str
    seed: int
    stated: float
    flown: float
    warned: bool


def families(catalog: xr.Dataset) -> Iterator[tuple[str, str, xr.Dataset]]:
    """The kind, the name and the objects of each: first by name, and then by orbit."""
    objects = catalog.to_dataframe()
    a, e, i = (objects[key] for key in ("a_km", "e", "i_deg"))
    names = objects["name"].map(lambda name: re.sub(r"[- ]?\d+$", "", name))
    groups = {
        (
            "Stages"
            if "R/B" in name
            else "Fragments"
            if re.search("DEB|COOLANT|NEEDLES", name)
            else "Constellations",
            name,
        ): names == name
        for name, count in names.value_counts().items()
        if count >= FEWEST and not name.startswith("TBA")
    }
    perigee, is_low = a * (1 - e) - 6378, a * (1 + e) < 8378
    groups |= {
        ("Sun-synchronous", "stages at 96° to 102°"): is_low & i.between(96, 102) & names.str.contains("R/B"),
        ("Sun-synchronous", "satellites at 97° to 99°"): is_low
        & i.between(97, 99)
        & ~names.str.contains("R/B|DEB"),
        ("Low", "perigee under 450 km"): is_low & (perigee < 450),
        ("Eccentric", "e of 0.03 to 0.06"): e.between(0.03, 0.06),
        ("Eccentric", "e of 0.06 to 0.12"): e.between(0.06, 0.12),
        ("Eccentric", "e of 0.12 to 0.3"): e.between(0.12, 0.3),
        ("Equatorial", "low orbit under 16°"): is_low & (i < 16),
        ("Equatorial", "medium orbit under 1°"): a.between(9000, 20_000) & (i < 1),
        ("Geosynchronous", "under 1°"): a.between(41_900, 42_600) & (i < 1),
        ("Geosynchronous", "inclined"): a.between(41_900, 42_600) & i.between(1, 20),
    }
    for (kind, name), members in groups.items():
        yield kind, name, catalog.isel(id=np.flatnonzero(members)[:1000])


def transfers_and_tows(result: Result) -> float:
    """The Δv without margins and allowances, which are the same for both and would flatter the estimate."""
    budget = result.tables()["budget"]
    return budget.loc[budget["line"].isin(["transfers", "tows"]), "dv_m_s"].sum()


def comparisons(catalog: xr.Dataset, seeds: tuple[int, ...] = SEEDS) -> Iterator[Comparison]:
    for kind, name, objects in families(catalog):
        for craft, count in CRAFT.items():
            scenario = load_scenario(craft, objects).copy(remove=count, max_missions=1, max_propellant_kg=1e5)
            for seed in seeds:
                try:
                    found = solve(scenario, stop=MOVES, seed=seed)
                except InputError:  # Too few of the family stay in orbit.
                    continue
                flown = fly(found)
                warned = any(note.kind == Kind.OUT_OF_RANGE for note in found.notes)
                figures = transfers_and_tows(found), transfers_and_tows(flown) if flown.legal else np.nan
                yield Comparison(kind, name, craft, seed, *figures, warned)
