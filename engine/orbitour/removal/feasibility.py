"""Simple bounds that show, before any search, that a removal scenario is impossible."""

import math

import numpy as np

from orbitour.messages import InputError, listed
from orbitour.orbits.frames import calendar_date
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import TOLERANCE, mass_cost
from orbitour.transfers.leg_costs import ratio_dv


def visitable(rules: RemovalInstance) -> np.ndarray:
    """For each object, whether it is in orbit and high enough throughout the window, and not too heavy."""
    return ~too_low(rules) & ~rules.lost & ~too_heavy(rules)


def too_low(rules: RemovalInstance) -> np.ndarray:
    return rules.periapsis_km < rules.min_periapsis_km - TOLERANCE


def too_heavy(rules: RemovalInstance) -> np.ndarray:
    """For each object, whether a mission to it alone overflows the tank."""
    return rules.transfers.mass_model.least_propellant_kg > rules.max_propellant_kg + TOLERANCE


def fewest_objects(rules: RemovalInstance) -> int:
    """How many objects a legal plan has at least."""
    return max(rules.remove or 0, int(rules.compulsory.sum()), rules.missions or 0)


def mission_counts(rules: RemovalInstance) -> range:
    """The numbers of missions that the settings, the window and the budget leave open."""
    most = min(rules.remove or int(visitable(rules).sum()), rules.max_missions or len(rules.ids))
    least, most = (rules.missions, min(rules.missions, most)) if rules.missions else (1, most)
    (opens, closes), objects = rules.window, fewest_objects(rules)
    counts = [
        count
        for count in range(least, most + 1)
        if _least_days(rules, objects, count) <= closes - opens + TOLERANCE
        and _least_cost(rules, objects, count) <= _budget(rules) + TOLERANCE
    ]
    return range(counts[0], counts[-1] + 1) if counts else range(0)


def check_feasible(rules: RemovalInstance) -> None:
    """Raise an InputError that names the rule, where a simple bound shows that no plan can keep it."""
    _check_objects(rules)
    _check_settings(rules)
    if not mission_counts(rules):
        _explain_no_count(rules)
    _check_tank(rules)


def _check_objects(rules: RemovalInstance) -> None:
    if strangers := [id_ for id_ in rules.required if id_ not in rules.index]:
        raise InputError(
            f"The setting ‹required› names objects that are not in the scenario: {listed(strangers)}."
        )
    allowed, lost = visitable(rules), rules.lost
    if gone := np.array(rules.ids)[lost & (rules.compulsory | ~allowed.any())].tolist():
        raise InputError(
            f"Before the window closes on {calendar_date(rules.window[1])}, {listed(gone)} will have "
            "re-entered or decayed too low. Choose other objects, or close the window earlier: by "
            "‹end_mjd2000›, or by asking for a few of the objects with ‹remove›."
        )
    if (heavy := too_heavy(rules) & ~too_low(rules) & (rules.compulsory | ~allowed.any())).any():
        least = rules.transfers.mass_model.least_propellant_kg[heavy].min()
        masses = "the object's mass (mass_kg or ‹object_mass_kg›), " * rules.tows
        raise InputError(
            f"The tank is too small for {listed(np.array(rules.ids)[heavy].tolist())}: one "
            f"visit alone takes at least {least:,.0f} kg of propellant, and ‹max_propellant_kg› = "
            f"{rules.max_propellant_kg:g}. Enlarge the "
            f"tank, raise ‹isp_s›, or lower {masses}the allowances or the margin."
        )
    if low := np.array(rules.ids)[~allowed & (rules.compulsory | ~allowed.any())].tolist():
        raise InputError(
            f"The periapsis of {listed(low)} is below ‹min_periapsis_km› = {rules.min_periapsis_km:g}. "
            "Leave these objects out, let the solver choose with ‹remove›, or lower the limit."
        )
    for rule in ("remove", "missions"):
        if (getattr(rules, rule) or 0) > allowed.sum():
            raise InputError(
                f"‹{rule}› = {getattr(rules, rule)}, but only {allowed.sum()} objects can be visited. "
                f"Lower ‹{rule}›, or select more objects."
            )
    if (rules.values < 0).any() and rules.objective == "value":
        raise InputError("The value column has negative numbers. Give each object a value of 0 or more.")


def _check_settings(rules: RemovalInstance) -> None:
    if rules.remove is not None and rules.remove < fewest_objects(rules):
        raise InputError(
            f"‹remove› = {rules.remove}, but ‹required› and ‹missions› call for {fewest_objects(rules)} "
            "objects. Raise ‹remove›, or lower those."
        )
    if rules.missions and rules.max_missions and rules.missions > rules.max_missions:
        raise InputError(
            f"‹missions› = {rules.missions} is above ‹max_missions› = {rules.max_missions}. Clear one."
        )
    if rules.min_stay_days + rules.min_transfer_days > rules.max_leg_days + TOLERANCE:
        raise InputError(
            "‹min_stay_days› and ‹min_transfer_days› add up to "
            f"{rules.min_stay_days + rules.min_transfer_days:g} d, "
            f"more than ‹max_leg_days› = {rules.max_leg_days:g}. Shorten them, or raise ‹max_leg_days›."
        )
    if rules.objective in {"dv", "propellant"} and not (
        rules.missions or rules.max_missions or rules.budget_meur
    ):
        raise InputError(
            f"With the objective {rules.objective} a launch for each object would cost "
            f"nothing. Set ‹missions› too."
        )


def _explain_no_count(rules: RemovalInstance) -> None:
    opens, closes = rules.window
    objects = max(fewest_objects(rules), 1)
    counts = [rules.missions] if rules.missions else range(1, min(rules.max_missions or objects, objects) + 1)
    needed = min(_least_days(rules, objects, count) for count in counts)
    if needed > closes - opens:
        raise InputError(
            "The window from ‹start_mjd2000› to ‹end_mjd2000› is "
            f"{closes - opens:g} d long, but {objects} object(s) "
            f"need at least {needed:g} d under ‹min_stay_days›, ‹min_transfer_days› and ‹min_gap_days›. "
            "Lengthen the window, or remove fewer objects."
        )
    raise InputError(
        f"‹budget_meur› = {_budget(rules):g} does not pay for the launches "
        f"and kits that {objects} object(s) need "
        "in this window. Raise the budget, or remove fewer objects."
    )


def _check_tank(rules: RemovalInstance) -> None:
    """Compare the tanks of the most missions there can be with the cheapest conceivable legs."""
    objects, missions = fewest_objects(rules), mission_counts(rules)[-1]
    legs = objects - missions
    if legs <= 0:
        return
    transfers = rules.transfers
    tank = ratio_dv(
        transfers.costs, 1 + rules.max_propellant_kg / (rules.dry_mass_kg + rules.spacecraft.kit_kg)
    )
    visits = np.sort(transfers.mass_model.least_propellant_kg[visitable(rules)])[:objects].sum()
    visits -= legs * (transfers.mass_model.final_kg - rules.dry_mass_kg)  # A mission has but one disposal.
    if visits > missions * rules.max_propellant_kg + TOLERANCE:
        raise InputError(
            f"The tank is too small: without any transfer, {objects} objects take at least "
            f"{visits:,.0f} kg of propellant, and {missions} mission(s) with ‹max_propellant_kg› = "
            f"{rules.max_propellant_kg:g} carry less. "
            "Enlarge the tank, allow more missions, or remove fewer objects."
        )
    allowance = min(tank, tank * missions / legs)
    places = np.flatnonzero(visitable(rules))
    cheapest, affordable, can_be_left = [], 0, np.zeros(len(places), bool)
    for dv in transfers.lower_bounds(places, rules.window, rules.max_leg_days - rules.min_stay_days):
        cheapest.append(dv.min())
        affordable, can_be_left = affordable + (cheapest[-1] <= allowance), can_be_left | (dv < math.inf)
        if min(affordable, can_be_left.sum()) >= legs:  # The usual case, known after a few objects.
            return
    needed = sorted(cheapest)[:legs]
    if (possible := min(np.isfinite(needed).sum(), can_be_left.sum())) < legs:
        raise InputError(
            f"{objects} objects need {legs} leg(s), but only {possible} can be flown at all within "
            f"‹max_leg_days› = {rules.max_leg_days:g}: {_why_too_slow(rules, places, legs)}."
        )
    if needed[-1] > tank + TOLERANCE or sum(needed) > missions * tank + TOLERANCE:
        raise InputError(
            f"The tank is too small: ‹max_propellant_kg› = {rules.max_propellant_kg:g} gives a mission at "
            f"most {tank:,.0f} m/s. Even with {missions} mission(s), the most "
            f"there can be, {objects} objects need "
            f"{legs} leg(s) of at least {sum(needed):,.0f} m/s in all, the "
            f"dearest at least {needed[-1]:,.0f} m/s. "
            "Enlarge the tank, allow more missions or time, or remove fewer objects."
        )


def _why_too_slow(rules: RemovalInstance, places: np.ndarray, legs: int) -> str:
    if rules.spacecraft.propulsion.impulsive:
        return "raise it"
    thruster = f"‹thrust_n› = {rules.thrust_n:g} at ‹duty› = {rules.duty:g}"
    days = np.sort(rules.transfers.mass_model.least_tow_days[places])[legs - 1] + rules.min_stay_days
    if days > rules.max_leg_days:
        return (
            f"the stay and the tow alone take about {days:,.0f} d with {thruster}. Raise ‹max_leg_days› "
            "above that, raise the thrust, or choose lighter or lower objects"
        )
    return f"{thruster} is too little. Raise one of these"


def _least_days(rules: RemovalInstance, objects: int, missions: int) -> float:
    objects = max(objects, missions)
    between = (objects - missions) * rules.min_transfer_days + (missions - 1) * rules.min_gap_days
    return objects * rules.min_stay_days + between


def _least_cost(rules: RemovalInstance, objects: int, missions: int) -> float:
    kits = rules.spacecraft.kit_kg * max(objects, missions) / missions
    return missions * (rules.base_cost_meur + mass_cost(rules, rules.dry_mass_kg + kits))


def _budget(rules: RemovalInstance) -> float:
    return math.inf if rules.budget_meur is None else rules.budget_meur
