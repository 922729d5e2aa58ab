"""A campaign as the kernels read it: the rules as numbers, what a mission costs, and the visits as arrays."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.messages import InputError
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import check_known
from orbitour.removal.plan import RemovalPlan
from orbitour.transfers.leg_costs import (
    IMPOSSIBLE,
    Budget,
    LegCosts,
    arrival_mass,
    extended,
    fill_legs,
    last_arrival_mass,
    launch_mass,
    launched,
)

T = TypeVar("T")
SLOP = 1e-7  # Days or kg: inside the judge's tolerance.
MILD = 10.0  # A severity that steers a search back inside the rules, and leaves costs comparable.
_STRICT = 1e6


class Objective(NamedTuple):
    """A mission costs base + per_visit·visits + per_dv·Δv + per_kg·load + per_kg2·load², load = m₀ − dry."""

    base: float = 0.0
    per_visit: float = 0.0
    per_dv: float = 0.0
    per_kg: float = 0.0
    per_kg2: float = 0.0


class Limits(NamedTuple):
    """Times are in days, masses in kg and money in MEUR."""

    opens: float
    closes: float
    stay: float
    shortest: float  # transfer
    longest: float  # transfer, after the shortest stay
    gap: float
    last_arrival: float
    shortest_leg: float  # From arrival to arrival, like the next two.
    longest_leg: float
    between_missions: float
    dry: float
    kit: float
    tank: float
    launch_meur: float
    meur_per_kg2: float
    budget: float
    penalty: float  # What an e-fold excess of launch mass adds to the cost.
    objective: Objective


def objective_of(rules: RemovalInstance, name: str) -> Objective:
    """A mission's part in the objective of this name. Value is not a mission's, so there J stands in."""
    craft = rules.spacecraft
    if name == "dv":
        return Objective(
            base=float(craft.disposal_dv_m_s * (1 + craft.dv_margin)), per_dv=1 + craft.dv_margin
        )
    if name == "propellant":
        return Objective(per_visit=-craft.kit_kg, per_kg=1.0)
    if name == "launch_mass":
        return Objective(base=float(rules.dry_mass_kg), per_kg=1.0)
    return Objective(base=float(rules.base_cost_meur), per_kg2=float(rules.mass_cost_meur_per_kg2))


def limits_of(rules: RemovalInstance, severity: float = _STRICT) -> Limits:
    """`severity` scales the penalty for a broken rule. By default no saving outweighs it."""
    craft, objective = rules.spacecraft, objective_of(rules, rules.objective)
    (opens, closes), stay, gap = rules.window, rules.min_stay_days, rules.min_gap_days
    load = rules.max_propellant_kg + craft.kit_kg
    full = 1 + objective.base + objective.per_kg * load + objective.per_kg2 * load**2
    numbers: list[float] = [
        *(opens, closes, stay, rules.min_transfer_days, rules.max_leg_days - stay, gap),
        *(closes - stay, stay + rules.min_transfer_days, rules.max_leg_days, stay + gap),
        *(rules.dry_mass_kg, craft.kit_kg, rules.max_propellant_kg),
        *(rules.base_cost_meur, rules.mass_cost_meur_per_kg2),
        math.inf if rules.budget_meur is None else rules.budget_meur,
        severity * (craft.exhaust_speed if objective.per_dv else full),
    ]
    return Limits._make([*map(float, numbers), objective])


def legal_transfers(limits: Limits, step: float) -> np.ndarray:
    """The durations from the shortest legal one upwards, `step` days apart."""
    return limits.shortest + step * np.arange(
        max(int((limits.longest - limits.shortest) / step + SLOP), 0) + 1.0
    )


@inline
def full_mass(limits: Limits, visits: int) -> float:
    """The launch mass with a full tank."""
    return limits.dry + limits.kit * visits + limits.tank + SLOP


@inline
def overflows(limits: Limits, costs: LegCosts, budget: Budget) -> bool:
    return launch_mass(costs, budget) > full_mass(limits, budget.visits)


@inline
def variable_cost(objective: Objective, visits: float, dv: float, load: float) -> float:
    """A mission's part in the objective, but for the base."""
    per_kg = objective.per_kg + objective.per_kg2 * load
    return objective.per_visit * visits + objective.per_dv * dv + per_kg * load


@inline
def mission_meur(limits: Limits, load: float) -> float:
    """A mission's part in J, whatever the objective."""
    return limits.launch_meur + limits.meur_per_kg2 * load**2


@hot
def mission_cost(limits: Limits, visits: int, dv: float, mass: float) -> float:
    """The objective, plus a penalty where the tank overflows. It never falls as `mass` or `dv` grows."""
    full = full_mass(limits, visits)
    load = min(mass, 100 * full) - limits.dry
    cost = limits.objective.base + variable_cost(limits.objective, float(visits), dv, load)
    return cost + limits.penalty * (0.01 + math.log(mass / full)) if mass > full else cost


@inline
def budget_cost(limits: Limits, costs: LegCosts, budget: Budget) -> float:
    return mission_cost(limits, budget.visits, budget.dv, launch_mass(costs, budget))


@inline
def lateness_penalty(limits: Limits, days_late: float) -> float:
    return limits.penalty * (0.01 + days_late / 1000) if days_late > SLOP else 0.0


@hot
def campaign_cost(
    limits: Limits, costs: LegCosts, order: np.ndarray, first: np.ndarray, dv: np.ndarray
) -> float:
    """`first` marks the visits that begin a mission; `dv` is that of the leg to each of the others."""
    cost, budget = 0.0, launched(costs, order[0])
    for visit in range(1, len(first)):
        if first[visit]:
            cost, budget = cost + budget_cost(limits, costs, budget), launched(costs, order[visit])
        else:
            budget = extended(costs, budget, order[visit], dv[visit])
    return cost + budget_cost(limits, costs, budget)


class DatedLeg(NamedTuple):
    """Two places in the catalogue and two MJD2000 dates."""

    origin: int
    target: int
    depart: float
    arrive: float


class Campaign(NamedTuple):
    """A plan as arrays, with its visits in the order of time. Leg k joins visits k and k + 1 of a mission."""

    places: np.ndarray
    """Each visit's object, by its place in the catalogue or in some `LegCosts`."""
    missions: np.ndarray
    """Each visit's mission, by its place in the plan."""
    dates: np.ndarray
    """MJD2000, by visit and then arrival or departure."""
    pinned: np.ndarray
    """Which of the dates may not move."""

    @classmethod
    def undated(cls, missions: Sequence[Any]) -> Self:
        """Missions that are flown in this order, each given as its objects' places."""
        sizes = [len(places) for places in missions]
        places = np.array([place for mission in missions for place in mission], np.int64)
        dates = np.zeros((len(places), 2))
        return cls(places, np.repeat(np.arange(len(sizes)), sizes), dates, dates > 0)

    @classmethod
    def of_ids(cls, rules: RemovalInstance, sequences: Sequence[Sequence[object]]) -> Self:
        """The same from the objects' ids."""
        named = [[str(id_) for id_ in sequence] for sequence in sequences]
        check_known(rules, (id_ for ids in named for id_ in ids))
        return cls.undated([[rules.index[id_] for id_ in ids] for ids in named])

    @classmethod
    def of(cls, rules: RemovalInstance, plan: RemovalPlan) -> Self:
        ordered = sorted(enumerate(filter(None, plan.missions)), key=lambda pair: pair[1][0].arrive)
        campaign = cls.of_ids(rules, [[visit.id for visit in mission] for _, mission in ordered])
        return campaign._replace(
            missions=np.array([number for number, mission in ordered for _ in mission], int),
            dates=np.reshape([visit[1:] for _, mission in ordered for visit in mission], (-1, 2)),
        )

    @property
    def first(self) -> np.ndarray:
        """For each visit, whether it begins a mission."""
        return np.diff(self.missions, prepend=-1) != 0

    @property
    def slices(self) -> list[slice]:
        """The visits of each mission."""
        return mission_slices(self.first)

    def at(self, arrive: np.ndarray, depart: np.ndarray) -> "Campaign":
        """The same visits on other dates."""
        return self._replace(dates=np.column_stack([arrive, depart]))

    def plan(self, ids: Sequence[str]) -> RemovalPlan:
        """`ids` are those of the places."""
        visits = [(ids[place], *dates) for place, dates in zip(self.places, self.dates.tolist(), strict=True)]
        numbers = np.unique(self.missions)
        return RemovalPlan.of([visits[k] for k in np.flatnonzero(self.missions == n)] for n in numbers)

    def legs(self) -> dict[int, DatedLeg]:
        places, dates = self.places.tolist(), self.dates.tolist()
        return {
            k: DatedLeg(places[k], places[k + 1], dates[k][1], dates[k + 1][0])
            for k, (mission, following) in enumerate(pairwise(self.missions.tolist()))
            if mission == following
        }

    def by_mission(self, value: Callable[[DatedLeg], T]) -> tuple[tuple[T, ...], ...]:
        """A value for each leg, grouped as in the plan."""
        groups: dict[int, list[T]] = {number: [] for number in sorted(set(self.missions.tolist()))}
        for k, leg in self.legs().items():
            groups[self.missions[k]].append(value(leg))
        return tuple(map(tuple, groups.values()))

    def part(self, start: int, stop: int) -> "Campaign":
        """Some visits, with those dates pinned that the rules tie to the visits outside."""
        part = Campaign(*(column[start:stop].copy() for column in self))
        part.pinned[0, 0] = start > 0
        part.pinned[-1] = stop < len(self.places)
        return part

    def with_part(self, start: int, part: "Campaign") -> "Campaign":
        """The same visits, with the dates of a `part` that begins at `start`."""
        dates = self.dates.copy()
        dates[start : start + len(part.dates)] = part.dates
        return self._replace(dates=dates)

    def earliest(self, limits: Limits) -> np.ndarray:
        """The earliest legal arrival at each visit. Raises an InputError where the rules leave no room."""
        if limits.longest < limits.shortest - SLOP and not self.first.all():
            raise InputError(
                f"No leg fits: the shortest stay and transfer take {limits.stay + limits.shortest:g} d, more "
                "than ‹max_leg_days›. Raise it, or lower ‹min_stay_days› or ‹min_transfer_days›."
            )
        waits = limits.stay + np.where(self.first[1:], limits.gap, limits.shortest)
        arrivals = limits.opens + np.concatenate([[0.0], np.cumsum(waits)])
        if (late := arrivals[-1] + limits.stay - limits.closes) > SLOP:
            raise InputError(
                f"These {len(self.places)} visits in {self.first.sum()} mission(s) end at least {late:.4g} d "
                "after the window closes (‹end_mjd2000›). Widen the window, use fewer missions or objects, "
                "or lower ‹min_stay_days›, ‹min_transfer_days› or ‹min_gap_days›."
            )
        return arrivals

    def legs_dv(self, costs: LegCosts) -> np.ndarray:
        """The Δv of the leg to each visit, 0 for a launch."""
        dv, (arrive, depart) = np.empty(len(self.places)), self.dates.T.copy()
        fill_legs(costs, self.places, self.first, arrive, depart, dv)
        return dv

    def masses(self, costs: LegCosts, dv: np.ndarray) -> np.ndarray:
        """The mass on arrival at each visit, given the Δv of the leg to each."""
        masses = np.full(len(dv), costs.typical_kg)
        for mission in self.slices if costs.uses_mass else ():  # Otherwise nothing reads them.
            masses[mission.stop - 1] = last_arrival_mass(costs, self.places[mission.stop - 1])
            for visit in range(mission.stop - 1, mission.start, -1):
                flown = dv[visit] if dv[visit] < IMPOSSIBLE else 0.0
                masses[visit - 1] = arrival_mass(costs, self.places[visit - 1], flown, masses[visit])
        return masses


def mission_slices(first: np.ndarray) -> list[slice]:
    return [slice(*ends) for ends in pairwise([*np.flatnonzero(first).tolist(), len(first)])]


def in_flight_order(plan: RemovalPlan) -> RemovalPlan:
    """The plan with its missions sorted by launch date. One without a visit cannot be timed."""
    if not any(plan.missions):
        raise InputError("The start plan has no visit to time. Give one with at least one mission.")
    return RemovalPlan(tuple(sorted(filter(None, plan.missions), key=lambda mission: mission[0].arrive)))
