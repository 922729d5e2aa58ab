"""The loop of the Ant System. A preset says what its ants see and how they deposit."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from orbitour.messages import InputError
from orbitour.removal.campaign import Limits, in_flight_order
from orbitour.removal.feasibility import visitable
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.colony.ants import Tours, launch_rule
from orbitour.removal.solvers.colony.frames import ColonyFrame
from orbitour.removal.solvers.colony.state import ColonyState
from orbitour.removal.solvers.colony.visibility import (
    OWN,
    cube_visibility,
    objects_for_a_quick_cube,
    reach_days,
    shortlist,
)
from orbitour.search.solver import Run, Solver, Step
from orbitour.settings import Quantity

_BETA = "The exponent of the visibility 1/Δv: how much ants prefer cheap transfers."
_SHORTLIST = 200
_SHORTLISTED = "The ants looked only at the {:,} objects in the densest clusters. anneal looks at all."


def beta_setting(default: float, doc: str = _BETA) -> Quantity:
    return Quantity(default, bounds=(0, 20), softbounds=(0, 10), step=0.1, label="β, visibility", doc=doc)


class AntSystem(Solver):
    """An ant colony. Its hooks were released with the name `nest` for the `ColonyState`, and keep it."""

    problem = "removal"
    live: ClassVar[tuple[str, ...]] = ("alpha", "beta", "rho", "ants")
    essential: ClassVar[tuple[str, ...]] = live
    paced = records = True
    _waits: ClassVar[bool] = False
    """Whether the ants choose when to launch."""

    alpha = pheromone.alpha_setting()
    beta = beta_setting(4.0)
    rho = pheromone.rho_setting(0.1)
    ants = pheromone.ants_setting(100)

    def search(self, run: Run) -> Iterator[Step]:
        frame: ColonyFrame | None = run.resumed
        scenario = self.own_scenario(run.instance, run.start) if frame is None else frame.scenario
        nest, fixed = self.nest(scenario), self.as_dict()
        if frame is None:
            self._follow_start(nest, run)
        else:  # A frame holds the state before its iteration, so that iteration is made once more.
            nest.restore(frame.learnt)
            run.random.bit_generator.state = frame.random
            nest.step(frame.solver().iterate(nest, frame.fraction, run.random))
        notes = [_SHORTLISTED.format(len(scenario.ids))] * (
            len(scenario.ids) < sum(visitable(run.instance).tolist())
        )
        while not run.stopping:
            if run.recorded:
                solver = partial(type(self), **fixed | {key: getattr(self, key) for key in self.live})
                frame = ColonyFrame(
                    scenario, solver, nest.learnt(), run.random.bit_generator.state, run.fraction
                )
            step = nest.step(self.iterate(nest, run.fraction, run.random))
            yield replace(step, frame=frame.completed(nest) if frame and run.recorded else None, notes=notes)
            notes = []
        yield from self.afterwards(nest, run)

    def evaluations(self, scenario: RemovalScenario) -> int:
        return self.ants

    def own_scenario(self, rules: RemovalInstance, start: RemovalPlan | None) -> RemovalScenario:
        """The scenario with only the objects that the ants look at."""
        if rules.may_leave and (not rules.remove or rules.objective == "value"):
            raise InputError(
                f"The ants of {self.key} visit a given number of objects, whatever each is worth. Use the "
                "solver anneal, or set ‹remove› and an ‹objective› other than value."
            )
        places = np.flatnonzero(~rules.lost)
        if rules.remove:
            days, wanted = reach_days(rules, waits=self._waits), start.sequences if start else ()
            places = shortlist(rules, days, self._room(rules, days), [id_ for ids in wanted for id_ in ids])
        opens, closes = rules.window
        return rules.scenario.copy(rules.objects.isel(id=places), start_mjd2000=opens, end_mjd2000=closes)

    def _room(self, rules: RemovalInstance, days: float) -> int:
        """How many objects the shortlist for the best K may have."""
        return _SHORTLIST

    def nest(self, scenario: RemovalScenario) -> ColonyState:
        """A new colony, with its first pheromone."""
        raise NotImplementedError

    def deposits(self, costs: np.ndarray) -> np.ndarray:
        """What each ant leaves on each of its legs."""
        raise NotImplementedError

    def iterate(self, nest: ColonyState, fraction: float, random: np.random.Generator) -> Tours:
        tours = nest.build_tours(self.ants, self.alpha, self.beta_at(fraction), random)
        nest.deposit(tours, self.deposits(nest.costs(tours)), self.rho)
        return tours

    def beta_at(self, fraction: float) -> float:
        return self.beta

    def afterwards(self, nest: ColonyState, run: Run) -> Iterator[Step]:
        """What is done with the best tour once the colony has stopped."""
        return iter(())

    def _follow_start(self, nest: ColonyState, run: Run) -> None:
        """A start plan leaves a strong trail, and a complete one is the tour to beat."""
        if run.start is None:
            return
        with suppress(InputError):  # It is empty or cannot fit the window, so there is nothing to follow.
            tour = nest.tour(in_flight_order(run.start))
            if {violation.rule for violation in run.instance.judge(run.start).violations}.isdisjoint(
                {"required", "once", "remove", "missions", "max_missions"}
            ):
                nest.costs(tour)
            nest.deposit(tour, np.array([nest.pheromone.max() * len(nest.rules.index)]), rho=0)


class CubeSystem(AntSystem):
    """Ants that choose the next object and the transfer's duration from the cost cube."""

    step_days = Quantity(
        5.0,
        bounds=(0.1, 365),
        softbounds=(1, 20),
        unit="d",
        label="Cube step",
        doc="The spacing of the cost cube's departure dates and transfer durations.",
    )
    threshold_m_s = Quantity(
        1500,
        bounds=(1, 1e5),
        softbounds=(200, 5000),
        unit="m/s",
        label="Launch threshold",
        doc="With a fixed number of missions, a dearer leg becomes a launch where one can be spared.",
    )
    leeway = Quantity(
        0.25,
        bounds=(0, 100),
        softbounds=(0, 1),
        step=0.05,
        label="Leeway of mission size",
        doc="With a fixed number of missions, the fraction by which one may exceed an equal share.",
    )

    def own_functions(self) -> dict[str, Callable[..., Any]]:
        return {name: one for name, one in OWN.items() if name == getattr(self, "visibility", None)}

    def cube_nest(self, scenario: RemovalScenario, guide: Limits, candidates: int = 0) -> ColonyState:
        rules = scenario.frozen()
        launches = launch_rule(rules, self.threshold_m_s if rules.missions else math.inf, self.leeway)
        own = next(iter(self.own_functions().values()), None)
        visibility = cube_visibility(rules, self.step_days, candidates, waits=self._waits, own=own)
        return ColonyState(rules, guide, visibility, launches)

    def _room(self, rules: RemovalInstance, days: float) -> int:
        return min(objects_for_a_quick_cube(rules, self.step_days, days), 2 * _SHORTLIST)
