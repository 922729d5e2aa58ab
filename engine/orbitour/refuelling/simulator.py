"""Simulate a servicer's tours, and log every coast, burn and transfer of fuel."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from orbitour.orbits.constants import DAY
from orbitour.orbits.rocket import mass_ratio
from orbitour.refuelling.instance import Belt, RefuellingInstance
from orbitour.refuelling.legs import legs_between
from orbitour.refuelling.plan import Tour
from orbitour.spacecraft import Spacecraft
from orbitour.transfers.geosynchronous import Geosynchronous, coast_days, phasing_days


class TimedLeg(NamedTuple):
    """One leg to `place`, with its revolutions chosen. Angles are in rad and Δv in m/s."""

    place: int
    revolutions: int
    most_revolutions: int
    crossing_day: float
    lead: float
    phasing_days: float
    turn_dv: float
    entry_dv: float
    exit_dv: float
    entry_angle: float
    """The plane change that is combined with the burn into the phasing orbit."""
    proximity_dv: float

    @property
    def dv(self) -> float:
        return self.turn_dv + self.entry_dv + self.exit_dv + self.proximity_dv


class Event(NamedTuple):
    """`kind` is refill, coast, turn, phasing, rendezvous, proximity or transfer. A burn is at its start."""

    kind: str
    place: int
    day: float
    days: float
    dv_m_s: float
    burnt_kg: float
    pumped_kg: float
    fuel_kg: float
    """On board afterwards. It goes below zero where the plan runs dry, to show by how much."""
    revolutions: int
    leg: int
    """The leg of the tour that it belongs to, counted from 0."""


@dataclass(frozen=True)
class SimulatedTour:
    """One tour as simulated, with the refill that comes before it."""

    legs: tuple[TimedLeg, ...]
    events: tuple[Event, ...]
    loaded_kg: float
    depart_day: float
    return_day: float

    @property
    def left_kg(self) -> float:
        return self.events[-1].fuel_kg if self.events else self.loaded_kg

    @property
    def burnt_kg(self) -> float:
        return sum(event.burnt_kg for event in self.events)

    @property
    def delivered_kg(self) -> float:
        return sum(event.pumped_kg for event in self.events if event.kind == "transfer")

    @property
    def dv_m_s(self) -> float:
        return sum(event.dv_m_s for event in self.events)


def simulate(
    rules: RefuellingInstance,
    servicer: Spacecraft,
    tours: Sequence[Tour],
    loads: Sequence[float] = (),
) -> list[SimulatedTour]:
    """The servicer is loaded for its first tour on day 0. Every target must be in the belt.

    Without `loads`, in kg for each tour, the rules decide them.
    """
    flights: list[SimulatedTour] = []
    for legs, load in zip_longest(tour_legs(rules, tours), loads):
        flights.append(simulate_tour(rules, servicer, legs, flights[-1] if flights else None, load))
    return flights


def tour_legs(rules: RefuellingInstance, tours: Sequence[Tour]) -> list[list[TimedLeg]]:
    """Where a tour has no revolutions of its own, it takes the most allowed; with a deadline, the fewest."""
    stops = np.array(
        [place for tour in tours for place in (*map(rules.belt.place_of.get, tour.targets), 0)], int
    )
    legs = legs_between(rules, np.roll(stops, 1), stops)
    given = [count for tour in tours for count in tour.revolutions or [0] * (len(tour.targets) + 1)]
    counts = np.where(given, given, legs.most if rules.deadline_days is None else legs.fewest).astype(int)
    # Where revolutions change no Δv, a plan that names the scenario's number on every leg breaks no rule.
    most = np.maximum(legs.most, rules.revolutions or 1)
    columns = (
        stops,
        counts,
        most,
        legs.crossing_day,
        legs.lead,
        phasing_days(rules.belt.model, legs.lead, counts),
    )
    burns = (legs.turn, *legs.phasing_burns(counts), np.full(len(stops), legs.proximity))
    rows = map(TimedLeg._make, zip(*(column.tolist() for column in (*columns, *burns)), strict=True))
    return [[next(rows) for _ in range(len(tour.targets) + 1)] for tour in tours]


def simulate_tour(
    rules: RefuellingInstance,
    servicer: Spacecraft,
    legs: list[TimedLeg],
    previous: SimulatedTour | None = None,
    load: float | None = None,
) -> SimulatedTour:
    belt = rules.belt
    if load is None:
        load = servicer.tank_kg if rules.load == "full" else _least_load(belt, servicer, legs)
    if previous is None:
        log = _Log(belt.model, servicer, 0.0, load)
    else:
        log = _Log(belt.model, servicer, previous.return_day, max(previous.left_kg, 0.0))
        log.refill(load, rules.station_pump_kg_s)
    depart_day = log.day
    for index, leg in enumerate(legs):
        log.leg = index
        log.travel(leg)
        if leg.place:
            log.transfer(leg.place, float(belt.needs[leg.place]))
    return SimulatedTour(tuple(legs), tuple(log.events), load, depart_day, log.day)


def _least_load(belt: Belt, servicer: Spacecraft, legs: list[TimedLeg]) -> float:
    """What brings the servicer home empty, as far as the tank holds it."""
    mass, full = servicer.dry_mass_kg, servicer.dry_mass_kg + servicer.tank_kg
    for leg in reversed(legs):
        mass = min(float((mass + belt.needs[leg.place]) * mass_ratio(leg.dv, servicer.exhaust_speed)), full)
    return mass - servicer.dry_mass_kg


class _Log:
    def __init__(self, model: Geosynchronous, servicer: Spacecraft, day: float, fuel: float) -> None:
        self.model, self.servicer, self.day, self.fuel = model, servicer, day, fuel
        self.events: list[Event] = []
        self.leg = 0

    def refill(self, load: float, rate: float) -> None:
        pumped, self.fuel = load - self.fuel, load
        self._add("refill", 0, max(pumped, 0.0) / rate / DAY, pumped=pumped)

    def travel(self, leg: TimedLeg) -> None:
        if wait := coast_days(self.model, leg.crossing_day, self.day):
            self._add("coast", leg.place, wait)
        if leg.turn_dv:
            self._add("turn", leg.place, 0.0, dv=leg.turn_dv)
        if leg.phasing_days:
            self._add("phasing", leg.place, leg.phasing_days, leg.entry_dv, revolutions=leg.revolutions)
            self._add("rendezvous", leg.place, 0.0, leg.exit_dv)
        if leg.proximity_dv:
            self._add("proximity", leg.place, 0.0, leg.proximity_dv)

    def transfer(self, place: int, need: float) -> None:
        self.fuel -= need
        self._add("transfer", place, need / self.servicer.pump_kg_s / DAY, pumped=need)

    def _add(
        self, kind: str, place: int, days: float, dv: float = 0.0, pumped: float = 0.0, revolutions: int = 0
    ) -> None:
        mass = max(self.servicer.dry_mass_kg + self.fuel, 0.0)
        burnt = mass - mass / mass_ratio(dv, self.servicer.exhaust_speed) if dv else 0.0
        self.fuel -= burnt
        self.events.append(
            Event(kind, place, self.day, days, dv, burnt, pumped, self.fuel, revolutions, self.leg)
        )
        self.day += days
