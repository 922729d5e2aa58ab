"""The one judge of removal plans."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from orbitour.messages import InputError, listed
from orbitour.orbits.frames import calendar_date
from orbitour.removal.evaluation import MissionBudget, RemovalEvaluation, assess
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.search.scenario import Violation

TOLERANCE = 1e-6  # In days, kg, km or MEUR: rounding breaks no rule.


def judge(
    rules: RemovalInstance,
    plan: RemovalPlan,
    legs_dv: Sequence[Sequence[float]] | None = None,
    tows_dv: Sequence[Sequence[float]] | None = None,
) -> RemovalEvaluation:
    """Score a plan and list its faults. `legs_dv` and `tows_dv`, in m/s by mission, replace estimates."""
    if not isinstance(plan, RemovalPlan):
        raise InputError("This is a removal scenario, but the plan is not a removal plan.")
    index, transfers = rules.index, rules.transfers
    visited = Counter(visit.id for mission in plan.missions for visit in mission)
    check_known(rules, visited)
    taken = np.zeros(len(index), bool)
    taken[[index[id_] for id_ in visited]] = True
    missions = tuple(
        _budget(rules, visits, legs_dv[row] if legs_dv else None, tows_dv[row] if tows_dv else [math.nan])
        for row, visits in enumerate(plan.missions)
        if visits
    )
    missed = [str(id_) for id_ in rules.objects["id"].values[rules.compulsory & ~taken]]
    violations = list(filter(None, _checks(rules, missions, visited)))
    if missed:
        violations.append(Violation("required", "Campaign", len(missed), f"leaves behind {listed(missed)}"))
    values, left = rules.values, ~taken & ~rules.lost
    uncertain = transfers.ephemeris.uncertain and missions and not legs_dv
    return RemovalEvaluation(
        objective=rules.objective,
        missions=missions,
        removed=len(visited),
        candidates=len(visited) + int(left.sum()),
        shortfall=max(len(missed), (rules.remove or 0) - len(visited)),
        leaving_meur=(rules.leave_cost_meur or 0.0) * int(left.sum()),
        value=float(values[taken].sum()),
        value_left=float(values[left].sum()),
        violations=rules.labelled(violations),
        is_contest=rules.is_contest,
        assess_risk=partial(assess, transfers, [one.visits for one in missions], index)
        if uncertain
        else None,
    )


def check_known(rules: RemovalInstance, ids: Iterable[str]) -> None:
    if strangers := [id_ for id_ in ids if id_ not in rules.index]:
        raise InputError(f"The plan visits objects that are not in the scenario: {listed(strangers)}.")


def mass_cost(rules: RemovalInstance, launch_mass_kg: float) -> float:
    """The part of a mission's cost, in MEUR, that grows with its launch mass."""
    return rules.mass_cost_meur_per_kg2 * (launch_mass_kg - rules.dry_mass_kg) ** 2


def _budget(
    rules: RemovalInstance, visits: tuple[Visit, ...], given: Sequence[float] | None, tows: Sequence[float]
) -> MissionBudget:
    index, transfers = rules.index, rules.transfers
    places, departs = [index[visit.id] for visit in visits], [visit.depart for visit in visits]
    model = rules.mass_model(places, departs, tows)
    dv, masses = transfers.mission(places, departs, [visit.arrive for visit in visits[1:]], model, given)
    return MissionBudget(
        visits=visits,
        names=tuple(rules.objects.variables["name"].values[places]),
        legs_dv=tuple(dv),
        arrival_masses=tuple(masses),
        dry_kg=rules.dry_mass_kg,
        kits_kg=rules.spacecraft.kit_kg * len(visits),
        base_meur=rules.base_cost_meur,
        mass_meur=mass_cost(rules, masses[0]),
        model=model,
        details=partial(transfers.columns, places, visits, model, masses),
    )


def _at_least(
    rule: str, place: str, value: float, limit: float, text: str, unit: str = ""
) -> Violation | None:
    if limit - value <= TOLERANCE:
        return None
    return Violation(
        rule,
        place,
        limit - value,
        f"{text.format(_plain(value))}; the least allowed is {_plain(limit)}{unit}",
    )


def _at_most(
    rule: str, place: str, value: float, limit: float, text: str, unit: str = ""
) -> Violation | None:
    if value - limit <= TOLERANCE:
        return None
    return Violation(
        rule, place, value - limit, f"{text.format(_plain(value))}; the limit is {_plain(limit)}{unit}"
    )


def _beyond(rule: str, place: str, amount: float, text: str) -> Violation | None:
    return Violation(rule, place, amount, text) if amount > TOLERANCE else None


def _plain(value: float) -> str:
    return f"{value:,.7g}"


def _checks(
    rules: RemovalInstance, missions: Sequence[MissionBudget], visited: Counter[str]
) -> Iterator[Violation | None]:
    yield from _campaign_checks(rules, missions, visited)
    named = [(f"Mission {number}", mission) for number, mission in enumerate(missions, 1)]
    for name, mission in named:
        yield from _mission_checks(rules, mission, name)
    for (_, earlier), (name, later) in pairwise(sorted(named, key=lambda pair: pair[1].visits[0].arrive)):
        gap = later.visits[0].arrive - earlier.visits[-1].depart
        yield _at_least(
            "min_gap_days", name, gap, rules.min_gap_days, "starts {} d after the one before ends", " d"
        )


def _campaign_checks(
    rules: RemovalInstance, missions: Sequence[MissionBudget], visited: Counter[str]
) -> Iterator[Violation | None]:
    index, departures = rules.index, {visit.id: visit.depart for one in missions for visit in one.visits}
    lowest = rules.min_periapsis_km
    reentries = (ephemeris := rules.ephemeris).reentry_mjd2000
    orbits = ephemeris.elements([index[id_] for id_ in visited], [departures[id_] for id_ in visited])
    for (id_, count), periapsis in zip(
        visited.items(), (orbits.a * (1 - orbits.e) / 1e3).tolist(), strict=True
    ):
        name = f"Object {id_}"
        yield _at_most("once", name, count, 1, "is visited {} times")
        if (reentry := reentries[index[id_]]) < departures[id_]:
            text = f"re-enters on {calendar_date(reentry)}, before its visit is over"
            yield Violation("reentry", name, departures[id_] - reentry, text)
            continue
        yield _at_least("min_periapsis_km", name, periapsis, lowest, "its periapsis is at {} km", " km")
    for rule, count, noun in (
        ("remove", len(visited), "object(s)"),
        ("missions", len(missions), "mission(s)"),
    ):
        if (wanted := getattr(rules, rule)) is not None:
            yield _beyond(rule, "Campaign", abs(count - wanted), f"has {count} {noun} instead of {wanted}")
    if rules.max_missions is not None:
        yield _at_most("max_missions", "Campaign", len(missions), rules.max_missions, "has {} missions")
    if rules.budget_meur is not None:
        spent = sum(mission.cost_meur for mission in missions)
        yield _at_most("budget_meur", "Campaign", spent, rules.budget_meur, "costs {} MEUR", " MEUR")


def _mission_checks(rules: RemovalInstance, mission: MissionBudget, name: str) -> Iterator[Violation | None]:
    visits, (opens, closes) = mission.visits, rules.window
    early, late = opens - visits[0].arrive, visits[-1].depart - closes
    yield _beyond("start_mjd2000", name, early, f"starts {early:.4g} d before the window opens")
    yield _beyond("end_mjd2000", name, late, f"ends {late:.4g} d after the window closes")
    tank, stay, shortest, longest = (
        rules.max_propellant_kg,
        rules.min_stay_days,
        rules.min_transfer_days,
        rules.max_leg_days,
    )
    yield _at_most("max_propellant_kg", name, mission.propellant_kg, tank, "needs {} kg of propellant", " kg")
    for visit in visits:
        place = f"{name}, object {visit.id}"
        yield _at_least(
            "min_stay_days", place, visit.depart - visit.arrive, stay, "the stay lasts {} d", " d"
        )
    for (origin, target), dv in zip(pairwise(visits), mission.legs_dv, strict=True):
        leg, days = f"{name}, leg {origin.id} → {target.id}", target.arrive - origin.depart
        yield _at_least("min_transfer_days", leg, days, shortest, "the transfer takes {} d", " d")
        whole = target.arrive - origin.arrive
        yield _at_most("max_leg_days", leg, whole, longest, "takes {} d from arrival to arrival", " d")
        if dv == math.inf:
            cure = (
                "; it needs more time, or a higher ‹thrust_n› or ‹duty›, and the thrust must exceed the drag"
                * (not rules.spacecraft.propulsion.impulsive)
            )
            yield Violation(
                "transfer", leg, 1, f"the spacecraft cannot make this transfer in {days:.4g} d{cure}"
            )
