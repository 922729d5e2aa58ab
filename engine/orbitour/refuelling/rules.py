"""The rules of a refuelling campaign, with Baccolo's values, and what follows directly from them."""

from collections.abc import Mapping, Sequence
from typing import Any

import param
import xarray as xr

from orbitour.errors import InputError
from orbitour.refuelling.servicer import MAX_SERVICERS, Servicer, ServicerSettings, checked_fleet
from orbitour.search.problem import Scenario
from orbitour.search.settings import Date, Quantity

MOST_REVOLUTIONS = 40


def _angle(high: float, label: str, doc: str) -> Quantity:
    bounds = (0, high) if high < 360 else (-high, high)
    return Quantity(None, bounds=bounds, unit="deg", label=label, doc=doc)


class RefuellingRules(Scenario, ServicerSettings):
    problem = "refuelling"
    default_solver = "alns"
    essential = ("servicers", "need_kg", "deadline_days", "revolutions")

    servicers = param.Integer(
        2, bounds=(1, MAX_SERVICERS), label="Servicers", doc="How many start from the station."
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
        doc="All servicers are back by then, and spare days go into slower, cheaper legs. Empty means none.",
    )
    revolutions = param.Integer(
        None,
        bounds=(1, 365),
        label="Phasing revolutions",
        doc=f"The most for a leg. Empty means the fewest, or up to {MOST_REVOLUTIONS} with a deadline.",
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
    station_i_deg = _angle(180, "Station's inclination", "Tilts the station's orbit. Empty leaves it.")
    station_raan_deg = _angle(360, "Station's RAAN", "Turns the station's orbit. Empty leaves it.")
    station_longitude_deg = _angle(
        360, "Station's longitude", "Moves the station along the belt, east of Greenwich. Empty leaves it."
    )
    station_pump_kg_s = Quantity(
        0.0166,
        bounds=(1e-5, 1e3),
        unit="kg/s",
        label="Station's pump rate",
        doc="Into a servicer, between tours.",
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
        """`fleet` lists servicers that differ from the rules; `dv_table` replaces the model's Δv."""
        self.fleet = checked_fleet(fleet)
        self.dv_table = dv_table
        super().__init__(objects, title, **({"servicers": len(fleet)} if fleet else {}) | rules)

    @property
    def cost_label(self) -> str:
        return "Fuel burnt (kg)"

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
        station = self.station_id
        return [id_ for id_ in self.ids if id_ != station]

    def servicer(self, index: int) -> Servicer:
        """The servicer at this place, counted from 0."""
        usual = {key: getattr(self, key) for key in Servicer._fields[1:]}
        own = self.fleet[index] if index < len(self.fleet) else {}
        return Servicer(**{"name": f"Servicer {index + 1}", **usual, **own})

    def all_servicers(self) -> list[Servicer]:
        return [self.servicer(index) for index in range(self.servicers)]
