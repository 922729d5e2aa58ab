"""An orbit's theory, frame and time system, and the way from each to the catalogue's own.

A catalogue has mean elements, the equator of date and UTC.
"""

import re
from collections.abc import Iterator

import numpy as np

from orbitour.catalog.columns import Columns
from orbitour.catalog.dataset import ELEMENTS, element_faults
from orbitour.catalog.headers import EPOCHS, FRAME_WORD, POSITION, VELOCITY, plain_unit
from orbitour.catalog.text import quoted
from orbitour.orbits.constants import DAY, EARTH_RADIUS
from orbitour.orbits.frames import AHEAD_OF_TAI_S, EARTH_SPIN, precessed, seconds_ahead_of_utc, sidereal_angle
from orbitour.orbits.mean_elements import mean_elements
from orbitour.orbits.states import keplerian_elements, keplerian_state

KOZAI, SGP4_XP, OTHER_MEAN, OSCULATING = "SGP4", "SGP4-XP", "mean", "osculating"
_THEORIES = {
    **dict.fromkeys(["sgp", "sgp4", "sdp4", "sgpsgp4", "sgp4sdp4", "tle"], KOZAI),
    "sgp4xp": SGP4_XP,
    **dict.fromkeys(
        ["dsst", "usm", "brouwer", "brouwerlyddane", "ecksteinhechler", "j2", "mean"], OTHER_MEAN
    ),
    **dict.fromkeys(["osculating", "keplerian", "twobody"], OSCULATING),
}
EPHEMERIS_TYPES = {"4": SGP4_XP, "6": OSCULATING}
SGP4_XP_NOTE = "SGP4-XP's mean motion is Brouwer's, so its semi-major axis comes from Kepler's law."
_OF_DATE = {"TEME", "TEMEOFDATE", "TEMEOFEPOCH"}
_NEARLY_OF_DATE = {"TOD", "MOD", "TODEARTH", "MODEARTH", "TRUEOFDATE", "MEANOFDATE"}
_OF_J2000 = re.compile(r"EME2000|M?J2000|J2K|[GI]CR[FS]\d?")
_EARTH_FIXED = re.compile(r"ITR[FS]\d*|ECE?F|(EARTH)?FIXED|TDR|GRC|EFG|WGS84")
_IN_A_PATH = re.compile(r"\w+\.(?:Earth)?([A-Z]\w+?)(?:Eq)?\.[A-Z]+")  # GMAT's Sat.EarthMJ2000Eq.INC
_TIME_WORD = re.compile(
    r"(?<![a-z])((?:utc|gmt) ?[+-] ?[1-9]\d?|tai|tt|td[tb]|gps|a1|ces?t|[ecmp][sd]t|[ijb]st|local|lcl)"
    r"(?=gregorian|modjulian|g?([^a-z]|$))",
    re.IGNORECASE,
)
_ANGLES = ("i_deg", "raan_deg", "argp_deg")
_KEYS = list(ELEMENTS)[1:]
_TO_SI = np.array([1e3, 1, *[np.pi / 180] * 4])


def read_theories(columns: Columns) -> np.ndarray:
    """Each row's kind of elements. An unknown theory is a fault of its row."""
    theories = np.full(len(columns), KOZAI, dtype=object)
    for number, rows in _groups(columns.text("ephemeris_type")):
        theories[rows] = EPHEMERIS_TYPES.get(number, KOZAI)
    for theory, rows in _groups(columns.text("theory")):
        if (kind := _THEORIES.get(plain_unit(theory))) is None:
            _refuse(
                columns, rows, f"the theory {quoted(theory)} is not SGP4, SGP4-XP, DSST, USM or Brouwer's"
            )
        elif kind != KOZAI:
            theories[rows] = kind
        if kind == OTHER_MEAN:
            columns.notes.append(f"The mean elements of {quoted(theory)} were taken as they stand.")
    if (theories == SGP4_XP).any():
        columns.notes.append(SGP4_XP_NOTE)
    return theories


def to_utc(columns: Columns, epochs: np.ndarray, title: str) -> None:
    """Correct the epochs in place. Their column's title may name the time system."""
    titled = match[1] if (match := _TIME_WORD.search(title)) else ""
    for system, rows in _groups([cell or titled for cell in columns.text("time_system")]):
        if (key := system.upper().replace("A1", "TAI")) in AHEAD_OF_TAI_S:  # They differ by 0.03 s.
            epochs[rows] -= seconds_ahead_of_utc(key, epochs[rows]) / DAY
            columns.notes.append(f"Epochs in {key} were converted to UTC.")
        elif key == "UT1":
            columns.notes.append("Epochs in UT1 were taken for UTC, which is within a second of it.")
        elif key not in {"UTC", "GMT"}:
            _refuse(columns, rows, f"the time system {quoted(system)} is not UTC, UT1, TAI, TT, TDB or GPS")


def read_frames(columns: Columns, meanings: list[str], is_osculating: np.ndarray) -> list[str]:
    """Each row's frame: from its cell, the user's word, the heading, or the titles with these meanings."""
    titles = [columns.column(meaning).title for meaning in meanings if meaning in columns]
    found = (_IN_A_PATH.fullmatch(title) or FRAME_WORD.search(title) for title in titles)
    titled = sorted({match[1].upper() for match in found if match}) or [""]
    frames = [cell or " and ".join(titled) for cell in columns.text("frame")]
    frames = ["" if frame.upper() == "ECI" else frame for frame in frames]  # It says only "inertial".
    if any(is_osculating[row] and not frame for row, frame in enumerate(frames)):
        columns.notes.append(
            f"{columns.name} names no frame, so the equator and equinox of date (TEME) were assumed. For "
            "another, such as J2000 or ITRF, add a column titled frame (or give --column frame=J2000)."
        )
    return frames


def is_earth_fixed(frame: str) -> bool:
    return bool(_EARTH_FIXED.fullmatch(plain_unit(frame).upper()))


def to_equator_of_date(columns: Columns, elements: dict[str, np.ndarray], frames: list[str]) -> None:
    """Correct i, Ω and ω in place."""
    for frame, rows in _groups(frames):
        if _OF_J2000.fullmatch(key := re.sub("^EARTH|EQ$", "", plain_unit(frame).upper())):
            for row in rows:
                i, raan, argp = np.radians([elements[angle][row] for angle in _ANGLES])
                if 0 <= i <= np.pi:  # Any other is reported as it stands.
                    turned = np.degrees(precessed(i, raan, argp, elements["epoch_mjd2000"][row]))
                    for angle, value in zip(_ANGLES, turned, strict=True):
                        elements[angle][row] = value
            columns.notes.append(f"Orbits in {key} were precessed to the equator and equinox of their epoch.")
        elif key in _NEARLY_OF_DATE:
            columns.notes.append(f"The frame {key} was taken for TEME, which is within 0.005° of it.")
        elif key not in _OF_DATE:
            known = "convert the orbit to an inertial one: TEME, TOD, MOD, EME2000, GCRF or ICRF"
            _refuse(columns, rows, f"the frame {quoted(frame)} cannot be read, so {known}")
    for centre, rows in _groups(columns.text("centre")):
        if centre.upper() != "EARTH":
            _refuse(columns, rows, f"the orbit is about {quoted(centre)}, not the Earth")


def _groups(cells: list[str]) -> Iterator[tuple[str, list[int]]]:
    """Each distinct text, with the rows that have it."""
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(cells):
        rows.setdefault(cell, []).append(row)
    return ((text, found) for text, found in rows.items() if text)


def _refuse(columns: Columns, rows: list[int], fault: str) -> None:
    columns.faults.update(dict.fromkeys(rows, fault))


def has_states(columns: Columns) -> bool:
    """Whether positions and velocities are to be read: an OPM's always, a table's in want of elements."""
    is_whole = all(meaning in columns for meaning in (*POSITION, *VELOCITY))
    return is_whole and (columns.table.is_ccsds or not ("i" in columns and "raan" in columns))


def to_mean(columns: Columns, elements: dict[str, np.ndarray], is_osculating: np.ndarray) -> list[str]:
    """Put mean elements in the rows with a state vector or marked as osculating, and return their frames."""
    states = _states(columns)
    meanings = [*POSITION, *VELOCITY] if states else ["i", "raan", "argp"]
    frames = read_frames(columns, meanings, is_osculating | np.isin(range(len(columns)), list(states)))
    if fixed := [row for row in states if is_earth_fixed(frames[row])]:
        columns.require(columns.first_of(*EPOCHS), "epoch of an Earth-fixed state")
        columns.notes.append("Earth-fixed states were turned to the equator and equinox of their epoch.")
    for row in fixed:
        states[row], frames[row] = _inertial(states[row], elements["epoch_mjd2000"][row]), "TEME"
    faults = element_faults(elements)
    for row in np.flatnonzero(is_osculating).tolist():
        if row not in states and row not in faults:
            states[row] = keplerian_state(np.array([elements[key][row] for key in _KEYS]) * _TO_SI)
    for row, state in states.items():
        if not _is_in_orbit(state):
            columns.faults.setdefault(row, "the state is incomplete, or its orbit escapes or hits the Earth")
            continue
        for key, value in zip(_KEYS, np.array(mean_elements(state)) / _TO_SI, strict=True):
            elements[key][row] = value % 360 if key in _KEYS[3:] else value
    if states:
        columns.notes.append("Osculating orbits were converted to mean elements, under J2.")
    if any(column.key == "man_epoch_ignition" for column in columns.table.header):
        columns.notes.append(
            f"The manoeuvres in {columns.name} were not applied: each orbit is that of its epoch."
        )
    return frames


def _inertial(state: np.ndarray, mjd2000: float) -> np.ndarray:
    """From Earth-fixed axes to TEME, without polar motion: r′ = R·r and v′ = R·(v + ω × r)."""
    angle, spin = sidereal_angle(mjd2000), EARTH_SPIN
    turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    return np.concatenate([turn @ state[:3], turn @ (state[3:] + np.cross([0, 0, spin], state[:3]))])


def _states(columns: Columns) -> dict[int, np.ndarray]:
    """By row, in m and m/s. Among OMMs and OPMs, a row with no state at all is an OMM's."""
    if not has_states(columns):
        return {}
    states = 1e3 * np.column_stack([columns.numbers(meaning) for meaning in (*POSITION, *VELOCITY)])
    return {
        row: state for row, state in enumerate(states) if "raan" not in columns or np.isfinite(state).any()
    }


def _is_in_orbit(state: np.ndarray) -> bool:
    if not ((np.abs(state) < 1e10).all() and np.cross(state[:3], state[3:]).any()):
        return False
    a, e, *_ = keplerian_elements(state)
    return bool(e < 1 and a * (1 - e) > 0.9 * EARTH_RADIUS)
