"""A colony with the textbook's improvements, each of which can be switched off."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import param

from orbitour.messages import InputError
from orbitour.removal.campaign import MILD, limits_of
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.colony.ants import Tours
from orbitour.removal.solvers.colony.system import ColonyState, CubeSystem
from orbitour.removal.solvers.greedy import advice, quick_plans
from orbitour.removal.solvers.timing import ExactTiming
from orbitour.search.solver import Run, Step, Stop
from orbitour.settings import Quantity


class ImprovedColony(CubeSystem):
    """A MAX–MIN ant system with candidate lists, iterated ants, local search and restarts, each a switch."""

    key = "aco"
    budget = Stop(seconds=30)
    essential = (*CubeSystem.essential, "max_min", "candidate_lists", "memory", "local_search", "restarts")
    live = (*CubeSystem.live, "max_min", "memory", "local_search", "local_moves", "tolerance", "restarts")

    ants = pheromone.ants_setting(50)
    max_min = param.Boolean(
        True,
        label="Max–min bounds",
        doc="Only the best tours deposit, and the pheromone stays between two bounds.",
    )
    candidate_lists = param.Boolean(
        True,
        label="Candidate lists",
        doc="An ant looks at the cheapest few objects, while one of them is unvisited.",
    )
    candidates = param.Integer(
        12, bounds=(1, 100), softbounds=(1, 40), label="List length", doc="The objects in a candidate list."
    )
    memory = param.Boolean(
        True,
        label="Iterated ants",
        doc="An ant keeps the best tour up to a random point, and builds only the rest.",
    )
    local_search = param.Boolean(
        True,
        label="Local search",
        doc="Improve the iteration's best tour, and the best so far, by small changes.",
    )
    local_moves = param.Integer(
        400,
        bounds=(1, 10_000),
        softbounds=(10, 2000),
        label="Moves for each object",
        doc="How many changes the local search tries on a tour, for each object in it.",
    )
    tolerance = Quantity(
        1.0,
        bounds=(0, 100),
        softbounds=(0, 3),
        step=0.1,
        label="Tolerance",
        doc="The temperature at which a local search begins, as a multiple of a typical leg's cost.",
    )
    restarts = param.Boolean(
        True, label="Restarts", doc="When the colony stagnates, begin again with even trails."
    )
    patience = param.Integer(
        25,
        bounds=(1, 10**6),
        softbounds=(5, 200),
        label="Patience",
        doc="How many iterations without half a per cent of gain lead to a restart.",
    )
    exact_timing = param.Boolean(
        True, label="Exact timing", doc="At the end give the best tour its best dates."
    )

    def nest(self, scenario: RemovalScenario) -> ColonyState:
        candidates = self.candidates if self.candidate_lists else 0
        return self.cube_nest(scenario, limits_of(scenario.frozen(), MILD), candidates)

    def deposits(self, costs: np.ndarray) -> np.ndarray:
        """In proportion to 1/cost, and scaled so that a leg which all of them fly tends to τ = 1."""
        return self.rho * (1 / costs) / (1 / costs).sum()

    def iterate(self, nest: ColonyState, fraction: float, random: np.random.Generator) -> Tours:
        if self.restarts:
            nest.restart_if_idle(self.patience)
        tours = nest.build_tours(self.ants, self.alpha, self.beta, random, remember=self.memory)
        costs = nest.costs(tours)
        ant = int(costs.argmin())
        leader = tours.take(slice(ant, ant + 1))
        if self.local_search:
            costs[ant] = nest.search_locally(leader, self.local_moves, self.tolerance, random)
        if self.max_min:  # Stützle and Hoos: the best so far deposits more often as the run goes on.
            nest.deposit(
                nest.best if random.random() < fraction else leader, self.deposits(np.ones(1)), self.rho
            )
            nest.pheromone.clip(1 / (2 * nest.pheromone.shape[1]), 1, out=nest.pheromone)
        else:
            nest.deposit(tours, self.deposits(costs), self.rho)
        return tours

    def afterwards(self, nest: ColonyState, run: Run) -> Iterator[Step]:
        rules, plans = run.instance, [run.start, nest.plan(nest.record())]
        if self.exact_timing:
            with suppress(InputError):  # The sequences overrun the window, as the result will say.
                for step in ExactTiming().date(rules.scenario, plans[1].sequences):
                    plans.append(step.plan)
                    yield Step(iterations=0, plan=step.plan, notes=step.notes)
        if not (run.cancelled or nest.found_legal or any(rules.judge(one).legal for one in plans if one)):
            quick = yield from quick_plans(rules)
            if quick and rules.judge(quick[0]).legal:
                yield Step(0, quick[0], notes=["No ant found a legal plan, so this one is greedy's."])
            else:
                yield Step(0, notes=[advice(rules, quick)])
