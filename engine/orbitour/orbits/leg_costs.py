"""What kernels know of the physics: a leg's Δv, and what a leg and a visit do to the mass.

Objects are named by their place in `LegCosts`. Dates are MJD2000, Δv is in m/s and masses are in kg.
"""

from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import call_pointer, hot, inline
from orbitour.orbits.rocket import dv_of_ratio, fast_mass_ratio, mass_ratio

HEAVIEST = 1e100  # A hopeless mission's mass stops here, so that nothing overflows.
VISIT_COST = np.dtype([("ratio", "f8"), ("kg", "f8"), ("dv", "f8")])
"""The mass on arrival at an object is ratio·(the mass that leaves it) + kg, and the visit spends dv."""


class LegCosts(NamedTuple):
    exact: int  # The addresses of the model's `dv`
    fast: int  # and `fast_dv`.
    parameters: np.ndarray
    orbits: np.ndarray  # [object, coefficient]
    visits: np.ndarray  # A `VISIT_COST` for each object.
    exhaust_speed: float
    final_kg: float  # The mass that leaves a mission's last object.
    typical_kg: float  # Stands in for the mass where a plan is built forwards, and its end is not known.
    uses_mass: bool

    def take(self, places: Any) -> "LegCosts":
        """The same costs for some of the objects, numbered in this order."""
        return self._replace(orbits=self.orbits[places], visits=self.visits[places])

    def without_visits(self) -> "LegCosts":
        """The same legs, with visits that change no mass."""
        visits = self.visits.copy()
        visits["ratio"], visits["kg"] = 1.0, 0.0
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
    return costs.visits[last].ratio * costs.final_kg + costs.visits[last].kg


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
    """A mission so far, followed forwards: its launch mass is final_kg·ratio + kg."""

    visits: int
    dv: float
    ratio: float
    kg: float  # What the visits leave behind or burn, with the propellant that carries it there.


@inline
def launched(costs: LegCosts, first: int) -> Budget:
    visit = costs.visits[first]
    return Budget(1, visit.dv, visit.ratio, visit.kg)


@inline
def extended(costs: LegCosts, budget: Budget, target: int, dv: float) -> Budget:
    """The mission with one more leg, and the visit that it leads to."""
    visit, ratio = costs.visits[target], min(budget.ratio * leg_ratio(costs, dv), HEAVIEST)
    return Budget(
        budget.visits + 1, budget.dv + dv + visit.dv, ratio * visit.ratio, budget.kg + visit.kg * ratio
    )


@inline
def launch_mass(costs: LegCosts, budget: Budget) -> float:
    return costs.final_kg * budget.ratio + budget.kg


def even_launch_mass(costs: LegCosts, dv: Any, size: Any) -> Any:
    """The launch mass of `size` average visits, which need not be whole, joined by legs of `dv`.

    It is final·eᵘ + size·kg·(eᵘ − 1)/u, with u the logarithm of all mass ratios: the kits leave evenly.
    """
    u = (size - 1) * dv / costs.exhaust_speed + size * np.log(costs.visits["ratio"].mean())
    u = np.clip(u, 1e-9, 50.0)
    return costs.final_kg * np.exp(u) + costs.visits["kg"].mean() * size * np.expm1(u) / u
