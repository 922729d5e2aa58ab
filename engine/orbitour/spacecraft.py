"""The spacecraft of either problem, its propulsion, and the settings that both problems describe it with.

A new kind of propulsion is a class here with an entry in `PROPULSIONS`, and a transfer model for it.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from orbitour.orbits.atmosphere import density_profile, solar_flux
from orbitour.orbits.constants import DAY, G0, MU
from orbitour.orbits.elements import Elements
from orbitour.settings import Quantity
from orbitour.transfers.thruster import Thruster, orbit_beside, tow_dv


@dataclass(frozen=True, kw_only=True)
class Propulsion:
    """An engine with a specific impulse in s, which `g0` in m/s² turns into an exhaust speed."""

    isp_s: float
    g0: float = G0

    key: ClassVar[str]
    """The value of the scenario's setting `propulsion`."""
    settings: ClassVar[tuple[str, ...]] = ()
    """The scenario's settings that describe it, besides `isp_s`."""
    impulsive: ClassVar[bool]
    """Whether its burns take no time."""
    least_isp_s: ClassVar[float] = 0.0
    """Below this, a specific impulse is probably that of another kind of engine."""
    release_altitude_km: ClassVar[float]
    """Where a tug usually lets go of its object."""
    tow_burns: ClassVar[int]
    """How often a tug spends its `tow_dv`: twice if it climbs back afterwards."""

    @property
    def exhaust_speed(self) -> float:
        """Isp·g₀, m/s."""
        return self.isp_s * self.g0

    @property
    def days_per_kg(self) -> float:
        """The time in which it burns a kilogram of propellant."""
        return 0.0

    def tow_dv(self, orbits: Elements, radius: float, frozen: float) -> np.ndarray:
        """The Δv in m/s that takes an object from each of these orbits down to `radius`, in m.

        `frozen` is the ephemeris's `frozen_eccentricity`.
        """
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Chemical(Propulsion):
    """A tug lowers the perigee with the object, and raises its own again unless that was its last."""

    key = "chemical"
    impulsive = True
    release_altitude_km = 60.0
    tow_burns = 2

    def tow_dv(self, orbits: Elements, radius: float, frozen: float) -> np.ndarray:
        """One impulse at the apogee Q, by vis-viva: √(μ(1 − e)/Q) − √(2μ·r/(Q·(Q + r))), or 0."""
        e, apogee = orbits.e, orbits.a * (1 + orbits.e)
        return np.sqrt(MU / apogee) * np.maximum(
            np.sqrt(1 - e) - np.sqrt(2 * radius / (apogee + radius)), 0.0
        )


@dataclass(frozen=True, kw_only=True)
class Electric(Propulsion):
    """A thruster that runs for at most the share `duty` of the time. A tug stays below after a tow."""

    thrust_n: float
    duty: float
    craft_area_m2: float
    craft_drag_coefficient: float
    solar_activity: str | float

    key = "electric"
    settings = ("thrust_n", "duty", "craft_area_m2", "craft_drag_coefficient", "solar_activity")
    impulsive = False
    least_isp_s = 500.0
    release_altitude_km = 350.0
    tow_burns = 1

    @property
    def days_per_kg(self) -> float:
        """c/(F·duty), with c the exhaust speed."""
        return self.exhaust_speed / (self.thrust_n * self.duty * DAY)

    @property
    def thruster(self) -> Thruster:
        """The same for kernels."""
        area, air = (
            self.craft_area_m2 * self.craft_drag_coefficient,
            density_profile(solar_flux(self.solar_activity)),
        )
        return Thruster(float(self.thrust_n), float(self.duty), self.exhaust_speed, float(area), air)

    def tow_dv(self, orbits: Elements, radius: float, frozen: float) -> np.ndarray:
        """A slow spiral down to a circular orbit."""
        thruster, rows = self.thruster, np.column_stack(np.broadcast_arrays(*orbits)).tolist()
        starts = (orbit_beside(Elements(*row), frozen) for row in rows)
        return np.array([tow_dv(thruster, start, math.sqrt(MU / radius)) for start in starts])


PROPULSIONS: dict[str, type[Propulsion]] = {kind.key: kind for kind in (Chemical, Electric)}


@dataclass(frozen=True, kw_only=True)
class Spacecraft:
    """One vehicle, with the values in effect for it."""

    name: str = "Spacecraft"
    dry_mass_kg: float
    tank_kg: float
    propulsion: Propulsion
    proximity_dv_m_s: float = 0.0
    """For the approach to each object."""
    disposal_dv_m_s: float = 0.0
    """For its own de-orbit."""
    falls_with_last_tow: bool = False
    """Whether its last tow de-orbits it too, so that it needs no Δv for that."""
    dv_margin: float = 0.0
    """The share that is added to every Δv."""
    kit_kg: float = 0.0
    """What it leaves at each object that it removes."""
    pump_kg_s: float = 0.0
    """How fast it fills a target that it refuels."""

    @property
    def isp_s(self) -> float:
        return self.propulsion.isp_s

    @property
    def exhaust_speed(self) -> float:
        """The engine's, in m/s, lowered by the margin. That is the same as raising every Δv."""
        return float(self.propulsion.exhaust_speed / (1 + self.dv_margin))

    @property
    def design(self) -> tuple[float, ...]:
        """Equal for servicers that burn the same fuel on the same tour."""
        return self.dry_mass_kg, self.tank_kg, self.isp_s


class BudgetLine(NamedTuple):
    """A part of the mass at departure. With a Δv, which is before its margin, it is propellant."""

    line: str
    mass_kg: float
    dv_m_s: float = math.nan
    margin: float = math.nan


def budget_table(missions: Mapping[int, Iterable[BudgetLine]]) -> pd.DataFrame:
    """A row for each line of each mission. Its last `total_kg` is the mass at departure."""
    rows = [(number, *line) for number, lines in missions.items() for line in lines]
    table = pd.DataFrame(rows, columns=["mission", *BudgetLine._fields])
    table = table.astype(dict.fromkeys(BudgetLine._fields[1:], float))
    return (
        table[["mission", "line", "dv_m_s", "margin"]]
        .fillna(0.0)
        .assign(
            propellant_kg=table["mass_kg"].where(table["dv_m_s"].notna(), 0.0),
            dv_with_margin_m_s=(table["dv_m_s"] * (1 + table["margin"])).fillna(0.0),
            mass_kg=table["mass_kg"],
            total_kg=table.groupby("mission")["mass_kg"].cumsum(),
        )
    )


def dry_mass_setting(default: float, doc: str, **options: Any) -> Quantity:
    return Quantity(default, bounds=(1, 1e6), unit="kg", label="Dry mass", doc=doc, **options)


def tank_setting(default: float, least: float, doc: str, **options: Any) -> Quantity:
    return Quantity(default, bounds=(least, 1e6), unit="kg", label="Tank", doc=doc, **options)


def isp_setting(default: float, label: str, **options: Any) -> Quantity:
    doc = "The engine's specific impulse."
    return Quantity(default, bounds=(10, 1e5), unit="s", label=label, doc=doc, **options)


def allowance_setting(label: str, doc: str, usual: float) -> Quantity:
    return Quantity(0.0, bounds=(0, 1e4), softbounds=(0, usual), unit="m/s", label=label, doc=doc)
