"""State vectors and osculating elements, as mean elements."""

import numpy as np

from orbitour.catalog.columns import Columns
from orbitour.catalog.conventions import is_earth_fixed, read_frames
from orbitour.catalog.dataset import ELEMENTS, element_faults
from orbitour.catalog.units import EPOCHS, POSITION, VELOCITY
from orbitour.orbits.constants import DAY, EARTH_RADIUS
from orbitour.orbits.frames import sidereal_angle
from orbitour.orbits.mean_elements import mean_elements
from orbitour.orbits.states import keplerian_elements, keplerian_state

_KEYS = list(ELEMENTS)[1:]
_TO_SI = np.array([1e3, 1, *[np.pi / 180] * 4])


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
    angle, spin = sidereal_angle(mjd2000), (sidereal_angle(1) - sidereal_angle(0)) / DAY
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
