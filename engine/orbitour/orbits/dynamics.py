"""Numerical propagation in full J2 dynamics, by Taylor series.

With k = 1.5·J2·R², the acceleration is ẍ = −μ·x·g, the same for y, and z̈ = −μ·z·(g + 2k/r⁵), where
g = 1/r³ + k/r⁵ − 5k·z²/r⁷. Each coefficient of the series follows from the earlier ones, and the last two
set the step (Jorba and Zou, 2005), so the error stays at that of rounding.
"""

import numpy as np
from numpy.typing import ArrayLike

from orbitour.compiled import hot
from orbitour.orbits.constants import EARTH_RADIUS, J2, MU

ORDER = 20
TOLERANCE_M = 1e-9
OBLATENESS = 1.5 * J2 * EARTH_RADIUS**2
# The rows of the table of series, after those of x, y and z.
Z2, R2, R_3, R_5, R_7, G, GZ = range(3, 10)


def propagate(state: ArrayLike, seconds: ArrayLike) -> np.ndarray:
    """Coast from a position (m) and velocity (m/s) for a time, or for each of a rising list of times (s).

    Returns a state for each time. It is NaN once the path has gone deep into the Earth.
    """
    times = np.array(seconds, dtype=float)
    states = np.full((times.size, 6), np.nan)
    _integrate(np.array(state, dtype=float), times.ravel(), states, np.zeros((10, ORDER + 1)))
    return states.reshape(*times.shape, 6)


@hot
def _integrate(state: np.ndarray, times: np.ndarray, states: np.ndarray, series: np.ndarray) -> None:
    now, done = 0.0, 0
    while done < len(times):
        for axis in range(3):
            series[axis, 0], series[axis, 1] = state[axis], state[axis + 3]
        _expand(series)
        step = 86400.0
        for order in range(ORDER - 1, ORDER + 1):
            size = abs(series[0, order]) + abs(series[1, order]) + abs(series[2, order])
            step = min(step, (TOLERANCE_M / size) ** (1 / order))
        step = np.floor(step * 64) / 64  # Such steps add up without rounding.
        if not (step > 0 and series[R2, 0] > EARTH_RADIUS**2 / 4):
            return
        while done < len(times) and not times[done] > now + step:
            _evaluate(series, times[done] - now, states[done])
            done += 1
        _evaluate(series, step, state)
        now += step


@hot
def _expand(s: np.ndarray) -> None:
    """Fill the table from the first two coefficients of x, y and z, by the rules for products and powers."""
    for n in range(ORDER - 1):
        level = z2 = 0.0
        for j in range(n + 1):
            level += s[0, j] * s[0, n - j] + s[1, j] * s[1, n - j]
            z2 += s[2, j] * s[2, n - j]
        s[Z2, n], s[R2, n] = z2, level + z2
        if n == 0:
            r_3 = 1 / (s[R2, 0] * np.sqrt(s[R2, 0]))
            r_5, r_7 = r_3 / s[R2, 0], r_3 / s[R2, 0] ** 2
        else:
            r_3 = r_5 = r_7 = 0.0
            for j in range(n):
                term = s[R2, n - j]
                r_3 -= (1.5 * (n - j) + j) * term * s[R_3, j]
                r_5 -= (2.5 * (n - j) + j) * term * s[R_5, j]
                r_7 -= (3.5 * (n - j) + j) * term * s[R_7, j]
            scale = 1 / (n * s[R2, 0])
            r_3, r_5, r_7 = r_3 * scale, r_5 * scale, r_7 * scale
        s[R_3, n], s[R_5, n], s[R_7, n] = r_3, r_5, r_7
        polar = 0.0
        for j in range(n + 1):
            polar += s[Z2, j] * s[R_7, n - j]
        s[G, n] = r_3 + OBLATENESS * (r_5 - 5 * polar)
        s[GZ, n] = s[G, n] + 2 * OBLATENESS * r_5
        x = y = z = 0.0
        for j in range(n + 1):
            x += s[0, j] * s[G, n - j]
            y += s[1, j] * s[G, n - j]
            z += s[2, j] * s[GZ, n - j]
        scale = -MU / ((n + 1) * (n + 2))
        s[0, n + 2], s[1, n + 2], s[2, n + 2] = scale * x, scale * y, scale * z


@hot
def _evaluate(series: np.ndarray, seconds: float, state: np.ndarray) -> None:
    for axis in range(3):
        position, velocity = series[axis, ORDER], 0.0
        for order in range(ORDER - 1, -1, -1):
            velocity = velocity * seconds + position
            position = position * seconds + series[axis, order]
        state[axis], state[axis + 3] = position, velocity
