"""Under deadlines: every set of targets that one servicer can serve in time, with its least fuel.

Tours can then no longer be priced apart, so a label-setting recursion follows a servicer through all its
tours and each leg's revolutions. A label is (day, mass, fuel of finished tours). Of two that have served the
same targets and are at the same place, one that is no better in any of the three is dropped. With a load cut
to the need, time runs backwards from the deadline and the signs of day and mass are turned, as in `tours`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.orbits.constants import DAY
from orbitour.refuelling.feasibility import least_mass_to_return
from orbitour.refuelling.instance import RefuellingInstance
from orbitour.refuelling.legs import Legs
from orbitour.refuelling.plan import Tour
from orbitour.refuelling.solvers.tours import TooManyTours, delivered
from orbitour.search.pool import on_workers
from orbitour.spacecraft import Spacecraft
from orbitour.transfers.geosynchronous import Geosynchronous, coast_days, phasing_days

MAX_LABELS = 3_000_000
_MAX_FRONT = 20_000
_WORK_A_TURN = 5_000_000
"""In comparisons of two labels: some 30 ms on the pool."""
_HORIZON_DAYS = 1e5
_SLACK = 1e-7

LABEL = np.dtype(
    [
        ("members", "i8"),
        *((key, "f8") for key in ("day", "mass", "fuel")),
        *(("parent", "i4"), ("place", "i2"), ("revolutions", "i2")),
    ]
)
"""A servicer about to leave `place`, which it reached from its `parent` in so many `revolutions`."""

_CURSOR = np.dtype([(key, "i8") for key in ("set", "place", "source", "home", "home_end", "front", "work")])
"""Where `_expand` goes on. The set's labels at the station begin at `home`, those at `place` at `front`."""

_coast_days = inline(coast_days)


class _Model(NamedTuple):
    """Matrices are by the places left and reached in the recursion's own direction of time."""

    forwards: bool
    factors: np.ndarray
    """What a leg multiplies the mass by; the last axis is the revolutions less one, and NaN forbids."""
    phasing_days: np.ndarray
    """With one revolution."""
    crossing_day: np.ndarray
    needs: np.ndarray
    pump_days: np.ndarray
    deadlines: np.ndarray
    least_mass: np.ndarray
    start_mass: float
    last_day: float
    station_pump: float
    budget: float
    least_fuel: bool
    belt: Geosynchronous


class ScheduleList:
    """The schedules of one kind of servicer. `members` and `burnt` fill as `grow` is consumed.

    Without `least_fuel` far fewer labels are kept: every set that can be served is still found, but perhaps
    not its cheapest schedule.
    """

    def __init__(
        self, rules: RefuellingInstance, servicer: Spacecraft, legs: Legs, *, least_fuel: bool
    ) -> None:
        self._model, self._ids = _model(rules, servicer, legs, least_fuel), rules.belt.ids
        self._labels = np.zeros(MAX_LABELS + _MAX_FRONT, LABEL)
        first_day = 0.0 if self._model.forwards else -(rules.deadline_days or _HORIZON_DAYS)
        self._labels[0] = (0, first_day, self._model.start_mass, 0.0, -1, 0, 0)
        self._most_targets, self._used = rules.refuel or len(rules.belt.ids), 1
        self._last_label: dict[int, int] = {}
        self.members, self.burnt = np.zeros(0, np.int64), np.zeros(0)

    def grow(self, share: float) -> Iterator[None]:
        """Use at most this `share` of `MAX_LABELS`. Yields after each turn on the pool."""
        most = int(share * MAX_LABELS)
        level, size = np.zeros(1, np.int64), 0
        while len(level):
            level = level[np.argsort(self._labels["members"][level], kind="stable")]
            starts = np.append(
                np.flatnonzero(np.diff(self._labels["members"][level], prepend=-1)), len(level)
            )
            first_new, cursor = self._used, np.zeros(1, _CURSOR)
            while cursor["set"][0] < len(starts) - 1:
                work = (
                    self._model,
                    self._labels[: most + _MAX_FRONT],
                    level,
                    starts,
                    cursor,
                    self._used,
                    size < self._most_targets,
                )
                (self._used,) = on_workers(lambda arguments: _expand(*arguments), [work])
                if self._used < 0:
                    raise TooManyTours(
                        f"the deadlines leave over {most:,} part-schedules of up to {size + 1} targets",
                        "Use alns, fewer targets, or an earlier deadline.",
                    )
                yield
            new = np.arange(first_new, self._used)
            at_station = self._labels["place"][new] == 0
            self._note_complete(new[at_station])
            level, size = new[~at_station], size + 1
        self._labels = self._labels[: self._used].copy()

    def tours(self, members: int) -> tuple[Tour, ...]:
        """The cheapest schedule for one of the sets in `members`."""
        stops, label = [], self._labels[self._last_label[members]]
        while label["parent"] >= 0:
            parent = self._labels[label["parent"]]
            stops.append(
                (int((label if self._model.forwards else parent)["place"]), int(label["revolutions"]))
            )
            label = parent
        places, counts = np.array(stops[::-1] if self._model.forwards else stops).T
        ends = np.flatnonzero(places == 0) + 1
        return tuple(
            Tour(tuple(self._ids[place] for place in places[a : b - 1]), tuple(counts[a:b].tolist()))
            for a, b in zip([0, *ends], ends, strict=False)
        )

    def _note_complete(self, indices: np.ndarray) -> None:
        indices = indices[np.argsort(self._labels["fuel"][indices], kind="stable")]
        members, first = np.unique(self._labels["members"][indices], return_index=True)
        spent = self._labels["fuel"][indices[first]]
        self._last_label |= dict(zip(members.tolist(), indices[first].tolist(), strict=True))
        self.members = np.append(self.members, members)
        self.burnt = np.append(self.burnt, spent - delivered(members, self._model.needs))


def _model(rules: RefuellingInstance, servicer: Spacecraft, legs: Legs, least_fuel: bool) -> _Model:
    belt = rules.belt
    dry, full = servicer.dry_mass_kg, servicer.dry_mass_kg + servicer.tank_kg
    counts = np.arange(1, legs.most.max() + 1)[:, None, None]
    ratios = legs.mass_ratios(counts, servicer.exhaust_speed, 2 * full / dry)
    ratios = np.where((legs.fewest <= counts) & (counts <= legs.most), ratios, np.nan).transpose(1, 2, 0)
    forwards = rules.load == "full"
    matrices = [1 / ratios if forwards else ratios, phasing_days(belt.model, legs.lead, 1), legs.crossing_day]
    factors, *days = (np.ascontiguousarray(m if forwards else m.swapaxes(0, 1)) for m in matrices)
    best = np.nanmax(factors, axis=2) if forwards else np.nanmin(factors, axis=2)
    return _Model(
        forwards,
        factors,
        days[0],
        days[1],
        belt.needs,
        belt.needs / (servicer.pump_kg_s * DAY),
        belt.deadlines,
        np.append(
            dry if forwards else -full, least_mass_to_return(best, belt.needs, dry if forwards else -full)[1:]
        ),
        float(full if forwards else -dry),
        float(rules.deadline_days or np.inf) if forwards else 0.0,
        float(rules.station_pump_kg_s * DAY),
        np.inf if rules.fuel_budget_kg is None else float(rules.fuel_budget_kg),
        least_fuel,
        belt.model,
    )


@hot
def _expand(
    model: _Model,
    labels: np.ndarray,
    level: np.ndarray,
    starts: np.ndarray,
    cursor: np.ndarray,
    used: int,
    may_add: bool,
) -> int:
    """For one turn, extend the sets' labels to each next place. Returns the labels used; −1 if too many."""
    at = cursor[0]
    at.work = 0
    while at.set < len(starts) - 1:
        sources = level[starts[at.set] : starts[at.set + 1]]
        members, place = labels[sources[0]].members, at.place
        if not at.source:
            at.front = used
            if not place:
                at.home = at.home_end = used
        if not members >> place & 1 and (may_add if place else members != 0):
            while at.source < len(sources) + at.home_end - at.home:
                if at.work >= _WORK_A_TURN:
                    return used
                index = at.source
                source = sources[index] if index < len(sources) else at.home + index - len(sources)
                used = _extend(model, labels, source, place, at, used)
                at.source += 1
                if used > len(labels) - _MAX_FRONT or used - at.front > _MAX_FRONT - 400:
                    return -1
        if not place:
            at.home_end = used
        at.place, at.source = (place + 1) % len(model.needs), 0
        at.set += not at.place
    return used


@hot
def _extend(model: _Model, labels: np.ndarray, source: int, place: int, at: np.record, used: int) -> int:
    """Add the leg from a label to a place, with each number of revolutions, to the Pareto front."""
    label = labels[source]
    departing = label.mass if label.place else model.start_mass
    for turns in range(model.factors.shape[2]):
        day = _next_day(model, label, place, turns)
        at.work += 8
        if day > (min(model.last_day, model.deadlines[place]) if model.forwards else 0.0) + _SLACK:
            break
        mass = departing * model.factors[label.place, place, turns] - model.needs[place]
        fuel = label.fuel + model.start_mass - mass
        if not (mass >= model.least_mass[place] - _SLACK and fuel <= model.budget + _SLACK):
            continue
        new = labels[used]
        new.members, new.parent = label.members | (1 << place if place else 0), source
        new.place, new.revolutions = place, turns + 1
        new.day, new.mass, new.fuel = day, mass, label.fuel if place else fuel
        used = _keep_if_undominated(model, labels, at, used)
    return used


@inline
def _next_day(model: _Model, label: np.record, place: int, turns: int) -> float:
    """When the servicer is ready to leave `place`; backwards, minus the last day on which it may arrive.

    A label at the station keeps the mass with which it came, since the refill is counted only if it leaves.
    """
    day, crossing = label.day, model.crossing_day[label.place, place]
    if not label.place:
        day += (model.start_mass - label.mass) / model.station_pump
    phasing = model.phasing_days[label.place, place]
    phasing += turns * model.belt.period_days * (phasing > 0)
    if model.forwards:
        return day + _coast_days(model.belt, crossing, day) + phasing + model.pump_days[place]
    day += phasing
    if crossing >= 0:
        day += _coast_days(model.belt, model.belt.period_days - crossing, day)
    return max(day, -model.deadlines[place]) + model.pump_days[place]


@inline
def _keep_if_undominated(model: _Model, labels: np.ndarray, at: np.record, used: int) -> int:
    """Add `labels[used]` to the Pareto front before it. Returns the front's new end."""
    new, front = labels[used], at.front
    for index in range(used - 1, front - 1, -1):
        if _dominates(model, labels[index], new):
            at.work += used - index
            return used
    at.work += 2 * (used - front)
    end = front
    for index in range(front, used + 1):
        if index == used or not _dominates(model, new, labels[index]):
            labels[end] = labels[index]
            end += 1
    return end


@inline
def _dominates(model: _Model, one: np.record, other: np.record) -> bool:
    if one.day > other.day + 1e-9 or (model.least_fuel and one.fuel > other.fuel + 1e-9):
        return False
    if one.place:
        return one.mass >= other.mass - 1e-9
    return one.day - other.day <= (one.mass - other.mass) / model.station_pump + 1e-9
