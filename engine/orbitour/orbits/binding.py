"""Compile an orbit model and a transfer model together.

The solvers' kernels call the result through a function pointer. So they are compiled once for all models,
and a new model costs only the few seconds that its own functions take.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from orbitour.compiled import Specialisation, call_pointer, on_stack
from orbitour.orbits.elements import node_gap, node_gap_spread, wrapped
from orbitour.orbits.transfer import Leg

IMPOSSIBLE = 1e5
"""The Δv in m/s that stands for an impossible leg in kernels: finite, so that plans can be ranked."""

# The expected Δv is the mean of those at the node gap ± this many spreads. It would be 1 for a Δv that is a
# parabola in the gap, and 0.8 for one that is a V.
_SPREADS = 0.9
_LOST = np.pi / 2  # The mean gap to a node that could be anywhere.
_STRETCH = 1024  # Departures that are worked out before they go into the cube.
_FLOAT = np.dtype(float)
_bound: dict[tuple[object, ...], "Binding"] = {}
FAULT = ("fault_origin", "fault_target", "fault_depart", "fault_arrive", "fault_mass")
"""Fields of the parameters, which get a leg on which a user's model raised or gave no Δv."""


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
        gap = node_gap(left, reached, days)
        if not uncertain:
            return model_dv(Leg(left, reached, gap, days, mass, origin.towed_kg), numbers)
        error = _SPREADS * numbers.caution * node_gap_spread(left, reached)
        early = model_dv(
            Leg(left, reached, wrapped(gap - min(error, _LOST)), days, mass, origin.towed_kg), numbers
        )
        late = model_dv(
            Leg(left, reached, wrapped(gap + min(error, _LOST)), days, mass, origin.towed_kg), numbers
        )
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
        costs = on_stack(_STRETCH)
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
