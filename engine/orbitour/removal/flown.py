"""The judge of flown plans, and its verdict.

It propagates every leg afresh, and hands the Δv to the judge of all removal plans.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from orbitour.flight import MOST_BURNS, Burn, Burns
from orbitour.flight.tow import RELEASE_DAYS
from orbitour.flight.verification import Replay, descent, replay
from orbitour.messages import InputError, NotFlownError
from orbitour.orbits.constants import DAY, EARTH_RADIUS, MU
from orbitour.orbits.dynamics import propagate
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.orbits.frames import calendar_date, date_and_time
from orbitour.orbits.mean_elements import mean_elements
from orbitour.orbits.rocket import mass_ratio
from orbitour.orbits.states import local_frame
from orbitour.removal.evaluation import HEADLINES, RemovalEvaluation, figure
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import judge
from orbitour.removal.plan import FlownPlan, RemovalPlan, Visit
from orbitour.search.scenario import Figure, Violation

_WHICH = ["mission", "leg", "origin", "target"]
_LEG_COLUMNS = [
    *(*_WHICH, "depart", "transfer_days", "burns", "flown_dv_m_s", "estimated_dv_m_s"),
    *("miss_m", "miss_m_s", "lowest_periapsis_km"),
]
_BURN_COLUMNS = [
    *(*_WHICH, "burn", "time_utc", "after_days", "dv_m_s", "radial_m_s", "transverse_m_s", "normal_m_s"),
    *("mass_kg", "date_mjd2000", "x_m_s", "y_m_s", "z_m_s", "purpose"),
]
MISS_M, MISS_M_S = 100.0, 1.0
MOST_DAYS = 200_000  # Of all transfers together: some 20 s of propagation.
_SAMPLES = 200
RELEASE_TOLERANCE_KM = 0.5


@dataclass(frozen=True, eq=False)
class FlownLeg:
    """One leg. Missions and legs count from 1. `replay` is None if it has no burns that can be propagated."""

    mission: int
    number: int
    origin: Visit
    target: Visit
    burns: Burns
    replay: Replay | None
    estimated_dv_m_s: float
    start: np.ndarray
    """The position (m) and velocity (m/s) at departure."""

    @property
    def dv_m_s(self) -> float:
        return sum(burn.size for burn in self.burns) if self.replay else math.nan

    @property
    def estimate_text(self) -> str:
        if self.estimated_dv_m_s == math.inf:
            return "impossible by the estimate"
        return f"{self.estimated_dv_m_s:,.1f} m/s estimated"

    @property
    def name(self) -> str:
        return f"Mission {self.mission}, leg {self.origin.id} → {self.target.id}"

    @property
    def sizes(self) -> list[float]:
        """The Δv of each burn, m/s."""
        return [burn.size for burn in self.burns]

    def mean_orbits(self, a_day: float) -> Iterator[tuple[int, np.ndarray, Any]]:
        """For each stretch, the number of the burn that begins it, some dates, and the elements on them."""
        for number, (first, last, state) in enumerate(coasts(self)):
            times = np.linspace(0, last - first, 2 + int(a_day * (last - first)))
            yield number, first + times, [mean_elements(row) for row in propagate(state, times * DAY)]


class Impulse(NamedTuple):
    """A burn with the state before it, and the mass that it pushes before and after."""

    purpose: str
    burn: Burn
    state: np.ndarray
    before_kg: float
    after_kg: float


@dataclass(frozen=True, eq=False)
class FlownTow:
    """One tow. Missions and visits count from 1."""

    mission: int
    number: int
    visit: Visit
    burn: Burn
    state: np.ndarray
    """Just before the burn."""

    @property
    def lowered(self) -> np.ndarray:
        """The state just after the burn."""
        return self.state + np.r_[0, 0, 0, self.burn.dv_m_s]


@dataclass(frozen=True)
class FlownEvaluation(RemovalEvaluation):
    """Masses and costs from the burns. `estimate` is the verdict on the same dates without them.

    A flown leg that the estimate calls impossible counts there with its burns.
    """

    column_prefix = "flown"

    estimate: RemovalEvaluation
    legs: tuple[FlownLeg, ...]
    exhaust_speed: float
    ephemeris: Ephemeris
    """That of the objects which the burns meet."""
    tows: tuple[FlownTow, ...] = ()
    was_estimated: bool = True
    """False for submission files, which do not say under which estimate they were planned."""

    @property
    def not_flown(self) -> int:
        """How many legs have no burns, and count with their estimate."""
        return sum(leg.replay is None for leg in self.legs)

    @property
    def rank(self) -> tuple[float, ...]:
        illegal, *rest = super().rank
        return (illegal + self.not_flown, *rest)

    def scores(self) -> dict[str, Any]:
        return super().scores() | {"estimated": bool(self.not_flown), "flown": not self.not_flown}

    @property
    def basis(self) -> str:
        """Allowances are never flown."""
        flown = {"transfers", *["tows"] * self._has_flown_tows}
        rest = (line.dv_m_s for one in self.missions for key, line in one.lines.items() if key not in flown)
        return "Partly flown" if self.not_flown or any(rest) else "Flown"

    @property
    def _has_flown_tows(self) -> bool:
        return bool(self.tows)

    def flown_dv(self, mission: int | None = None) -> float:
        """The Δv of the burns in m/s, of all missions or of the one with this number."""
        legs = sum(leg.dv_m_s for leg in self.legs if leg.replay and mission in {None, leg.mission})
        tows = (tow for tow in self.tows if mission in {None, tow.mission})
        return legs + sum(one.burn.size for tow in tows for one in self.impulses(tow))

    @property
    def _is_all_burns(self) -> bool:
        return self.basis == "Flown" and not any(one.margin for one in self.missions)

    @property
    def cost_label(self) -> str:
        return super().cost_label if self.objective != "dv" or self._is_all_burns else "Total Δv (m/s)"

    def totals(self) -> list[Figure]:
        """Where the Δv is more than the burns, both are given."""
        totals = []
        for total in super().totals():
            if total.key == "dv_m_s" and not self._is_all_burns:
                burns = figure("dv_m_s", "Flown", self.flown_dv())._replace(key="flown_dv_m_s")
                totals += [figure("dv_m_s", "Total", self.dv_m_s), burns]
            else:
                totals.append(total)
        return totals

    def figures(self) -> list[Figure]:
        """Then the estimate of the leading figure, and of the objective if that is another."""
        totals = self.estimate.totals() if self.was_estimated else []
        beside = [one for one in totals if one is totals[0] or one.key == HEADLINES[self.objective][0]]
        return [*super().figures(), *(one._replace(key=f"estimated_{one.key}") for one in beside)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of an estimate, with flown figures; `legs`, with the estimate beside; and `burns`."""
        tables = super().tables()
        if not self._is_all_burns:
            missions = tables["missions"]
            missions.insert(list(missions).index("dry_kg"), "total_dv_m_s", missions["flown_dv_m_s"])
            missions["flown_dv_m_s"] = [float(self.flown_dv(number)) for number in missions["mission"]]
        return tables | {
            "legs": pd.DataFrame(map(_leg_row, self.legs), columns=_LEG_COLUMNS),
            "burns": self.burn_table(
                sorted([*self.tows, *self.legs], key=lambda one: (one.mission, one.number))
            ),
        }

    def burns_of(self, leg: FlownLeg) -> pd.DataFrame:
        """The main columns for one leg's burns, with the tow before it. The last leg has the last tow too."""
        tows = [tow for tow in self.tows if tow.mission == leg.mission][leg.number - 1 :]
        table = self.burn_table([*tows[:1], leg, *tows[1:] * (len(tows) == 2)])
        return table[["purpose"] * bool(tows) + ["burn", "time_utc", *_BURN_COLUMNS[7:11]]]

    def burn_table(self, legs: Iterable[FlownLeg | FlownTow]) -> pd.DataFrame:
        return pd.DataFrame([row for leg in legs for row in self._burn_rows(leg)], columns=_BURN_COLUMNS)

    def masses(self, leg: FlownLeg) -> list[float]:
        """The mass in kg before each burn of a leg, and after the last."""
        masses = [self.missions[leg.mission - 1].arrival_masses[leg.number]]
        for burn in reversed(leg.burns):
            masses.append(masses[-1] * mass_ratio(burn.size, self.exhaust_speed))
        return masses[::-1]

    def impulses(self, part: FlownLeg | FlownTow) -> list[Impulse]:
        """The burns of a leg or a tow, but for those of no size. A tow pushes its object too."""
        if isinstance(part, FlownLeg):
            flown = zip(
                part.burns,
                part.replay.states if part.replay else (),
                pairwise(self.masses(part)),
                strict=False,
            )
            return [Impulse("transfer", burn, state, *masses) for burn, state, masses in flown if burn.size]
        mission, visit, burn = self.missions[part.mission - 1], part.number - 1, part.burn
        before, after, climbed = mission.model.masses_in_tow(visit, mission.arrival_masses[visit])
        towed, back = (
            mission.model.towed_kg[visit],
            Burn(burn.mjd2000 + RELEASE_DAYS, tuple(-dv for dv in burn.dv_m_s)),
        )
        down = Impulse("tow", burn, part.state, before + towed, after + towed)
        climb = Impulse("climb", back, propagate(part.lowered, RELEASE_DAYS * DAY), after, climbed)
        return [down, climb][: bool(burn.size) * (1 + (part.number < len(mission.visits)))]

    def _burn_rows(self, part: FlownLeg | FlownTow) -> list[tuple[Any, ...]]:
        """A tow has the number of the leg that follows it, and counts its days back from that departure."""
        origin, target = (part.origin, part.target) if isinstance(part, FlownLeg) else (part.visit,) * 2
        rows = []
        for number, (purpose, burn, state, mass, _) in enumerate(self.impulses(part), 1):
            with np.errstate(all="ignore"):
                local = local_frame(state) @ burn.dv_m_s
            when = date_and_time(burn.mjd2000), burn.mjd2000 - origin.depart
            which = part.mission, part.number, origin.id, target.id, number
            rows.append((*which, *when, burn.size, *local, mass, burn.mjd2000, *burn.dv_m_s, purpose))
        return rows


def _leg_row(leg: FlownLeg) -> tuple[Any, ...]:
    when = calendar_date(leg.origin.depart), leg.target.arrive - leg.origin.depart
    _, miss_m, miss_m_s, periapsis = leg.replay or (math.nan,) * 4
    count, lowest = sum(size > 0 for size in leg.sizes), periapsis / 1e3 if leg.sizes else math.nan
    which = leg.mission, leg.number, leg.origin.id, leg.target.id
    return *which, *when, count, leg.dv_m_s, leg.estimated_dv_m_s, miss_m, miss_m_s, lowest


def flown_verdict(verdict: RemovalEvaluation) -> FlownEvaluation:
    """The verdict, for an export that needs burns."""
    if not isinstance(verdict, FlownEvaluation):
        raise NotFlownError(
            "This plan is an estimate, with no burns to export. Fly it first: "
            "`orbitour fly PLAN --out flown.json`."
        )
    return verdict


def judge_flown(rules: RemovalInstance, plan: FlownPlan) -> FlownEvaluation:
    """Score a plan by its burns. A leg without burns breaks a rule, and counts with its estimate."""
    estimate = judge(rules, plan.decisions)
    if [len(legs) + 1 for legs in plan.burns] != [len(visits) for visits in plan.missions]:
        raise InputError("A flown plan needs a list of burns between each two visits. Fly the plan again.")
    check_length(plan)
    ephemeris = rules.ephemeris.truncated() if plan.truncated else rules.ephemeris
    missions: list[list[FlownLeg]] = []
    tows = _tows(rules, ephemeris, plan)
    broken = [fault for tow in tows for fault in _tow_violations(rules, tow)]
    for mission, (budget, flights) in enumerate(zip(estimate.missions, plan.burns, strict=True), 1):
        legs = []
        for k, burns in enumerate(flights):
            ends = budget.visits[k], budget.visits[k + 1]
            dates = ends[0].depart, ends[1].arrive
            start, end = ephemeris.states([rules.index[visit.id] for visit in ends], dates)
            flown = None
            if burns is not None and _in_order(*ends, burns):
                flown = replay(tuple(start.tolist()), tuple(end.tolist()), *dates, burns)
            legs.append(FlownLeg(mission, k + 1, *ends, burns or (), flown, budget.legs_dv[k], start))
            broken += _violations(rules, legs[-1])
        missions.append(legs)
    tows_dv = [[burn.size for burn in own] for own in plan.tows if tows]
    figures = flown_fields(rules, plan, estimate, missions, tows_dv, broken)
    return FlownEvaluation(**figures, ephemeris=ephemeris, tows=tows)


def check_length(plan: FlownPlan) -> None:
    if sum(abs(b.arrive - a.depart) for visits in plan.missions for a, b in pairwise(visits)) > MOST_DAYS:
        raise InputError(
            f"The transfers last over {MOST_DAYS:,} d in all, too long to verify. Split the plan."
        )


def flown_fields(
    rules: RemovalInstance,
    plan: FlownPlan,
    estimate: RemovalEvaluation,
    missions: Sequence[Sequence[FlownLeg]],
    tows_dv: Sequence[Sequence[float]],
    broken: Iterable[Violation],
) -> dict[str, Any]:
    """The fields of a `FlownEvaluation` that follow from its legs and tows."""
    dv = [[leg.dv_m_s if leg.replay else leg.estimated_dv_m_s for leg in legs] for legs in missions]
    verdict = judge(rules, plan.decisions, dv, tows_dv)
    return {field.name: getattr(verdict, field.name) for field in fields(verdict)} | {
        "violations": (*rules.labelled(list(broken)), *verdict.violations),
        "estimate": with_gaps_filled(rules, plan.decisions, estimate, lambda mission, leg: dv[mission][leg]),
        "legs": tuple(leg for legs in missions for leg in legs),
        "exhaust_speed": rules.spacecraft.propulsion.exhaust_speed,
    }


def _tows(rules: RemovalInstance, ephemeris: Ephemeris, plan: FlownPlan) -> tuple[FlownTow, ...]:
    if not (plan.tows and rules.tows):
        return ()
    if list(map(len, plan.tows)) != list(map(len, plan.missions)):
        raise InputError("A flown tug needs a tow for each visit. Fly the plan again.")
    return tuple(
        FlownTow(mission, number, visit, burn, ephemeris.states(rules.index[visit.id], burn.mjd2000)[0])
        for mission, (visits, burns) in enumerate(zip(plan.missions, plan.tows, strict=True), 1)
        for number, (visit, burn) in enumerate(zip(visits, burns, strict=True), 1)
    )


def _tow_violations(rules: RemovalInstance, tow: FlownTow) -> Iterator[Violation]:
    place = f"Mission {tow.mission}, tow of {tow.visit.id}"
    if not tow.visit.arrive <= tow.burn.mjd2000 <= tow.visit.depart:
        yield Violation("burn_dates", place, 1, "its burn is not within the stay")
    yield from release_violations(rules, place, descent(tuple(tow.lowered.tolist()))[0])


def release_violations(rules: RemovalInstance, place: str, radius: float) -> Iterator[Violation]:
    """For a tow that takes its object down to this distance from the Earth's centre, m."""
    reached = (radius - EARTH_RADIUS) / 1e3
    if (excess := reached - rules.release_altitude_km) > RELEASE_TOLERANCE_KM:
        cause = f"comes down only to {reached:,.1f} km, and not to {rules.release_altitude_km:,g}"
        yield Violation("disposal_altitude_km", place, excess, cause)


def with_gaps_filled(
    rules: RemovalInstance, plan: RemovalPlan, estimate: RemovalEvaluation, known: Callable[[int, int], float]
) -> RemovalEvaluation:
    """The estimate, with the `known` Δv (by mission and leg) for each leg that it calls impossible.

    `fly` may make a transfer shorter than an estimate can price, and such a leg would count as free.
    """
    legs = [mission.legs_dv for mission in estimate.missions]
    if not any(math.inf in row for row in legs):
        return estimate
    filled = [
        [dv if dv < math.inf else known(m, k) for k, dv in enumerate(row)] for m, row in enumerate(legs)
    ]
    return judge(rules, plan, filled)


def _in_order(origin: Visit, target: Visit, burns: Burns) -> bool:
    dates = [burn.mjd2000 for burn in burns]
    within = all(origin.depart <= date <= target.arrive for date in [origin.depart, *dates])
    return within and all(earlier < later for earlier, later in pairwise(dates))


def _violations(rules: RemovalInstance, leg: FlownLeg) -> Iterator[Violation]:
    if leg.replay is None and leg.burns:
        yield Violation("burn_dates", leg.name, 1, "its burns are not in order between departure and arrival")
    elif leg.replay is None:
        days = leg.target.arrive - leg.origin.depart
        cause = f"no burns were found that arrive in {days:.4g} d within the rules; its Δv is the estimate"
        yield Violation("flown", leg.name, 1, cause)
    else:
        between = sum(leg.origin.depart < burn.mjd2000 < leg.target.arrive for burn in leg.burns)
        if between > MOST_BURNS:
            cause = f"has {between} burns between the objects; the limit is {MOST_BURNS}"
            yield Violation("burns", leg.name, between - MOST_BURNS, cause)
        yield from path_violations(rules, leg.name, leg.replay)


def path_violations(rules: RemovalInstance, place: str, flown: Replay) -> Iterator[Violation]:
    """The rules on meeting an object, and on the periapsis."""
    for rule, miss, limit, unit in (
        ("position", flown.miss_m, MISS_M, "m"),
        ("velocity", flown.miss_m_s, MISS_M_S, "m/s"),
    ):
        if miss == math.inf:
            yield Violation(rule, place, miss, "falls into the Earth")
            break
        if miss >= limit:
            cause = f"misses the {rule} by {miss:,.1f} {unit}; the limit is {limit:g} {unit}"
            yield Violation(rule, place, miss - limit, cause)
    if (too_low := rules.min_periapsis_km - flown.periapsis_m / 1e3) >= 0:
        cause = (
            f"its periapsis is {flown.periapsis_m / 1e3:,.1f} km; it must be over {rules.min_periapsis_km:,g}"
        )
        yield Violation("min_periapsis_km", place, too_low, cause)


def coasts(leg: FlownLeg) -> list[tuple[float, float, np.ndarray]]:
    """The first and last date and the first state of the coast before each burn, and after the last."""
    assert leg.replay is not None
    dates = [leg.origin.depart, *(burn.mjd2000 for burn in leg.burns), leg.target.arrive]
    after = [state + np.r_[0, 0, 0, b.dv_m_s] for state, b in zip(leg.replay.states, leg.burns, strict=True)]
    return [(*span, state) for span, state in zip(pairwise(dates), [leg.start, *after], strict=True)]


def leg_profile(ephemeris: Ephemeris, leg: FlownLeg) -> xr.Dataset:
    """Mean altitudes, and the target's lead in node, inclination and phase, by days since departure.

    A burn's date comes twice, before and after it. `burn` is its number on the second, and else 0.
    """
    days, orbits, numbers = [], [], []
    whole = max(leg.target.arrive - leg.origin.depart, 1e-9)
    for number, dates, elements in leg.mean_orbits(_SAMPLES / whole):
        days += (dates - leg.origin.depart).tolist()
        orbits += list(elements)
        numbers += [number] + [0] * (len(dates) - 1)
    a, e, i, raan, argp, anomaly = np.transpose(orbits)
    target = ephemeris.elements(ephemeris.ids.index(leg.target.id), leg.origin.depart + np.array(days))
    # Between two samples the craft may gain whole turns, which the mean motions tell.
    closing = np.sqrt(MU / target.a**3) - np.sqrt(MU / a**3)
    gained = np.append(0, np.cumsum((closing[1:] + closing[:-1]) / 2 * np.diff(days) * DAY))
    phase = np.unwrap(target.argp + target.mean_anomaly - argp - anomaly - gained) + gained
    node = np.unwrap(target.raan - raan)
    node, phase = (angle - 2 * np.pi * np.rint(angle[-1] / (2 * np.pi)) for angle in (node, phase))
    heights = {"altitude": a, "perigee": a * (1 - e), "apogee": a * (1 + e), "target_altitude": target.a}
    angles = {"node_gap": node, "inclination_gap": target.i - i, "phase_gap": phase}
    variables = {key: ("days", (r - EARTH_RADIUS) / 1e3, {"units": "km"}) for key, r in heights.items()}
    variables |= {key: ("days", np.degrees(angle), {"units": "deg"}) for key, angle in angles.items()}
    return xr.Dataset({**variables, "burn": ("days", numbers)}, {"days": days})
