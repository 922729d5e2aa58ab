"""JPL's winning GTOC9 campaign. `python -m orbitour.files.jpl` remakes the built-in plans made from it."""

from itertools import accumulate, chain

import pandas as pd

from orbitour.files.scenarios import load_scenario
from orbitour.removal import RemovalPlan, RemovalScenario, retime
from orbitour.search.result import Result
from orbitour.writing import DATA


def jpl_published() -> pd.DataFrame:
    """One row for each mission: its dates, launch mass, objects, leg Δv and times, as it was flown."""
    table = pd.read_csv(DATA / "catalogs" / "gtoc9_jpl.csv")
    table["debris"] = table["debris"].str.split()
    for column in ("leg_dv_m_s", "stay_days", "transfer_days"):
        table[column] = [list(map(float, figures.split())) for figures in table[column]]
    return table


def jpl_dated() -> Result:
    """JPL's sequences at JPL's own dates."""
    scenario, missions = load_scenario("gtoc9").apply({"min_transfer_days": 0}), []
    scenario.title = "GTOC9: JPL's sequences and dates"
    for row in jpl_published().itertuples():
        spans = chain(*zip(row.stay_days, [*row.transfer_days, 0], strict=True))
        dates = [round(day, 2) for day in accumulate(spans, initial=row.start_mjd2000)]
        missions.append(zip(row.debris, dates[:-1:2], dates[1::2], strict=True))
    note = "These are JPL's sequences and dates. Δv and J are estimated; JPL flew them for 731.28 MEUR."
    return Result(scenario, RemovalPlan.of(missions), notes=(note,))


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
    jpl_dated().save(DATA / "plans" / "gtoc9-jpl-dates.json")
