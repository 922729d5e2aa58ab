"""Hunt for holes in the estimates: search each large family of a catalogue, fly the plan, and compare.

ORBITOUR_CATALOGUE names a whole catalogue of element sets, as from Space-Track.
"""

import os
import re
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.common import table
from orbitour import InputError, Result, Stop, fly, load_scenario, read_catalog, solve
from orbitour.messages import Kind

SEEDS = (1, 2)
MOVES = {"chemical": 600_000, "electric": 200_000}
FEWEST = 35
# Each with the number of objects that it removes.
CRAFT = {"removal": 5, "chemical-tug": 4, "electric-kits": 5, "electric-tug": 3}


class Comparison(NamedTuple):
    kind: str
    family: str
    craft: str
    seed: int
    predicted: float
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


def catalogue() -> xr.Dataset:
    if not (path := os.environ.get("ORBITOUR_CATALOGUE")):
        raise SystemExit("Set ORBITOUR_CATALOGUE to a file with a whole catalogue of element sets.")
    return read_catalog(path)


def spent(result: Result, *lines: str) -> float:
    """Without margins and fixed allowances, which are the same for both and would flatter the estimate."""
    budget = result.tables()["budget"]
    return budget.loc[budget["line"].isin(["transfers", "drag make-up", "tows", *lines]), "dv_m_s"].sum()


def comparisons(catalog: xr.Dataset) -> Iterator[Comparison]:
    for kind, name, objects in families(catalog):
        for craft, count in CRAFT.items():
            scenario = load_scenario(craft, objects).copy(remove=count, max_missions=1, max_propellant_kg=1e5)
            for seed in SEEDS:
                try:
                    found = solve(scenario, stop=Stop(iterations=MOVES[scenario.propulsion]), seed=seed)
                except InputError:  # Too few of the family stay in orbit, or the craft cannot reach them.
                    continue
                if not found.legal:
                    continue
                flown, warned = fly(found), any(note.kind == Kind.OUT_OF_RANGE for note in found.notes)
                real = spent(flown) if flown.legal else np.nan
                one = Comparison(
                    kind, name, craft, seed, spent(found), spent(found, "allowance for drag"), real, warned
                )
                print(*one, file=sys.stderr)
                yield one


def measure() -> str:
    catalog = catalogue()
    plans = pd.DataFrame(comparisons(catalog))
    for column in ("predicted", "stated"):
        plans[f"{column}_holds"] = (plans[column] - plans["flown"]).abs() <= np.maximum(
            0.05 * plans["flown"], 3
        )
    plans["error"] = 100 * (plans["predicted"] / plans["flown"] - 1)
    rows = []
    plans["propulsion"] = np.where(plans["craft"].str.startswith("electric"), "Electric", "Chemical")
    for (propulsion, kind), own in plans.sort_values("propulsion", kind="stable").groupby(
        ["propulsion", "kind"], sort=False
    ):
        inside, warned = own[~own["warned"]], own[own["warned"]]
        counts = [f"{inside[key].sum()} of {len(inside)}" for key in ("predicted_holds", "stated_holds")]
        rows.append(
            (
                propulsion,
                kind,
                own["family"].nunique(),
                *counts,
                _errors(inside),
                len(warned),
                _errors(warned),
            )
        )
    missed = [
        f"{one.family} with `{one.craft}` ({one.predicted:,.1f} m/s against {one.flown:,.1f} flown)"
        for one in plans[~plans["warned"] & ~plans["predicted_holds"]].itertuples()
    ]
    unflown = plans[plans["flown"].isna()]
    removed = ", ".join(f"{count} with `{craft}`" for craft, count in CRAFT.items())
    titles = [
        "Craft",
        "Kind",
        "Families",
        "Within the bar",
        "With the allowance",
        "Error (%)",
        "Warned",
        "Their error (%)",
    ]
    return f"""
## Holes in the estimate

A family is a kind of orbit, or a name that at least {FEWEST} of the {catalog.sizes["id"]:,} objects in
`{catalog.attrs["source"]}` share. Of a larger family the first 1,000 are taken. With each of {len(SEEDS)} \
seeds,
`anneal` plans one mission with a large tank: for the best {removed}.
It makes {MOVES["chemical"]:,} moves for a chemical craft and {MOVES["electric"]:,} for an electric one. \
Each legal
plan is flown, and its transfers, make-up and tows are compared.

The bar is 5 % or 3 m/s. A flight meets the orbits as predicted, so the first count leaves out the allowance
for drag, and the second includes it. A plan is *warned* if its result says that the model does not hold.
Errors are the median, the least and the greatest.

{table(titles, rows)}

Outside the bar and without a warning: {"; ".join(missed) or "none"}. Of the {len(plans)} plans, \
{len(unflown)} could not be flown, and {unflown["warned"].sum()} of those were warned.
"""


def _errors(plans: pd.DataFrame) -> str:
    errors = plans["error"].dropna()
    return f"{errors.median():+.1f} ({errors.min():+.0f} to {errors.max():+.0f})" if len(errors) else "–"
