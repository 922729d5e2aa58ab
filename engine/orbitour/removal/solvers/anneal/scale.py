"""The size of things in a scenario, and the number of missions that follows from it.

The unit of the search is the typical leg, so that one schedule serves any scenario.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from orbitour.compiled import kernel
from orbitour.removal.campaign import Limits, mission_meur
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import mission_counts
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.solvers.anneal.chain import Penalties, SearchData, longest_transfer_dv
from orbitour.removal.solvers.anneal.parameters import Stage
from orbitour.transfers.leg_costs import IMPOSSIBLE, even_launch_mass, kg_per_dv

_SAMPLES = 200
_VISIT_COVER = 1.5
_WITHOUT_A_SAMPLE = 200.0  # m/s
_DETOUR = 1.6  # A campaign cannot always take the cheapest way on.
_CROWDING = 0.35  # Fewer missions have less choice: their legs grow as the count to the power of minus this.
_A_SPARE_TAKES = 4  # Objects that were left behind, at least, for each further mission.
_HASTE = 0.04  # A short cooling's legs are dearer than a full one's, as its work to the power of minus this.


class Scale(NamedTuple):
    """What one more typical leg adds to a typical mission."""

    effort: float
    kg: float
    meur: float
    visit: float  # What the visit at its end adds to the effort: a kit or a tow, and the allowances.


def scale_of(data: SearchData, leg_dv: float, size: float) -> Scale:
    """The scale of missions of `size` objects whose legs cost `leg_dv`."""
    limits, objective, leg_dv = data.limits, data.limits.objective, max(leg_dv, 1.0)
    full = limits.dry + size * limits.kit + limits.tank
    mass = float(min(even_launch_mass(data.costs, leg_dv, size), full))
    kg = leg_dv * kg_per_dv(data.costs, mass)
    squared = 2 * max(mass - limits.dry, kg) * kg
    effort = objective.per_dv * leg_dv + objective.per_kg * kg + objective.per_kg2 * squared
    visits = data.costs.visits
    added = (visits["ratio"].mean() - 1) * mass + visits["kg"].mean()
    visit = objective.per_visit + objective.per_dv * visits["dv"].mean()
    visit += (objective.per_kg + 2 * objective.per_kg2 * max(mass - limits.dry, added)) * added
    return Scale(effort, kg, limits.meur_per_kg2 * squared or 1.0, float(visit))


def leaving_penalty(scale: Scale, legs: float) -> float:
    """So many typical legs. Where a visit costs more than a leg, leaving its object must cost that too."""
    return legs * scale.effort + _VISIT_COVER * max(scale.visit - scale.effort, 0.0)


def even_campaign(data: SearchData, objects: int, missions: int, leg_dv: float) -> tuple[float, float]:
    """Each tank's overflow in kg, and the cost, if missions were of one size and legs cost `leg_dv`."""
    limits, size = data.limits, objects / missions
    load = float(even_launch_mass(data.costs, leg_dv, size)) - limits.dry
    by_launch_mass = limits.objective.per_kg and limits.objective.base  # Otherwise J decides the missions.
    cost = limits.dry + load if by_launch_mass else mission_meur(limits, load)
    return max(load - limits.kit * size - limits.tank, 0.0), missions * cost


def guess_leg_dv(data: SearchData, share: float, random: np.random.Generator) -> float:
    """A typical leg in m/s: the cheapest way on from a random object and date.

    A campaign that takes only a `share` of the objects can choose from the better of those.
    """
    origins = random.integers(len(data.weight), size=_SAMPLES)
    dates = data.limits.opens + random.random(_SAMPLES) * (data.limits.last_arrival - data.limits.opens)
    cheapest = _cheapest_ways_on(data, origins, dates)
    possible = cheapest[cheapest < IMPOSSIBLE]
    return _DETOUR * float(np.quantile(possible, share / 2)) if len(possible) else _WITHOUT_A_SAMPLE


@kernel
def _cheapest_ways_on(data: SearchData, origins: np.ndarray, dates: np.ndarray) -> np.ndarray:
    cheapest = np.empty(len(origins))
    for sample, origin in enumerate(origins):
        least = IMPOSSIBLE
        for target in range(len(data.weight)):
            if target != origin:
                least = min(least, longest_transfer_dv(data, origin, target, dates[sample]))
        cheapest[sample] = least
    return cheapest


def penalties_at(stage: Stage, scale: Scale, limits: Limits) -> Penalties:
    return Penalties(
        temperature=stage.temperature * scale.effort,
        leave=leaving_penalty(scale, stage.leave),
        surcharge=stage.surcharge * scale.effort,
        day=stage.time * scale.effort / limits.longest_leg,
        kg=stage.load * scale.effort / scale.kg,
        meur=stage.load * scale.effort / scale.meur,
        stride=stage.stride * limits.longest_leg,
        reach=float(stage.reach),
    )


def still_owed(rules: RemovalInstance, verdict: RemovalEvaluation) -> int:
    """How many more objects the plan should remove."""
    return verdict.candidates - verdict.removed if wants_all(rules) else verdict.shortfall


def wants_all(rules: RemovalInstance) -> bool:
    """Whether leaving an object is forbidden, or costs as much as a launch for it."""
    dear = rules.objective == "cost" and (rules.leave_cost_meur or 0) >= rules.base_cost_meur > 0
    return not rules.may_leave or (dear and not rules.remove)


class MissionCounts:
    def __init__(self, rules: RemovalInstance, data: SearchData, random: np.random.Generator) -> None:
        self._rules, self._instance, self._random = rules, data, random
        self.counts = mission_counts(rules)
        has_base = rules.objective in {"cost", "launch_mass"}
        self._base = data.limits.objective.base
        self._are_free = not has_base and rules.max_missions and rules.budget_meur is None
        self._predictable = has_base and (rules.remove or wants_all(rules))
        self._work: dict[int, float] = defaultdict(float)
        self.full_work = 1.0
        """That of the coolings to come. Against it, shorter ones count for less."""
        self._fewest = 0
        self._found: dict[int, float] = {}

    @property
    def tried(self) -> bool:
        return any(self._work.values())

    def first(self, objects: int, leg_dv: float) -> int:
        if self._are_free:
            return self.counts[-1]
        return min(self.counts, key=lambda count: even_campaign(self._instance, objects, count, leg_dv))

    def record(self, verdict: RemovalEvaluation, work: float) -> None:
        """Note what a cooling came to. Its `work` is in the unit of `full_work`."""
        count = len(verdict.missions)
        owed = still_owed(self._rules, verdict)
        self._fewest = count + owed // _A_SPARE_TAKES if owed else 0
        self._work[count] += work
        if verdict.legal:
            self._found[count] = min(self._found.get(count, math.inf), verdict.cost)

    def next(self, plan: RemovalEvaluation, reach: float, *, second_best: bool) -> int:
        """The most promising count within a share `reach` of this plan's or the second best."""
        held = (
            self.counts[-1]
            if self._are_free
            else min(max(len(plan.missions), self.counts[0]), self.counts[-1])
        )
        most = 0 if self._are_free else 1 + int(reach * held)
        near = [count for count in range(held - most, held + most + 1) if count in self.counts]
        owed = still_owed(self._rules, plan)
        if owed or not plan.legal:
            return min(held + 1 + owed // 2, near[-1])
        if not self._predictable:
            return int(self._random.choice(near)) if second_best else held
        ranked = sorted((self._expected(count, plan), count) for count in near)
        doubt = max(plan.cost - plan.leaving_meur - len(plan.missions) * self._base, self._base) / 2
        return [count for cost, count in ranked[: 1 + second_best] if cost <= ranked[0][0] + doubt][-1]

    def _expected(self, count: int, plan: RemovalEvaluation) -> float:
        held, objects = len(plan.missions), plan.removed
        leg_dv = sum(sum(mission.legs_dv) for mission in plan.missions) / max(objects - held, 1)
        done = min(sum(self._work.values()) / self.full_work or 1, 1)
        hoped = leg_dv * (held / count) ** _CROWDING * done**_HASTE
        # Real missions are uneven, so only a step of one may count on filling every tank.
        limits = self._instance.limits
        limits = limits._replace(tank=limits.tank * (1.0 if count == held - 1 else 0.7))
        overflow, cost = even_campaign(self._instance._replace(limits=limits), objects, count, hoped)
        if count < held and (overflow or count < self._fewest):
            return math.inf
        predicted = plan.cost + cost - even_campaign(self._instance, objects, held, leg_dv)[1]
        trust = self._work[count] / (self._work[count] + self.full_work)
        # A cooling that ends without a legal plan may only have been unlucky, so it counts as a near miss.
        found = self._found.get(count, plan.cost + self._base / 2)
        return predicted + trust * (found - predicted)
