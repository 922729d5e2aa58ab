"""Choose the number of missions for the next cooling.

One cooling's cost is too noisy to tell neighbouring counts apart, but its typical leg is steady. So a count
starts with the cost that this leg predicts for it, and moves towards its own results as work is spent on it.
"""

import math
from collections import defaultdict

import numpy as np

from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import mission_counts
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.anneal.instance import Instance
from orbitour.removal.solvers.anneal.scale import even_campaign

_CROWDING = 0.35  # Fewer missions have less choice: their legs grow as the count to the power of minus this.
_A_SPARE_TAKES = 4  # Objects that were left behind, at least, for each further mission.
_HASTE = 0.04  # A short cooling's legs are dearer than a full one's, as its work to the power of minus this.


class MissionCounts:
    def __init__(self, scenario: RemovalScenario, instance: Instance, random: np.random.Generator) -> None:
        self._scenario, self._instance, self._random = scenario, instance, random
        self.counts = mission_counts(scenario)
        has_base = scenario.objective in {"cost", "launch_mass"}
        self._base = instance.limits.objective.base
        self._are_free = not has_base and scenario.max_missions and scenario.budget_meur is None
        self._predictable = has_base and (scenario.remove or wants_all(scenario))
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
        owed = still_owed(self._scenario, verdict)
        self._fewest = count + owed // _A_SPARE_TAKES if owed else 0
        self._work[count] += work
        if verdict.legal:
            self._found[count] = min(self._found.get(count, math.inf), verdict.cost)

    def next(self, plan: RemovalEvaluation, reach: float, *, venture: bool) -> int:
        """The most promising count within a share `reach` of this plan's or, as a `venture`, the second."""
        held = (
            self.counts[-1]
            if self._are_free
            else min(max(len(plan.missions), self.counts[0]), self.counts[-1])
        )
        most = 0 if self._are_free else 1 + int(reach * held)
        near = [count for count in range(held - most, held + most + 1) if count in self.counts]
        owed = still_owed(self._scenario, plan)
        if owed or not plan.legal:
            return min(held + 1 + owed // 2, near[-1])
        if not self._predictable:
            return int(self._random.choice(near)) if venture else held
        ranked = sorted((self._expected(count, plan), count) for count in near)
        doubt = max(plan.cost - plan.leaving_meur - len(plan.missions) * self._base, self._base) / 2
        return [count for cost, count in ranked[: 1 + venture] if cost <= ranked[0][0] + doubt][-1]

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


def still_owed(scenario: RemovalScenario, verdict: RemovalEvaluation) -> int:
    """How many more objects the plan should remove."""
    return verdict.candidates - verdict.removed if wants_all(scenario) else verdict.shortfall


def wants_all(scenario: RemovalScenario) -> bool:
    """Whether leaving an object is forbidden, or costs as much as a launch for it."""
    dear = scenario.objective == "cost" and (scenario.leave_cost_meur or 0) >= scenario.base_cost_meur > 0
    return not scenario.may_leave or (dear and not scenario.remove)
