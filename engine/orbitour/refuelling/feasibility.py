"""What can be said of a scenario before any search."""

import math

import numpy as np

from orbitour.messages import InputError, listed
from orbitour.orbits.constants import DAY
from orbitour.refuelling.instance import (
    MAX_ECCENTRICITY,
    MAX_OFFSET_KM,
    MAX_REVOLUTIONS_SETTING,
    Belt,
    RefuellingInstance,
)
from orbitour.refuelling.legs import Legs, all_legs, legs_between
from orbitour.spacecraft import Spacecraft

MAX_TARGETS = 2000
FAR = (
    f"far from geosynchronous orbit (e above {MAX_ECCENTRICITY}, "
    f"or a over {MAX_OFFSET_KM:,} km from {RefuellingInstance.model.radius / 1e3:,.0f} km)"
)


def check_feasible(rules: RefuellingInstance) -> None:
    """Raise an InputError that names the rule, where it is plain that no plan can keep it."""
    belt = rules.belt
    _check_orbits(rules)
    targets = len(belt.ids) - 1
    if not targets:
        raise InputError("The scenario has a station but no targets. Select at least one.")
    if targets > MAX_TARGETS:
        raise InputError(
            f"The scenario has {targets:,} targets, and refuelling takes at most {MAX_TARGETS:,}. "
            "Narrow the catalogue by name, altitude, inclination or eccentricity."
        )
    _check_selection(rules)
    _check_reach(rules)
    _check_time(rules)


def least_mass_to_return(factor: np.ndarray, needs: np.ndarray, floor: float) -> np.ndarray:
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


def _check_orbits(rules: RefuellingInstance) -> None:
    belt = rules.belt
    far = ~rules.near_geosynchronous
    ids = rules.objects["id"].values
    if belt.ids[0] in ids[far]:
        raise InputError(f"The station, {belt.label(0)}, is {FAR}. Name another object as the station.")
    if (demanded := far & rules.demanded).any():
        raise InputError(f"These are required, but {FAR}: {listed(ids[demanded].tolist())}. Leave them out.")
    if far.any() and not belt.place_of:
        raise InputError(
            f"Every target is {FAR}. Give a catalogue of geosynchronous objects, or plan a removal."
        )


def _check_selection(rules: RefuellingInstance) -> None:
    belt = rules.belt
    if absent := [id_ for id_ in rules.required if id_ not in belt.place_of]:
        raise InputError(f"‹required› names {listed(absent)}, not among the targets. Select or remove them.")
    targets, compulsory = len(belt.place_of), int(belt.compulsory.sum())
    if (rules.refuel or 0) > targets:
        raise InputError(f"‹refuel› is {rules.refuel}, but there are only {targets} targets. Lower it.")
    if compulsory > (rules.refuel or targets):
        raise InputError(f"‹refuel› is {rules.refuel}, but {compulsory} targets are required. Raise it.")
    if rules.fuel_budget_kg is not None and (least := _least_delivery(rules)) > rules.fuel_budget_kg:
        raise InputError(
            f"The targets to refuel need at least {least:,.0f} kg, and ‹fuel_budget_kg› is "
            f"{rules.fuel_budget_kg:,g}. Raise it: it covers the fuel delivered as well as the fuel burnt."
        )


def _least_delivery(rules: RefuellingInstance) -> float:
    """The needs of the compulsory targets, and the smallest of as many others as a plan must add."""
    belt = rules.belt
    others = max((rules.refuel or 1) - int(belt.compulsory.sum()), 0)
    optional = np.sort(belt.needs[1:][~belt.compulsory[1:]])
    return float(belt.needs[belt.compulsory].sum() + optional[:others].sum())


def _check_reach(rules: RefuellingInstance) -> None:
    belt = rules.belt
    designs = _designs(rules)
    short, allowed = _alone(rules)
    lost = (short > 0) | ~allowed
    wanted = rules.refuel or 1
    if not (lost & belt.compulsory).any() and (~lost[1:]).sum() >= wanted:
        return
    lost[0] = False
    if lost.any():  # Two legs can be cheaper or gentler than one, so a target may yet be served with others.
        legs = all_legs(rules)
        lost &= ~np.any([_maybe_reached(servicer, belt, legs) for servicer in designs], axis=0)
    if (~lost[1:]).sum() >= wanted:
        lost &= belt.compulsory
    if lost.any():
        why = [
            f"{belt.label(place)} "
            + (f"by {short[place]:,.1f} kg" if allowed[place] else "by the cap on a burn")
            for place in np.flatnonzero(lost).tolist()
        ]
        raise InputError(
            f"No servicer can fill these targets and return; it falls short for {listed(why)}. "
            f"{_cure_for_reach(rules, lost)}"
        )


def _designs(rules: RefuellingInstance) -> list[Spacecraft]:
    return list({servicer.design: servicer for servicer in rules.all_servicers()}.values())


def _there_and_back(rules: RefuellingInstance) -> tuple[Legs, Legs]:
    places = np.arange(len(rules.belt.ids))
    return legs_between(rules, 0 * places, places), legs_between(rules, places, 0 * places)


def _alone(rules: RefuellingInstance) -> tuple[np.ndarray, np.ndarray]:
    """For a tour to each target alone: the fuel that is missing, and whether its burns keep the cap."""
    out, back = _there_and_back(rules)
    short = np.min([_shortfall(servicer, rules.belt, out, back) for servicer in _designs(rules)], axis=0)
    return short, out.allowed & back.allowed


def _cure_for_reach(rules: RefuellingInstance, lost: np.ndarray) -> str:
    """Only changes that bring all the `lost` targets within reach, each with a value that is enough."""
    out, back = _there_and_back(rules)
    changes = []
    if not (out.allowed & back.allowed)[lost].all():
        cap = math.ceil(
            max(np.maximum(one.turn, one.phasing_burns(one.most)[1])[lost].max() for one in (out, back))
        )
        changes.append(f"‹max_burn_m_s› to {cap}")
        out, back = _there_and_back(
            rules.variant(max_burn_m_s=min(cap, rules.declared()["max_burn_m_s"].bounds[1]))
        )
    designs = _designs(rules)
    if np.min([_shortfall(one, rules.belt, out, back) for one in designs], axis=0)[lost].max() > 0:
        tank = np.min([_least_tank(one, rules.belt, out, back) for one in designs], axis=0)[lost].max()
        whose = " for every servicer" * any("tank_kg" in own for own in rules.fleet)
        possible = tank <= rules.declared()["tank_kg"].bounds[1]
        changes = [*changes, f"‹tank_kg› to {math.ceil(tank)}{whose}"] if possible else []
    cures = [f"raise {' and '.join(changes)}"] if changes else []
    for count in (2, 3, 5, 10, 20, 40, 100, MAX_REVOLUTIONS_SETTING):
        short, allowed = _alone(rules.variant(revolutions=count))
        if (allowed & (short <= 0))[lost].all():
            cures.append(f"raise ‹revolutions› to {count}")
            break
    return f"{', or '.join([*cures, 'leave these targets out']).capitalize()}."


def _least_tank(servicer: Spacecraft, belt: Belt, out: Legs, back: Legs) -> np.ndarray:
    there, home = (legs.uncapped_ratios(legs.most, servicer.exhaust_speed) for legs in (out, back))
    return (servicer.dry_mass_kg * home + belt.needs) * there - servicer.dry_mass_kg


def _shortfall(servicer: Spacecraft, belt: Belt, out: Legs, back: Legs) -> np.ndarray:
    """The fuel that is missing at the end of a tour to each target alone."""
    there, home = (1 / legs.uncapped_ratios(legs.most, servicer.exhaust_speed) for legs in (out, back))
    mass = (servicer.dry_mass_kg + servicer.tank_kg) * there - belt.needs
    return servicer.dry_mass_kg - np.minimum(mass * home, mass)


def _maybe_reached(servicer: Spacecraft, belt: Belt, legs: Legs) -> np.ndarray:
    full = servicer.dry_mass_kg + servicer.tank_kg
    ratios = legs.mass_ratios(legs.most, servicer.exhaust_speed, 2 * full / servicer.dry_mass_kg)
    # Run backwards with the sign of mass turned, the same rule gives the most mass that can arrive.
    arriving = -least_mass_to_return(ratios.T, belt.needs, -full)
    return arriving - belt.needs >= least_mass_to_return(1 / ratios, belt.needs, servicer.dry_mass_kg)


def _check_time(rules: RefuellingInstance) -> None:
    belt = rules.belt
    rates, deadline = [one.pump_kg_s * DAY for one in rules.all_servicers()], rules.deadline_days or np.inf
    filling = np.where(belt.compulsory, belt.needs / max(rates), 0.0)
    if (days := _least_delivery(rules) / sum(rates)) > deadline:
        shared = filling.max() < deadline and (rules.refuel or belt.compulsory.sum()) > rules.servicers
        raise InputError(
            f"Pumping alone takes {days:,.2f} d, and ‹deadline_days› is {deadline:g}. The legs take time as "
            f"well. Raise ‹deadline_days›{', ‹servicers›' * bool(shared)} or ‹pump_kg_s›."
        )
    for place in np.flatnonzero(filling > np.minimum(belt.deadlines, deadline)).tolist():
        whose = "its deadline_days" if belt.deadlines[place] <= deadline else "the campaign's ‹deadline_days›"
        raise InputError(
            f"Filling {belt.label(place)} takes {filling[place]:,.2f} d, and {whose} is "
            f"{min(belt.deadlines[place], deadline):g}. The legs take time as well. Raise that deadline."
        )
