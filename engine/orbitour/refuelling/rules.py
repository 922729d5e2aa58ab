"""The rules of a refuelling campaign, with Baccolo's values, and what follows directly from them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import param
import xarray as xr

from orbitour.messages import InputError
from orbitour.refuelling.servicer import MAX_SERVICERS, Servicer, ServicerSettings, checked_fleet
from orbitour.search.problem import Scenario
from orbitour.settings import Date, Quantity
from orbitour.transfers.geosynchronous import RADIUS

MOST_REVOLUTIONS, MAX_REVOLUTIONS_SETTING = 40, 365
MAX_ECCENTRICITY, MAX_OFFSET_KM = 0.1, 2000
"""Beyond these an orbit is no target: taking it for geosynchronous would hide some 150 and 70 m/s."""


def _angle(high: float, label: str, doc: str) -> Quantity:
    bounds = (0, high) if high < 360 else (-high, high)
    return Quantity(None, bounds=bounds, unit="deg", label=label, doc=doc)


class RefuellingRules(Scenario, ServicerSettings):
    problem = "refuelling"
    default_solver = "alns"
    essential = ("servicers", "need_kg", "deadline_days", "revolutions")

    objective = param.Selector(
        objects=["fuel", "value"],
        label="Objective",
        doc="Least fuel burnt, or most value refuelled within fuel_budget_kg and the deadlines.",
    )
    refuel = param.Integer(
        None,
        bounds=(1, 100_000),
        label="Targets to refuel",
        doc="How many the solver picks from the candidates. Empty means all, or any number for most value.",
    )
    required = param.List([], item_type=str, label="Must be refuelled", doc="Ids that no plan may leave out.")
    fuel_budget_kg = Quantity(
        None,
        bounds=(0, 1e9),
        unit="kg",
        label="Fuel budget",
        doc="The most fuel that the campaign may use, burnt and delivered together. Empty means no limit.",
    )
    value_column = param.String(
        "",
        label="Value column",
        doc="The catalogue column to maximise. Empty means the column 'value', or else 1 for every target.",
    )
    servicers = param.Integer(
        2, bounds=(1, MAX_SERVICERS), label="Servicers", doc="How many servicers start from the station."
    )
    need_kg = Quantity(
        500,
        bounds=(0, 1e6),
        unit="kg",
        label="Need of a target",
        doc="The fuel to hand over, unless the target has a need_kg of its own.",
    )
    deadline_days = Quantity(
        None,
        bounds=(0.01, 36500),
        unit="d",
        label="Campaign deadline",
        doc="The day by which all servicers must be back. Spare days go into slower phasing. Empty means "
        "none.",
    )
    revolutions = param.Integer(
        None,
        bounds=(1, MAX_REVOLUTIONS_SETTING),
        label="Phasing revolutions",
        doc=f"The most revolutions in a leg's phasing orbit; more take longer and burn less. Empty means the "
        f"fewest possible, or up to {MOST_REVOLUTIONS} with a campaign deadline.",
    )
    burns = param.Selector(
        objects=["separate", "combined"],
        label="Plane change",
        doc="Change plane in a burn of its own, or combine that with the two phasing burns, which costs "
        "less.",
    )
    proximity_dv_m_s = Quantity(
        0.0,
        bounds=(0, 1e4),
        softbounds=(0, 50),
        unit="m/s",
        label="Proximity Δv",
        doc="For approach and docking, at each target and on each return to the station.",
    )
    load = param.Selector(
        objects=["full", "needed"],
        label="Load",
        doc="Leave with a full tank, or with only what the tour needs.",
    )
    max_burn_m_s = Quantity(
        None,
        bounds=(1, 1e5),
        unit="m/s",
        label="Largest burn",
        doc="A cap on any one burn. Empty means none.",
    )
    start_mjd2000 = Date(
        None,
        bounds=(-20_000, 90_000),
        label="Start",
        doc="Day 0 of the campaign. Empty means the newest epoch.",
    )
    station = param.String(
        "",
        label="Station's id",
        doc="The object that is the station. Empty means the one named 'station', or else a new one amid the "
        "targets.",
    )
    station_i_deg = _angle(
        180, "Station's inclination", "Replaces the station's inclination. Empty keeps it."
    )
    station_raan_deg = _angle(360, "Station's RAAN", "Replaces the station's RAAN. Empty keeps it.")
    station_longitude_deg = _angle(
        360, "Station's longitude", "Replaces the station's longitude, east of Greenwich. Empty keeps it."
    )
    station_pump_kg_s = Quantity(
        0.0166,
        bounds=(1e-5, 1e3),
        unit="kg/s",
        label="Station's pump rate",
        doc="How fast the station refills a servicer between tours.",
    )

    def __init__(
        self,
        objects: xr.Dataset,
        title: str = "",
        *,
        fleet: Sequence[Mapping[str, Any]] = (),
        dv_table: xr.DataArray | None = None,
        **rules: Any,
    ) -> None:
        self.fleet = checked_fleet(fleet)
        self.dv_table = dv_table
        super().__init__(objects, title, **({"servicers": len(fleet)} if fleet else {}) | rules)

    @property
    def cost_label(self) -> str:
        """The objective's name and unit, for an axis."""
        return "Value left behind" if self.objective == "value" else "Fuel burnt (kg)"

    @property
    def may_leave(self) -> bool:
        """Whether the solver chooses the targets as well."""
        return self.refuel is not None or self.objective == "value"

    @property
    def near_geosynchronous(self) -> np.ndarray:
        """For each object, whether the model can take it for geosynchronous. The others are left out."""
        offset = np.abs(self.objects["a_km"].values - RADIUS / 1e3)
        return (self.objects["e"].values <= MAX_ECCENTRICITY) & (offset <= MAX_OFFSET_KM)

    @property
    def station_id(self) -> str | None:
        """The catalogue's object that is the station, if it has one."""
        if chosen := self.station.strip():
            if chosen not in self.ids:
                raise InputError(
                    f"The station {chosen!r} is not in the catalogue. Give an object's id, or leave it empty."
                )
            return chosen
        labels = zip(self.ids, self.objects["name"].values, strict=True)
        return next((id_ for id_, name in labels if "station" in (id_.lower(), name.strip().lower())), None)

    @property
    def target_ids(self) -> list[str]:
        """The objects that can be refuelled: all near geosynchronous orbit but the station."""
        station, pairs = self.station_id, zip(self.ids, self.near_geosynchronous, strict=True)
        return [id_ for id_, near in pairs if near and id_ != station]

    def servicer(self, index: int) -> Servicer:
        """The servicer at this place, counted from 0."""
        usual = {key: getattr(self, key) for key in Servicer._fields[1:]}
        own = self.fleet[index] if index < len(self.fleet) else {}
        return Servicer(**{"name": f"Servicer {index + 1}", **usual, **own})

    def all_servicers(self) -> list[Servicer]:
        """Every servicer, with the values in effect for it."""
        return [self.servicer(index) for index in range(self.servicers)]


def most_revolutions(rules: RefuellingRules) -> int:
    """The limit on a leg's phasing, where the rules call for more than the fewest revolutions."""
    return rules.revolutions or MOST_REVOLUTIONS
