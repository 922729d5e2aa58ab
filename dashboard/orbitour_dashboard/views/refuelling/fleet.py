"""Edit the campaign: its deadline, the station, each servicer, and each target's need."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from orbitour import InputError
from orbitour_dashboard import markup
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.state.fleet import TARGET_KEYS, edit_servicer, edit_targets
from orbitour_dashboard.views.editable_table import EditableTable
from orbitour_dashboard.views.forms import SettingsForm
from orbitour_dashboard.views.layout import beside, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.text import MessageArea, heading

_RULES = {
    "Campaign": ("deadline_days", "revolutions", "load", "burns", "max_burn_m_s"),
    "Choice of targets": ("objective", "refuel", "required", "fuel_budget_kg", "value_column"),
    "Station": ("station", "station_i_deg", "station_raan_deg", "station_longitude_deg"),
    "Fleet": ("servicers", "need_kg", "proximity_dv_m_s", "station_pump_kg_s", "start_mjd2000"),
}
_SERVICER_KEYS = ("name", "dry_mass_kg", "tank_kg", "isp_s", "pump_kg_s")
_TITLES = {
    **{"servicer": "Servicer", "id": "Id", "name": "Name", "dry_mass_kg": "Dry mass (kg)"},
    **{"tank_kg": "Tank (kg)", "isp_s": "Isp (s)", "pump_kg_s": "Pump (kg/s)", "i_deg": "Inclination (deg)"},
    **{"longitude_deg": "Longitude (deg E)", "need_kg": "Need (kg)", "deadline_days": "Deadline (d)"},
}


def fleet_view(state: ProblemState) -> Any:
    def rules(title: str) -> Any:
        form = SettingsForm(state.scenario, _RULES[title])
        following = live(form, lambda: form.param.update(settings=state.scenario), state.param.scenario)
        return stack(heading(title), following)

    def set_target(id_: str, key: str, text: str) -> None:
        edit_targets(state, {id_: {key: text}})

    def set_servicer(number: str, key: str, text: str) -> None:
        edit_servicer(state, int(number) - 1, key, text)

    return stack(
        heading(
            "Servicers", "Click a tinted cell to change it. Clear it to go back to the value in the rules."
        ),
        _editor(state, partial(_servicers, state), 1, set_servicer),
        heading(
            "Targets",
            "A need, a deadline in days from the start, and a value for each. Pick targets under Objects.",
        ),
        _editor(state, partial(_targets, state), 4, set_target),
        beside(*map(rules, _RULES), least=230),
    )


def _editor(
    state: ProblemState, rows: Callable[[], pd.DataFrame], fixed: int, take: Callable[[str, str, str], None]
) -> Any:
    message = MessageArea()
    titles = {key: _TITLES.get(key) or markup.column_title(key) for key in rows()}
    table = EditableTable(titles, fixed, message.catching()(take))

    def refresh() -> None:
        table.rows = rows().to_numpy().tolist()

    return live(stack(message, table), refresh, state.param.edited)


def _servicers(state: ProblemState) -> pd.DataFrame:
    rows = [
        {"servicer": str(number)} | {key: _text(getattr(servicer, key)) for key in _SERVICER_KEYS}
        for number, servicer in enumerate(state.scenario.all_servicers(), 1)
    ]
    return pd.DataFrame(rows, dtype=object)


def _targets(state: ProblemState) -> pd.DataFrame:
    columns = ["id", "name", "i_deg", "longitude_deg", *TARGET_KEYS]
    try:
        belt = state.scenario.frozen().belt
    except InputError:  # The headline says what is wrong.
        return pd.DataFrame(columns=columns, dtype=object)
    places = zip(
        belt.ids, belt.names, belt.orbits[:, 0], belt.longitudes_deg, belt.needs, belt.deadlines, strict=True
    )
    objects = state.scenario.objects
    values = dict(zip(state.scenario.ids, objects["value"].values, strict=True)) if "value" in objects else {}
    rows = [
        (
            id_,
            name,
            f"{math.degrees(i):.2f}",
            f"{east:.1f}",
            _text(need),
            _text(deadline),
            _text(values.get(id_, 1.0)),
        )
        for id_, name, i, east, need, deadline in places
    ]
    return pd.DataFrame(rows[1:], columns=columns, dtype=object)


def _text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.12g}" if math.isfinite(value) else ""
