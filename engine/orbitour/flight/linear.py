"""A transfer in mean elements, and the convex problem that comes from linearising it about given burns.

A *point* is the mean nonsingular elements (a, ex, ey, i, Ω, u; m and rad) and the seconds since departure.
`ends` holds two: the origin at departure and the target at arrival. The whole turns in their u are the
number of revolutions. `burns` has a row for each impulse: the u at which it is made, and its radial,
transverse and normal parts in m/s. The first and last rows are the impulses at the two objects.

Near the equator Ω and ω lose their meaning. There a point is *equinoctial*: its angles are counted from
the x axis, i·cos Ω and i·sin Ω take the places of i and Ω, and u is the mean longitude. Its last number is 1.

A burn is placed by u and not by time, so that a change of an earlier one does not move it round the orbit.

Small burns vⱼ at a grid of places change the miss by Σ Bⱼ·vⱼ. The least Σ|vⱼ| that cancels it needs at most
six burns (Neustadt, 1964). It is found by the simplex method, where the dual vector λ prices the next burn:
Bⱼᵀλ is Lawden's primer vector, and the best plan has |Bⱼᵀλ| ≤ 1 everywhere.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import hot, kernel
from orbitour.orbits.constants import MU
from orbitour.orbits.elements import wrapped
from orbitour.orbits.mean_elements import energy_factor, mean_of_polar, secular_rates, with_short_periods
from orbitour.orbits.states import Six, polar_of_elements

Point = tuple[float, float, float, float, float, float, float, float]
PHASE, SECONDS, EQUINOCTIAL, PERIAPSIS = range(5, 9)  # Of a path: a point, and its osculating periapsis.
PATH = 9
SHORTEST_COAST_S = 60.0
FROM_THE_START: Any = np.int64(0)  # For a literal 0 numba would compile `trace` a second time.
PLACES_PER_ORBIT = 24
SAMPLED_ORBITS = 4  # Between those at the two ends.
PROHIBITIVE = 1e3  # The price of a m/s that may not be used.
MOST_PIVOTS = 150


@hot
def point_of(row: np.ndarray) -> Point:
    return row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]


@kernel
def rates(point: Point) -> tuple[float, float, float]:
    """Those of the node, the eccentricity vector and u, in rad/s."""
    a, ex, ey, i, raan, _, _, is_equinoctial = point
    node, perigee, phase = secular_rates(a, ex * ex + ey * ey, math.hypot(i, raan) if is_equinoctial else i)
    return node, perigee + is_equinoctial * node, phase + is_equinoctial * node


@kernel
def coast(point: Point, phase: float) -> Point:
    """The point at which u has reached `phase`, forwards or backwards."""
    a, ex, ey, i, raan, u, seconds, is_equinoctial = point
    raan_rate, argp_rate, phase_rate = rates(point)
    time = (phase - u) / phase_rate
    ex, ey = _turned(ex, ey, argp_rate * time)
    i, raan = _turned(i, raan, raan_rate * time) if is_equinoctial else (i, raan + raan_rate * time)
    return a, ex, ey, i, raan, phase, seconds + time, is_equinoctial


@kernel
def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    sin, cos = math.sin(angle), math.cos(angle)
    return x * cos - y * sin, x * sin + y * cos


@kernel
def point_at(elements: Six, seconds: float, is_equinoctial: float, near: float) -> Point:
    """Mean nonsingular elements as a point. An equinoctial one gets the turns of the phase `near`."""
    a, ex, ey, i, raan, u = elements
    if is_equinoctial:
        ex, ey = _turned(ex, ey, raan)
        i, raan, u = i * math.cos(raan), i * math.sin(raan), near + wrapped(u + raan - near)
    return a, ex, ey, i, raan, u, seconds, is_equinoctial


@kernel
def _burn(point: Point, up: float, ahead: float, normal: float) -> tuple[Point, float, float]:
    """The point after an impulse, and the osculating periapsis before and after it.

    The impulse is added to the osculating velocity, whose plane it turns about the radius.
    """
    a, ex, ey, i, raan, u, seconds, is_equinoctial = point
    if is_equinoctial:
        i, raan = math.hypot(i, raan), math.atan2(raan, i)
        (ex, ey), u = _turned(ex, ey, -raan), u - raan
    radius, latitude, raan, radial, momentum, tilt = with_short_periods(
        polar_of_elements((a, ex, ey, i, raan, u)), 1.0
    )
    across = momentum / radius
    energy = -MU / (2 * a) * energy_factor(a, math.sqrt(1 - ex * ex - ey * ey), math.sin(i))
    energy += up * (radial + up / 2) + ahead * (across + ahead / 2) + normal * normal / 2
    speed = math.sqrt((across + ahead) ** 2 + normal * normal)
    sin_turn, cos_turn = normal / speed, (across + ahead) / speed
    sin, cos, sin_i, cos_i = math.sin(latitude), math.cos(latitude), math.sin(tilt), math.cos(tilt)
    north, east = sin_i * sin, cos_i * sin_turn + sin_i * cos_turn * cos
    polar = (
        radius,
        latitude + math.atan2(north * cos - east * sin, east * cos + north * sin),
        raan + math.atan2(sin_turn * sin, sin_i * cos_turn + cos_i * sin_turn * cos),
        radial + up,
        radius * speed,
        math.atan2(math.sqrt(north * north + east * east), cos_i * cos_turn - sin_i * sin_turn * cos),
    )
    before, after = _periapsis(radius, radial, across), _periapsis(radius, radial + up, speed)
    return point_at(mean_of_polar(polar, energy), seconds, is_equinoctial, point[PHASE]), before, after


@kernel
def _periapsis(radius: float, radial: float, across: float) -> float:
    p = (radius * across) ** 2 / MU
    return p / (1 + math.sqrt((p / radius - 1) ** 2 + (p * radial / (radius * across)) ** 2))


@hot
def trace(
    ends: np.ndarray, burns: np.ndarray, first: int, point: Point, path: np.ndarray, miss: np.ndarray
) -> None:
    """Follow `point` through the burns from number `first` on.

    `path[k, 0]` and `path[k, 1]` become the points before and after burn k. The last burn is taken off the
    target, and the first six of `miss` become the differences from that orbit, scaled by `miss_scale`.
    """
    last = len(burns) - 1
    for k in range(first, last + 1):
        sign = -1.0 if k == last else 1.0
        start = point_of(ends[1]) if k == last else coast(point, burns[k, 0])
        after, low, path[k, 1, PERIAPSIS] = _burn(
            start, sign * burns[k, 1], sign * burns[k, 2], sign * burns[k, 3]
        )
        before = coast(point, after[PHASE]) if k == last else start
        path[k, 0, PERIAPSIS] = path[k, 1, PERIAPSIS] if k == last else low
        for column in range(PERIAPSIS):
            path[k, 0, column], path[k, 1, column] = before[column], after[column]
        point = after
    scale = miss_scale(point_of(ends[1]))
    for row in range(6):
        column = SECONDS if row == PHASE else row
        miss[row] = scale[row] * (path[last, 0, column] - path[last, 1, column])


@kernel
def miss_scale(target: Point) -> tuple[float, float, float, float, float, float]:
    """About the Δv, in m/s, of a unit miss in a, ex, ey, i, Ω and the time of arrival."""
    speed = math.sqrt(MU / target[0])
    node = speed if target[EQUINOCTIAL] else speed * math.sin(target[3])
    return speed / (2 * target[0]), speed / 2, speed / 2, speed, node, speed / (3 * target[SECONDS])


class Basis(NamedTuple):
    """The six burns of a simplex solution. It is a valid start for any other demand."""

    places: np.ndarray  # −1 for the artificial burns that the method starts from.
    directions: np.ndarray
    sizes: np.ndarray  # m/s
    inverse: np.ndarray  # Turns a demand into the sizes.
    work: np.ndarray
    primer: np.ndarray


def empty_basis(places: int) -> Basis:
    return Basis(np.full(6, -1), np.zeros((6, 3)), np.zeros(6), np.eye(6), np.zeros((2, 6)), np.zeros(places))


def grid(first: float, last: float, margin: float = 0.0) -> np.ndarray:
    """Values of u for trial burns: all round the first and last orbits, `margin` rad about the ends, and
    round a few orbits between."""
    step = math.tau / PLACES_PER_ORBIT
    low, high = math.ceil((first - margin) / step), math.floor((last + margin) / step)
    width = PLACES_PER_ORBIT + math.ceil(2 * margin / step)
    free = high - low + 1 - 2 * width - PLACES_PER_ORBIT
    if free <= SAMPLED_ORBITS * PLACES_PER_ORBIT:
        return np.arange(low, high + 1) * step
    starts = low + width + np.arange(1, SAMPLED_ORBITS + 1) * free // (SAMPLED_ORBITS + 1)
    between = (starts[:, None] + np.arange(PLACES_PER_ORBIT)).ravel()
    return np.concatenate([low + np.arange(width), between, high + 1 - width + np.arange(width)]) * step


def linearise(ends: np.ndarray, burns: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, ...]:
    """The effects Bⱼ (6 × 3 × places), the demand Σ Bⱼ·vⱼ that cancels the miss, and the present miss.

    `places` must begin with those of `burns`.
    """
    count = len(burns)
    effects, path, miss = np.empty((6, 3, len(places))), np.empty((2, count, 2, PATH)), np.empty((2, 6))
    _effects(ends, burns, places, effects, path, miss, np.empty((count, 6, 7)))
    return effects, np.einsum("rak,ka->r", effects[:, :, :count], burns[:, 1:]) - miss[0], miss[0]


@hot
def _effects(
    ends: np.ndarray,
    burns: np.ndarray,
    places: np.ndarray,
    effects: np.ndarray,
    paths: np.ndarray,
    misses: np.ndarray,
    onward: np.ndarray,
) -> None:
    """Chain Gauss's equations, the coast to the next burn, and the rest of the flight from there."""
    path, last = paths[0], len(burns) - 1
    trace(ends, burns, FROM_THE_START, point_of(ends[0]), path, misses[0])
    for k in range(1, last + 1):
        for column in range(7):
            kept, step = path[k, 0, column], 1.0 if column == 0 or column == SECONDS else 1e-7
            path[k, 0, column] += step
            if column != PHASE:
                trace(ends, burns, k, point_of(path[k, 0]), paths[1], misses[1])
            path[k, 0, column] = kept
            for row in range(6):
                onward[k, row, column] = 0.0 if column == PHASE else (misses[1, row] - misses[0, row]) / step
    for j in range(len(places)):
        k = 1
        while k < last and burns[k, 0] <= places[j]:
            k += 1
        nudged = _nudged(coast(point_of(path[k - 1, 1]), places[j]), 0.01)
        for axis in range(3):
            reached = coast(nudged[axis], path[k, 0, PHASE])
            for row in range(6):
                total = 0.0
                for column in range(7):
                    total += onward[k, row, column] * (reached[column] - path[k, 0, column])
                effects[row, axis, j] = total / 0.01


@kernel
def _nudged(point: Point, dv: float) -> tuple[Point, Point, Point]:
    """The point after a small radial, transverse or normal impulse, by Gauss's variational equations."""
    a, ex, ey, i, raan, u, t, flag = point
    sin, cos = math.sin(u), math.cos(u)
    latitude = u + (ex * sin - ey * cos) * (2 + 2.5 * (ex * cos + ey * sin))  # To e².
    sin, cos = math.sin(latitude), math.cos(latitude)
    kappa, sigma, eta = ex * cos + ey * sin, ex * sin - ey * cos, math.sqrt(1 - ex * ex - ey * ey)
    s, q = dv * eta * math.sqrt(a / MU), 1 / (1 + kappa)
    size, node = 2 * a * s / (eta * eta), s * q * sin / (1.0 if flag else math.sin(i))
    swing, lag = (1 - flag) * node * math.cos(i), s * (kappa / (1 + eta) + 2 * eta * q)
    dex, dey = s * ((1 + q) * cos + q * ex), s * ((1 + q) * sin + q * ey)
    return (
        (a + size * sigma, ex + s * sin, ey - s * cos, i, raan, u - lag, t, flag),
        (a + size / q, ex + dex, ey + dey, i, raan, u + s * (1 + q) * sigma / (1 + eta), t, flag),
        (a, ex + ey * swing, ey - ex * swing, i + s * q * cos, raan + node, u - swing, t, flag),
    )


@hot
def least_dv(effects: np.ndarray, prices: np.ndarray, demand: np.ndarray, basis: Basis, gap: float) -> float:
    """The least Σ priceⱼ·|vⱼ| that meets the demand, within the fraction `gap`; `basis` gets the burns."""
    places, directions, sizes, inverse, work, primer = basis
    dual, change = work[0], work[1]
    for k in range(6):
        sizes[k] = 0.0
        for row in range(6):
            sizes[k] += inverse[k, row] * demand[row]
        if sizes[k] < 0:  # Any burn can be reversed.
            sizes[k] = -sizes[k]
            for row in range(6):
                inverse[k, row] = -inverse[k, row]
            for axis in range(3):
                directions[k, axis] = -directions[k, axis]
    total = 0.0
    for pivot in range(MOST_PIVOTS + 1):
        total = 0.0
        for row in range(6):
            dual[row] = 0.0
        for k in range(6):
            price = PROHIBITIVE if places[k] < 0 else prices[places[k]]
            total += price * sizes[k]
            for row in range(6):
                dual[row] += price * inverse[k, row]
        d = dual[0], dual[1], dual[2], dual[3], dual[4], dual[5]
        for j in range(len(prices)):
            up = ahead = normal = 0.0
            for row in range(6):
                up += d[row] * effects[row, 0, j]
                ahead += d[row] * effects[row, 1, j]
                normal += d[row] * effects[row, 2, j]
            primer[j] = (up * up + ahead * ahead + normal * normal) / prices[j] ** 2
        best, longest = -1, (1 + gap) ** 2
        for j in range(len(prices)):
            if primer[j] > longest:
                best, longest = j, primer[j]
        if best < 0 or pivot == MOST_PIVOTS:
            break
        scale, up, ahead, normal = 1 / (math.sqrt(longest) * prices[best]), 0.0, 0.0, 0.0
        for row in range(6):
            up += scale * d[row] * effects[row, 0, best]
            ahead += scale * d[row] * effects[row, 1, best]
            normal += scale * d[row] * effects[row, 2, best]
        leaving, size = -1, math.inf
        for k in range(6):
            change[k] = 0.0
            for row in range(6):
                column = effects[row, :, best]
                change[k] += inverse[k, row] * (column[0] * up + column[1] * ahead + column[2] * normal)
            if change[k] > 1e-9 and sizes[k] < size * change[k]:
                leaving, size = k, sizes[k] / change[k]
        if leaving < 0:
            break
        for row in range(6):
            inverse[leaving, row] /= change[leaving]
        for k in range(6):
            if k != leaving:
                sizes[k] = max(sizes[k] - size * change[k], 0.0)
                for row in range(6):
                    inverse[k, row] -= change[k] * inverse[leaving, row]
        places[leaving], sizes[leaving] = best, size
        directions[leaving, 0], directions[leaving, 1], directions[leaving, 2] = up, ahead, normal
    return total


def dv_of_other_ends(
    ends: np.ndarray, burns: np.ndarray, starts: np.ndarray, finishes: np.ndarray, allowed: np.ndarray
) -> np.ndarray:
    """The linearised Δv in m/s between each of the points `starts` and each of `finishes`, near `ends`.

    It is infinite where not `allowed`.
    """
    first, last = ends[:, PHASE]
    margin = max(np.abs(starts[:, PHASE] - first).max(), np.abs(finishes[:, PHASE] - last).max())
    places = np.concatenate([burns[:, 0], starts[:, PHASE], finishes[:, PHASE], grid(first, last, margin)])
    effects, demand, miss = linearise(ends, burns, places)
    path, moved = np.empty((len(burns), 2, PATH)), ends.copy()
    early, late = np.empty((len(starts), 6)), np.empty((len(finishes), 6))
    for start, row in zip(starts.tolist(), early, strict=True):
        trace(ends, burns, 0, tuple(start), path, row)
    for finish, row in zip(finishes.tolist(), late, strict=True):
        moved[1] = coast(tuple(finish), last)
        trace(moved, burns, 0, tuple(ends[0].tolist()), path, row)
    table = np.where(allowed, 0.0, np.inf)
    firsts, lasts, demands = starts[:, PHASE].copy(), finishes[:, PHASE].copy(), demand + 2 * miss - early
    prices, basis = np.empty(len(places)), empty_basis(len(places))
    _fill(table, effects, places, demands, late, firsts, lasts, prices, np.empty(6), basis)
    return table


@hot
def _fill(
    table: np.ndarray,
    effects: np.ndarray,
    places: np.ndarray,
    demands: np.ndarray,
    late: np.ndarray,
    firsts: np.ndarray,
    lasts: np.ndarray,
    prices: np.ndarray,
    demand: np.ndarray,
    basis: Basis,
) -> None:
    for start in range(len(firsts)):
        for step in range(len(lasts)):
            finish = len(lasts) - 1 - step if start % 2 else step  # Each begins from its neighbour's burns.
            if table[start, finish] == 0:
                for j in range(len(places)):
                    prices[j] = 1.0 if firsts[start] <= places[j] <= lasts[finish] else PROHIBITIVE
                for row in range(6):
                    demand[row] = demands[start, row] - late[finish, row]
                table[start, finish] = least_dv(effects, prices, demand, basis, 5e-3)
