"""Population annealing, the default solver for debris removal."""

from collections.abc import Iterator
from dataclasses import replace

import param

from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal.parameters import COLD, HOT
from orbitour.removal.solvers.anneal.strategy import Strategy
from orbitour.search.solver import Run, Solver, Step, Stop
from orbitour.settings import Quantity

__all__ = ["Anneal"]


def _temperature(default: float, highest: float, label: str, doc: str) -> Quantity:
    return Quantity(
        default, bounds=(0.001, 1000), softbounds=(0.05, highest), unit="legs", label=label, doc=doc
    )


class Anneal(Solver):
    """Population annealing of objects, order, dates and the number of missions together.

    An iteration is one move tried.
    """

    key = "anneal"
    problem = "removal"
    budget = Stop(seconds=30)
    essential = live = ("start_temperature", "end_temperature", "selection", "replanting")

    start_temperature = _temperature(
        HOT.temperature,
        20,
        "Start temperature",
        "The temperature at which each cooling begins, as a multiple of a typical leg's cost.",
    )
    end_temperature = _temperature(
        COLD.temperature,
        3,
        "End temperature",
        "The temperature at which each cooling ends, as a multiple of a typical leg's cost.",
    )
    selection = Quantity(
        20,
        bounds=(0, 50),
        unit="×",
        label="Selection",
        doc="How many times in a cooling the population is replaced, the worst plans by copies of the best.",
    )
    replanting = Quantity(
        0.5,
        bounds=(0, 1),
        label="Mission rebuilding",
        doc="How often a mission is removed and rebuilt at another date; more so in a long window.",
    )
    population = param.Integer(
        None,
        bounds=(1, 1000),
        label="Population",
        doc="How many plans are annealed side by side; empty lets it grow with the budget.",
    )

    def search(self, run: Run) -> Iterator[Step]:
        return self.steps(run, proves=True)

    def steps(self, run: Run, *, proves: bool) -> Iterator[Step]:
        """The search. If it `proves`, it gives a part of the run to the exact search, where that pays."""
        strategy = Strategy(run, self, proves)

        def step(work: int | RemovalPlan | Step) -> Step:
            metrics = {"temperature": strategy.cooler.stage.temperature}
            if isinstance(work, Step):
                return replace(work, iterations=run.iterations_left(work.iterations), metrics=metrics)
            if isinstance(work, RemovalPlan):
                return Step(0, work, metrics)
            return Step(run.iterations_left(work), metrics=metrics)

        for work in strategy.work():
            yield step(work)
            if run.stopping:
                break
        yield from map(step, strategy.wind_up())
        if notes := strategy.advice():
            yield Step(0, notes=notes)
