"""The `anneal` solver: its settings, and its steps."""

from collections.abc import Iterator

import param

from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal import schedule
from orbitour.removal.solvers.anneal.strategy import Strategy
from orbitour.search.settings import Quantity
from orbitour.search.solver import Run, Solver, Step
from orbitour.search.stop import Stop

_NO_ROOM = (
    "The search found no room for the objects left behind within the tank (max_propellant_kg), the window "
    "(end_mjd2000) and any limit on missions or budget. Relax one of these, or remove fewer objects."
)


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
        schedule.HOT.temperature,
        20,
        "Start temperature",
        "Where a cooling begins, in what a typical leg costs.",
    )
    end_temperature = _temperature(
        schedule.COLD.temperature,
        3,
        "End temperature",
        "Where a cooling ends and its best chains are quenched.",
    )
    selection = Quantity(
        20,
        bounds=(0, 50),
        unit="×",
        label="Selection",
        doc="How many times over the worst chains are replaced by the best during one cooling.",
    )
    replanting = Quantity(
        0.5,
        bounds=(0, 1),
        label="Replanting",
        doc="The share of hot copies that begin a mission anew elsewhere; more in a roomy window.",
    )
    population = param.Integer(
        None,
        bounds=(1, 1000),
        label="Population",
        doc="The number of chains; empty lets it grow with the budget.",
    )

    def search(self, run: Run) -> Iterator[Step]:
        strategy = Strategy(run, self)

        def step(work: int | RemovalPlan) -> Step:
            metrics = {"temperature": strategy.cooler.stage.temperature}
            if isinstance(work, RemovalPlan):
                return Step(0, work, metrics)
            return Step(run.iterations_left(work), metrics=metrics)

        for work in strategy.work():
            yield step(work)
            if run.stopping:
                break
        yield from map(step, strategy.wind_up())
        if strategy.left_objects_behind:
            yield Step(0, notes=[_NO_ROOM])
