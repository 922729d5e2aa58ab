"""Compile an orbit model and a transfer model together.

The solvers' kernels call the result through a function pointer. So they are compiled once for all models,
and a new model costs only the few seconds that its own functions take.
"""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import Specialisation, on_stack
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
_compiling = threading.Lock()


class Binding(NamedTuple):
    pointer: Any
    """(parameters, origin, target, depart, arrive, mass) → Δv, at most `IMPOSSIBLE`."""
    fill_cube: Callable[..., None]
    """(parameters, origins, targets, departures, durations, mass, out); infinite where impossible."""


def bind(
    at: Callable[..., Any], dv: Callable[..., float], orbit: np.dtype, parameters: np.dtype, uncertain: bool
) -> Binding:
    """`at` is an `Ephemeris.at` and `dv` a `TransferModel.dv`; the dtypes are those of their records.

    If the ephemeris is `uncertain`, the result is the expected Δv, with spreads times `caution`.
    """
    with _compiling:
        return _bind(at, dv, orbit, parameters, uncertain)


@cache
def _bind(
    at: Callable[..., Any], dv: Callable[..., float], orbit: np.dtype, parameters: np.dtype, uncertain: bool
) -> Binding:
    special = Specialisation([at, dv], (orbit.names, parameters.names, uncertain))
    elements_at, model_dv = special.part(at), special.part(dv)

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

    return Binding(special.pointer(bounded, parameters, orbit, orbit, _FLOAT, _FLOAT, _FLOAT), fill_cube)
