"""A plan as linked lists in one record array, and the fuel that its tours burn.

Row p holds target p (`next`, `tour`, `servicer`) and, unrelated to it, tour p (the other fields). Tours
fill rows 1 to `count(plan)`. Row 0 keeps their count in `length`, the plan's cost in `cost` and, where
targets may be left out, their value in `need`.

With G the mass ratio of a whole tour and R the mass at departure that brings the servicer home
empty, a tour can be flown if R fits the tank, and both ways of loading it cost a function of R and G.
"""

from typing import Any

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling.solvers.alns.model import CostModel
from orbitour.search.rng import below, uniform

ROW = np.dtype(
    [
        *((key, "i4") for key in ("next", "tour", "servicer", "first", "length", "owner")),
        *((key, "f8") for key in ("need", "required", "ratio", "cost")),
    ],
    align=True,
)
TURN = np.dtype(
    [
        *(
            (key, "i8")
            for key in ("iteration", "stage", "cursor", "destroyer", "repairer", "profile", "size")
        ),
        *((key, "i8") for key in ("moved", "at_random", "attempts", "outcome", "wanted")),
        *((key, "f8") for key in ("left", "temperature", "spare", "noise", "overhead", "rise")),
    ]
)
"""Where a search goes on at its next turn on the pool. A kernel returns False once `left` is used up.

`left` is in estimated nanoseconds. The rest are the kernels' own variables, so a turn's end changes no plan.
"""
NEW, DESTROYING, DESTROYED, REPAIRING, REPAIRED, DROPPING, PRICING, ADDING = range(8)
"""The stages of an iteration. The second waits for a user's operator; the last three choose the targets."""
EMPTY_TANK_PENALTY = 1e8
"""For each target in a tour that runs out of fuel. Such tours are kept, so that repairs can mend them."""
Route = tuple[int, list[int]]
"""A tour outside the kernels: its servicer and its targets."""
as_index: Any = np.int64
"""One type for every index, or numba compiles a kernel again for each literal and each width."""


@inline
def count(plan: np.ndarray) -> int:
    return as_index(plan[0].length)


@inline
def served(plan: np.ndarray) -> int:
    """How many targets are in the tours."""
    total = 0
    for tour in range(1, count(plan) + 1):
        total += plan[tour].length
    return total


@inline
def pricing_time(costs: CostModel, legs: int) -> int:
    """About how long it takes to price a target on so many legs and in a tour of its own, in ns."""
    return 8 * legs * max(len(costs.choices), 1) + 4 * len(costs.craft)


@inline
def burnt(costs: CostModel, servicer: int, required: float, ratio: float, need: float, size: int) -> float:
    """The fuel of a tour in kg, from its R, its G and what it delivers."""
    craft = costs.craft[servicer]
    if required > craft.full:
        return EMPTY_TANK_PENALTY * size * (2 - craft.full / required)
    if costs.full_load:
        return craft.full - craft.dry - need - (craft.full - required) / ratio
    return required - craft.dry - need


@inline
def _measure(
    costs: CostModel, profile: int, plan: np.ndarray, tour: int, servicer: int
) -> tuple[float, float]:
    """R and G."""
    craft = costs.craft[servicer]
    ratios = costs.ratios[profile, craft.design]
    here, place, ratio, required = as_index(0), as_index(plan[tour].first), 1.0, 0.0
    while place:
        ratio *= ratios[here, place]
        required += ratio * costs.needs[place]
        here, place = place, as_index(plan[place].next)
    ratio *= ratios[here, 0]
    return required + ratio * craft.dry, ratio


@inline
def reprice(costs: CostModel, profile: int, plan: np.ndarray, tour: int) -> None:
    """Work out a tour's cost afresh, and hand it to a servicer of another design if that burns less."""
    row = plan[tour]
    row.required, row.ratio = _measure(costs, profile, plan, tour, as_index(row.owner))
    row.cost = burnt(costs, row.owner, row.required, row.ratio, row.need, row.length)
    for servicer in costs.choices:
        if costs.craft[servicer].design != costs.craft[row.owner].design:
            required, ratio = _measure(costs, profile, plan, tour, servicer)
            cost = burnt(costs, servicer, required, ratio, row.need, row.length)
            if cost < row.cost:
                row.owner, row.required, row.ratio, row.cost = servicer, required, ratio, cost


@inline
def _scan(
    costs: CostModel,
    profile: int,
    plan: np.ndarray,
    tour: int,
    servicer: int,
    target: int,
    beside: int,
) -> tuple[float, int]:
    row, craft, need = plan[tour], costs.craft[servicer], costs.needs[target]
    best, best_after = np.inf, as_index(0)
    if row.need + need > craft.full - craft.dry:
        return best, best_after
    required, ratio = row.required, row.ratio
    if servicer != row.owner:
        required, ratio = _measure(costs, profile, plan, tour, servicer)
    ratios = costs.ratios[profile, craft.design]
    here, following, so_far, paid = as_index(0), as_index(row.first), 1.0, 0.0
    while True:
        if beside < 0 or here == beside or following == beside:
            change = ratios[here, target] * ratios[target, following] / ratios[here, following]
            more = paid + so_far * ratios[here, target] * need + (required - paid) * change
            cost = burnt(costs, servicer, more, ratio * change, row.need + need, row.length + 1)
            if cost < best:
                best, best_after = cost, here
        if not following:
            return best - row.cost, best_after
        so_far *= ratios[here, following]
        paid += so_far * costs.needs[following]
        here, following = following, as_index(plan[following].next)


@inline
def cheapest_place(
    costs: CostModel, profile: int, plan: np.ndarray, tour: int, target: int, beside: int
) -> tuple[float, int]:
    """The least extra cost of `target` in a tour, and the place that it then follows.

    Only the two sides of `beside` are tried, unless that is negative.
    """
    owner = as_index(plan[tour].owner)
    best, best_after = _scan(costs, profile, plan, tour, owner, target, beside)
    for servicer in costs.choices:
        if costs.craft[servicer].design != costs.craft[owner].design:
            extra, after = _scan(costs, profile, plan, tour, servicer, target, beside)
            if extra < best:
                best, best_after = extra, after
    return best, best_after


@inline
def cost_alone(costs: CostModel, profile: int, target: int) -> float:
    """The cost of a new tour to this target, for the servicer that suits it best."""
    best, need = np.inf, costs.needs[target]
    for servicer in range(len(costs.craft)):
        craft = costs.craft[servicer]
        out, back = (
            costs.ratios[profile, craft.design, 0, target],
            costs.ratios[profile, craft.design, target, 0],
        )
        best = min(best, burnt(costs, servicer, out * (need + back * craft.dry), out * back, need, 1))
    return best


@hot
def cost_of(costs: CostModel, profile: int, targets: np.ndarray) -> float:
    """The cost of a tour to these targets in turn, for the servicer that suits it best."""
    best = np.inf
    for servicer in range(len(costs.craft)):
        craft = costs.craft[servicer]
        ratios, here, ratio, required, need = costs.ratios[profile, craft.design], as_index(0), 1.0, 0.0, 0.0
        for place in targets:
            ratio *= ratios[here, place]
            here, required, need = place, required + ratio * costs.needs[place], need + costs.needs[place]
        ratio *= ratios[here, 0]
        best = min(best, burnt(costs, servicer, required + ratio * craft.dry, ratio, need, len(targets)))
    return best


@hot
def insert(costs: CostModel, profile: int, plan: np.ndarray, tour: int, after: int, target: int) -> None:
    row = plan[tour]
    if after:
        plan[target].next, plan[after].next = plan[after].next, target
    else:
        plan[target].next, row.first = row.first, target
    plan[target].tour = tour
    row.length += 1
    row.need += costs.needs[target]
    reprice(costs, profile, plan, tour)


@hot
def open_tour(costs: CostModel, profile: int, plan: np.ndarray, target: int, stream: np.ndarray) -> int:
    """A new tour to one target, mostly for the less busy of two servicers drawn at random."""
    owner, other = below(stream, len(costs.craft)), below(stream, len(costs.craft))
    balance = 0
    for tour in range(1, count(plan) + 1):
        balance += (plan[tour].length + 1) * (int(plan[tour].owner == owner) - int(plan[tour].owner == other))
    plan[0].length += 1
    row = plan[count(plan)]
    row.first, row.length, row.need = 0, 0, 0.0
    row.owner = other if balance > 0 and uniform(stream) < 0.9 else owner
    insert(costs, profile, plan, count(plan), as_index(0), target)
    return count(plan)


@inline
def unlink(plan: np.ndarray, target: int) -> None:
    """Take a target out. Its tour's cost is stale until `refresh`."""
    row = plan[plan[target].tour]
    if row.first == target:
        row.first = plan[target].next
    else:
        before = row.first
        while plan[before].next != target:
            before = plan[before].next
        plan[before].next = plan[target].next
    plan[target].tour, plan[target].servicer = 0, row.owner
    row.length -= 1
    row.required = -1.0


@hot
def refresh(costs: CostModel, profile: int, plan: np.ndarray) -> None:
    """Drop empty tours and reprice the changed ones, which may have become dearer or even run dry."""
    for tour in range(count(plan), 0, -1):
        row = plan[tour]
        if not row.length:
            last = plan[count(plan)]
            row.first, row.length, row.owner, row.required = last.first, last.length, last.owner, -1.0
            plan[0].length -= 1
        if row.length and (row.required < 0 or len(costs.ratios) > 1):
            place, row.need = row.first, 0.0
            while place:
                plan[place].tour = tour
                row.need += costs.needs[place]
                place = plan[place].next
            reprice(costs, profile, plan, tour)


@inline
def target_at(plan: np.ndarray, tour: int, position: int) -> int:
    place = plan[tour].first
    for _ in range(position):
        place = plan[place].next
    return as_index(place)


@hot
def copy_plan(source: np.ndarray, copy: np.ndarray) -> None:
    for row in range(len(source)):
        copy[row] = source[row]


def routes_of(plan: np.ndarray) -> list[Route]:
    tours, following, routes = plan[1 : plan[0]["length"] + 1], plan["next"].tolist(), []
    for place, owner in zip(tours["first"].tolist(), tours["owner"].tolist(), strict=True):
        places = [place]
        while place := following[place]:
            places.append(place)
        routes.append((owner, places))
    return routes


def linked(routes: list[Route], places: int) -> np.ndarray:
    """The inverse of `routes_of`. The plan needs a `refresh`."""
    rows = np.zeros(places, ROW)
    rows["length"][0], rows["required"] = len(routes), -1
    for tour, (owner, targets) in enumerate(routes, 1):
        rows["first"][tour], rows["length"][tour], rows["owner"][tour] = targets[0], len(targets), owner
        rows["next"][targets[:-1]] = targets[1:]
    return rows
