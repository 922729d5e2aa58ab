"""What a result rests on, for its report: the models, the spacecraft, the rules and the notes."""

import re
from typing import Any

from orbitour import Date, RemovalScenario, Result, problem_of
from orbitour.catalog import join_ids
from orbitour.orbits import calendar_date
from orbitour_dashboard.wording import for_the_page

_REFUELLING = "Every orbit is taken as circular and geosynchronous, and every burn as an impulse."


def assumptions(result: Result) -> list[str]:
    """Every model that was chosen, the figures that always matter, and any that is not the default."""
    scenario: Any = result.scenario
    declared, values = scenario.declared(), scenario.as_dict()
    if isinstance(scenario, RemovalScenario):
        opening, groups, unused = _removal(scenario)
    else:
        opening, unused = _REFUELLING, set()
        groups = [["servicers", "dry_mass_kg", "tank_kg", "isp_s"], ["need_kg", "revolutions"]]
    given = [
        key
        for key in declared
        if values[key] not in (None, "", [])
        and key not in {"objective", *unused, *problem_of(scenario).unused_settings(result)}
    ]
    menus = [key for key in given if hasattr(declared[key], "objects")]
    grouped = {*menus, *(key for group in groups for key in group)}
    groups.append([key for key in given if key not in grouped and values[key] != declared[key].default])
    figures = (
        " · ".join(
            f"{declared[key].label}: {shown(declared[key], values[key])}" for key in group if key in given
        )
        for group in groups
    )
    notes = dict.fromkeys(
        [*scenario.objects.attrs.get("notes", ()), *result.notes, *scenario.cautions_for(result.plan)]
    )
    models = (_model(declared[key], values[key]) for key in menus)
    return [opening, *models, *filter(None, figures), *map(for_the_page, notes)]


def shown(parameter: Any, value: Any) -> str:
    """A setting's value with its unit."""
    if isinstance(parameter, Date):
        return calendar_date(value)
    if isinstance(value, list):
        return join_ids(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return f"{format(value, ',.10g') if is_number else value} {getattr(parameter, 'unit', '')}".strip()


def _removal(scenario: RemovalScenario) -> tuple[str, list[list[str]], set[str]]:
    """The opening sentence, the groups of figures, and the settings that it has told already."""
    opens, closes = map(calendar_date, scenario.window)
    unused = {"start_mjd2000", "end_mjd2000", "remove"}
    groups = [
        ["dry_mass_kg", "max_propellant_kg", "isp_s", "thrust_n", "duty"],
        ["craft_area_m2", "craft_drag_coefficient", "solar_activity"],
        ["kit_mass_kg", "object_mass_kg", "disposal_altitude_km"],
        ["proximity_dv_m_s", "servicer_disposal_dv_m_s", "dv_margin"],
        ["min_stay_days", "min_transfer_days", "max_leg_days", "base_cost_meur"],
    ]
    opening = f"Visits may be made from {opens} to {closes}. A figure marked estimated has not been flown."
    return opening, groups, unused


def _model(parameter: Any, value: str) -> str:
    """The choice, with its meaning where the help has one as "choice: meaning"."""
    meaning = re.search(rf"(?:^|[.;] ){re.escape(value)}: (.*?)(?:;|\.$)", parameter.doc or "")
    return f"{parameter.label}: {value}" + (f" ({meaning[1]})" if meaning else "")
