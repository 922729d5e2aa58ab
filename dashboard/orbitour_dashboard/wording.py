"""The engine's messages name settings and options by key. The page names them by their controls."""

import re

from orbitour import Note

COLUMN_LABELS = {
    "id": "Id",
    "norad": "Catalogue number",
    "designator": "Designator",
    "name": "Name",
    "epoch": "Epoch (calendar date)",
    "epoch_excel": "Epoch (spreadsheet serial)",
    "epoch_mjd2000": "Epoch (MJD2000)",
    "epoch_mjd": "Epoch (MJD)",
    "epoch_jd": "Epoch (Julian date)",
    "epoch_unix": "Epoch (Unix time)",
    "epoch_yyddd": "Epoch (YYDDD)",
    "a_km": "Semi-major axis (km)",
    "a_m": "Semi-major axis (m)",
    "altitude_km": "Altitude (km)",
    "altitude_m": "Altitude (m)",
    "mean_motion_rev_day": "Mean motion (rev/day)",
    "period_min": "Period (min)",
    **{
        f"{apsis}_{kind}_km": f"{apsis.capitalize()} {kind} (km)"
        for kind in ("altitude", "radius")
        for apsis in ("perigee", "apogee")
    },
    "e": "Eccentricity",
    **{
        f"{angle}_{unit}": f"{label} ({unit})"
        for angle, label in {
            "i": "Inclination",
            "raan": "RAAN",
            "argp": "Argument of perigee",
            "mean_anomaly": "Mean anomaly",
            "true_anomaly": "True anomaly",
        }.items()
        for unit in ("deg", "rad")
    },
    "longitude_deg": "Longitude (deg)",
    "line1": "Element set, line 1",
    "line2": "Element set, line 2",
    "mass_kg": "Mass (kg)",
    "mass_t": "Mass (t)",
    "area_m2": "Area (m²)",
    "drag_coefficient": "Drag coefficient",
    "ballistic_m2_kg": "Ballistic coefficient (m²/kg)",
    "ballistic_kgm2": "Ballistic coefficient (kg/m²)",
    "bstar": "B* (1/Earth radii)",
    "ndot_rev_day2": "ṅ/2 (rev/day²)",
    "decay": "Date of re-entry",
    "value": "Value",
    "required": "Required",
    "need_kg": "Fuel needed (kg)",
    "deadline_days": "Deadline (d)",
}
"""What a table's column can be read as, by the key that `--column` takes."""

_COLUMN = re.compile(r'--column (\w+)="[^"]*"')
_OPTIONS = {
    "(`orbitour catalog --template`)": "(the button Template)",
    "Open it as a plan (`orbitour check`)": "Upload it under Files",
    " (or give --column frame=J2000)": "",
    "(--join FILE)": "(Join a table, under Objects)",
    ", as in --remove 10": "",
    "give it as --catalog": "upload it under Objects",
    "Name one as the start (--start PLAN).": "Run another solver first.",
    " Choose a longer step (--step).": "",
    "Name a file that `orbitour solve` wrote.": "Choose one that Orbitour saved.",
    " as `orbitour solve` writes them": " as Orbitour saves them",
    "Fly it first: `orbitour fly PLAN --out flown.json`.": "Press Fly.",
    "(--catalog FILE)": "(Upload a catalogue, under Objects)",
}


def for_the_page(message: object) -> str:
    """A message with the labels of the page's controls in place of keys and options."""
    text = Note.of(message).labelled
    for option, control in _OPTIONS.items():
        text = text.replace(option, control)
    return _COLUMN.sub(_column_control, text)


def _column_control(match: re.Match[str]) -> str:
    return f"under Columns: {label}" if (label := COLUMN_LABELS.get(match[1])) else "under Columns"
