"""What a scenario asks, where its objects come from, and which of them a plan visits."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.frames import calendar_date
from orbitour.removal import RemovalScenario
from orbitour.search.problem import Scenario
from orbitour.search.result import Result

_AIMS = {
    "cost": "at the least cost",
    "dv": "for the least Δv",
    "propellant": "for the least propellant",
    "launch_mass": "for the least launch mass",
    "fuel": "for the least fuel",
    "value": "for the most value",
}
_EARTH_KM = EARTH_RADIUS / 1e3


def question(scenario: Scenario) -> str:
    """Such as "Which 10 of 332 objects can be removed at the least cost, and when?"."""
    rules: Any = scenario
    aim = _AIMS.get(rules.objective, f"for the least {rules.objective}")
    if isinstance(scenario, RemovalScenario):
        count, wanted, noun, done = int((~rules.lost).sum()), rules.remove, "object", "removed"
    else:
        count, wanted, noun, done = (
            len(rules.target_ids),
            getattr(rules, "refuel", None),
            "satellite",
            "refuelled",
        )
    objects = f"{count:,} {noun}{'s' * (count != 1)}"
    if getattr(rules, "may_leave", False) and wanted != count:
        return f"Which {f'{wanted:,} ' if wanted else ''}of {objects} can be {done} {aim}, and when?"
    return f"How can {objects} be {done} {aim}?"


def source(objects: xr.Dataset) -> str:
    """The catalogue's file, where it is known, and the span of its epochs."""
    epochs, joined = objects["epoch_mjd2000"].values, objects.attrs.get("joined")
    first, last = (calendar_date(extreme(epochs, default=0)) for extreme in (min, max))
    dates = f"the epoch {first}" if first == last else f"epochs from {first} to {last}"
    origin = f"come from {name}, with" if (name := objects.attrs.get("source")) else "have"
    return f"The orbits {origin} {dates}." + (f" Further columns come from {joined}." if joined else "")


def visited_objects(result: Result) -> pd.DataFrame:
    """The objects that a plan visits, in order: name, designator, altitude, inclination, date and Δv.

    Parameters
    ----------
    result : Result
        Of either problem.

    Returns
    -------
    pandas.DataFrame
        The mean altitude is that on arrival, and the Δv, in m/s, that of the leg to the object. Refuelling
        adds the longitude. Names and designators are left out where the catalogue has none.
    """
    scenario = result.scenario
    table = _removed(result) if isinstance(scenario, RemovalScenario) else _refuelled(result)
    chosen = scenario.objects.sel(id=table["id"].tolist())
    for key in ("designator", "name"):
        if key in chosen and any(
            text not in {"", id_} for text, id_ in zip(chosen[key].values, table["id"], strict=True)
        ):
            table.insert(list(table).index("id") + 1, key, chosen[key].values)
    return table


def is_worth_listing(result: Result) -> bool:
    """Whether the objects tell more than the sequences do: they have names, or the solver chose them."""
    objects, visited = result.scenario.objects, visited_ids(result)
    is_named = "designator" in objects or (objects["name"].values != objects["id"].values).any()
    return bool(visited) and bool(is_named or len(visited) < objects.sizes["id"])


def visited_ids(result: Result) -> list[str]:
    plan: Any = result.plan
    return [id_ for sequence in plan.sequences for id_ in sequence]


def _removed(result: Result) -> pd.DataFrame:
    scenario: Any = result.scenario
    visits, index = result.tables()["visits"], scenario.index
    places = [index[id_] for id_ in visits["id"]]
    orbits = scenario.ephemeris.elements(places, visits["arrive_mjd2000"].to_numpy(float))
    dv = next(key for key in ("flown_dv_m_s", "estimated_dv_m_s") if key in visits)
    return pd.DataFrame(
        {
            "mission": visits["mission"],
            "id": visits["id"],
            "altitude_km": orbits.a / 1e3 - _EARTH_KM,
            "inclination_deg": np.degrees(orbits.i),
            "arrive": visits["arrive"],
            dv: visits[dv],
        }
    )


def _refuelled(result: Result) -> pd.DataFrame:
    verdict, objects = result.evaluation, result.scenario.objects
    belt, log = verdict.belt, result.tables()["manoeuvres"]
    a_km = dict(zip(objects["id"].values, objects["a_km"].values, strict=True))
    longitudes, rows, dv = belt.longitudes_deg, [], 0.0
    for event in log.itertuples():
        dv += event.dv_m_s
        if event.event == "transfer":
            place = belt.place_of[event.id]
            orbit = a_km[event.id] - _EARTH_KM, np.degrees(belt.orbits[place, 0]), longitudes[place]
            rows.append((event.servicer, event.tour, event.id, *orbit, event.date, dv))
        if event.event == "transfer" or event.id == belt.ids[0]:
            dv = 0.0
    columns = [
        "servicer",
        "tour",
        "id",
        "altitude_km",
        "inclination_deg",
        "longitude_deg",
        "arrive",
        "dv_m_s",
    ]
    return pd.DataFrame(rows, columns=columns)
