"""The judge of flown electric plans. It integrates every arc afresh, and charges what an arrival lacks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from orbitour.flight import Steering
from orbitour.flight.low_thrust import A, begun, is_retrograde, remaining_dv
from orbitour.flight.spirals import FlownArc, fly_steering
from orbitour.flight.verification import Replay
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.frames import date_and_time
from orbitour.removal.evaluation import MissionBudget
from orbitour.removal.flown import FlownEvaluation, FlownLeg, check_length, flown_fields, release_violations
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import judge
from orbitour.removal.plan import SteeredPlan, Visit
from orbitour.search.scenario import Violation

MOST_REMAINING_M_S = 1.0
MASS_TOLERANCE = 0.005
PERIAPSIS_TOLERANCE_M = 1000.0
LONGEST_TOW_DAYS = 20_000
_ARC_COLUMNS = [
    *("mission", "leg", "origin", "target", "burn", "purpose", "time_utc", "days", "dv_m_s"),
    *("end_altitude_km", "end_i_deg", "end_e", "mass_kg", "date_mjd2000"),
]
Arcs = list[FlownArc]


@dataclass(frozen=True, eq=False)
class SteeredLeg(FlownLeg):
    arcs: Arcs
    """From the departure, so with any tow."""
    remaining_m_s: float
    """The Δv that its arrival still lacks."""

    @property
    def dv_m_s(self) -> float:
        return _dv(self.arcs, "transfer", "make-up") + self.remaining_m_s if self.replay else math.nan

    @property
    def sizes(self) -> list[float]:
        return [one.dv_m_s for one in self.arcs]

    def mean_orbits(self, a_day: float) -> Iterator[tuple[int, np.ndarray, Any]]:
        for number, one in enumerate(self.arcs, 1):
            dates = np.linspace(one.arc.start, one.arc.end, 2 + int(a_day * (one.arc.end - one.arc.start)))
            yield number, dates, one.elements(dates)


@dataclass(frozen=True)
class SteeredEvaluation(FlownEvaluation):
    flights: tuple[tuple[Arcs | None, ...], ...] = ()
    """For each mission and each of its visits, the arcs from there on; None if they cannot be flown."""

    @property
    def not_flown(self) -> int:
        return sum(arcs is None for own in self.flights for arcs in own)

    @property
    def _has_flown_tows(self) -> bool:
        return True

    def flown_dv(self, mission: int | None = None) -> float:
        flights = self.flights if mission is None else self.flights[mission - 1 : mission]
        return super().flown_dv(mission) + sum(_dv(arcs or [], "tow") for own in flights for arcs in own)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of an estimate, with flown figures; `legs`, with the estimate beside; and `arcs`."""
        tables = super().tables()
        del tables["burns"]
        tables["legs"]["remaining_dv_m_s"] = [leg.remaining_m_s for leg in self.legs]  # type: ignore[attr-defined]
        return tables | {"arcs": self._arc_table()}

    def burns_of(self, leg: FlownLeg) -> pd.DataFrame:
        table, last = self._arc_table(), len(self.flights[leg.mission - 1])
        numbers = [leg.number, *[last] * (leg.number + 1 == last)]
        return table.loc[(table["mission"] == leg.mission) & table["leg"].isin(numbers), _ARC_COLUMNS[4:10]]

    def _arc_table(self) -> pd.DataFrame:
        """A tow has the number of the leg that it begins."""
        rows = []
        for mission, (budget, flights) in enumerate(zip(self.missions, self.flights, strict=True), 1):
            ends = pairwise([visit.id for visit in (*budget.visits, budget.visits[-1])])
            for leg, (ids, arcs) in enumerate(zip(ends, flights, strict=True), 1):
                rows += [(mission, leg, *ids, burn, *_arc_row(one)) for burn, one in enumerate(arcs or [], 1)]
        return pd.DataFrame(rows, columns=_ARC_COLUMNS)


def _arc_row(one: FlownArc) -> tuple[Any, ...]:
    arc, (altitude, i, e) = one.arc, _last_orbit(one)
    when = date_and_time(arc.start), arc.end - arc.start
    return arc.purpose, *when, one.dv_m_s, altitude, i, e, one.mass_kg, arc.start


def _last_orbit(one: FlownArc) -> tuple[float, float, float]:
    """The altitude in km, the inclination in degrees and the eccentricity."""
    a, e, i, *_ = one.elements(np.array([one.arc.end]))[0].tolist()
    return (a - EARTH_RADIUS) / 1e3, math.degrees(i), e


def _dv(arcs: Arcs, *purposes: str) -> float:
    return sum(one.dv_m_s for one in arcs if one.arc.purpose in purposes)


def _days(arcs: Arcs, purpose: str) -> float:
    return sum(one.arc.end - one.arc.start for one in arcs if one.arc.purpose == purpose)


def judge_steered(rules: RemovalInstance, plan: SteeredPlan) -> SteeredEvaluation:
    """Score a plan by its arcs. A departure without any breaks a rule, and counts with its estimate."""
    estimate = judge(rules, plan.decisions)
    check_length(plan)
    ephemeris = rules.ephemeris.truncated() if plan.truncated else rules.ephemeris
    missions: list[list[SteeredLeg]] = []
    flights: list[list[Arcs | None]] = []
    broken: list[Violation] = []
    for number, (budget, departures) in enumerate(zip(estimate.missions, plan.departures, strict=True), 1):
        missions.append([])
        flights.append([])
        for k, (visit, steering) in enumerate(zip(budget.visits, departures, strict=True)):
            target = budget.visits[k + 1] if k < len(budget.legs_dv) else None
            (start,) = ephemeris.states(rules.index[visit.id], visit.depart)
            flights[-1].append(
                arcs := _flown(rules, start, visit, target, steering, budget.model.towed_kg[k])
            )
            place = f"Mission {number}, departure from {visit.id}"
            if arcs is None:
                cause = "no thrust arcs were found that keep its dates and the rules; its Δv is the estimate"
                broken.append(Violation("flown", place, 1, cause))
            elif rules.tows:
                towed = (one.nodes[-1, A] for one in arcs if one.arc.purpose == "tow")
                broken += release_violations(rules, place, min(towed, default=begun(start, 1.0, False)[A]))
            if target is not None:
                leg = SteeredLeg(
                    number, k + 1, visit, target, (), None, budget.legs_dv[k], start, [], math.nan
                )
                (end,) = ephemeris.states(rules.index[target.id], target.arrive)
                missions[-1].append(_arrived(leg, arcs, end) if arcs else leg)
                broken += _violations(rules, missions[-1][-1])
    tows = [[math.nan if arcs is None else _dv(arcs, "tow") for arcs in own] for own in flights]
    figures = flown_fields(rules, plan, estimate, missions, tows, broken)
    figures["violations"] += rules.labelled(list(_mass_violations(plan, figures["missions"])))
    figures["missions"] = tuple(
        replace(one, details=partial(_details, one, own))
        for one, own in zip(figures["missions"], flights, strict=True)
    )
    return SteeredEvaluation(**figures, ephemeris=ephemeris, flights=tuple(map(tuple, flights)))


def _flown(
    rules: RemovalInstance,
    start: np.ndarray,
    visit: Visit,
    target: Visit | None,
    steering: Steering | None,
    towed: float,
) -> Arcs | None:
    """None unless the arcs follow one another from the departure to any arrival, and the craft stays up."""
    if steering is None or rules.spacecraft.propulsion.impulsive:
        return None
    ends = [visit.depart, *(arc.end for arc in steering.arcs)]
    is_joined = all(arc.start == date < arc.end for arc, date in zip(steering.arcs, ends, strict=False))
    last_is_right = (
        ends[-1] == target.arrive and steering.arcs if target else ends[-1] < ends[0] + LONGEST_TOW_DAYS
    )
    # Only the first arc may tow, and after a mission's last object nothing else is left to do.
    tows = [arc.purpose == "tow" for arc in steering.arcs]
    if not (is_joined and last_is_right) or any(tows[rules.tows :]) or not (target or all(tows)):
        return None
    arcs = fly_steering(rules.thruster, tuple(start.tolist()), steering, float(towed))
    return arcs if all(np.isfinite(one.nodes).all() for one in arcs) else None


def _arrived(leg: SteeredLeg, arcs: Arcs, target: np.ndarray) -> SteeredLeg:
    (miss,) = arcs[-1].states(np.array([leg.target.arrive])) - target
    lowest = min(one.periapsis_m.min() for one in arcs)
    replay = Replay(np.empty((0, 6)), math.hypot(*miss[:3]), math.hypot(*miss[3:]), float(lowest))
    remaining = remaining_dv(arcs[-1].nodes[-1], begun(target, 1.0, is_retrograde(leg.start)))
    return replace(leg, replay=replay, arcs=arcs, remaining_m_s=remaining)


def _violations(rules: RemovalInstance, leg: SteeredLeg) -> Iterator[Violation]:
    if leg.replay is None:
        return
    if (excess := leg.remaining_m_s - MOST_REMAINING_M_S) > 0:
        cause = f"arrives {leg.remaining_m_s:,.1f} m/s short; the limit is {MOST_REMAINING_M_S:g} m/s"
        yield Violation("arrival", leg.name, excess, cause)
    ends = [one.periapsis_m[[0, -1]] for one in leg.arcs if one.arc.purpose == "tow"]
    ends += [leg.arcs[0].periapsis_m[:1], leg.arcs[-1].periapsis_m[-1:]]
    lowest = min(rules.min_periapsis_km * 1e3, np.concatenate(ends).min())
    if (too_low := lowest - leg.replay.periapsis_m) > 2 * PERIAPSIS_TOLERANCE_M:
        cause = (
            f"its periapsis is {leg.replay.periapsis_m / 1e3:,.1f} km; it must be over {lowest / 1e3:,.0f}"
        )
        yield Violation("min_periapsis_km", leg.name, too_low / 1e3, cause)


def mass_errors(
    plan: SteeredPlan, missions: tuple[MissionBudget, ...]
) -> Iterator[tuple[int, Visit, float, float]]:
    """For each departure: its mission and visit, the mass that it was flown with, and the budget's."""
    for number, (budget, departures) in enumerate(zip(missions, plan.departures, strict=True), 1):
        for visit, arriving, steering in zip(budget.visits, budget.arrival_masses, departures, strict=True):
            if steering and steering.arcs:
                yield number, visit, steering.mass_kg, budget.model.departure_mass(arriving)


def _mass_violations(plan: SteeredPlan, missions: tuple[MissionBudget, ...]) -> Iterator[Violation]:
    for number, visit, flown, budgeted in mass_errors(plan, missions):
        if abs(flown / budgeted - 1) > MASS_TOLERANCE:
            cause = f"was flown with {flown:,.1f} kg, but the craft has {budgeted:,.1f}; fly the plan again"
            yield Violation(
                "mass", f"Mission {number}, departure from {visit.id}", abs(flown - budgeted), cause
            )


def _details(budget: MissionBudget, flights: list[Arcs | None]) -> pd.DataFrame:
    """The estimate's columns for the visits, with the flown figures where there are any."""
    table = budget.details()
    for visit, arcs in enumerate(flights):
        if arcs is None:
            continue
        if "tow_days" in table:
            table.loc[visit, "tow_days"] = _days(arcs, "tow")
        for one in (one for one in arcs if one.arc.purpose == "make-up"):
            times = _days(arcs, "transfer"), _days(arcs, "make-up")
            columns = ["drift_altitude_km", "drift_i_deg", "thrust_days", "coast_days", "make_up_dv_m_s"]
            table.loc[visit + 1, columns] = *_last_orbit(one)[:2], *times, _dv(arcs, "make-up")
    return table
