"""Refine a given set of burns in the nonlinear mean-element model, by sequential quadratic programming.

Each step bounds every |v| by a parabola (iteratively reweighted least squares), and minimises their sum
while the miss is cancelled, the periapsis is kept, and the burns stay in order, all to first order.
"""

import math

import numpy as np

from orbitour.compiled import hot
from orbitour.flight.linear import (
    FROM_THE_START,
    PATH,
    PERIAPSIS,
    SECONDS,
    SHORTEST_COAST_S,
    Point,
    point_of,
    trace,
)

STRETCH = 2.0  # How much more freely a burn changes its size than its direction.
SLIDE = 0.6  # How freely it moves along the orbit; above 1 the steps would overshoot.
LONGEST_SLIDE_RAD = 0.4
LARGEST_CHANGE_M_S = 300.0
SETTLED = 1e-4  # The relative gain in Δv that is not worth another step.
CORRECTIONS = 10
TOLERANCE = 1e-3


def refine(
    ends: np.ndarray,
    burns: np.ndarray,
    floor: float,
    *,
    steps: int = 30,
    bias: np.ndarray | None = None,
    exact: bool = False,
) -> float:
    """Improve `burns` in place and return their Δv in m/s, or infinity if they cannot be made to arrive.

    `floor` is the lowest periapsis in m. After at most `steps` that lower the Δv, the miss plus `bias` is
    cancelled: to a mm/s, or, if `exact`, to rounding and with burns of zero left at zero.
    """
    count = len(burns)
    rows = 4 + 2 * count
    return _refine(
        *(ends, burns, floor, steps, np.zeros(6) if bias is None else bias, exact),
        np.empty((count, 2, PATH)),
        np.empty((4, rows)),
        np.empty((2, rows, count, 4)),
        np.empty((2, rows, rows + 1)),
        np.empty((count, 4)),
    )


@hot
def _refine(
    ends: np.ndarray,
    burns: np.ndarray,
    floor: float,
    steps: int,
    bias: np.ndarray,
    exact: bool,
    path: np.ndarray,
    vectors: np.ndarray,
    slopes: np.ndarray,
    matrices: np.ndarray,
    change: np.ndarray,
) -> float:
    values, multipliers, gram = vectors[0], vectors[2], matrices[0]
    count, rows, previous, step = len(burns), len(values), math.inf, 0
    while True:
        _conditions(ends, burns, FROM_THE_START, point_of(ends[0]), floor, bias, path, values)
        dv = worst = 0.0
        for k in range(count):
            dv += _size(burns, k)
        for row in range(rows):
            worst += abs(values[row]) if row < 6 else max(-values[row], 0.0)
        if abs(previous - dv) < SETTLED * dv and worst < 30 * SETTLED * dv:
            steps = min(steps, step)
        if step >= steps and worst < (1e-9 if exact else TOLERANCE):
            return dv
        if step >= steps + CORRECTIONS or not worst < math.inf:
            return dv if worst < TOLERANCE else math.inf
        _differentiate(ends, burns, floor, bias, path, values, vectors[1], slopes[0])
        pull = 1 + STRETCH if step < steps else 0.0
        _weigh(burns, 1e-4 * dv + 1e-6, exact, slopes[0], slopes[1])
        for row in range(rows):
            gram[row, rows] = -values[row]
            for k in range(count):
                for axis in range(1, 4):
                    gram[row, rows] += pull * slopes[0, row, k, axis] * burns[k, axis]
            for other in range(rows):
                total = 0.0
                for k in range(count):
                    for axis in range(4):
                        total += slopes[0, row, k, axis] * slopes[1, other, k, axis]
                gram[row, other] = total
        _active_set(gram, matrices[1], vectors[3], multipliers)
        excess = 1.0
        for k in range(count):
            for axis in range(4):
                change[k, axis] = -pull * burns[k, axis] if axis else 0.0
                for row in range(rows):
                    change[k, axis] += multipliers[row] * slopes[1, row, k, axis]
                excess = max(
                    excess, abs(change[k, axis]) / (LARGEST_CHANGE_M_S if axis else LONGEST_SLIDE_RAD)
                )
        for k in range(count):
            for axis in range(4):
                burns[k, axis] += change[k, axis] / excess
        previous, step = dv, step + 1


@hot
def _size(burns: np.ndarray, k: int) -> float:
    return math.sqrt(burns[k, 1] ** 2 + burns[k, 2] ** 2 + burns[k, 3] ** 2)


@hot
def _conditions(
    ends: np.ndarray,
    burns: np.ndarray,
    first: int,
    point: Point,
    floor: float,
    bias: np.ndarray,
    path: np.ndarray,
    values: np.ndarray,
) -> None:
    """Six values that must be zero; then, for each coast, its periapsis and length above their limits."""
    trace(ends, burns, first, point, path, values)
    for row in range(6):
        values[row] += bias[row]
    for k in range(len(burns) - 1):
        values[6 + 2 * k] = (min(path[k, 1, PERIAPSIS], path[k + 1, 0, PERIAPSIS]) - floor) / 4000
        values[7 + 2 * k] = (path[k + 1, 0, SECONDS] - path[k, 1, SECONDS] - SHORTEST_COAST_S) / 1000


@hot
def _differentiate(
    ends: np.ndarray,
    burns: np.ndarray,
    floor: float,
    bias: np.ndarray,
    path: np.ndarray,
    values: np.ndarray,
    nudged: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Forward differences, from the last burn back, so that the path before each one is still valid."""
    for k in range(len(burns) - 1, -1, -1):
        point = point_of(path[k, 0])
        for axis in range(4):
            kept, step = burns[k, axis], 1e-3 if axis else 1e-5
            movable = axis > 0 or 0 < k < len(burns) - 1
            if movable:
                burns[k, axis] += step
                _conditions(ends, burns, k, point, floor, bias, path, nudged)
                burns[k, axis] = kept
            for row in range(len(values)):
                slopes[row, k, axis] = (nudged[row] - values[row]) / step if movable else 0.0


@hot
def _weigh(burns: np.ndarray, least: float, keep_zeros: bool, slopes: np.ndarray, out: np.ndarray) -> None:
    """Multiply the slopes by the inverse curvature of the cost: a large burn changes more readily."""
    for k in range(len(burns)):
        size = max(_size(burns, k), least)
        freedom = 0.0 if keep_zeros and _size(burns, k) == 0 else size
        for row in range(len(slopes)):
            along = 0.0
            for axis in range(1, 4):
                along += STRETCH * slopes[row, k, axis] * burns[k, axis] / size**2
            out[row, k, 0] = SLIDE * slopes[row, k, 0] / size
            for axis in range(1, 4):
                out[row, k, axis] = freedom * (slopes[row, k, axis] + along * burns[k, axis])


@hot
def _active_set(gram: np.ndarray, work: np.ndarray, active: np.ndarray, multipliers: np.ndarray) -> None:
    """Solve G·μ = b (the last column) for the six equations, and for the limits that would be broken."""
    rows = len(gram)
    for row in range(rows):
        active[row] = row < 6
    for _ in range(rows):
        for row in range(rows):
            for column in range(rows + 1):
                work[row, column] = gram[row, column]
            work[row, row] *= 1 + 1e-12
        for pivot in range(rows):
            for row in range(rows if active[pivot] else 0):
                if row != pivot:
                    factor = work[row, pivot] / work[pivot, pivot]
                    for column in range(rows + 1):
                        work[row, column] -= factor * work[pivot, column]
        # What is left of an inactive row is the amount by which its limit is broken.
        switch, most = -1, 1e-9
        for row in range(rows):
            multipliers[row] = work[row, rows] / work[row, row] if active[row] else 0.0
            wrong = -1e9 * multipliers[row] if active[row] else work[row, rows]
            if row >= 6 and wrong > most:
                switch, most = row, wrong
        if switch < 0:
            return
        active[switch] = 1 - active[switch]
