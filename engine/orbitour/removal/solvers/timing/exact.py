"""The best dates for given sequences: the dynamic programme, then the polish."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np
import param

from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.limits import Limits, limits_of
from orbitour.removal.solvers.timing.itinerary import Itinerary
from orbitour.removal.solvers.timing.method import Timing
from orbitour.removal.solvers.timing.polish import polish
from orbitour.removal.solvers.timing.programme import Grid, best_dates, grid_for
from orbitour.search.settings import Quantity
from orbitour.search.solver import Step
from orbitour.search.stop import Stop


class ExactTiming(Timing):
    """The best dates for a plan's sequences, by dynamic programming over the whole campaign."""

    key = "timing-exact"
    budget = Stop(iterations=1)
    essential = ("grid_days", "polish")

    grid_days = Quantity(
        1.0,
        bounds=(0.01, 365),
        softbounds=(0.25, 10),
        unit="d",
        label="Grid",
        doc="The spacing of the dates that are tried. It is widened where the work would take minutes.",
    )
    longer_stays = param.Boolean(
        True, label="Longer stays", doc="Allow waiting at an object before a transfer."
    )
    polish = param.Boolean(
        True, label="Polish", doc="Afterwards move the dates off the grid, while that pays."
    )

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        return self.date(scenario, plan.sequences)

    def date(self, scenario: RemovalScenario, sequences: Sequence[Sequence[object]]) -> Iterator[Step]:
        """Empty steps while the programme works, then one with the plan."""
        itinerary, limits = Itinerary.of(scenario, sequences), limits_of(scenario)
        grid = grid_for(itinerary, limits, self.grid_days, self.longer_stays)
        dates = yield from _on_grid(scenario, itinerary, limits, grid)
        if self.polish:
            dates = polish(itinerary, limits, *dates, grid.step / 2, self.longer_stays)
        widened = f"The timing grid was widened to {grid.step:g} d, to keep the work to seconds."
        yield Step(plan=itinerary.plan(*dates), notes=[widened] * (grid.step != self.grid_days))


def retime(scenario: RemovalScenario, sequences: Sequence[Sequence[object]]) -> RemovalPlan:
    """The best dates for these missions, each a list of ids, flown in the order given.

    An InputError names the rule where the visits cannot fit into the window. Where no dates keep the tank
    rule, the plan overflows as little as it can, and the judge says by how much.
    """
    if not any(len(sequence) for sequence in sequences):
        return RemovalPlan(())
    *_, last = ExactTiming().date(scenario, sequences)
    assert isinstance(last.plan, RemovalPlan)
    return last.plan


def _on_grid(
    scenario: RemovalScenario, itinerary: Itinerary, limits: Limits, grid: Grid
) -> Generator[Step, None, tuple[np.ndarray, np.ndarray]]:
    if limits.by_dv:
        # Without kits, least mass is least Δv. Only if that overflows a tank must the true masses decide.
        dates = yield from best_dates(itinerary, limits._replace(kit=0.0, fine=0.0), grid)
        broken = {violation.rule for violation in scenario.judge(itinerary.plan(*dates)).violations}
        if "max_propellant_kg" not in broken:
            return dates
    return (yield from best_dates(itinerary, limits, grid))
