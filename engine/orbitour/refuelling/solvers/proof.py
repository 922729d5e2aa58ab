"""The optimum by set partitioning, over tours or, where deadlines bind, over servicers' whole schedules."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot
from orbitour.messages import Note
from orbitour.refuelling.instance import Belt, RefuellingInstance
from orbitour.refuelling.judge import whole_values
from orbitour.refuelling.legs import all_legs
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.simulator import tour_legs
from orbitour.refuelling.solvers.partition import WHOLE_DIGITS, Constraint, Partition, TourColumns, partition
from orbitour.refuelling.solvers.schedules import ScheduleList
from orbitour.refuelling.solvers.tours import MAX_TARGETS, TooManyTours, TourList, assign_tours, delivered
from orbitour.search.pool import finished

_LISTS_AT_FULL_SIZE = 8
"""More kinds of servicer than this share the room of so many lists, which bounds the memory."""
_MAX_TARGETS, _MAX_PATHS = 16, 40_000


class Candidates(NamedTuple):
    """Tours or schedules: the targets of each as bits, its fuel in kg, and the plan that some make."""

    members: np.ndarray
    burnt: np.ndarray
    plan: Callable[[np.ndarray], RefuellingPlan]
    constraints: tuple[Constraint, ...] = ()


def list_tours(rules: RefuellingInstance, max_paths: int) -> Generator[None, None, Candidates]:
    """Every feasible tour at the most revolutions, with the servicer that burns least on it."""
    belt = rules.belt
    if len(belt.place_of) > MAX_TARGETS:
        raise TooManyTours(f"it takes at most {MAX_TARGETS} targets, and here are {len(belt.place_of)}")
    legs, owners = all_legs(rules), {one.design: n for n, one in enumerate(rules.all_servicers())}
    lists = {n: TourList(rules.servicer(n), belt.needs, legs, rules.load == "full") for n in owners.values()}
    for tours in lists.values():
        yield from tours.grow(int(max_paths * _share(len(lists))), rules.refuel or MAX_TARGETS)
        yield
    members, burnt, owner = _joined(lists)
    if len(lists) > 1:
        order = np.argsort(burnt, kind="stable")
        kept = order[np.unique(members[order], return_index=True)[1]]
        members, burnt, owner = members[kept], burnt[kept], owner[kept]

    def plan(chosen: np.ndarray) -> RefuellingPlan:
        routes = [(int(owner[n]), lists[owner[n]].best_order(int(members[n]))) for n in chosen]
        return _with_most_revolutions(rules, assign_tours(rules, routes))

    return Candidates(members, burnt, plan)


def list_schedules(rules: RefuellingInstance, *, least_fuel: bool) -> Generator[None, None, Candidates]:
    """Every set of targets that each kind of servicer can serve in time. A servicer takes at most one."""
    legs, kinds = all_legs(rules), dict[tuple[float, ...], list[int]]()
    for index, servicer in enumerate(rules.all_servicers()):
        kinds.setdefault((*servicer.design, servicer.pump_kg_s), []).append(index)
    alike, lists = {indices[0]: indices for indices in kinds.values()}, {}
    for first in alike:
        lists[first] = ScheduleList(rules, rules.servicer(first), legs, least_fuel=least_fuel)
        yield from lists[first].grow(_share(len(alike)))
    members, burnt, owner = _joined(lists)

    def plan(chosen: np.ndarray) -> RefuellingPlan:
        schedules: list[tuple[Tour, ...]] = [()] * rules.servicers
        for first, indices in alike.items():
            for index, column in zip(indices, chosen[owner[chosen] == first], strict=False):
                schedules[index] = lists[first].tours(int(members[column]))
        return RefuellingPlan(tuple(schedules))

    limits = tuple(Constraint(1.0 * (owner == first), len(indices)) for first, indices in alike.items())
    return Candidates(members, burnt, plan, limits)


def optimise(rules: RefuellingInstance, candidates: Candidates) -> Iterator[Partition]:
    """Ever better choices among the candidates; the last is proven. The bound is on the scenario's objective.

    A target that may be left out gets a column that leaves it out.
    """
    belt = rules.belt
    members, burnt, count = candidates.members, candidates.burnt, len(candidates.members)
    optional = np.flatnonzero(~belt.compulsory)[1:]

    def weights(of_candidates: np.ndarray | float, of_omissions: np.ndarray | float) -> np.ndarray:
        return np.append(np.broadcast_to(of_candidates, count), np.broadcast_to(of_omissions, len(optional)))

    rows = [row._replace(weights=weights(row.weights, 0.0)) for row in candidates.constraints]
    if rules.refuel is not None:
        rows.append(Constraint(weights(0.0, 1.0), len(belt.place_of) - rules.refuel, equal=True))
    if rules.fuel_budget_kg is not None:
        rows.append(Constraint(weights(burnt + delivered(members, belt.needs), 0.0), rules.fuel_budget_kg))
    fuel = TourColumns(
        np.append(members, 1 << optional), weights(burnt, 0.0), len(belt.place_of), tuple(rows)
    )

    answers = partition(fuel) if rules.objective == "fuel" else _most_value(belt, fuel, optional)
    for answer in answers:
        yield answer._replace(chosen=None if answer.chosen is None else answer.chosen[answer.chosen < count])


def _most_value(belt: Belt, fuel: TourColumns, optional: np.ndarray) -> Iterator[Partition]:
    """The least value left, then the least fuel for it. The last columns leave out the `optional` targets.

    HiGHS resolves only the leading digits of the values. So their sum is minimised first, and becomes a row;
    then the following digits are minimised, and so on. Since those may add up to more than one unit of the
    leading ones, new columns carry units over, as in long addition.
    """
    whole, first = whole_values(belt), len(fuel.cost) - len(optional)
    costs, greatest = [whole[place] for place in optional], max(*whole, 1)
    proven, chosen = 0, None

    def value(left: int) -> float:
        return left / greatest * float(belt.values.max())

    def row(entries: Sequence[int]) -> np.ndarray:
        return np.append(np.zeros(first), entries)

    while any(costs):
        unit = math.gcd(*costs)
        if max(costs) // unit >= 10**WHOLE_DIGITS:
            unit = 10 ** (len(str(max(costs))) - WHOLE_DIGITS)
        leading, costs = [cost // unit for cost in costs], [cost % unit for cost in costs]
        for answer in partition(fuel._replace(cost=row(leading)), whole=True):
            if answer.bound == np.inf:  # Once a plan is known, that is a failure of HiGHS and proves nothing.
                yield from [answer] * (chosen is None)
                return
            chosen, least = chosen if answer.chosen is None else answer.chosen, round(max(answer.bound, 0))
            yield Partition(answer.chosen, value(proven + unit * least), False)
        assert chosen is not None
        most = sum(costs[column - first] for column in chosen if column >= first) // unit
        carries = [2**power for power in range(most.bit_length())]
        fuel = _with_free_columns(fuel, len(carries))
        held = Constraint(row([*leading, *(-carry for carry in carries)]), least + 1e-3)
        fuel = fuel._replace(constraints=(*fuel.constraints, held))
        costs, proven = [*costs, *(unit * carry for carry in carries)], proven + unit * least
    for answer in partition(fuel):
        if answer.bound < np.inf:
            yield answer._replace(bound=value(proven))
        elif chosen is None:
            yield answer


def _with_free_columns(columns: TourColumns, count: int) -> TourColumns:
    """With more columns that cover no target, and are 0 in the cost and in every row."""
    members, cost = np.pad(columns.members, (0, count)), np.pad(columns.cost, (0, count))
    rows = tuple(row._replace(weights=np.pad(row.weights, (0, count))) for row in columns.constraints)
    return TourColumns(members, cost, columns.targets, rows)


def _share(lists: int) -> float:
    return min(_LISTS_AT_FULL_SIZE / lists, 1.0)


def _joined(
    lists: dict[int, TourList] | dict[int, ScheduleList],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    members = np.concatenate([own.members for own in lists.values()])
    burnt = np.concatenate([own.burnt for own in lists.values()])
    return members, burnt, np.concatenate([np.full(len(own.members), n) for n, own in lists.items()])


def _with_most_revolutions(rules: RefuellingInstance, plan: RefuellingPlan) -> RefuellingPlan:
    """Under a deadline a plan must say that it takes the most revolutions, which the tours were priced at."""
    if rules.deadline_days is None:
        return plan
    return RefuellingPlan(
        tuple(
            tuple(
                Tour(tour.targets, tuple(leg.most_revolutions for leg in legs))
                for tour, legs in zip(tours, tour_legs(rules, tours), strict=True)
            )
            for tours in plan.servicers
        )
    )


def quick_bound(rules: RefuellingInstance) -> float | None:
    """The least cost of a legal plan; None with deadlines, over 16 targets, long tours or no legal plan."""
    belt = rules.belt
    targets = len(belt.place_of)
    if targets > _MAX_TARGETS or rules.has_deadlines:
        return None
    try:
        tours = finished(list_tours(rules, _MAX_PATHS))
    except TooManyTours:
        return None
    burnt = np.full(1 << targets, np.inf)
    burnt[0], burnt[tours.members >> 1] = 0.0, tours.burnt
    _cheapest_splits(burnt)
    served = np.arange(len(burnt))[:, None] >> np.arange(targets) & 1 == 1
    legal = np.isfinite(burnt) & served[:, belt.compulsory[1:]].all(axis=1)
    if rules.refuel is not None:
        legal &= served.sum(axis=1) == rules.refuel
    if rules.fuel_budget_kg is not None:
        legal &= burnt + served @ belt.needs[1:] <= rules.fuel_budget_kg + 1e-6
    cost = burnt if rules.objective == "fuel" else ~served @ belt.values[1:]
    return float(cost[legal].min()) if legal.any() else None


@hot
def _cheapest_splits(burnt: np.ndarray) -> None:
    """From the fuel of each set as one tour, make its least fuel as any number of tours."""
    for members in range(1, len(burnt)):
        rest = members & (members - 1)
        part = rest
        while part:
            burnt[members] = min(burnt[members], burnt[part] + burnt[members ^ part])
            part = (part - 1) & rest


def proof_scope(rules: RefuellingInstance) -> Note:
    """What a proof holds for, beside the limits that the user has set."""
    if rules.dv_table is not None:
        model = "the Δv of the table"
    else:
        model = f"circular orbits, {rules.burns} burns for the plane change (‹burns›)"
    if rules.revolutions is None and rules.deadline_days is None:
        phasing = "the fewest phasing revolutions"
    else:
        most = rules.most_revolutions
        phasing = f"at most {most} phasing revolution{'s' * (most > 1)}"
    return Note(f"{model}, this station, and {phasing} on a leg (‹revolutions›)")
