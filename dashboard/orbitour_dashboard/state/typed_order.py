"""A plan typed by hand: the order is the user's, and the dates are the best for it."""

from collections.abc import Iterator

import param

from orbitour import InputError, RemovalPlan, RemovalScenario, listed
from orbitour.catalog import join_ids, parse_ids
from orbitour.removal.solvers.timing import ExactTiming
from orbitour.search import Run, Step


class TypedOrder(ExactTiming):
    """Times the missions in `order`. It is a solver so that it runs, and is kept, like any other."""

    key = "your idea"
    needs_start = False

    order = param.String("", label="Order", doc="One mission to a line, each a list of ids.")

    def search(self, run: Run) -> Iterator[Step]:
        for step in self.date(run.scenario, parse_order(self.order, run.scenario)):
            yield step
            if run.stopping:
                return


def order_of(plan: RemovalPlan) -> str:
    return "\n".join(map(join_ids, plan.sequences))


def parse_order(text: str, scenario: RemovalScenario) -> list[list[str]]:
    """The missions in a text. An InputError names an id that is unknown or comes twice, and its line."""
    missions = []
    seen: dict[str, int] = {}
    for number, line in enumerate(text.splitlines(), 1):
        ids = parse_ids(line, scenario.index)
        if strangers := [id_ for id_ in ids if id_ not in scenario.index]:
            raise InputError(f"Line {number}: the scenario has no object {listed(strangers)}. Check the ids.")
        for id_ in ids:
            if id_ in seen:
                raise InputError(
                    f"Line {number}: {id_} is already on line {seen[id_]}. Delete one of the two."
                )
            seen[id_] = number
        missions += [ids] if ids else []
    if not missions:
        raise InputError("Type at least one mission: the ids of its objects, in order, on one line.")
    return missions
