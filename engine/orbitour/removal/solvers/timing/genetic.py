"""Time a plan with a genetic algorithm whose genes are the transfers' durations."""

import math
from collections.abc import Iterator

import numpy as np
import param

from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.timing.method import Timing
from orbitour.removal.solvers.timing.timetable import Timetable
from orbitour.search.settings import Quantity
from orbitour.search.solver import Step
from orbitour.search.stop import Stop

_GENES_A_MUTATION = 2


class GeneticTiming(Timing):
    """A genetic algorithm over transfer durations of any legal length (Dalla Rovere)."""

    key = "timing-genetic"
    budget = Stop(iterations=400)
    essential = live = ("population", "elite", "crossover")

    population = param.Integer(
        200, bounds=(2, 5000), softbounds=(10, 500), label="Population", doc="The timetables in a generation."
    )
    elite = Quantity(
        0.05,
        bounds=(0, 1),
        step=0.01,
        label="Elite",
        doc="The best share of a generation, which lives on unchanged.",
    )
    crossover = Quantity(
        0.8,
        bounds=(0, 1),
        step=0.05,
        label="Crossover",
        doc="The share of children that mix two parents; the others are mutations of one.",
    )

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        table = Timetable(scenario, plan)
        low, high = table.limits.shortest, table.limits.longest
        people = low + (high - low) * random.random((self.population, len(table.given)))
        people[0] = table.given
        while True:
            costs = table.costs(people)
            yield table.step(people, costs)
            people = np.clip(
                self._offspring(people[costs.argsort(kind="stable")], high - low, random), low, high
            )

    def _offspring(self, ranked: np.ndarray, span: float, random: np.random.Generator) -> np.ndarray:
        size = self.population
        elite = ranked[: math.ceil(self.elite * size)]
        children = size - len(elite)
        expectation = 1 / np.sqrt(np.arange(len(ranked)) + 1)
        mothers, fathers = ranked[
            random.choice(len(ranked), (2, children), p=expectation / expectation.sum())
        ]
        crossed = np.where(random.random(mothers.shape) < 0.5, mothers, fathers)
        # Mutations of all sizes at once, from the whole range to a thousandth of it, need no schedule.
        jumps = span * 10 ** random.uniform(-3, 0, (children, 1)) * random.standard_normal(mothers.shape)
        mutated = mothers + jumps * (random.random(mothers.shape) < _GENES_A_MUTATION / ranked.shape[1])
        mixed = round(self.crossover * children)
        return np.concatenate([elite, crossed[:mixed], mutated[mixed:]])
