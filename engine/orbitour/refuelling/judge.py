"""Score a refuelling plan, list each rule that it breaks, and make its tables."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import compress, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from orbitour.catalog.selection import join_ids
from orbitour.orbits.frames import to_datetime
from orbitour.refuelling.instance import (
    MAX_REVOLUTIONS_SETTING,
    Belt,
    RefuellingInstance,
)
from orbitour.refuelling.legs import legs_between
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.simulator import SimulatedTour, simulate
from orbitour.search.scenario import Figure, Violation
from orbitour.spacecraft import BudgetLine, Spacecraft, budget_table

COST_LABELS = {"fuel": "Fuel burnt (kg)", "value": "Value left behind"}
_COVERAGE_RULES = {"targets", "required", "refuel"}
_VALUE_DIGITS = 14
_TOUR_COLUMNS = [
    *("servicer", "tour", "depart_day", "return_day", "dv_m_s"),
    *("loaded_kg", "delivered_kg", "burnt_kg", "left_kg", "sequence"),
]
_LOG_COLUMNS = [
    *("servicer", "tour", "event", "id", "name", "date", "day", "days", "revolutions"),
    *("dv_m_s", "burnt_kg", "pumped_kg", "fuel_kg", "mass_kg"),
]
_APART = {"plane changes": ("turn",), "phasing": ("phasing", "rendezvous")}
_TOGETHER = {"plane changes and phasing": ("turn", "phasing", "rendezvous")}
_SLACK = 1e-6  # Of a kg, a day or a m/s: rounding, not a broken rule.
_WORTH_SAYING_KG = 0.1


@dataclass(frozen=True)
class RefuellingEvaluation:
    """The scores of a plan, and the rules that it breaks. Masses are in kg and times in days."""

    belt: Belt
    servicers: tuple[Spacecraft, ...]
    flights: tuple[tuple[SimulatedTour, ...], ...]
    """For each servicer, its tours as simulated."""
    violations: tuple[Violation, ...]
    objective: str = "fuel"
    separate_burns: bool = True
    """Whether a plane change is a burn of its own. It is not with combined burns or a Δv table."""

    def numbered(self) -> Iterator[tuple[int, int, SimulatedTour]]:
        """Every tour, with its servicer's number and its own, counted from 1."""
        for servicer, own in enumerate(self.flights, 1):
            for tour, flight in enumerate(own, 1):
                yield servicer, tour, flight

    @property
    def cost(self) -> float:
        """The objective: the fuel burnt in kg, or the value of the targets that are left out."""
        if self.objective == "fuel":
            return self.burnt_kg
        return float(np.delete(self.belt.values, self.served).sum())

    @cached_property
    def served(self) -> list[int]:
        """The places in `belt` of the targets that are refuelled."""
        return sorted({leg.place for *_, flight in self.numbered() for leg in flight.legs[:-1]})

    @property
    def value(self) -> float:
        """The value of the targets that are refuelled, under the objective `value`."""
        return float(self.belt.values[self.served].sum())

    @cached_property
    def burnt_kg(self) -> float:
        return float(sum(flight.burnt_kg for *_, flight in self.numbered()))

    @property
    def delivered_kg(self) -> float:
        return float(sum(flight.delivered_kg for *_, flight in self.numbered()))

    @property
    def dv_m_s(self) -> float:
        return float(sum(flight.dv_m_s for *_, flight in self.numbered()))

    @property
    def days(self) -> float:
        """Until the last servicer is back."""
        return max((own[-1].return_day for own in self.flights if own), default=0.0)

    @property
    def tours(self) -> int:
        return sum(map(len, self.flights))

    @property
    def legal(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, ...]:
        """Targets missed weigh most, then other faults. Of plans that burn the same, the shorter wins."""
        missed = sum(fault.amount for fault in self.violations if fault.rule in _COVERAGE_RULES)
        flown = sum(fault.amount for fault in self.violations if fault.rule != "deadline_days")
        late = sum(fault.amount for fault in self.violations if fault.rule == "deadline_days")
        return (
            not self.legal,
            missed,
            flown,
            round(late, 6),
            self._whole_value_left(),
            round(self.burnt_kg, 6),
            self.days,
        )

    def _whole_value_left(self) -> int:
        whole = whole_values(self.belt)
        return sum(whole) - sum(whole[place] for place in self.served)

    def scores(self) -> dict[str, Any]:
        """The headline figures, unrounded."""
        keys = ["legal", "cost", "delivered_kg", "dv_m_s", "days", "tours", "burnt_kg"]
        return {key: getattr(self, key) for key in keys + ["value"] * (self.objective == "value")}

    @property
    def cost_label(self) -> str:
        return COST_LABELS[self.objective]

    def figures(self) -> list[Figure]:
        """The headline figures, the objective first."""
        served, targets = len(self.served), len(self.belt.place_of)
        total = self.belt.values.sum()
        digits = ",.0f" if 1e5 <= self.value <= total < 1e15 else ",.6g"
        value = Figure(
            "value", "Value refuelled", self.value, "", f"{self.value:{digits}} of {total:{digits}}"
        )
        return [
            *[value] * (self.objective == "value"),
            Figure("burnt_kg", "Fuel burnt", self.burnt_kg, "kg", f"{self.burnt_kg:,.2f}"),
            *[Figure("served", "Targets", served, "", f"{served:,} of {targets:,}")] * (served < targets),
            Figure("delivered_kg", "Fuel delivered", self.delivered_kg, "kg", f"{self.delivered_kg:,.0f}"),
            Figure("days", "Campaign", self.days, "d", f"{self.days:,.1f}"),
            Figure("tours", "Tours", self.tours, "", str(self.tours)),
        ]

    def headline(self) -> dict[str, str]:
        return {one.label: one.text for one in self.figures()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """`tours`; `manoeuvres`, the dated log, with fuel and mass after each event; and the `budget`."""
        tours = [self._tour_row(*entry) for entry in self.numbered()]
        log = [row for entry in self.numbered() for row in self._log_rows(*entry)]
        return {
            "tours": pd.DataFrame(tours, columns=_TOUR_COLUMNS),
            "manoeuvres": pd.DataFrame(log, columns=_LOG_COLUMNS),
            "budget": self._budget(),
        }

    def _budget(self) -> pd.DataFrame:
        """Each tour is a mission, whose lines add up to the mass with which it leaves the station."""
        tours = dict(enumerate(self.numbered(), 1))
        table = budget_table({n: self._budget_lines(own, flight) for n, (own, _, flight) in tours.items()})
        table.insert(5, "servicer", [tours[mission][0] for mission in table["mission"]])
        table.insert(6, "tour", [tours[mission][1] for mission in table["mission"]])
        return table

    def _budget_lines(self, servicer: int, flight: SimulatedTour) -> Iterator[BudgetLine]:
        craft, purposes = self.servicers[servicer - 1], _APART if self.separate_burns else _TOGETHER
        for line, kinds in {**purposes, "proximity operations": ("proximity",)}.items():
            burns = [event for event in flight.events if event.kind in kinds]
            burnt, dv = sum(burn.burnt_kg for burn in burns), sum(burn.dv_m_s for burn in burns)
            yield BudgetLine(line, burnt, dv, craft.dv_margin)
        yield BudgetLine("fuel delivered", flight.delivered_kg)
        yield BudgetLine("fuel brought back", _tidy(flight.left_kg))
        yield BudgetLine("dry mass", craft.dry_mass_kg)

    def _tour_row(self, servicer: int, tour: int, flight: SimulatedTour) -> tuple[Any, ...]:
        return (
            *(servicer, tour, flight.depart_day, flight.return_day, flight.dv_m_s),
            *(flight.loaded_kg, flight.delivered_kg, flight.burnt_kg, _tidy(flight.left_kg)),
            join_ids(self.belt.ids[leg.place] for leg in flight.legs[:-1]),
        )

    def _log_rows(self, servicer: int, tour: int, flight: SimulatedTour) -> Iterator[tuple[Any, ...]]:
        belt, dry = self.belt, self.servicers[servicer - 1].dry_mass_kg
        dates = to_datetime([belt.start_mjd2000 + event.day for event in flight.events])
        for event, date in zip(flight.events, dates, strict=True):
            yield (
                *(servicer, tour, event.kind, belt.ids[event.place], belt.names[event.place]),
                *(str(date)[:16].replace("T", " "), event.day, event.days, event.revolutions, event.dv_m_s),
                *(event.burnt_kg, event.pumped_kg, _tidy(event.fuel_kg), dry + event.fuel_kg),
            )


def whole_values(belt: Belt) -> tuple[int, ...]:
    """Whole numbers in the proportions of the targets' values, to 14 significant digits each.

    The judge and the solvers compare sums of these. So the values' unit does not matter, a small value is not
    lost beside a great one, and 0.1 + 0.2 is worth the same as 0.3.
    """
    return _in_proportion(tuple(belt.values.tolist()))


@lru_cache(8)
def _in_proportion(values: tuple[float, ...]) -> tuple[int, ...]:
    least = Fraction(min(filter(None, values), default=1))
    ratios = {value: Fraction(value) / least for value in sorted(set(values))}
    parts = 1  # Of the least value.
    for ratio in ratios.values():
        exact = ratio * parts
        simpler = (exact.limit_denominator(10**power) for power in range(8))
        near = next((one for one in simpler if abs(one - exact) * 10**15 <= 2 * exact), None)
        if near is None or (parts := parts * near.denominator) > 10**7:
            parts = 10 ** (_VALUE_DIGITS - 1)
            break
    whole = {value: round(ratio * parts) for value, ratio in ratios.items()}
    return tuple(round(whole[value], _VALUE_DIGITS - len(str(whole[value]))) for value in values)


def _tidy(fuel_kg: float) -> float:
    """An empty tank reads 0, not −1e-13."""
    return 0.0 if abs(fuel_kg) < 1e-6 else fuel_kg


def judge(rules: RefuellingInstance, plan: RefuellingPlan) -> RefuellingEvaluation:
    """Simulate a plan under the rules."""
    belt = rules.belt
    servicers = [rules.servicer(index) for index in range(max(rules.servicers, len(plan.servicers)))]
    schedules = [*plan.servicers, *[()] * (len(servicers) - len(plan.servicers))]
    flights = [
        simulate(rules, servicer, *_known_targets_only(belt, tours, loads or ()))
        for servicer, tours, loads in zip_longest(servicers, schedules, plan.loads_kg or ())
    ]
    violations = list(_coverage(rules, plan))
    for index, (servicer, own) in enumerate(zip(servicers, flights, strict=True)):
        if own and index >= rules.servicers:
            message = f"has tours, but the scenario has only {rules.servicers} servicer(s)"
            violations.append(Violation("servicers", servicer.name, 1, message))
        for number, flight in enumerate(own, 1):
            violations += _tour_faults(rules, servicer, flight, f"{servicer.name}, tour {number}")
        if own and (late := own[-1].return_day - (rules.deadline_days or float("inf"))) > _SLACK:
            message = f"is back on day {own[-1].return_day:.2f}; the deadline is day {rules.deadline_days:g}"
            violations.append(Violation("deadline_days", servicer.name, late, message))
    used = sum(tour.burnt_kg + tour.delivered_kg for own in flights for tour in own)
    if rules.fuel_budget_kg is not None and (over := used - rules.fuel_budget_kg) > _SLACK:
        message = f"burns and delivers {used:,.1f} kg of fuel; the budget is {rules.fuel_budget_kg:,.1f} kg"
        violations.append(Violation("fuel_budget_kg", "The campaign", over, message))
    tours, separate = tuple(map(tuple, flights)), rules.burns == "separate" and rules.dv_table is None
    return RefuellingEvaluation(
        belt, tuple(servicers), tours, rules.labelled(violations), rules.objective, separate
    )


def binding_revolutions(
    rules: RefuellingInstance, plan: RefuellingPlan, verdict: RefuellingEvaluation
) -> list[str]:
    """A note if the same tours would burn less within the deadlines, but for the limit on revolutions."""
    limit = rules.most_revolutions
    if rules.deadline_days is None or plan.loads_kg or not verdict.legal:
        return []
    slower = RefuellingPlan(tuple(_slower(rules, own) for own in verdict.flights))
    most = max((max(tour.revolutions or ()) for tours in slower.servicers for tour in tours), default=0)
    if most <= limit:
        return []
    freed = judge(rules.variant(revolutions=most), slower)
    if not freed.legal or verdict.burnt_kg - freed.burnt_kg < _WORTH_SAYING_KG:
        return []
    return [
        f"The limit of {limit} phasing revolution{'s' * (limit > 1)} on a leg binds. The campaign ends on "
        f"day {verdict.days:,.0f} of {rules.deadline_days:,g}, and with ‹revolutions› = {most} the same "
        f"tours would burn {freed.burnt_kg:,.1f} kg in place of {verdict.burnt_kg:,.1f} and keep the "
        "deadline."
    ]


def _slower(rules: RefuellingInstance, flights: tuple[SimulatedTour, ...]) -> tuple[Tour, ...]:
    """One servicer's tours, with its spare days shared among the legs that are at the limit of revolutions.

    If it has no day to spare, the one that gains most takes a revolution from the leg that loses least.
    """
    belt = rules.belt
    if not flights:
        return ()
    stops = np.array([leg.place for flight in flights for leg in flight.legs])
    counts = np.array([leg.revolutions for flight in flights for leg in flight.legs])
    legs, limit = legs_between(rules, np.roll(stops, 1), stops), rules.most_revolutions
    gain = (legs.dv(counts) - legs.dv(counts + 1)) * (counts >= limit) * (counts < MAX_REVOLUTIONS_SETTING)
    loss = np.where(counts > legs.fewest, legs.dv(np.maximum(counts - 1, 1)) - legs.dv(counts), np.inf)
    filled = [e.day + e.days for flight in flights for e in flight.events if e.kind == "transfer"]
    spare = np.full(len(stops), rules.deadline_days - flights[-1].return_day)
    spare[stops > 0] = np.minimum(spare[stops > 0], belt.deadlines[stops[stops > 0]] - filled)
    # A revolution delays all that follows.
    room = np.minimum.accumulate(spare[::-1])[::-1] // belt.model.period_days
    held, given = np.flatnonzero((gain > _SLACK) & (room > 0)), 0
    for done, leg in enumerate(held):
        more = min(-int((given - room[leg]) // (len(held) - done)), MAX_REVOLUTIONS_SETTING - counts[leg])
        counts[leg], given = counts[leg] + more, given + more
    if not given and gain.max() > loss.min():
        counts[gain.argmax()] += 1
        counts[loss.argmin()] -= 1
    own = iter(counts.tolist())
    return tuple(
        Tour(tuple(belt.ids[leg.place] for leg in flight.legs[:-1]), tuple(next(own) for _ in flight.legs))
        for flight in flights
    )


def _known_targets_only(
    belt: Belt, tours: tuple[Tour, ...], loads: tuple[float, ...]
) -> tuple[list[Tour], list[float]]:
    """The tours without the ids that are not targets, so that the rest can still be scored."""
    known = [tuple(id_ for id_ in tour.targets if id_ in belt.place_of) for tour in tours]
    kept = [tour if ids == tour.targets else Tour(ids) for tour, ids in zip(tours, known, strict=True) if ids]
    return kept, list(compress(loads, known))


def _coverage(rules: RefuellingInstance, plan: RefuellingPlan) -> Iterator[Violation]:
    belt = rules.belt
    visits = Counter(id_ for sequence in plan.sequences for id_ in sequence)
    for id_, count in visits.items():
        if id_ not in belt.place_of:
            outside = id_ in rules.ids and id_ != belt.ids[0]
            message = "is far from geosynchronous orbit" if outside else "is not a target of this scenario"
            yield Violation("targets", f"Object {id_}", 1, message)
        elif count > 1:
            yield Violation("targets", f"Target {id_}", count - 1, f"is visited {count} times")
    for id_, place in belt.place_of.items():
        if belt.compulsory[place] and id_ not in visits:
            rule = "required" if rules.may_leave else "targets"
            yield Violation(rule, f"Target {belt.label(place)}", 1, "is not refuelled")
    served = len(visits.keys() & belt.place_of.keys())
    if rules.refuel not in {None, served}:
        message = f"refuels {served} target(s); the scenario asks for {rules.refuel}"
        yield Violation("refuel", "The campaign", abs(served - rules.refuel), message)


def _tour_faults(
    rules: RefuellingInstance, servicer: Spacecraft, flight: SimulatedTour, where: str
) -> Iterator[Violation]:
    belt = rules.belt
    if (short := -flight.left_kg) > _SLACK:
        place = next(event.place for event in flight.events if event.fuel_kg < -_SLACK)
        stage = f"serving {belt.label(place)}" if place else "on the way home"
        message = f"runs out of fuel {stage}, and ends {short:,.1f} kg short"
        if flight.loaded_kg < servicer.tank_kg - _SLACK:
            yield Violation("load", where, short, f"with the {flight.loaded_kg:,.1f} kg planned, {message}")
        else:
            yield Violation("tank_kg", where, short, message)
    if (over := flight.loaded_kg - servicer.tank_kg) > _SLACK:
        message = f"leaves with {flight.loaded_kg:,.1f} kg; the tank holds {servicer.tank_kg:,g} kg"
        yield Violation("tank_kg", where, over, message)
    for leg in flight.legs:
        if (extra := leg.revolutions - leg.most_revolutions) > 0:
            message = (
                f"takes {leg.revolutions} revolutions to reach {belt.label(leg.place)}; "
                f"the limit is {leg.most_revolutions}"
            )
            yield Violation("revolutions", where, extra, message)
    cap = rules.max_burn_m_s or float("inf")
    for event in flight.events:
        if event.kind != "proximity" and (over := event.dv_m_s - cap) > _SLACK:
            message = (
                f"the {event.kind} burn for {belt.label(event.place)} is {event.dv_m_s:,.1f} m/s; "
                f"the limit is {cap:,g} m/s"
            )
            yield Violation("max_burn_m_s", where, over, message)
        if (
            event.kind == "transfer"
            and (late := event.day + event.days - belt.deadlines[event.place]) > _SLACK
        ):
            message = (
                f"has filled {belt.label(event.place)} on day {event.day + event.days:.2f}; "
                f"its deadline is day {belt.deadlines[event.place]:g}"
            )
            yield Violation("deadline_days", where, float(late), message, label="Target's deadline")
