"""Edit the campaign: each servicer, each target's need, the station and the manoeuvres."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from orbitour import InputError
from orbitour.search import MAX_CANDIDATES
from orbitour_dashboard import markup, typed
from orbitour_dashboard.markup import tag
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.controls import Controls
from orbitour_dashboard.views.grid import Grid
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.setup import rule_fields

_RULE_GROUPS = ("Manoeuvres", "Choice of targets", "Station")
_SERVICER = {
    "name": "Name",
    "dry_mass_kg": "Dry mass (kg)",
    "tank_kg": "Tank (kg)",
    "isp_s": "Isp (s)",
    "pump_kg_s": "Pump (kg/s)",
}
_TARGET = {"need_kg": "Need (kg)", "deadline_days": "Deadline (d)", "value": "Value"}
_HELP = "Type into a tinted cell to change it. Clear it to go back to the value in the rules."


def fleet_view(state: ProblemState) -> Pane:
    grids = Grid(20), Grid(20)

    def write(ui: Controls) -> str:
        crafts = enumerate(state.derived.all_servicers(), 1)
        servicers = pd.DataFrame(
            [
                {"Servicer": str(n)} | {title: getattr(one, key) for key, title in _SERVICER.items()}
                for n, one in crafts
            ]
        )
        groups = PROBLEMS[state.problem].rule_groups
        rules = (
            tag("div", markup.heading(title), *rule_fields(ui, state, groups[title]))
            for title in _RULE_GROUPS
        )
        return "".join(
            [
                markup.heading("Servicers", _HELP),
                _editor(ui, grids[0], servicers, _SERVICER, state.set_servicer),
                markup.heading(
                    "Targets",
                    "A need, a deadline in days from the start, and a value for each. Pick "
                    "targets under Objects.",
                ),
                _editor(ui, grids[1], _targets(state), _TARGET, state.set_target),
                tag("div", *rules, class_="columns"),
            ]
        )

    return Pane(state.session, write, lambda: [state.setup])


def _editor(
    ui: Controls,
    grid: Grid,
    frame: pd.DataFrame,
    titles: dict[str, str],
    take: Callable[[str, str, Any], None],
) -> str:
    keys = []

    def cell(key: str, title: str, place: int) -> str:
        whose, value = frame.iloc[place, 0], frame.at[place, title]
        text = value if isinstance(value, str) else f"{value:.12g}" if math.isfinite(value) else ""
        keys.append(name := f"{title} of {frame.columns[0]} {whose}")

        def parse(text: str) -> None:
            take(whose, key, typed.number(text) if text.strip() and key != "name" else text.strip())

        return ui.box(f"{title} of {whose}", text, parse, name)

    table = grid.html(
        ui,
        frame,
        cells={title: partial(cell, key, title) for key, title in titles.items()},
        name=frame.columns[0],
    )
    return table + "".join(map(ui.error, keys))


def _targets(state: ProblemState) -> pd.DataFrame:
    scenario = state.derived
    try:
        belt = scenario.frozen().belt if scenario.objects.sizes["id"] <= MAX_CANDIDATES else None
    except InputError:  # The headline says what is wrong.
        belt = None
    if belt is None:
        return pd.DataFrame(columns=["Id"])
    values = (
        scenario.objects["value"].reindex(id=list(belt.ids[1:])).values
        if "value" in scenario.objects
        else 1.0
    )
    columns = {
        "Id": belt.ids,
        "Name": belt.names,
        "inclination_deg": np.degrees(belt.orbits[:, 0]),
        "longitude_deg": belt.longitudes_deg,
    }
    columns |= {_TARGET["need_kg"]: belt.needs, _TARGET["deadline_days"]: belt.deadlines}
    return pd.DataFrame({title: column[1:] for title, column in columns.items()}).assign(Value=values)
