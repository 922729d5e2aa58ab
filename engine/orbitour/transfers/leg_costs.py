"""What kernels know of the physics: a leg's Δv, and what a leg and a visit do to the mass.

Objects are named by their place in `LegCosts`. Dates are MJD2000, Δv is in m/s and masses are in kg.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from orbitour.compiled import Specialisation, call_pointer, hot, inline, on_stack
from orbitour.orbits.elements import node_gap, wrapped
from orbitour.orbits.rocket import dv_of_ratio, fast_mass_ratio, mass_ratio
from orbitour.transfers.model import Leg
from orbitour.transfers.uncertainty import node_error

HEAVIEST = 1e100  # A hopeless mission's mass stops here, so that nothing overflows.
VISIT_COST = np.dtype([("ratio", "f8"), ("kg", "f8"), ("dv", "f8"), ("final_kg", "f8"), ("climb", "f8")])
"""The mass on arrival at an object is ratio·(the mass that leaves it) + kg, and the visit spends dv.

A mission's last visit has `final_kg` in place of the mass that leaves, and saves the Δv of the `climb`.
"""
IMPOSSIBLE = 1e5
"""The Δv in m/s that stands for an impossible leg in kernels: finite, so that plans can be ranked."""
_STRETCH = 1024  # Departures that are worked out before they go into the cube.
_place: Any = np.int64
_FLOAT = np.dtype(float)
_bound: dict[tuple[object, ...], "Binding"] = {}
FAULT = ("fault_origin", "fault_target", "fault_depart", "fault_arrive", "fault_mass")
"""Fields of the parameters, which get a leg on which a user's model raised or gave no Δv."""


class LegCosts(NamedTuple):
    exact: int  # The addresses of the model's `dv`
    fast: int  # and `fast_dv`.
    parameters: np.ndarray
    orbits: np.ndarray  # [object, coefficient]
    visits: np.ndarray  # A `VISIT_COST` for each object.
    exhaust_speed: float
    final_kg: float  # The mass with which a mission ends.
    typical_kg: float  # Stands in for the mass where a plan is built forwards, and its end is not known.
    uses_mass: bool

    def take(self, places: Any) -> "LegCosts":
        """The same costs for some of the objects, numbered in this order."""
        return self._replace(orbits=self.orbits[places], visits=self.visits[places])

    def without_visits(self) -> "LegCosts":
        """The same legs, with visits that change no mass."""
        visits = self.visits.copy()
        visits["ratio"], visits["kg"], visits["final_kg"] = 1.0, 0.0, self.final_kg
        return self._replace(visits=visits)


@inline
def leg_dv(costs: LegCosts, origin: int, target: int, depart: float, arrive: float, mass: float) -> float:
    """The transfer model's Δv for a craft of `mass` on arrival, or `IMPOSSIBLE`."""
    ends = costs.orbits[origin], costs.orbits[target]
    return call_pointer(costs.exact, (costs.parameters, *ends, float(depart), float(arrive), float(mass)))


@inline
def fast_leg_dv(
    costs: LegCosts, origin: int, target: int, depart: float, arrive: float, mass: float
) -> float:
    """`leg_dv` by the model's approximation for the search."""
    ends = costs.orbits[np.uint64(origin)], costs.orbits[np.uint64(target)]
    return call_pointer(costs.fast, (costs.parameters, *ends, float(depart), float(arrive), float(mass)))


@inline
def leg_ratio(costs: LegCosts, dv: float) -> float:
    """The mass before a leg over the mass after it."""
    return mass_ratio(dv, costs.exhaust_speed)


@inline
def ratio_dv(costs: LegCosts, ratio: float) -> float:
    """The inverse of `leg_ratio`."""
    return dv_of_ratio(ratio, costs.exhaust_speed)


@inline
def kg_per_dv(costs: LegCosts, mass: float) -> float:
    """The propellant that one more m/s takes at this mass."""
    return mass * (1 / costs.exhaust_speed)


@inline
def last_arrival_mass(costs: LegCosts, last: int) -> float:
    """The mass on arrival at a mission's last object."""
    return costs.visits[last].ratio * costs.visits[last].final_kg + costs.visits[last].kg


@inline
def arrival_mass(costs: LegCosts, origin: int, dv: float, mass_after: float) -> float:
    """The mass on arrival at `origin`, if a leg of `dv` follows and ends with `mass_after`."""
    visit = costs.visits[origin]
    return min(visit.ratio * leg_ratio(costs, dv) * mass_after + visit.kg, HEAVIEST)


@inline
def fast_arrival_mass(costs: LegCosts, origin: int, dv: float, mass_after: float) -> float:
    """`arrival_mass` for the search."""
    visit = costs.visits[np.uint64(origin)]
    return visit.ratio * fast_mass_ratio(dv, costs.exhaust_speed) * mass_after + visit.kg


@hot
def fill_legs(
    costs: LegCosts,
    order: np.ndarray,
    first: np.ndarray,
    arrive: np.ndarray,
    depart: np.ndarray,
    dv: np.ndarray,
) -> None:
    """Fill in the `dv` of the leg to each visit of a campaign, 0 where `first` marks a launch.

    It goes backwards, since a leg may depend on the mass that it has to deliver.
    """
    mass, dv[0] = last_arrival_mass(costs, order[-1]), 0.0
    for visit in range(len(order) - 1, 0, -1):
        origin = order[visit - 1]
        if first[visit]:
            mass, dv[visit] = last_arrival_mass(costs, origin), 0.0
            continue
        dv[visit] = leg_dv(costs, origin, order[visit], depart[visit - 1], arrive[visit], mass)
        if costs.uses_mass:
            mass = arrival_mass(costs, origin, dv[visit], mass)


class Budget(NamedTuple):
    """A mission so far, followed forwards: if it ends here, its launch mass is final_kg·ratio + kg."""

    visits: int
    dv: float
    ratio: float
    kg: float  # What the visits leave behind or burn, with the propellant that carries it there.
    last: int


@inline
def launched(costs: LegCosts, first: int) -> Budget:
    visit = costs.visits[first]
    return Budget(1, visit.dv - visit.climb, visit.ratio, visit.kg, _place(first))


@inline
def extended(costs: LegCosts, budget: Budget, target: int, dv: float) -> Budget:
    """The mission with one more leg, and the visit that it leads to."""
    visit, ratio = costs.visits[target], min(budget.ratio * leg_ratio(costs, dv), HEAVIEST)
    dv += costs.visits[budget.last].climb + visit.dv - visit.climb
    return Budget(
        budget.visits + 1, budget.dv + dv, ratio * visit.ratio, budget.kg + visit.kg * ratio, _place(target)
    )


@inline
def launch_mass(costs: LegCosts, budget: Budget) -> float:
    return costs.visits[budget.last].final_kg * budget.ratio + budget.kg


def even_launch_mass(costs: LegCosts, dv: Any, size: Any) -> Any:
    """The launch mass of `size` average visits, which need not be whole, joined by legs of `dv`.

    It is final·eᵘ + size·kg·(eᵘ − 1)/u, with u the logarithm of all mass ratios: the kits leave evenly.
    """
    u = (size - 1) * dv / costs.exhaust_speed + size * np.log(costs.visits["ratio"].mean())
    u = np.clip(u, 1e-9, 50.0)
    return costs.visits["final_kg"].mean() * np.exp(u) + costs.visits["kg"].mean() * size * np.expm1(u) / u


class Binding(NamedTuple):
    pointer: Any
    """(parameters, origin, target, depart, arrive, mass) → Δv, at most `IMPOSSIBLE`."""
    fill_cube: Callable[..., None]
    """(parameters, origins, targets, departures, durations, mass, out); infinite where impossible."""


def is_built_in(function: Callable[..., Any]) -> bool:
    return str(function.__module__).startswith("orbitour.")


def bind(
    at: Callable[..., Any], dv: Callable[..., float], orbit: np.dtype, parameters: np.dtype, uncertain: bool
) -> Binding:
    """`at` is an `Ephemeris.at` and `dv` a `TransferModel.dv`; the dtypes are those of their records.

    If the ephemeris is `uncertain`, the result is the expected Δv, with spreads times `caution`.
    """
    if (key := (at, dv, orbit, parameters, uncertain)) not in _bound:
        with global_compiler_lock:
            _bound[key] = _bound.get(key) or _bind(*key)
    return _bound[key]


def _bind(
    at: Callable[..., Any], dv: Callable[..., float], orbit: np.dtype, parameters: np.dtype, uncertain: bool
) -> Binding:
    special = Specialisation([at, dv], (orbit.names, parameters.names, uncertain))
    elements_at, model_dv = special.part(at), special.part(dv)
    signature = parameters, orbit, orbit, _FLOAT, _FLOAT, _FLOAT

    @special.inline
    def one_leg(numbers: Any, origin: Any, target: Any, depart: float, arrive: float, mass: float) -> float:
        left, reached, days = elements_at(origin, depart), elements_at(target, arrive), arrive - depart
        gap, towed = node_gap(left, reached, days), origin.towed_kg
        if not uncertain:
            return model_dv(Leg(left, reached, gap, days, mass, towed, depart), numbers)
        error = node_error(left, reached, numbers.caution)
        early = model_dv(Leg(left, reached, wrapped(gap - error), days, mass, towed, depart), numbers)
        late = model_dv(Leg(left, reached, wrapped(gap + error), days, mass, towed, depart), numbers)
        return (early + late) / 2

    if not is_built_in(dv):
        one_leg = _watched(special, special.pointer(one_leg.py_func, *signature))  # type: ignore[attr-defined]

    def bounded(numbers: Any, origin: Any, target: Any, depart: float, arrive: float, mass: float) -> float:
        cost = one_leg(numbers, origin, target, depart, arrive, mass)
        return cost if cost < IMPOSSIBLE else IMPOSSIBLE

    @special.hot
    def fill_cube(
        numbers: Any,
        origins: np.ndarray,
        targets: np.ndarray,
        departures: np.ndarray,
        durations: np.ndarray,
        mass: float,
        out: np.ndarray,
    ) -> None:
        costs = on_stack(_STRETCH, np.float64)
        for row, origin in enumerate(origins):
            for column, target in enumerate(targets):
                for length, days in enumerate(durations):
                    for first in range(0, len(departures), _STRETCH):
                        dates = departures[first : first + _STRETCH]
                        for day in range(len(dates)):
                            cost = one_leg(numbers, origin, target, dates[day], dates[day] + days, mass)
                            costs[day] = cost if cost < IMPOSSIBLE else np.inf
                        for day in range(len(dates)):
                            out[row, column, first + day, length] = costs[day]

    return Binding(special.pointer(bounded, *signature), fill_cube)


def _watched(special: Specialisation, pointer: Any) -> Any:
    """A kernel cannot raise into a search, so a fault is noted. Legs that no plan has do not count."""
    address = pointer.address

    def watched(numbers: Any, origin: Any, target: Any, depart: float, arrive: float, mass: float) -> float:
        cost = call_pointer(address, (numbers, origin, target, depart, arrive, mass))
        if not cost >= 0 and origin.place != target.place and arrive > depart:
            numbers.fault_origin, numbers.fault_target = origin.place, target.place
            numbers.fault_depart, numbers.fault_arrive, numbers.fault_mass = depart, arrive, mass
        return cost if cost >= 0 else np.inf

    kernel: Any = special.inline(watched)
    kernel.keeps_alive = pointer
    return kernel
