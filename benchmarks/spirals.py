"""Replay the exported manoeuvres of electric flights, without any averaging.

ORBITOUR_CATALOGUE is as for `holes`. The integrator here shares no code with the flight.
"""

import math
import re
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.common import table
from benchmarks.holes import catalogue
from orbitour import Result, Stop, fly, load_scenario, narrow, solve
from orbitour.exporting import export_files
from orbitour.flight.low_thrust import LONGITUDE, begun, is_retrograde, remaining_dv
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU

ALTITUDES_M = 1e3 * np.array([250, 300, 350, 400, 500, 600, 700, 800, 900, 2000])
LOG_DENSITIES = np.log(
    [7.5e-11, 2.5e-11, 9.2e-12, 3.8e-12, 7.5e-13, 1.8e-13, 4.8e-14, 1.6e-14, 6.9e-15, 7e-19]
)
STEP_S = 10.0
CASES = (
    ("electric-kits", "COSMOS 2251 DEB"),
    ("electric-kits", "SL-16 R/B"),
    ("electric-kits", "PSLV R/B"),
    ("electric-tug", "SL-8 R/B"),
)


class Message(NamedTuple):
    """What an OPM says, in m, s and kg."""

    mjd2000: float
    state: np.ndarray
    mass: float
    drag_area: float
    # Rows of the ignition after the epoch, the duration, the change of mass, and Δv in RTN.
    burns: np.ndarray


def read_opm(data: bytes) -> Message:
    pairs = re.findall(r"^(\w+) = (\S+)", data.decode(), re.MULTILINE)

    def values(key: str, kind: object = float) -> np.ndarray:
        return np.array([value for name, value in pairs if name == key]).astype(kind)

    epoch, second = values("EPOCH", "M8[us]")[0], np.timedelta64(1, "s")
    state = 1e3 * np.concatenate([values(axis + dot) for dot in ("", "_DOT") for axis in "XYZ"])
    columns = [(values("MAN_EPOCH_IGNITION", "M8[us]") - epoch) / second, values("MAN_DURATION")]
    columns += [values("MAN_DELTA_MASS"), *(1e3 * values(f"MAN_DV_{axis}") for axis in "123")]
    date, area = (
        (epoch - np.datetime64("2000-01-01")) / second / DAY,
        values("DRAG_AREA") * values("DRAG_COEFF"),
    )
    return Message(date, state, values("MASS")[0], area[0], np.column_stack(columns))


@numba.njit
def _motion(y: tuple, along: float, normal: float, ballistic: float) -> tuple:
    x, r = y[:3], math.sqrt(y[0] ** 2 + y[1] ** 2 + y[2] ** 2)
    h = x[1] * y[5] - x[2] * y[4], x[2] * y[3] - x[0] * y[5], x[0] * y[4] - x[1] * y[3]
    t = h[1] * x[2] - h[2] * x[1], h[2] * x[0] - h[0] * x[2], h[0] * x[1] - h[1] * x[0]
    size, oblate = math.sqrt(h[0] ** 2 + h[1] ** 2 + h[2] ** 2), 1.5 * J2 * (EARTH_RADIUS / r) ** 2
    pull, of_t, of_h = (
        -MU / r**3 * (1 + oblate * (1 - 5 * (x[2] / r) ** 2)),
        along / (size * r),
        normal / size,
    )
    row = min(max(np.searchsorted(ALTITUDES_M, r - EARTH_RADIUS), 1), len(ALTITUDES_M) - 1)
    share = (r - EARTH_RADIUS - ALTITUDES_M[row - 1]) / (ALTITUDES_M[row] - ALTITUDES_M[row - 1])
    density = math.exp(LOG_DENSITIES[row - 1] + share * (LOG_DENSITIES[row] - LOG_DENSITIES[row - 1]))
    drag = -ballistic / 2 * density * math.sqrt(y[3] ** 2 + y[4] ** 2 + y[5] ** 2)
    return (
        *y[3:],
        pull * x[0] + of_t * t[0] + of_h * h[0] + drag * y[3],
        pull * x[1] + of_t * t[1] + of_h * h[1] + drag * y[4],
        (pull - 2 * oblate * MU / r**3) * x[2] + of_t * t[2] + of_h * h[2] + drag * y[5],
    )


@numba.njit
def _plus(y: tuple, step: float, k: tuple) -> tuple:
    a, b, c, d, e, f = k
    return (
        y[0] + step * a,
        y[1] + step * b,
        y[2] + step * c,
        y[3] + step * d,
        y[4] + step * e,
        y[5] + step * f,
    )


@numba.njit
def _replayed(y: tuple, mass: float, drag_area: float, burns: np.ndarray, end: float) -> tuple:
    now = 0.0
    for row in range(len(burns) + 1):
        for is_burn in (False, True):
            if is_burn and row == len(burns):
                break
            seconds = burns[row, 1] if is_burn else (end if row == len(burns) else burns[row, 0]) - now
            along, normal = (burns[row, 4] / seconds, burns[row, 5] / seconds) if is_burn else (0.0, 0.0)
            steps = int(abs(seconds) / STEP_S) + 1
            step, forces = seconds / steps, (along, normal, drag_area / mass)
            for _ in range(steps):
                k1 = _motion(y, *forces)
                k2 = _motion(_plus(y, step / 2, k1), *forces)
                k3 = _motion(_plus(y, step / 2, k2), *forces)
                k4 = _motion(_plus(y, step, k3), *forces)
                y = _plus(_plus(_plus(_plus(y, step / 6, k1), step / 3, k2), step / 3, k3), step / 6, k4)
            now, mass = now + seconds, mass + (burns[row, 2] if is_burn else 0.0)
    return y


def replayed(message: Message, mjd2000: float) -> np.ndarray:
    """The state on a date, by Runge and Kutta in J2 and the air of mean solar activity."""
    end = (mjd2000 - message.mjd2000) * DAY
    return np.array(_replayed(tuple(message.state), message.mass, message.drag_area, message.burns, end))


def misses(reached: np.ndarray, target: np.ndarray) -> tuple[float, float]:
    """The Δv in m/s that would put the orbit right, and the gap along it in km."""
    one, other = (begun(state, 1.0, is_retrograde(target)) for state in (reached, target))
    gap = abs(math.remainder(one[LONGITUDE] - other[LONGITUDE], math.tau)) * other[0] / 1e3
    one[LONGITUDE] = other[LONGITUDE]
    return remaining_dv(one, other), gap


def flights(flown: Result) -> list[tuple[str, Message, float, np.ndarray]]:
    """Each tow and transfer: its name, its OPM, and the date and the state in which the flight ends it."""
    messages, found = dict(export_files(flown, "opm")), []
    for number, arcs in enumerate(flown.evaluation.flights[0], 1):
        for name in ("tow", "leg"):
            if own := [one for one in arcs if (one.arc.purpose == "tow") == (name == "tow")]:
                message, end = read_opm(messages[f"mission-01-{name}-{number:02}.opm"]), own[-1].arc.end
                found.append((name, message, end, own[-1].states(np.array([end]))[0]))
    return found


def measure() -> str:
    from benchmarks.outside import with_thrust

    catalog, rows = catalogue(), []
    for craft, family in CASES:
        scenario = load_scenario(craft, narrow(catalog, name=family, first=600)).copy(remove=3)
        flown = fly(solve(scenario, stop=Stop(iterations=200_000), seed=1))
        for name, message, end, target in flights(flown)[:2]:
            days, dv = end - message.mjd2000, np.hypot(*message.burns[:, 4:].T).sum()
            both = [misses(replayed(message, end), target)]
            both += [misses(with_thrust(message, end), target)] if family == "PSLV R/B" else []
            cells = [f"{orbit:.1f} m/s, {gap:,.0f} km" for orbit, gap in both]
            rows.append((f"`{craft}`", family, name, f"{days:.0f}", f"{dv:.1f}", *[*cells, ""][:2]))
    return f"""
## Electric flights without averaging

The manoeuvres of each OPM are replayed as they stand, with no correction on the way. One replay integrates J2
and the mean atmosphere in steps of {STEP_S:g} s. The other is `brahe`, with J2 and its own NRLMSISE-00 at
F10.7 = 140. A miss is the Δv that would put the orbit right, and the gap along the orbit.

{table(["Craft", "Objects", "Part", "Days", "Δv (m/s)", "Miss", "Miss in `brahe`"], rows)}
"""
