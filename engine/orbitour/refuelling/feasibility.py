"""What can be said of a scenario before any search."""

import numpy as np

from orbitour.errors import InputError
from orbitour.orbits.constants import DAY
from orbitour.refuelling.belt import Belt, belt_of, longitude_rates
from orbitour.refuelling.geometry import PERIOD_DAYS
from orbitour.refuelling.legs import Legs, all_legs, growth, legs_between
from orbitour.refuelling.rules import RefuellingRules
from orbitour.refuelling.servicer import Servicer

MAX_TARGETS = 2000
_NAMED = 8


def check_feasible(rules: RefuellingRules) -> None:
    belt = belt_of(rules)
    targets = len(belt.ids) - 1
    if not targets:
        raise InputError("The scenario has a station but no targets. Select at least one.")
    if targets > MAX_TARGETS:
        raise InputError(
            f"The scenario has {targets:,} targets, and refuelling takes at most {MAX_TARGETS:,}. "
            "Narrow the catalogue by name, altitude, inclination or eccentricity."
        )
    _check_reach(rules, belt)
    _check_pumping_time(rules, belt)


def cautions(rules: RefuellingRules) -> list[str]:
    try:
        objects, belt = rules.objects, belt_of(rules)
    except InputError as error:  # A page asks while the user is still editing.
        return [str(error)]
    drift = np.abs(np.degrees(longitude_rates(objects) - 2 * np.pi / PERIOD_DAYS))
    epochs = objects["epoch_mjd2000"].values
    stale = (np.abs(epochs - belt.start_mjd2000) > 30) & (epochs != 0)  # 0 stands for a table without dates.
    doubts = {
        "Not geosynchronous, though the model takes them to be (drift above 0.5° a day)": drift > 0.5,
        "Eccentric, though the model takes them to be circular (e above 0.01)": objects["e"].values > 0.01,
        "Elements over 30 days from the start, so their places on the belt are unsure": stale,
    }
    ids = objects["id"].values
    notes = [f"{doubt}: {_listed(ids[which].tolist())}." for doubt, which in doubts.items() if which.any()]
    if rules.dv_table is not None:
        notes.append("Δv comes from a table, as one burn a leg: the orbits change only the dates.")
    elif rules.station_id is None:
        (i, raan, _), east = np.degrees(belt.orbits[0]), belt.longitudes_deg[0]
        notes.append(
            f"The station is at inclination {i:.2f}°, RAAN {raan:.1f}°, longitude {east:.1f}° east. "
            "Place it with station_i_deg, station_raan_deg and station_longitude_deg, or station=ID."
        )
    return notes


def least_to_finish(factor: np.ndarray, needs: np.ndarray, floor: float) -> np.ndarray:
    """The least mass on leaving each place that gets home with `floor`, by any way through other targets.

    A leg multiplies the mass by `factor`, and each target on the way takes its need (Bellman–Ford).
    """
    least = floor / factor[:, 0]
    for _ in needs:
        by_detour = ((least + needs)[None, 1:] / factor[:, 1:]).min(axis=1)
        if not (by_detour < least - 1e-9).any():
            break
        least = np.minimum(least, by_detour)
    return least


def _check_reach(rules: RefuellingRules, belt: Belt) -> None:
    places = np.arange(len(belt.ids))
    out, back = (legs_between(rules, belt, *ends) for ends in ((0 * places, places), (places, 0 * places)))
    designs = {servicer.design: servicer for servicer in rules.all_servicers()}.values()
    short = np.min([_shortfall(servicer, belt, out, back) for servicer in designs], axis=0)
    allowed = out.allowed & back.allowed
    lost = (short > 0) | ~allowed
    if lost.any():  # Two legs can be cheaper or gentler than one, so a target may yet be served with others.
        legs = all_legs(rules, belt)
        lost &= ~np.any([_maybe_reached(servicer, belt, legs) for servicer in designs], axis=0)
    if lost.any():
        why = [
            f"{belt.label(place)} "
            + (f"by {short[place]:,.1f} kg" if allowed[place] else "by the cap on a burn")
            for place in np.flatnonzero(lost).tolist()
        ]
        raise InputError(
            f"No servicer can fill these targets and return; it falls short for {_listed(why)}. Leave them "
            "out (narrow by inclination), move the station, or allow a larger tank, burn or more revolutions."
        )


def _shortfall(servicer: Servicer, belt: Belt, out: Legs, back: Legs) -> np.ndarray:
    """The fuel that is missing at the end of a tour to each target alone."""
    there, home = (np.exp(-legs.dv(legs.most) / servicer.exhaust_speed) for legs in (out, back))
    mass = (servicer.dry_mass_kg + servicer.tank_kg) * there - belt.needs
    return servicer.dry_mass_kg - np.minimum(mass * home, mass)


def _maybe_reached(servicer: Servicer, belt: Belt, legs: Legs) -> np.ndarray:
    full = servicer.dry_mass_kg + servicer.tank_kg
    grows = growth(legs, legs.most, servicer.exhaust_speed, 2 * full / servicer.dry_mass_kg)
    # Run backwards with the sign of mass turned, the same rule gives the most mass that can arrive.
    arriving = -least_to_finish(grows.T, belt.needs, -full)
    return arriving - belt.needs >= least_to_finish(1 / grows, belt.needs, servicer.dry_mass_kg)


def _check_pumping_time(rules: RefuellingRules, belt: Belt) -> None:
    rates = [servicer.pump_kg_s * DAY for servicer in rules.all_servicers()]
    if (days := belt.needs.sum() / sum(rates)) > (rules.deadline_days or np.inf):
        raise InputError(
            f"Pumping alone takes {days:,.1f} d, and deadline_days is {rules.deadline_days:g}. "
            "Allow more days or more servicers."
        )
    for place in np.flatnonzero(belt.needs / max(rates) > belt.deadlines).tolist():
        raise InputError(
            f"Filling {belt.label(place)} takes {belt.needs[place] / max(rates):,.2f} d, and its "
            f"deadline_days is {belt.deadlines[place]:g}. Allow it more days."
        )


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_NAMED]) + (f" and {len(items) - _NAMED:,} more" if len(items) > _NAMED else "")
