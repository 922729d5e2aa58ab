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
from orbitour.removal.solvers.colony.state import ColonyState, joined
from orbitour.removal.solvers.colony.system import CubeSystem, beta_setting
from orbitour.removal.solvers.colony.tuning import TUNING
from orbitour.removal.solvers.greedy import advice, quick_plans
from orbitour.removal.solvers.timing import ExactTiming
from orbitour.search.solver import Run, Step, Stop
from orbitour.settings import Quantity


class ImprovedColony(CubeSystem):
    """A MAX–MIN ant system whose pheromone knows dates, with local search and other additions as switches."""

    key = "aco"
    budget = Stop(seconds=30)
    essential = (
        *CubeSystem.essential,
        "max_min",
        "candidate_lists",
        "urgency",
        "memory",
        "local_search",
        "restarts",
    )
    live = (
        *CubeSystem.live,
        "max_min",
        "urgency",
        "memory",
        "local_search",
        "local_moves",
        "tolerance",
        "restarts",
    )

    _waits = True

    beta = beta_setting(2.8)
    rho = pheromone.rho_setting(0.05)
    ants = pheromone.ants_setting(20)
    threshold_m_s = Quantity(
        2000,
        doc="Ending a mission is as visible as a leg of this Δv. With a fixed number of missions, a dearer "
        "leg becomes a launch.",
    )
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
        24, bounds=(1, 100), softbounds=(1, 40), label="List length", doc="The objects in a candidate list."
    )
    urgency = param.Boolean(
        True,
        label="Urgency",
        doc="Objects that the ants tend to leave for small missions get more pheromone.",
    )
    memory = param.Boolean(
        False,
        label="Iterated ants",
        doc="An ant keeps the best tour up to a random point in its first half, and builds only the rest.",
    )
    local_search = param.Boolean(
        True,
        label="Local search",
        doc="Improve the iteration's two best tours by small changes, before they deposit.",
    )
    local_moves = param.Integer(
        250,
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
        60,
        bounds=(1, 10**6),
        softbounds=(5, 200),
        label="Patience",
        doc="How many iterations without half a per cent of gain lead to a restart.",
    )
    exact_timing = param.Boolean(
        True, label="Exact timing", doc="At the end give the best tour its best dates."
    )

    def evaluations(self, scenario: RemovalScenario) -> int:
        moves = TUNING.leaders * self.local_moves * (scenario.remove or len(scenario.ids))
        return self.ants + moves * self.local_search

    def nest(self, scenario: RemovalScenario) -> ColonyState:
        candidates = self.candidates if self.candidate_lists else 0
        nest = self.cube_nest(scenario, limits_of(scenario.frozen(), MILD), candidates)
        usual = nest.world.visits / nest.local_search.usual_missions
        launches = nest.world.launches._replace(
            usual=usual, end_dv=float(self.threshold_m_s), haste=TUNING.haste
        )
        nest.world = nest.world._replace(launches=launches)
        return nest

    def deposits(self, costs: np.ndarray) -> np.ndarray:
        """In proportion to 1/cost. Together they are the same in every iteration, whatever ρ is."""
        return TUNING.deposit * (1 / costs) / (1 / costs).sum()

    def iterate(self, nest: ColonyState, fraction: float, random: np.random.Generator) -> Tours:
        if self.restarts and self.rho > 0 and fraction < TUNING.restarts_until:
            nest.restart_if_idle(self.patience)
        tours = nest.build_tours(self.ants, self.alpha, self.beta, random, remember=self.memory)
        leaders = tours.take(nest.costs(tours).argsort(kind="stable")[: TUNING.leaders].tolist())
        if self.local_search:
            leaders = nest.search_locally(leaders, self.local_moves, self.tolerance, random)
        if self.max_min:  # After Stützle and Hoos.
            leader = leaders.take([int(nest.costs(leaders).argmin())])
            by_best = self.local_search and random.random() < TUNING.best_so_far
            nest.deposit(nest.best if by_best else leader, self.deposits(np.ones(1)), self.rho)
            greatest = TUNING.deposit / max(float(self.rho), TUNING.deposit)
            nest.raise_to(greatest * min(TUNING.floor / nest.world.visits**2, 0.01))
        else:
            every = joined(tours, leaders) if self.local_search else tours
            nest.deposit(every, self.deposits(nest.costs(every)), self.rho)
        if self.urgency:
            nest.learn_urgency(tours, self.rho)
        nest.note_progress()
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
