"""What a scenario asks, where its objects come from, and which of them a plan visits."""

import pandas as pd
import xarray as xr

from orbitour.orbits.frames import calendar_date
from orbitour.problems import problem_of
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario

_AIMS = {
    "cost": "at the least cost",
    "dv": "for the least Δv",
    "propellant": "for the least propellant",
    "launch_mass": "for the least launch mass",
    "fuel": "for the least fuel",
    "value": "for the most value",
}


def question(scenario: Scenario) -> str:
    """Such as "Which 10 of 332 objects can be removed at the least cost, and when?"."""
    problem, rules = problem_of(scenario), scenario.frozen()
    aim = _AIMS.get(rules.objective, f"for the least {rules.objective}")
    count, wanted = len(problem.candidates(rules)), getattr(rules, problem.count_setting)
    objects, done = f"{count:,} {problem.noun}{'s' * (count != 1)}", problem.participle
    if rules.may_leave and wanted != count:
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
    table = problem_of(scenario).visits(result)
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
    return [id_ for sequence in result.plan.sequences for id_ in sequence]
