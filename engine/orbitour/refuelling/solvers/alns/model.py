"""A scenario as the plain arrays that the kernels read."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from orbitour.messages import InputError
from orbitour.orbits.constants import DAY
from orbitour.refuelling.instance import RefuellingInstance
from orbitour.refuelling.judge import whole_values
from orbitour.refuelling.legs import Legs, legs_between
from orbitour.search.pool import on_workers, worker_count
from orbitour.transfers.geosynchronous import Geosynchronous, phasing_speed

T = TypeVar("T")
R = TypeVar("R")

MAX_BYTES = 2e9
_LEGS_A_TURN = 30_000
CRAFT = np.dtype(
    [("design", "i8"), *((key, "f8") for key in ("dry", "full", "exhaust_speed", "pump", "ceiling"))],
    align=True,
)
LEG = np.dtype(
    [
        *((key, "f8") for key in ("turn", "combined_angle", "lead", "phasing_lead", "crossing_day")),
        *((key, "i4") for key in ("fewest", "most")),
    ],
    align=True,
)


class CostModel(NamedTuple):
    """What the cost of a tour depends on."""

    ratios: np.ndarray
    """Mass before a leg over mass after it, by revolution profile, design, origin and target."""
    needs: np.ndarray
    craft: np.ndarray
    """A `CRAFT` for each servicer; the pump is in kg a day."""
    choices: np.ndarray
    """A servicer of each design, where any tour may go to any; with deadlines, none."""
    full_load: bool
    largest_tank: float


class NearestTargets(NamedTuple):
    distance: np.ndarray
    """Baccolo's C′, from 0 to 1."""
    related: np.ndarray
    """For each place, all targets by rising `distance`."""
    cheap: np.ndarray
    """For each place, all targets by the Δv of the cheaper direction."""


class TimeConstraints(NamedTuple):
    """What the dates depend on. Without a deadline it is not `binding`, and has no legs."""

    binding: bool
    legs: np.ndarray
    deadlines: np.ndarray
    end: float
    station_pump: float
    proximity: float
    cap: float
    most_revolutions: int
    model: Geosynchronous


class Selection(NamedTuple):
    """What the choice of targets depends on."""

    optional: np.ndarray
    values: np.ndarray
    """As whole numbers, so that their unit does not matter. All 0 unless `by_value`."""
    by_value: bool
    size: int
    """K, or 0 for any number."""
    budget: float
    typical_kg: float
    """The fuel that a usual target is worth: the scale of the search's random terms."""


def check_memory(rules: RefuellingInstance, replicas: int) -> None:
    """Refuse a search whose tables, which have a cell for each pair of places, would not fit."""
    designs, timed = len({servicer.design for servicer in rules.all_servicers()}), rules.has_deadlines
    tables = designs * _profile_count(rules)
    a_pair = 8 * (tables + replicas) + LEG.itemsize * timed + 80  # The last is for the legs and neighbours.
    if (size := a_pair * len(rules.belt.ids) ** 2) > MAX_BYTES:
        fewer = (
            "servicers that differ in ‹dry_mass_kg›, ‹tank_kg› or ‹isp_s›"
            if tables > replicas
            else "replicas"
        )
        raise InputError(
            f"With {len(rules.belt.place_of):,} targets, {designs} kind{'s' * (designs > 1)} of servicer and "
            f"{replicas} replica{'s' * (replicas > 1)}, the search would need {size / 1e6:,.0f} MB, over the "
            f"limit of {MAX_BYTES / 1e6:,.0f}. Take at most {int((MAX_BYTES / a_pair) ** 0.5) - 1:,} "
            f"targets, or fewer {fewer}."
        )


def make_tables(
    rules: RefuellingInstance, mix: float
) -> Generator[None, None, tuple[CostModel, NearestTargets, TimeConstraints]]:
    """Fill the tables on the pool, some rows at a time. Yields between the turns of a large scenario."""
    belt = rules.belt
    places, timed = np.arange(len(belt.ids)), rules.has_deadlines
    square, costs = (len(places),) * 2, _empty_costs(rules)
    passes = 1 if rules.max_burn_m_s is None else 1 + rules.most_revolutions // 8
    height = max(_LEGS_A_TURN // (len(places) * passes), 1)
    blocks = [slice(first, first + height) for first in range(0, len(places), height)]
    records, distance = np.zeros(square if timed else (0, 0), LEG), np.empty(square, np.float32)
    dv, effort = np.empty(square), np.zeros(square)
    related, cheap = np.empty((2, len(places), len(places) - 1), np.int16)

    def measure(rows: slice) -> tuple[slice, Legs]:
        legs = legs_between(rules, places[rows, None], places[None, :])
        distance[rows], dv[rows] = mix * legs.plane_angle + (1 - mix) * np.abs(legs.lead), legs.dv(legs.most)
        if timed:
            effort[rows] = np.sqrt(
                np.abs(phasing_speed(belt.model, legs.phasing_lead, 10) - belt.model.speed)
            )
            for key in LEG.names or ():
                records[key][rows] = getattr(legs, key)
            records["turn"][rows][~legs.allowed] = np.inf
        return rows, legs

    def price(block: tuple[slice, Legs]) -> None:
        rows, legs = block
        for table, matrix in ((related, distance[rows]), (cheap, np.minimum(dv[rows], dv.T[rows]))):
            table[rows] = np.argsort(matrix[:, 1:], axis=1, kind="stable") + 1
        profiles = _revolution_profiles(rules, legs, effort[rows], mean_effort)
        for ratios, of_legs in zip(
            costs.ratios, map(legs.dv, profiles) if timed else [dv[rows]], strict=True
        ):
            for design, one in enumerate(designs):
                ratios[design, rows] = legs.ratios_for(of_legs, one["exhaust_speed"], one["ceiling"])

    measured = yield from _in_turns(measure, blocks)
    mean_effort = max(effort.mean(), 1e-9)
    designs = costs.craft[np.unique(costs.craft["design"], return_index=True)[1]]
    yield from _in_turns(price, measured)
    legs, end, pump = (
        measured[0][1],
        float(rules.deadline_days or np.inf),
        float(rules.station_pump_kg_s * DAY),
    )
    return (
        costs,
        NearestTargets(distance / max(distance.max(), np.float32(1e-9)), related, cheap),
        TimeConstraints(
            timed,
            records,
            belt.deadlines,
            end,
            pump,
            legs.proximity,
            legs.cap,
            rules.most_revolutions,
            belt.model,
        ),
    )


def _in_turns(function: Callable[[T], R], items: Sequence[T]) -> Generator[None, None, list[R]]:
    outcomes: list[R] = []
    for first in range(0, len(items), worker_count()):
        if first:
            yield
        outcomes += on_workers(function, items[first : first + worker_count()])
    return outcomes


def _empty_costs(rules: RefuellingInstance) -> CostModel:
    """With room for the `ratios`."""
    belt = rules.belt
    servicers = rules.all_servicers()
    designs = list(dict.fromkeys(servicer.design for servicer in servicers))
    craft = np.zeros(len(servicers), CRAFT)
    for index, one in enumerate(servicers):
        full = one.dry_mass_kg + one.tank_kg
        masses = (designs.index(one.design), one.dry_mass_kg, full)
        craft[index] = (*masses, one.exhaust_speed, one.pump_kg_s * DAY, 2 * full / one.dry_mass_kg)
    choices = np.unique(craft["design"], return_index=True)[1][: 0 if rules.has_deadlines else None]
    ratios = np.empty((_profile_count(rules), len(designs), len(belt.ids), len(belt.ids)))
    largest_tank = float(max(one.tank_kg for one in servicers))
    return CostModel(ratios, belt.needs, craft, choices, rules.load == "full", largest_tank)


def make_selection(rules: RefuellingInstance, costs: CostModel) -> Selection | None:
    """None where every target must be served, which spares the compiler the kernels of selection."""
    belt = rules.belt
    if not rules.may_leave:
        return None
    ratios, craft = costs.ratios[-1, 0], costs.craft[0]
    mass = craft["full"] if costs.full_load else craft["dry"] + belt.needs[1:]
    typical = max(float(np.median(mass * (1 - 1 / (ratios[0, 1:] * ratios[1:, 0])))), 1e-3)
    if rules.objective == "value" and rules.has_deadlines:
        # Hurried tours burn whole tanks, which must not outweigh a target.
        typical = 1.5 * costs.largest_tank
    budget = np.inf if rules.fuel_budget_kg is None else float(rules.fuel_budget_kg)
    values = np.array([min(value, 10**200) for value in whole_values(belt)], float)
    return Selection(~belt.compulsory, values, rules.objective == "value", rules.refuel or 0, budget, typical)


def _profile_count(rules: RefuellingInstance) -> int:
    return len(_profile_factors(rules)) if rules.deadline_days else 1 + rules.has_deadlines


def _profile_factors(rules: RefuellingInstance) -> tuple[float, ...]:
    """On the usual number of revolutions. They spread wider where the number of legs is not known."""
    return (0.0, 0.5, 1.0, 2.5, 6.0) if rules.objective == "value" and not rules.refuel else (0.4, 1.0, 2.5)


def _revolution_profiles(
    rules: RefuellingInstance, legs: Legs, effort: np.ndarray, mean_effort: float
) -> list[np.ndarray]:
    """Guesses at each leg's revolutions, by which repairs price an insertion before its dates are known.

    Phasing costs about A/K, so the best use of spare days makes K grow with √A, which is the `effort`.
    """
    if rules.deadline_days is None:
        return [legs.fewest, legs.most]
    days_a_leg = (
        rules.deadline_days * rules.servicers / (1.3 * ((rules.refuel or len(rules.belt.place_of)) + 1))
    )
    if rules.objective == "value" and not rules.refuel:
        days_a_leg = max(days_a_leg, 2.0)
    usual = days_a_leg * effort / mean_effort
    return [np.clip(np.round(factor * usual), legs.fewest, legs.most) for factor in _profile_factors(rules)]
