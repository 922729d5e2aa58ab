"""The method of Dalla Rovere's thesis (Politecnico di Torino, 2020): sequence, re-order, then time."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import param

from orbitour.messages import InputError, Note
from orbitour.removal.campaign import Limits, limits_of, objective_of
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.colony.ants import launch_rule
from orbitour.removal.solvers.colony.state import ColonyState
from orbitour.removal.solvers.colony.system import AntSystem
from orbitour.removal.solvers.colony.visibility import Visibility
from orbitour.removal.solvers.timing import ColonyTiming, ExactTiming, ExhaustiveTiming, GeneticTiming
from orbitour.removal.solvers.timing.programme import checked_transfers
from orbitour.removal.solvers.timing.theses import check_launch_as_leg, launch_as_leg_setting
from orbitour.search.solver import Run, Step, Stop
from orbitour.settings import Quantity

MOST_OBJECTS = 200  # The pheromone has a cell for each position and pair: 64 MB.
_MOST_COMBINATIONS = 20_000_000
_REORDER_ITERATIONS = 60
_TIMINGS = {
    "genetic": GeneticTiming,
    "exhaustive": ExhaustiveTiming,
    "colony": ColonyTiming,
    "exact": ExactTiming,
}


class DallaRovere(AntSystem):
    """Dalla Rovere's ants choose the order at fixed leg times; then each mission is re-ordered and timed."""

    key = "aco-dalla-rovere"
    budget = Stop(iterations=100)

    rho = pheromone.rho_setting(0.15)
    q = pheromone.q_setting()
    transfer_days = param.List(
        [],
        item_type=float,
        label="Transfer times",
        doc="Days for each leg in turn, or one figure for all; empty means the mean that the window allows.",
    )
    minimise = param.Selector(
        objects=["j-prime", "j", "dv"],
        label="Ants minimise",
        doc="J′ (J with dearer launches and a larger tank), J, or Δv with launches above a threshold.",
    )
    threshold_m_s = Quantity(
        2000,
        bounds=(1, 1e5),
        softbounds=(200, 5000),
        unit="m/s",
        label="Δv threshold",
        doc="When ants minimise Δv, a dearer leg becomes a new launch, and counts as this much.",
    )
    search_base_meur = Quantity(
        150,
        bounds=(0, 1e6),
        softbounds=(0, 300),
        unit="MEUR",
        label="Launch cost in J′",
        doc="Discourages the extra launches that untimed, and so dear, legs would suggest.",
    )
    search_tank_kg = Quantity(
        10_000,
        bounds=(0, 1e6),
        softbounds=(0, 20_000),
        unit="kg",
        label="Tank in J′",
        doc="Leaves room for the propellant that timing will save.",
    )
    reorder = param.Boolean(
        True, label="Re-order missions", doc="Afterwards run a colony on each mission alone."
    )
    timing = param.Selector(
        objects=[*_TIMINGS, "none"], label="Timing", doc="The timing solver that finishes the plan."
    )
    launch_as_leg = launch_as_leg_setting()
    own_best = param.Boolean(
        False,
        label="Only the ants' choice",
        doc="As in the thesis, give the tour that is best in what the ants minimise, even if another was "
        "cheaper. There is then no plan until the run ends.",
    )

    def search(self, run: Run) -> Iterator[Step]:
        for step in super().search(run):
            yield replace(step, plan=None) if self.own_best and step.iterations else step

    def nest(self, scenario: RemovalScenario) -> ColonyState:
        rules = scenario.frozen()
        if (count := rules.remove or len(rules.index)) > MOST_OBJECTS or count * len(
            rules.index
        ) ** 2 > 3 * MOST_OBJECTS**3:
            raise InputError(
                f"{self.key} keeps pheromone for each position and pair, so it takes at most {MOST_OBJECTS} "
                f"objects, not {count:,}. Use the solver anneal, or fewer objects."
            )
        limits = limits_of(rules, severity=0)
        objective = objective_of(rules, "dv" if self.minimise == "dv" else "cost")
        if self.minimise == "j-prime":
            objective = objective._replace(base=float(self.search_base_meur))
            limits = limits._replace(tank=float(self.search_tank_kg))
        limits = limits._replace(objective=objective)
        threshold = self.threshold_m_s if self.minimise == "dv" else math.inf
        transfers = self._transfers(limits, count)
        if self.launch_as_leg:
            check_launch_as_leg(limits)
            limits = limits._replace(gap=float(np.median(transfers)))
        return self._primed(
            ColonyState(rules, limits, Visibility(transfers), launch_rule(rules, threshold), by_position=True)
        )

    def deposits(self, costs: np.ndarray) -> np.ndarray:
        return self.q / costs

    def afterwards(self, nest: ColonyState, run: Run) -> Iterator[Step]:
        plan = nest.plan(nest.best)
        if self.reorder:
            missions = []
            for mission in plan.missions:
                missions.append((yield from self._reordered(run, mission)))
            plan = RemovalPlan(tuple(missions))
        yield Step(iterations=0, plan=plan)
        if self.timing != "none":
            try:
                yield from self._timed(run, plan)
            except InputError as error:
                yield Step(
                    iterations=0, notes=[Note.joined("The ants' best sequences could not be timed.", error)]
                )

    def _transfers(self, limits: Limits, count: int) -> np.ndarray:
        """The duration of the transfer to each position."""
        if not self.transfer_days:
            # One visit in eight is allowed a launch. The mean stays within the lower half of its range.
            share = (limits.closes - limits.opens - count // 8 * limits.gap) / count - limits.stay
            return np.full(count, max(min(share, (limits.shortest + limits.longest) / 2), limits.shortest))
        if len(self.transfer_days) not in (1, count - 1):
            raise InputError(
                f"The setting ‹transfer_days› has {len(self.transfer_days)} figures. Give one for all legs, "
                f"or {count - 1}: one for each object but the first."
            )
        return np.append(
            0.0, np.resize(checked_transfers("transfer_days", self.transfer_days, limits), count - 1)
        )

    def _primed(self, nest: ColonyState) -> ColonyState:
        """Start with what a colony of greedy ants would leave in one iteration, as Dorigo advises."""
        greedy = nest.build_tours(1, 0.0, 20.0, np.random.default_rng(0))
        nest.pheromone *= self.ants * self.deposits(nest.costs(greedy))[0]
        nest.best_cost = math.inf
        return nest

    def _reordered(self, run: Run, mission: tuple[Visit, ...]) -> Generator[Step, None, tuple[Visit, ...]]:
        """The mission's objects in the order of least Δv at the same dates."""
        if len(mission) == 1:
            return mission
        span = {"start_mjd2000": mission[0].arrive, "end_mjd2000": mission[-1].depart + 1}
        alone = run.scenario.select([visit.id for visit in mission])
        alone = alone.apply({"missions": 1, "remove": None, "required": [], **span}).frozen()
        limits = limits_of(alone, severity=0)._replace(objective=objective_of(alone, "dv"))
        transfers = np.diff([visit.arrive for visit in mission], prepend=0) - limits.stay
        nest = self._primed(
            ColonyState(alone, limits, Visibility(transfers), launch_rule(alone), by_position=True)
        )
        nest.costs(nest.tour(RemovalPlan((mission,))))
        for _ in range(_REORDER_ITERATIONS):
            self.iterate(nest, 1.0, run.random)
        yield Step(iterations=0)
        return nest.plan(nest.best).missions[0]

    def _timed(self, run: Run, plan: RemovalPlan) -> Iterator[Step]:
        method = _TIMINGS[self.timing]()
        if (
            isinstance(method, ExhaustiveTiming)
            and method.combinations(run.scenario, plan) > _MOST_COMBINATIONS
        ):
            method = ColonyTiming()
            yield Step(
                iterations=0, notes=["There were too many combinations to try, so ants timed the plan."]
            )
        if endless := isinstance(method, GeneticTiming | ColonyTiming):
            method.apply({"launch_as_leg": self.launch_as_leg})
        steps = method.steps(run.instance.scenario, plan, run.random)
        for step in islice(steps, method.budget.iterations if endless else None):
            if step.plan or step.notes:
                yield Step(iterations=0, plan=step.plan, notes=step.notes)
