"""Verify a leg by propagating its burns afresh.

It shares no code with the optimiser: its equations of motion, integrator and periapsis are its own.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitour.compiled import kernel
from orbitour.flight import Burns
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU

LEVELS = 6  # Of extrapolation; the method's order is twice that.
STEP_RAD = 0.3
_DESCENT_STEPS = 10_000
_ECCENTRIC = 0.05  # Above this, steps are halved.


class Replay(NamedTuple):
    """What became of a leg. A miss is the largest at the target and at any burn whose state is stated."""

    states: np.ndarray  # Just before each burn; m, m/s.
    miss_m: float
    miss_m_s: float
    periapsis_m: float  # The lowest osculating one, before and after each burn.


@lru_cache(maxsize=4096)
def replay(
    origin: tuple[float, ...], target: tuple[float, ...], depart: float, arrive: float, burns: Burns
) -> Replay:
    """Fly from the origin's state at `depart`, and compare with the target's at `arrive` (MJD2000).

    As in GTOC9's rules, a burn that states its own position and velocity is flown on from those.
    """
    state, date, states, misses, lowest = np.array(origin), depart, [], [], math.inf
    for burn in burns:
        _coast(state, (burn.mjd2000 - date) * DAY, np.empty((LEVELS, 6)))
        if burn.state is not None:
            misses.append(state - burn.state)
            state = np.array(burn.state)
        states.append(state.copy())
        state[3:] += burn.dv_m_s
        date, lowest = burn.mjd2000, min(lowest, _periapsis(states[-1]), _periapsis(state))
    _coast(state, (arrive - date) * DAY, np.empty((LEVELS, 6)))
    sizes = np.linalg.norm(np.reshape([*misses, state - target], (-1, 2, 3)), axis=2)
    miss_m, miss_m_s = np.where(np.isnan(sizes), np.inf, sizes).max(axis=0).tolist()
    return Replay(np.reshape(states, (-1, 6)), miss_m, miss_m_s, lowest)


@lru_cache(maxsize=4096)
def descent(state: tuple[float, ...]) -> tuple[float, float]:
    """The least distance from the Earth's centre within one orbit, m, and after how many seconds it comes."""
    inverse_a = 2 / math.hypot(*state[:3]) - math.hypot(*state[3:]) ** 2 / MU
    step = math.tau / math.sqrt(MU * max(inverse_a, 1e-9) ** 3) / _DESCENT_STEPS
    return _lowest(np.array(state), step, np.empty((LEVELS, 6)))


@kernel
def _lowest(state: np.ndarray, step: float, table: np.ndarray) -> tuple[float, float]:
    lowest, when = math.inf, 0.0
    for number in range(_DESCENT_STEPS + 1):
        radius = math.sqrt(state[0] ** 2 + state[1] ** 2 + state[2] ** 2)
        if not radius > EARTH_RADIUS:
            return min(lowest, EARTH_RADIUS), number * step
        if radius < lowest:
            lowest, when = radius, number * step
        _coast(state, step, table)
    return lowest, when


def _periapsis(state: np.ndarray) -> float:
    """h²/(μ·(1 + e))."""
    momentum = np.cross(state[:3], state[3:])
    return float(momentum @ momentum / MU / (1 + _eccentricity(state)))


@kernel
def _eccentricity(state: np.ndarray) -> float:
    """e² = 1 + 2·E·h²/μ², for the Keplerian energy E."""
    r2, v2, along = (state[:3] ** 2).sum(), (state[3:] ** 2).sum(), (state[:3] * state[3:]).sum()
    energy = v2 / 2 - MU / max(math.sqrt(r2), 1.0)
    return math.sqrt(max(1 + 2 * energy * (r2 * v2 - along**2) / MU**2, 0.0))


@kernel
def _gravity(x: float, y: float, z: float) -> tuple[float, float, float]:
    """ẍ = −μx/r³·[1 + k(1 − 5z²/r²)] and z̈ = −μz/r³·[1 + k(3 − 5z²/r²)], with k = 1.5·J2·(R/r)²."""
    inverse = 1 / (x * x + y * y + z * z)
    pull, k = -MU * inverse * math.sqrt(inverse), 1.5 * J2 * EARTH_RADIUS**2 * inverse
    level = pull * (1 + k * (1 - 5 * z * z * inverse))
    return level * x, level * y, (level + 2 * k * pull) * z


@kernel
def _coast(state: np.ndarray, seconds: float, table: np.ndarray) -> None:
    """Advance `state` by Störmer's rule with 1, 2, … substeps, extrapolated to a step of zero.

    See Hairer, Nørsett and Wanner (1993), section II.14. Only what gravity adds to straight motion is
    extrapolated, which keeps the rounding small over a year. A path deep into the Earth gives NaN.
    """
    share = 1.0 if _eccentricity(state) < _ECCENTRIC else 0.5
    while seconds > 0:
        x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
        radius = math.sqrt(x * x + y * y + z * z)
        if not radius > EARTH_RADIUS / 2:
            state[:] = np.nan
            return
        speed = max(math.sqrt(vx * vx + vy * vy + vz * vz), math.sqrt(MU / radius))
        step = min(np.ceil(share * STEP_RAD * radius / speed), seconds)
        first = _gravity(x, y, z)
        for level in range(LEVELS):
            h = step / (level + 1)
            dx = dy = dz = ux = uy = uz = 0.0
            ax, ay, az = first
            for substep in range(1, level + 2):
                ux, uy, uz = ux + h / 2 * ax, uy + h / 2 * ay, uz + h / 2 * az
                dx, dy, dz, t = dx + h * ux, dy + h * uy, dz + h * uz, substep * h
                ax, ay, az = _gravity(x + (vx * t + dx), y + (vy * t + dy), z + (vz * t + dz))
                ux, uy, uz = ux + h / 2 * ax, uy + h / 2 * ay, uz + h / 2 * az
            for column, value in enumerate((dx, dy, dz, ux, uy, uz)):
                table[level, column] = value
            for coarser in range(level - 1, -1, -1):
                weight = (coarser + 1) ** 2 / ((level + 1) ** 2 - (coarser + 1) ** 2)
                for column in range(6):
                    finer = table[coarser + 1, column]
                    table[coarser, column] = finer + weight * (finer - table[coarser, column])
        for axis in range(3):
            state[axis] += state[axis + 3] * step + table[0, axis]
            state[axis + 3] += table[0, axis + 3]
        seconds -= step
