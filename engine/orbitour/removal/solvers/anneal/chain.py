"""A chain, which is one campaign under annealing: its arrays, the scenario's, and its plan.

It may leave objects out, and break the rules of time and mass. `Penalties` say at what cost.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline, kernel
from orbitour.orbits.elements import TURN
from orbitour.removal.campaign import Campaign, Limits, Objective, limits_of
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal.parameters import WITH_DATES, Tuning
from orbitour.search.rng import below, streams, uniform
from orbitour.transfers.leg_costs import (
    LegCosts,
    arrival_mass,
    fast_leg_dv,
    last_arrival_mass,
    leg_dv,
    ratio_dv,
)

_DAYS_A_LIST = 10.0
_MOST_LIST_CELLS = 4_000_000
_NO_CEILING = 1e300
_NODE_STEPS = 2**16
_WIDEST_VALUE_GAP = 4.0
_WIDEST_GAP_DEG, _FOR_LEGS_OF_DAYS = 10.0, 30.0
VISIT = np.dtype([("body", "i8"), ("date", "f8"), ("dv", "f8")])  # Arrival date; Δv of the leg to here.
MISSION = np.dtype(
    [
        ("size", "i8"),
        ("load", "f8"),  # The launch mass less the dry mass.
        ("effort", "f8"),  # Its part in the objective, but for the base.
        ("spend", "f8"),  # MEUR
        ("overflow", "f8"),  # kg beyond the tank
        ("fixed", "i8"),  # Whether no move may change it.
        ("source", "i8"),  # For a draft: the row that it would replace,
        ("slope", "f8"),  # what a m/s adds to the energy of that row,
        ("first", "i8"),  # and the range of visits that were touched.
        ("last", "i8"),
    ]
)
# The penalty is for leaving it; the surcharge is part of that.
OBJECT = np.dtype([("row", "i8"), ("place", "i8"), ("surcharge", "f8"), ("penalty", "f8")])
TOTALS = np.dtype([("spend", "f8"), ("taken", "i8"), ("escalation", "f8")])
DRAFTS = 2
LEFT = -1  # The row of an object that no mission visits.
Route = tuple[np.ndarray, np.ndarray]  # A mission's objects and arrival dates.
_DEPARTURES_TRIED = 41


class Neighbours(NamedTuple):
    """Neighbour lists: for each of many dates, the objects in the order of their nodes."""

    lists: np.ndarray  # [date, rank] → object
    ranks: np.ndarray  # [date, object] → rank
    nodes: np.ndarray  # [date, object], in 65,536ths of a turn
    per_day: float
    widest_gap: int  # In that unit: an object further from a mission's node is not worth estimating there.


class SearchData(NamedTuple):
    """What every kernel of the search is given: the objects that may be visited, the rules and the tuning."""

    limits: Limits
    costs: LegCosts
    neighbours: Neighbours
    tuning: Tuning
    weight: np.ndarray  # Multiplies the penalty for leaving an object,
    ceiling: np.ndarray  # which stops here: infinite for an object that must be removed.
    by_value: bool
    wanted: int  # How many objects to remove, or 0 where only the penalties decide.
    top_weight: float
    slow_legs: bool
    dearest_visit: float  # As the Δv that would add as much to the mass,
    visit_spread: float  # and by how much the cheapest is less.


def search_data(rules: RemovalInstance, candidates: np.ndarray) -> SearchData:
    limits, (weight, ceiling) = limits_of(rules), _leaving_penalties(rules, candidates)
    if not (limits.objective.per_dv or limits.objective.per_kg or limits.objective.per_kg2):
        # Where mass is free, Δv breaks the ties.
        limits = limits._replace(objective=Objective(limits.objective.base, per_dv=1.0))
    costs = rules.transfers.costs.take(candidates)
    visits = [
        ratio_dv(costs, ratio + kg / costs.final_kg) for ratio, kg, *_ in np.unique(costs.visits).tolist()
    ]
    return SearchData(
        limits=limits,
        costs=costs,
        tuning=WITH_DATES,
        neighbours=_neighbours(rules, candidates),
        weight=weight,
        ceiling=ceiling,
        by_value=rules.objective == "value",
        wanted=rules.remove or 0,
        top_weight=1 + float(weight.max()),
        slow_legs=rules.transfers.model.work > 1,
        dearest_visit=max(visits),
        visit_spread=max(visits) - min(visits),
    )


def _leaving_penalties(rules: RemovalInstance, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    must = rules.compulsory[candidates]
    if rules.objective == "value":
        values = _with_gaps_narrowed(rules.values[candidates])
        # In single precision, so that the unit of the values leaves no trace in the rounding.
        weight = (values / (values.mean() or 1.0)).astype(np.float32).astype(float)
        return np.where(must, 2 * max(weight.max(), 1.0), weight), np.where(must, math.inf, _NO_CEILING)
    return np.ones(len(must)), np.where(must, math.inf, 0.0 if rules.remove else rules.leave_cost_meur or 0.0)


def _with_gaps_narrowed(values: np.ndarray) -> np.ndarray:
    """A value far above all smaller ones together comes down to them, or they would count for nothing."""
    order, narrowed, factor, below_sum = np.argsort(values), values.astype(float), 1.0, 0.0
    for place in order[values[order] > 0]:
        if below_sum:
            factor = min(factor, _WIDEST_VALUE_GAP * below_sum / values[place])
        narrowed[place] = factor * values[place]
        below_sum += narrowed[place]
    return narrowed


def _neighbours(rules: RemovalInstance, candidates: np.ndarray) -> Neighbours:
    (opens, closes), ephemeris = rules.window, rules.ephemeris
    count = max(min(int((closes - opens) / _DAYS_A_LIST), _MOST_LIST_CELLS // len(candidates)), 1)
    dates = opens + (np.arange(count) + 0.5) * (closes - opens) / count
    nodes = np.empty((count, len(candidates)), np.uint16)
    for rows in np.array_split(np.arange(count), nodes.size // 200_000 + 1):  # In parts, to spare memory.
        turns = ephemeris.elements(candidates, dates[rows, None]).raan / TURN
        nodes[rows] = turns % 1 * (_NODE_STEPS - 1)
    lists = np.argsort(nodes, axis=1, kind="stable").astype(np.int16)
    ranks = np.argsort(lists, axis=1, kind="stable").astype(np.int16)
    days = max(float(rules.max_leg_days), (closes - opens) / count, _FOR_LEGS_OF_DAYS)
    widest = int(_WIDEST_GAP_DEG * days / _FOR_LEGS_OF_DAYS / 360 * _NODE_STEPS)
    return Neighbours(lists, ranks, nodes, count / max(closes - opens, 1.0), widest)


@inline
def longest_transfer_dv(data: SearchData, origin: int, target: int, arrive: float) -> float:
    """The Δv of the longest transfer, which is about the cheapest, at a typical mass."""
    costs = data.costs
    return fast_leg_dv(costs, origin, target, arrive - data.limits.longest, arrive, costs.typical_kg)


@inline
def _list_for(data: SearchData, date: float) -> int:
    neighbours = data.neighbours
    return min(max(int((date - data.limits.opens) * neighbours.per_day), 0), len(neighbours.lists) - 1)


@inline
def are_near(data: SearchData, one: int, other: int, date: float) -> Any:
    """Whether two nodes are close enough on this date for a leg to be worth estimating."""
    nodes = data.neighbours.nodes[_list_for(data, date)]
    gap: Any = np.int16(nodes[one] - nodes[other])  # The overflow wraps it to half a turn.
    return abs(np.int64(gap)) < data.neighbours.widest_gap


@inline
def nearby(data: SearchData, stream: np.ndarray, body: int, date: float, reach: float) -> Any:
    """A random object whose node is near that of `body` on this date, within `reach` ranks either way."""
    neighbours, row, count = data.neighbours, _list_for(data, date), len(data.weight)
    step = 1 + int(uniform(stream) * uniform(stream) * min(reach, count - 1))
    rank = neighbours.ranks[row, body] + (step if below(stream, 2) else count - step)
    return np.int64(neighbours.lists[row, rank - count if rank >= count else rank])


class Chain(NamedTuple):
    visits: np.ndarray  # [row, place]. The last two rows are drafts: missions as a move would leave them.
    missions: np.ndarray  # [row]
    objects: np.ndarray
    totals: np.ndarray  # One record.
    stream: np.ndarray


class Penalties(NamedTuple):
    """The conditions of a stretch of annealing. Penalty weights are in the objective's unit."""

    temperature: float
    leave: float  # For an object left behind, before its surcharge.
    surcharge: float  # What is added to that, again and again, for as long as it is left.
    day: float  # For a day by which a rule of time is broken.
    kg: float  # For a kilogram beyond a tank, times 1 + the chain's escalation,
    meur: float  # and likewise for a million beyond the budget.
    stride: float  # Days by which a move may shift dates.
    reach: float  # How many neighbours in node a move may draw from.


def new_chain(routes: Sequence[Route], objects: int, room: int, random: np.random.Generator) -> Chain:
    """A chain on these missions, each with `room` for at least so many visits."""
    rows, room = len(routes) + DRAFTS, max(room, *(len(bodies) for bodies, _ in routes))
    arrays = (
        np.zeros((rows, room), VISIT),
        np.zeros(rows, MISSION),
        np.zeros(objects, OBJECT),
        np.zeros(1, TOTALS),
    )
    chain = Chain(*arrays, streams(random, 1)[0])
    for row, (bodies, dates) in enumerate(routes):
        chain.missions["size"][row] = size = len(bodies)
        chain.visits["body"][row, :size], chain.visits["date"][row, :size] = bodies, dates
    return chain


def clone(chain: Chain, random: np.random.Generator) -> Chain:
    """The same campaign with random numbers of its own."""
    arrays = chain.visits.copy(), chain.missions.copy(), chain.objects.copy(), chain.totals.copy()
    return Chain(*arrays, streams(random, 1)[0])


def routes_of(chain: Chain) -> list[Route]:
    rows = zip(chain.visits, chain.missions["size"][:-DRAFTS], strict=False)
    return [(row["body"][:size].copy(), row["date"][:size].copy()) for row, size in rows]


def to_routes(rules: RemovalInstance, candidates: np.ndarray, plan: RemovalPlan) -> list[Route]:
    """The plan's missions in time order, without repeats or objects that may not be visited."""
    ids = rules.ids
    bodies = {ids[place]: body for body, place in enumerate(candidates)}
    unseen = dict.fromkeys(bodies, True)
    kept = [[visit for visit in mission if unseen.pop(visit.id, False)] for mission in plan.missions]
    ordered = sorted(filter(None, kept), key=lambda visits: visits[0].arrive)
    return [
        (np.array([bodies[v.id] for v in visits]), np.array([v.arrive for v in visits])) for visits in ordered
    ]


def on_time(limits: Limits, routes: list[Route]) -> list[Route]:
    """The routes with their dates moved just enough to keep every rule of time, if the window allows."""
    starts = np.cumsum([len(bodies) for bodies, _ in routes])[:-1]
    dates = np.concatenate([dates for _, dates in routes])
    least, most = np.full(len(dates) - 1, limits.shortest_leg), np.full(len(dates) - 1, limits.longest_leg)
    least[starts - 1], most[starts - 1] = limits.between_missions, np.inf
    latest = limits.last_arrival - np.append(np.cumsum(least[::-1])[::-1], 0.0)
    dates[0] = max(min(dates[0], latest[0]), limits.opens)
    for place in range(1, len(dates)):
        before = dates[place - 1]
        dates[place] = max(
            min(dates[place], before + most[place - 1], latest[place]), before + least[place - 1]
        )
    return [(bodies, part) for (bodies, _), part in zip(routes, np.split(dates, starts), strict=True)]


def campaign_of(limits: Limits, routes: list[Route]) -> Campaign:
    """The routes with the shortest stays."""
    arrive = np.concatenate([dates for _, dates in routes])
    return Campaign.undated([bodies for bodies, _ in routes]).at(arrive, arrive + limits.stay)


def to_plan(data: SearchData, ids: np.ndarray, routes: list[Route]) -> RemovalPlan:
    """`ids` are those of the objects in `data`."""
    return RemovalPlan.of(
        zip(
            ids[bodies],
            arrivals,
            _cheapest_departures(data.limits, data.costs, bodies, arrivals),
            strict=True,
        )
        for bodies, arrivals in routes
    )


@kernel
def _cheapest_departures(
    limits: Limits, costs: LegCosts, bodies: np.ndarray, arrivals: np.ndarray
) -> np.ndarray:
    """Most legs are cheapest when they leave at once, but some gain from a longer stay."""
    departures, mass = np.empty(len(arrivals)), last_arrival_mass(costs, bodies[-1])
    departures[-1] = arrivals[-1] + limits.stay
    for leg in range(len(arrivals) - 2, -1, -1):
        earliest, least = arrivals[leg] + limits.stay, np.inf
        slack = max(arrivals[leg + 1] - limits.shortest - earliest, 0.0)
        for trial in range(_DEPARTURES_TRIED):
            depart = earliest + slack * trial / (_DEPARTURES_TRIED - 1)
            dv = leg_dv(costs, bodies[leg], bodies[leg + 1], depart, arrivals[leg + 1], mass)
            if dv < least:
                least, departures[leg] = dv, depart
        mass = arrival_mass(costs, bodies[leg], least, mass)
    return departures
