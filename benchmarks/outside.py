"""Replay flown legs in `brahe` with full forces, and aim them again. ORBITOUR_CATALOGUE is as for `holes`."""

import math
from typing import Any

import brahe
import numpy as np

from benchmarks.common import table
from benchmarks.holes import catalogue
from orbitour import Stop, fly, load_scenario, narrow, solve
from orbitour.flight import Burn
from orbitour.flight.design import design, target_burns
from orbitour.flight.verification import replay
from orbitour.orbits.constants import DAY
from orbitour.orbits.mean_elements import mean_of_state, with_short_periods
from orbitour.orbits.states import local_frame, polar_of_elements, six, state_of_polar
from orbitour.removal.flown import FlownLeg

FAMILIES = ("SL-16 R/B", "COSMOS 2251 DEB", "ONEWEB")
MASS_KG, AREA_M2, DRAG_COEFFICIENT, FLUX = 2500.0, 10.0, 2.2, 140.0
AIMS = 3


def measure() -> str:
    _set_up()
    catalog, rows = catalogue(), []
    for family in FAMILIES:
        scenario = load_scenario("removal", narrow(catalog, name=family, first=600)).copy(
            remove=4, max_missions=1
        )
        flown = fly(solve(scenario, stop=Stop(iterations=1_000_000), seed=1))
        for leg in flown.evaluation.legs[:2]:
            (target,) = scenario.ephemeris.states(scenario.index[leg.target.id], leg.target.arrive)
            misses, dv = _aimed_again(leg, target)
            days = f"{leg.target.arrive - leg.origin.depart:.0f}"
            rows.append(
                (family, days, f"{leg.dv_m_s:.1f}", f"{misses[0]:,.0f}", f"{dv:.1f}", f"{misses[-1]:,.1f}")
            )
    titles = ["Objects", "Days", "Δv in J2 (m/s)", "Miss (km)", "Δv aimed again (m/s)", "Miss then (km)"]
    return f"""
## Flown legs under full forces

`brahe` replays the first two legs of three plans in 20 × 20 gravity, with the Sun, the Moon and NRLMSISE-00
at F10.7 = {FLUX:g}. The craft has {MASS_KG:,g} kg and {AREA_M2:g} m². The target is where SGP4 puts it. The
leg is then designed again {AIMS} times, each time with its aim moved by the last miss.

{table(titles, rows)}
"""


def _aimed_again(leg: FlownLeg, target: np.ndarray) -> tuple[list[float], float]:
    """The miss in km of each replay, and the last one's Δv."""
    dates, burns, misses = (leg.origin.depart, leg.target.arrive), leg.burns, []
    aim = wanted = np.array(mean_of_state(six(target)))
    while True:
        reached = _with_full_forces(leg.start, dates, burns)
        misses.append(math.dist(reached[:3], target[:3]) / 1e3)
        if len(misses) > AIMS:
            return misses, sum(burn.size for burn in burns)
        miss = mean_of_state(six(reached)) - wanted
        aim = aim - np.r_[miss[:4], (miss[4:] + math.pi) % math.tau - math.pi]
        state = np.array(state_of_polar(with_short_periods(polar_of_elements(six(aim)), 1.0)))
        designed = design(np.array([leg.start, state]), (dates[1] - dates[0]) * DAY, 6.6e6)
        burns = target_burns(designed, leg.start, state, *dates, 6.6e6) or burns


def _with_full_forces(start: np.ndarray, dates: tuple[float, float], burns: tuple[Burn, ...]) -> np.ndarray:
    """Each burn keeps its radial, transverse and normal parts. States are in TEME."""
    value, far = brahe.ParameterSource.value, brahe.EphemerisSource.LowPrecision
    forces = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration.spherical_harmonic(20, 20),
        drag=brahe.DragConfiguration(
            brahe.AtmosphericModel.NRLMSISE00, value(AREA_M2), value(DRAG_COEFFICIENT)
        ),
        third_body=[
            brahe.ThirdBodyConfiguration(body, far) for body in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
        ],
        mass=value(MASS_KG),
    )
    precision = brahe.NumericalPropagationConfig.high_precision()
    planned = replay(tuple(start), tuple(start), *dates, burns).states
    stops = [(burn.mjd2000, local_frame(at) @ burn.dv_m_s) for burn, at in zip(burns, planned, strict=True)]
    now = _epoch(dates[0])
    state = brahe.state_teme_to_gcrf(now, start)
    for date, impulse in (*stops, (dates[1], np.zeros(3))):
        if _epoch(date) - now > 1e-3:
            propagator = brahe.NumericalOrbitPropagator(now, state, precision, forces, None)
            propagator.propagate_to(now := _epoch(date))
            state = np.array(propagator.current_state())
        state[3:] += impulse @ local_frame(state)
    return brahe.state_gcrf_to_teme(now, state)


def _set_up() -> None:
    brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
    brahe.set_global_space_weather_provider(
        brahe.StaticSpaceWeatherProvider.from_values(3.0, 15.0, FLUX, FLUX, 100)
    )


def with_thrust(message: Any, mjd2000: float) -> np.ndarray:
    """Where the finite manoeuvres of a `spirals.Message` lead by this date, in J2 and drag."""
    _set_up()
    value, first, thrust = brahe.ParameterSource.value, _epoch(message.mjd2000), np.zeros(3)
    forces = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration.spherical_harmonic(2, 0),
        drag=brahe.DragConfiguration(brahe.AtmosphericModel.NRLMSISE00, value(message.drag_area), value(1.0)),
        mass=value(message.mass),
    )

    def control(_: float, state: np.ndarray, __: object) -> np.ndarray:
        return np.r_[0, 0, 0, thrust @ local_frame(state)]

    state, precision = (
        brahe.state_teme_to_gcrf(first, message.state),
        brahe.NumericalPropagationConfig.high_precision(),
    )
    for after, seconds, _, *dv in message.burns:  # They follow one another without a gap.
        thrust[:] = np.divide(dv, seconds)
        propagator = brahe.NumericalOrbitPropagator(
            first + after, state, precision, forces, None, control_input=control
        )
        propagator.propagate_to(first + after + seconds)
        state = np.array(propagator.current_state())
    return brahe.state_gcrf_to_teme(_epoch(mjd2000), state)


def _epoch(mjd2000: float) -> brahe.Epoch:
    return brahe.Epoch.from_mjd(51_544 + mjd2000, brahe.TimeSystem.UTC)
