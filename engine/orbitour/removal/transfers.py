"""A scenario's orbit model, transfer model and spacecraft, put together: the way to the physics."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numba.core.errors import NumbaError
from scipy.optimize import brentq

from orbitour.messages import InputError
from orbitour.orbits.elements import TURN, Elements, node_gap
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.removal.masses import MassModel
from orbitour.removal.plan import Visit
from orbitour.transfers.leg_costs import (
    FAULT,
    IMPOSSIBLE,
    Binding,
    LegCosts,
    arrival_mass,
    bind,
    fill_legs,
    is_built_in,
    last_arrival_mass,
    leg_dv,
)
from orbitour.transfers.model import Leg, LegRange, TransferModel

_ALIGNMENT_DAYS = np.append(0.0, np.geomspace(1, 1e5, 500))


class Transfers:
    """What the legs between a scenario's objects cost. Objects are named by their place in the catalogue.

    Dates are MJD2000, Δv is in m/s and masses are in kg.
    """

    def __init__(
        self, ephemeris: Ephemeris, model: TransferModel, mass_model: MassModel, caution: float
    ) -> None:
        ephemeris = ephemeris.truncated() if model.truncated else ephemeris
        self.ephemeris = ephemeris.with_frozen_perigee() if model.frozen_perigee else ephemeris
        self.model, self.mass_model = model, mass_model
        columns = self.ephemeris.columns | {"towed_kg": mass_model.towed_kg}
        numbers = model.parameters() | {"caution": caution}
        if not (is_built_in(model.dv) and is_built_in(self._fast_dv)):
            columns["place"], numbers = np.arange(len(ephemeris.ids)), numbers | dict.fromkeys(FAULT, 0.0)
        self._orbits = _records(columns)
        self._parameters = _records({key: [value] for key, value in numbers.items()})
        self._extremes: dict[tuple[float, float], list[np.ndarray]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Without `costs`, whose addresses are valid in this process only."""
        return {key: value for key, value in vars(self).items() if key != "costs"}

    @cached_property
    def costs(self) -> LegCosts:
        """The same for kernels."""
        masses = self.mass_model
        return LegCosts(
            exact=self._bound(self.model.dv).pointer.address,
            fast=self._bound(self._fast_dv).pointer.address,
            parameters=self._parameters.view(float),
            orbits=self._orbits.view(float).reshape(len(self._orbits), self._orbits.itemsize // 8),
            visits=masses.visits,
            exhaust_speed=masses.craft.exhaust_speed,
            final_kg=masses.final_kg,
            typical_kg=masses.typical_kg,
            uses_mass=self.model.uses_mass,
        )

    @property
    def numbers(self) -> Any:
        """The model's `parameters`, as the record that its `dv` takes."""
        return self._parameters.view(np.recarray)[0]

    @cached_property
    def digest(self) -> tuple[object, ...]:
        """Equal for two scenarios whose cubes are equal."""
        numbers = hashlib.sha256(self._orbits.tobytes() + self._parameters.tobytes()).digest()
        return self.ephemeris.at, self.model.dv, numbers, self.model.uses_mass and self.mass_model.typical_kg

    def dv(self, origin: int, target: int, depart: float, arrive: float, mass: float | None = None) -> float:
        """One leg's Δv, infinite if it is impossible. `mass` is that on arrival, by default a typical one."""
        mass = self.mass_model.typical_kg if mass is None else mass
        dv = leg_dv(self.costs, int(origin), int(target), float(depart), float(arrive), float(mass))
        self.check_model()
        return dv if dv < IMPOSSIBLE else math.inf

    def mission(
        self,
        places: Sequence[int],
        departs: Sequence[float],
        arrives: Sequence[float],
        model: MassModel,
        given: Sequence[float] | None = None,
    ) -> tuple[list[float], list[float]]:
        """Each leg's Δv, unless it is `given`, and the mass on arrival at each of `model`'s visits.

        The mass is worked backwards from the last object. An impossible leg burns nothing.
        """
        self.check_model()
        costs, dv = self.costs._replace(visits=model.visits), [0.0] * (len(places) - 1)
        masses = [last_arrival_mass(costs, len(dv))]
        for leg in reversed(range(len(dv))):
            ends = places[leg], places[leg + 1], departs[leg], arrives[leg]
            dv[leg] = self.dv(*ends, masses[-1]) if given is None else float(given[leg])
            masses.append(arrival_mass(costs, leg, dv[leg] if dv[leg] < math.inf else 0.0, masses[-1]))
        return dv, masses[::-1]

    def displaced_dv(
        self,
        places: np.ndarray,
        first: np.ndarray,
        arrive: np.ndarray,
        depart: np.ndarray,
        node_errors: np.ndarray,
        caution: float,
        severe: bool = False,
    ) -> np.ndarray:
        """The Δv of the leg to each visit of a campaign, for each row of errors (rad) in their nodes."""
        draws, parameters = len(node_errors), self._parameters.copy()
        for key, value in (self.model.severe_parameters() if severe else {}).items():
            parameters[key] = value
        parameters["caution"] = caution
        costs = self.costs.take(np.tile(places, draws))._replace(parameters=parameters.view(float))
        costs.orbits[:, list(self.ephemeris.columns).index("raan")] += node_errors.ravel()
        dv = np.empty(node_errors.size)
        first, arrive, depart = (np.tile(row, draws) for row in (first, arrive, depart))
        fill_legs(costs, np.arange(len(dv)), first, arrive, depart, dv)
        return np.where(dv < IMPOSSIBLE, dv, np.inf).reshape(node_errors.shape)

    def fill_cube(
        self,
        origins: Any,
        targets: Any,
        departures: np.ndarray,
        durations: np.ndarray,
        out: np.ndarray,
        mass: float | None = None,
    ) -> None:
        """Write the Δv into out[origin, target, departure, duration], by default at the typical mass."""
        ends, mass = (self._orbits[origins], self._orbits[targets]), mass or self.mass_model.typical_kg
        self._bound(self.model.dv).fill_cube(self._parameters[0], *ends, departures, durations, mass, out)
        self.check_model()

    def leg(self, origin: int, target: int, depart: float, arrive: float, mass: float) -> Leg:
        """What the model is told about one leg."""
        left, reached = (
            Elements(*map(float, self.ephemeris.elements(*end)))
            for end in ((origin, depart), (target, arrive))
        )
        days, towed = float(arrive - depart), float(self.mass_model.towed_kg[origin])
        return Leg(left, reached, node_gap(left, reached, days), days, float(mass), towed, float(depart))

    def columns(
        self, places: Sequence[int], visits: Sequence[Visit], model: MassModel, masses: Sequence[float]
    ) -> pd.DataFrame:
        """For each visit of a mission: the model's `details` of the leg to it, and its tow."""
        rows: list[dict[str, float]] = [{} for _ in visits]
        if type(self.model).details is not TransferModel.details:
            for to in range(1, len(visits)):
                ends = places[to - 1], places[to], visits[to - 1].depart, visits[to].arrive
                rows[to] = self.model.details(self.leg(*ends, masses[to]), self.numbers)
        return pd.DataFrame(rows, index=range(len(rows))).assign(**model.tow_columns(masses))

    def node_alignment(self, origin: int, target: int, after: float) -> tuple[float, float]:
        """The first date from `after` on at which two nodes coincide, and the Δv of a transfer then.

        The date is infinite where they stay apart for centuries.
        """

        def turns(dates: Any) -> Any:
            ends = [self.ephemeris.elements(place, dates).raan for place in (origin, target)]
            return (ends[1] - ends[0]) / TURN

        dates = after + _ALIGNMENT_DAYS
        gaps = turns(dates)
        low, high = math.floor(gaps[0]), math.ceil(gaps[0])
        if not (crossed := np.flatnonzero((gaps <= low) | (gaps >= high))).size:
            return math.inf, math.nan
        step, level = crossed[0], low if gaps[crossed[0]] <= low else high
        date = brentq(lambda date: turns(date) - level, dates[step - 1], dates[step]) if step else after
        return date, self.dv(origin, target, date, date)

    def lower_bounds(
        self, places: np.ndarray, window: tuple[float, float], days: float
    ) -> Iterator[np.ndarray]:
        """For each of the objects, a Δv that no leg to it undercuts in up to `days`, by origin."""
        for place, target in enumerate(places):
            legs = self.leg_range(places, target, window, days)
            opening, closing = (to.raan - off.raan for off, to in zip(legs.origin, legs.target, strict=True))
            midway = ((opening + closing) / 2 + np.pi) % TURN - np.pi
            gap = np.maximum(np.abs(midway) - np.abs(closing - opening) / 2, 0.0) * self.ephemeris.steady
            dv = self.least_dv(legs._replace(node_gap=gap))
            yield np.where(np.arange(len(places)) == place, math.inf, dv)

    def leg_range(self, origins: Any, targets: Any, window: tuple[float, float], days: float) -> LegRange:
        """The legs of up to `days` between these pairs, whatever their node gap."""
        if window not in self._extremes:
            self._extremes[window] = [np.array(self.ephemeris.elements(slice(None), date)) for date in window]
        first, last = self._extremes[window]
        origin, target = ((Elements(*first[:, at]), Elements(*last[:, at])) for at in (origins, targets))
        masses = self.mass_model
        return LegRange(
            origin, target, np.zeros(len(origins)), days, masses.final_kg, masses.towed_kg[origins]
        )

    def least_dv(self, legs: LegRange) -> np.ndarray:
        """The model's `lower_bound`. A user's subclass that changes `dv` does not inherit the old one."""
        inherits = self._newer("lower_bound") == "dv" and not is_built_in(self.model.dv)
        return np.zeros(len(legs.node_gap)) if inherits else self.model.lower_bound(legs)

    def check_model(self) -> None:
        """Raise an InputError once a user's model has failed on a leg, here or in any kernel."""
        if FAULT[0] not in (self._parameters.dtype.names or ()):
            return
        numbers = self.numbers
        if numbers.fault_arrive == numbers.fault_depart:
            return
        origin, target, depart, arrive, mass = (numbers[field] for field in FAULT)
        leg, outcome = self.leg(int(origin), int(target), depart, arrive, mass), "gives NaN or a negative Δv"
        try:
            with np.errstate(all="ignore"):
                self.model.dv(leg, numbers), self._fast_dv(leg, numbers)
        except Exception as error:
            outcome = f"fails ({type(error).__name__}: {error})"
        ends = " → ".join(self.ephemeris.ids[int(place)] for place in (origin, target))
        raise InputError(
            f"The transfer model {self.model.key} {outcome} on the leg {ends}, "
            f"from MJD2000 {depart:.2f} in {leg.days:.4g} d. Mend its dv; an impossible leg returns math.inf."
        )

    @property
    def _fast_dv(self) -> Callable[..., float]:
        """A subclass that changes `dv` does not inherit an approximation of the old one."""
        return getattr(self.model, self._newer("fast_dv"))

    def _newer(self, name: str) -> str:
        """`name`, unless a class further down the line of the model has its own `dv`: then "dv"."""
        owner = next(kind for kind in type(self.model).__mro__ if {"dv", name} & vars(kind).keys())
        return name if vars(owner).get(name) else "dv"

    def _bound(self, dv: Callable[..., float]) -> Binding:
        try:
            return bind(
                self.ephemeris.at,
                dv,
                self._orbits.dtype,
                self._parameters.dtype,
                self.ephemeris.uncertain and not self.model.averages,
            )
        except NumbaError as error:
            raise InputError(f"numba cannot compile the transfer model {self.model.key}: {error}") from error


def _records(columns: dict[str, Any]) -> np.ndarray:
    table = np.ascontiguousarray(np.array(list(columns.values()), float).T)
    return table.view(_layout(tuple(columns)))[:, 0]


@cache
def _layout(names: tuple[str, ...]) -> np.dtype:
    """One object for each layout: numba remembers every dtype that it meets by its identity."""
    return np.dtype([(name, "f8") for name in names])
