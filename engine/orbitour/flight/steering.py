"""Find the steering of an electric tow and of an electric transfer.

A spiral has five unknowns: its `along`, `eccentricity` and `plane`, each times its duration. A transfer has
two spirals with a make-up between them. Sequential quadratic programming finds the least Δv that arrives.
"""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from orbitour.flight import ThrustArc
from orbitour.flight.low_thrust import (
    E_X,
    E_Y,
    EVEN_YAW,
    FULL_DV,
    LONGITUDE,
    MASS,
    NODE_AXES,
    POLE_X,
    POLE_Y,
    A,
    integrate,
    law_of,
    periapsis,
    steps_for,
    vectors,
)
from orbitour.orbits.constants import DAY, MU
from orbitour.transfers.thruster import PER_ANGLE, PER_ECCENTRICITY, Orbit, Thruster, running_share

_DIFFERENCE = 1e-5  # Of the unknowns, which are of the order of 1.
_NEWTON_STEPS, _MOST_ITERATIONS = 12, 60
_ROUGH_STEPS, _ROUGH_STEP_DAYS = 6, 6.0
_NEAR_EQUATOR = math.tan(math.radians(5) / 2)
_CLEARANCE_M, _LEAST_COAST = 500.0, 1e-3
# The rows of `_Transfer.outcome`.
_ORBIT, _PHASE, _COST, _LIMITS = slice(5), 5, 6, slice(7, None)


class Departure(NamedTuple):
    thruster: Thruster
    state: np.ndarray  # Averaged, as in `low_thrust`.
    date: float
    mirrored: bool

    @property
    def days_per_m_s(self) -> float:
        return self.state[MASS] / (
            self.thruster.thrust_n * running_share(self.thruster, self.state[A], 0.0) * DAY
        )

    @property
    def period(self) -> float:
        return math.tau * math.sqrt(self.state[A] ** 3 / MU) / DAY

    def after(self, arc: ThrustArc, steps: int = 0) -> "Departure":
        states = integrate(self.thruster, law_of(arc, self.mirrored), self.state, steps or steps_for(arc))
        return self._replace(state=states[-1], date=arc.end)


def _duration(amounts: list[float], duty: float, blur: float, period: float) -> tuple[float, float]:
    """The days that a spiral needs, and those of its thrust. `blur` rounds off the corners of both.

    A spiral is throttled to last at least one `period`, or it could not be averaged over an orbit.
    """
    along, shaping, plane = amounts[0], math.hypot(*amounts[1:3], blur), math.hypot(*amounts[3:], blur)
    near, far = (math.hypot(along + side * shaping, blur) for side in (1, -1))
    yaw = 2 * plane / (near + far + 2 * EVEN_YAW * plane)
    near, far = (math.hypot(one, yaw * (one + EVEN_YAW * plane)) for one in (near, far))
    mean = (near + far) / 2
    peak = duty * (mean + math.hypot(near - far, blur) / 2)
    days = mean if duty <= 0.5 else (mean + peak + math.hypot(mean - peak, blur)) / 2
    return (days**4 + period**4) ** 0.25, mean


def _arc(purpose: str, start: float, end: float, amounts: list[float]) -> ThrustArc:
    along, *rest = (amount / (end - start) for amount in amounts)
    return ThrustArc(purpose, start, end, along, tuple(rest[:2]), tuple(rest[2:]))


def _slopes(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    here = function(x)
    return np.column_stack(
        [(function(x + step) - here) / _DIFFERENCE for step in _DIFFERENCE * np.eye(len(x))]
    )


def _root(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray, tolerance: float) -> np.ndarray:
    """Newton's method with the shortest steps, which are halved until they help."""
    misses = function(x)
    for _ in range(_NEWTON_STEPS):
        if not np.abs(misses).max() > tolerance or not np.isfinite(slopes := _slopes(function, x)).all():
            break
        inverse = np.linalg.pinv(slopes, 1e-10)
        for share in 0.5 ** np.arange(6) / max(math.hypot(*inverse @ misses), 1.0):
            trial = function(moved := x - share * inverse @ misses)
            if np.linalg.norm(inverse @ trial) < np.linalg.norm(inverse @ misses):
                x, misses = moved, trial
                break
        else:
            break
    return x


def tow_arc(start: Departure, radius: float) -> ThrustArc:
    """The spiral down to a circular orbit of this radius in m."""
    speed, y = math.sqrt(MU / radius), start.state

    def misses(state: np.ndarray) -> np.ndarray:
        return np.r_[math.sqrt(MU / state[A]) - speed, -PER_ECCENTRICITY * speed * state[E_X : E_Y + 1]]

    size = np.abs(misses(y)).max() + 1
    unit = size * start.days_per_m_s

    def arc(x: np.ndarray) -> ThrustArc:
        amounts = [*(unit * x).tolist(), 0.0, 0.0]
        days, _ = _duration(amounts, running_share(start.thruster, y[A], 0.5), 1e-4 * unit, start.period)
        return _arc("tow", start.date, start.date + days, amounts)

    return arc(_root(lambda x: misses(start.after(arc(x)).state), misses(y) / size, 1e-4))


class _Transfer:
    """The unknowns are in units of about the whole transfer's Δv."""

    def __init__(
        self, start: Departure, target: np.ndarray, arrive: float, lowest: float, size: float
    ) -> None:
        self.start, self.target, self.arrive, self.lowest, self.size = start, target, arrive, lowest, size
        self.speed, self.vectors = math.sqrt(MU / target[A]), vectors(target)
        self.unit, self.blur = size * start.days_per_m_s, (0.03 + 0.002 * size) * start.days_per_m_s
        self.is_equatorial = any(
            math.hypot(y[POLE_X], y[POLE_Y]) < _NEAR_EQUATOR for y in (start.state, target)
        )
        self.duty = running_share(start.thruster, max(start.state[A], target[A]), 0.5)
        is_even = (
            running_share(start.thruster, min(start.state[A], target[A]), 0.0) > start.thruster.duty - 0.05
        )
        self.steps = _ROUGH_STEPS + (not is_even) * int(self.unit / _ROUGH_STEP_DAYS)

    def arcs(self, x: np.ndarray) -> tuple[list[ThrustArc], list[float]]:
        """The three arcs, and the share of each one's full Δv that it costs."""
        amounts, depart = (self.unit * x).reshape(2, 5).tolist(), self.start.date
        (first, of_first), (last, of_last) = (
            _duration(one, self.duty, self.blur, self.start.period) for one in amounts
        )
        arcs = [
            _arc("transfer", depart, depart + first, amounts[0]),
            ThrustArc("make-up", depart + first, self.arrive - last),
            _arc("transfer", self.arrive - last, self.arrive, amounts[1]),
        ]
        return arcs, [of_first / first, 1.0, of_last / last]

    def outcome(self, x: np.ndarray, rough: bool = True) -> np.ndarray:
        """The misses of the orbit in m/s and of the phase in rad, the Δv, and the room to each limit."""
        now, cost, (arcs, shares) = self.start, 0.0, self.arcs(x)
        limits = [(arcs[1].end - arcs[1].start) / self.unit - _LEAST_COAST]
        for arc, share in zip(arcs, shares, strict=True):
            now = now.after(arc, self.steps * rough)
            cost += share * now.state[FULL_DV] * (arc.end > arc.start)
            limits.append((periapsis(now.state) - self.lowest) / 2e3 / self.size)
        (shape, pole), (its_shape, its_pole), y = vectors(now.state), self.vectors, now.state
        if self.is_equatorial:
            plane = (pole - its_pole) * cmath.exp(-1j * y[NODE_AXES])
        else:  # A miss of the node must not pass for one of the inclination.
            plane = complex(abs(pole) - abs(its_pole), abs(its_pole) * cmath.phase(pole / its_pole))
        shape, plane = self.speed * (shape - its_shape), 2 * self.speed * plane
        misses = math.sqrt(MU / y[A]) - self.speed, shape.real, shape.imag, plane.real, plane.imag
        return np.array([*misses, y[LONGITUDE] - self.target[LONGITUDE], cost, *limits[:3]])

    def misses(self, x: np.ndarray, phase: float | None, rough: bool = True) -> np.ndarray:
        outcome = self.outcome(x, rough)
        return outcome[_ORBIT] if phase is None else np.append(outcome[_ORBIT], outcome[_PHASE] - phase)

    def cheapest(self, x: np.ndarray, phase: float | None) -> tuple[float, np.ndarray]:
        """The least Δv, infinite if nothing arrives, and its unknowns. `phase` is the miss to aim for."""
        x = _root(lambda x: self.misses(x, phase), x, 0.01 * self.size)
        outcome = lru_cache(1)(lambda key: np.nan_to_num(self.outcome(np.frombuffer(key)), nan=1e6))
        slopes = lru_cache(1)(lambda key: np.nan_to_num(_slopes(self.outcome, np.frombuffer(key))))
        count, aim = _PHASE + (phase is not None), np.r_[np.zeros(_PHASE), phase or 0.0]
        scales = np.linalg.norm(slopes(x.tobytes())[:count], axis=1) + 1e-12
        arrival = {
            "type": "eq",
            "fun": lambda x: (outcome(x.tobytes())[:count] - aim[:count]) / scales,
            "jac": lambda x: slopes(x.tobytes())[:count] / scales[:, None],
        }
        limits = {
            "type": "ineq",
            "fun": lambda x: outcome(x.tobytes())[_LIMITS],
            "jac": lambda x: slopes(x.tobytes())[_LIMITS],
        }
        found = minimize(
            lambda x: outcome(x.tobytes())[_COST] / self.size,
            x,
            jac=lambda x: slopes(x.tobytes())[_COST] / self.size,
            method="SLSQP",
            bounds=[(one - 2, one + 2) for one in x],
            constraints=[arrival, limits],
            options={"maxiter": _MOST_ITERATIONS, "ftol": 2e-5},
        ).x
        costs = []
        for one in (found, x):
            last = self.outcome(one := _root(lambda x: self.misses(x, phase), one, 1e-3))
            arrives = np.abs(self.misses(one, phase)).max() < 0.1 and last[_LIMITS].min() > -_LEAST_COAST / 2
            costs.append((last[_COST] if arrives else math.inf, one))
        return min(costs, key=lambda pair: pair[0])

    def guess(self, drift: Orbit) -> np.ndarray:
        """By way of this drift orbit. Near the equator thrust closes the gap of the nodes that J2 leaves."""
        (_, its_pole), pole = self.vectors, complex(*self.start.state[POLE_X : POLE_Y + 1])
        x, now = self._by_way_of(drift, pole, cmath.rect(abs(its_pole), cmath.phase(pole))), self.start
        if not self.is_equatorial:
            return x
        for arc in self.arcs(x)[0]:
            now = now.after(arc, self.steps)
        return self._by_way_of(drift, pole, its_pole * cmath.exp(-1j * now.state[NODE_AXES]))

    def _by_way_of(self, drift: Orbit, pole: complex, last: complex) -> np.ndarray:
        speeds, sign = (
            (math.sqrt(MU / self.start.state[A]), drift.speed, self.speed),
            -1 if self.start.mirrored else 1,
        )
        share = (abs(speeds[0] - speeds[1]) + 1) / (np.abs(np.diff(speeds)).sum() + 2)
        middle = pole + share * (last - pole)
        tan = math.tan((math.pi * self.start.mirrored + sign * drift.i) / 2)
        middle = middle * tan / abs(middle) if abs(middle) > _NEAR_EQUATOR else middle
        planes = np.diff([pole, middle, last]) * 2 * PER_ANGLE * self.speed / (1 + abs(middle) ** 2)
        rows = [
            (-rise, 0.1, 0.1, plane.real, plane.imag)
            for rise, plane in zip(np.diff(speeds), planes, strict=True)
        ]
        return np.ravel(rows) / self.size


def transfer_arcs(
    start: Departure, target: np.ndarray, arrive: float, lowest: float, drift: Orbit, dv: float
) -> list[ThrustArc] | None:
    """The arcs that meet an averaged state on the date `arrive`, with the periapsis above `lowest`, in m.

    The search begins from the `drift` orbit and the Δv of an estimate.
    """
    if arrive <= start.date:
        return None
    transfer = _Transfer(start, target, arrive, lowest + _CLEARANCE_M, dv + 5)
    dv, free = transfer.cheapest(transfer.guess(drift), None)
    if not dv < math.inf:
        return None
    turns = transfer.outcome(free)[_PHASE] / math.tau
    revolution = math.tau * target[A] / (3 * (arrive - start.date) * DAY)  # m/s
    nearest = round(turns)
    found = [transfer.cheapest(free, math.tau * nearest)]
    if revolution > 0.002 * dv or found[0][0] == math.inf:
        found.append(transfer.cheapest(free, math.tau * (nearest + math.copysign(1, turns - nearest))))
    dv, x = min(found, key=lambda pair: pair[0])
    phase = math.tau * round(transfer.outcome(x, rough=False)[_PHASE] / math.tau) if dv < math.inf else None
    x = _root(lambda x: transfer.misses(x, phase, rough=False), x if dv < math.inf else free, 1e-6)
    arcs, _ = transfer.arcs(x)
    return arcs if all(arc.end > arc.start for arc in arcs) else None
