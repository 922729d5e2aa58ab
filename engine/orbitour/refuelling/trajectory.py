"""A simulated plan as vectors: each servicer's dated impulses, and its position and velocity at any date."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitour.messages import InputError
from orbitour.orbits.constants import DAY
from orbitour.refuelling.instance import Belt, RefuellingInstance
from orbitour.refuelling.judge import RefuellingEvaluation
from orbitour.refuelling.simulator import SimulatedTour
from orbitour.search.result import Result
from orbitour.spacecraft import Spacecraft
from orbitour.transfers.geosynchronous import orbit_axes, phasing_speed


class Impulse(NamedTuple):
    """One burn, with the state and mass just before it. `kind` is turn, phasing or rendezvous."""

    mjd2000: float
    kind: str
    target_id: str
    position_m: np.ndarray
    velocity_m_s: np.ndarray
    dv_m_s: np.ndarray
    mass_kg: float
    burnt_kg: float


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One servicer's two-body motion, in the frame of the catalogue's elements, from its state at the start.

    Fuel that is pumped, or spent in proximity operations, changes the mass between impulses.
    """

    name: str
    start_mjd2000: float
    end_mjd2000: float
    position_m: np.ndarray
    velocity_m_s: np.ndarray
    mass_kg: float
    impulses: tuple[Impulse, ...]
    mu: float = RefuellingInstance.model.mu
    """The model's gravitational parameter, m³/s²."""

    def states(self, dates_mjd2000: ArrayLike, after: bool = True) -> np.ndarray:
        """A row of position (m) and velocity (m/s) for each date: `after` an impulse at it, or before."""
        dates = np.atleast_1d(np.asarray(dates_mjd2000, float))
        epochs = np.array([self.start_mjd2000, *(burn.mjd2000 for burn in self.impulses)])
        positions = np.array([self.position_m, *(burn.position_m for burn in self.impulses)])
        velocities = np.array([self.velocity_m_s, *(b.velocity_m_s + b.dv_m_s for b in self.impulses)])
        arc = np.searchsorted(epochs[1:], dates, side="right" if after else "left")
        return _from_apsis(self.mu, positions[arc], velocities[arc], (dates - epochs[arc]) * DAY)


def trajectories(result: Result) -> list[Trajectory]:
    """The motion of each servicer that leaves the station.

    Parameters
    ----------
    result : Result
        A refuelling result whose Δv comes from the model, not from a table.
    """
    if getattr(result.scenario, "dv_table", None) is not None:
        raise InputError(
            "This plan's Δv comes from a table, which gives its burns no direction. Use a scenario without "
            "dv_table, such as geo14."
        )
    return model_trajectories(result.evaluation)


def model_trajectories(verdict: RefuellingEvaluation) -> list[Trajectory]:
    """The same for a picture: with a Δv table, the model's own burns on the plan's dates."""
    pairs = zip(verdict.servicers, verdict.flights, strict=True)
    return [_trajectory(verdict.belt, servicer, tours) for servicer, tours in pairs if tours]


def _trajectory(belt: Belt, servicer: Spacecraft, tours: tuple[SimulatedTour, ...]) -> Trajectory:
    outward, along, _ = orbit_axes(belt.model, belt.orbits[0])
    impulses = tuple(impulse for tour in tours for impulse in _impulses(belt, servicer, tour))
    dates = belt.start_mjd2000, belt.start_mjd2000 + tours[-1].return_day
    mass = servicer.dry_mass_kg + tours[0].loaded_kg
    return Trajectory(
        servicer.name,
        *dates,
        belt.model.radius * outward,
        belt.model.speed * along,
        mass,
        impulses,
        belt.model.mu,
    )


def _impulses(belt: Belt, servicer: Spacecraft, tour: SimulatedTour) -> Iterator[Impulse]:
    for index, leg in enumerate(tour.legs):
        velocity = None
        for event in tour.events:
            if event.leg != index or event.kind not in {"turn", "phasing", "rendezvous"}:
                continue
            if velocity is None:  # All the burns of a leg are made at one point.
                outward, along, _ = orbit_axes(belt.model, belt.orbits[tour.legs[index - 1].place], event.day)
                final = np.cross(orbit_axes(belt.model, belt.orbits[leg.place])[2], outward)
                velocity = belt.model.speed * along
            after = belt.model.speed * final
            if event.kind == "phasing":
                direction = _turned(velocity / belt.model.speed, final, outward, leg.entry_angle)
                after = phasing_speed(belt.model, leg.lead, leg.revolutions) * direction
            mass = servicer.dry_mass_kg + event.fuel_kg + event.burnt_kg
            when = belt.start_mjd2000 + event.day, event.kind, belt.ids[leg.place]
            yield Impulse(
                *when, belt.model.radius * outward, velocity, after - velocity, mass, event.burnt_kg
            )
            velocity = after


def _turned(direction: np.ndarray, towards: np.ndarray, axis: np.ndarray, angle: float) -> np.ndarray:
    across = np.cross(axis, direction)
    return np.cos(angle) * direction + np.copysign(np.sin(angle), across @ towards) * across


def _from_apsis(mu: float, position: np.ndarray, velocity: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Kepler's equation, M = E − e·sin E, counted from an apsis; e is negative if that is the apogee."""
    radius, speed = (np.linalg.norm(vector, axis=1) for vector in (position, velocity))
    e = radius * speed**2 / mu - 1
    a = radius / (1 - e)
    rate = np.sqrt(mu / a**3)
    mean = (rate * seconds + np.pi) % (2 * np.pi) - np.pi
    anomaly = mean.copy()
    for _ in range(12):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    major, minor = position * (a / radius)[:, None], velocity * (a * np.sqrt(1 - e**2) / speed)[:, None]
    cosine, sine, e = np.cos(anomaly)[:, None], np.sin(anomaly)[:, None], e[:, None]
    turning = rate[:, None] / (1 - e * cosine)
    return np.hstack([major * (cosine - e) + minor * sine, turning * (minor * cosine - major * sine)])
