"""JPL's winning GTOC9 campaign. `python -m orbitour.files.jpl` remakes the built-in plan made from it."""

import pandas as pd

from orbitour.files.scenarios import load_scenario
from orbitour.removal import RemovalPlan, RemovalScenario, retime
from orbitour.search.result import Result
from orbitour.writing import DATA


def jpl_published() -> pd.DataFrame:
    """One row for each mission: its dates, launch mass, objects and leg Δv, as flown in full dynamics."""
    table = pd.read_csv(DATA / "catalogs" / "gtoc9_jpl.csv")
    table["debris"] = table["debris"].str.split()
    table["leg_dv_m_s"] = [[float(dv) for dv in legs.split()] for legs in table["leg_dv_m_s"]]
    return table


def jpl_retimed() -> Result:
    """JPL's sequences, each with the best dates between its published start and end."""
    scenario = load_scenario("gtoc9")
    assert isinstance(scenario, RemovalScenario)
    scenario.title = "GTOC9: JPL's sequences, re-timed"
    missions = [
        retime(scenario.copy(start_mjd2000=row.start_mjd2000, end_mjd2000=row.end_mjd2000), [row.debris])
        for row in jpl_published().itertuples()
    ]
    note = (
        "These are JPL's sequences, re-timed inside its published start and end dates with transfers of at "
        f"least {scenario.min_transfer_days:g} d. The dates of the visits are not JPL's, and Δv and J are "
        "estimated. JPL flew its own in full dynamics, for 731.28 MEUR."
    )
    plan = RemovalPlan(tuple(mission.missions[0] for mission in missions))
    return Result(scenario, plan, solver="timing-exact", notes=(note,))


if __name__ == "__main__":
    jpl_retimed().save(DATA / "plans" / "gtoc9-jpl.json")
