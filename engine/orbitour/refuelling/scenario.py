"""The refuelling scenario: every rule of a campaign as a setting, with Baccolo's values."""

import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import param
import xarray as xr

from orbitour.catalog import catalog_from_dict, select
from orbitour.catalog.text import printable, read_bytes
from orbitour.messages import InputError, Note, about, unknown
from orbitour.refuelling.cautions import cautions
from orbitour.refuelling.dv_table import parse_dv_table, table_from_dict, table_to_dict
from orbitour.refuelling.feasibility import check_feasible
from orbitour.refuelling.instance import (
    MAX_REVOLUTIONS_SETTING,
    MAX_SERVICERS,
    MOST_REVOLUTIONS,
    RefuellingInstance,
)
from orbitour.refuelling.judge import COST_LABELS, RefuellingEvaluation, binding_revolutions, judge
from orbitour.refuelling.plan import RefuellingPlan
from orbitour.search.scenario import (
    Scenario,
    date_setting,
    from_instance,
    objective_setting,
    required_setting,
    value_column_setting,
)
from orbitour.settings import Quantity, Settings
from orbitour.spacecraft import Spacecraft, allowance_setting, dry_mass_setting, isp_setting, tank_setting

_FILE_KEYS = (
    "problem",
    "base",
    "title",
    "catalog",
    "ids",
    "rules",
    "solver",
    "servicers",
    "targets",
    "dv_table",
)


class _TargetSettings(Settings):
    need_kg = Quantity(None, bounds=(0, 1e6), unit="kg", label="Need")
    deadline_days = Quantity(None, bounds=(0, 36500), unit="d", label="Deadline")
    value = Quantity(None, bounds=(0, 1e30))


class ServicerSettings(Settings):
    dry_mass_kg = dry_mass_setting(500, "The mass of a servicer with an empty tank.")
    tank_kg = tank_setting(
        2500, 1, "A servicer's capacity, for the fuel that it burns and the fuel that it delivers together."
    )
    isp_s = isp_setting(305.8, "Specific impulse")
    pump_kg_s = Quantity(
        0.0083, bounds=(1e-5, 1e3), unit="kg/s", label="Pump rate", doc="How fast a servicer fills a target."
    )


def _angle(high: float, label: str, doc: str) -> Quantity:
    bounds = (0, high) if high < 360 else (-high, high)
    return Quantity(None, bounds=bounds, unit="deg", label=label, doc=doc)


class RefuellingScenario(Scenario, ServicerSettings):
    """A station, servicers that start from it, and the targets that they fill.

    Parameters
    ----------
    objects : xarray.Dataset
        A catalogue. It may have the columns `need_kg`, `deadline_days`, `value` and `required`.
    title : str
        For tables and plots.
    fleet : sequence of mapping
        For each servicer, its `name` and those of `dry_mass_kg`, `tank_kg`, `isp_s` and `pump_kg_s` in which
        it differs from the rules.
    dv_table : xarray.DataArray, optional
        Δv in m/s by `origin` and `target`, in place of the model's.
    **rules
        Any of the settings.
    """

    problem = "refuelling"
    default_solver = "alns"
    _instance_type = RefuellingInstance
    _attributes = ("title", "fleet", "dv_table")
    essential = ("servicers", "need_kg", "deadline_days", "revolutions")

    objective = objective_setting(
        ["fuel", "value"],
        "Least fuel burnt, or most value refuelled within the fuel budget and the deadlines.",
    )
    refuel = param.Integer(
        None,
        bounds=(1, 100_000),
        label="Targets to refuel",
        doc="How many the solver picks from the candidates. Empty means all, or any number for most value.",
    )
    required = required_setting("Must be refuelled")
    fuel_budget_kg = Quantity(
        None,
        bounds=(0, 1e9),
        unit="kg",
        label="Fuel budget",
        doc="The most fuel that the campaign may use, burnt and delivered together. Empty means no limit.",
    )
    value_column = value_column_setting()
    servicers = param.Integer(
        2, bounds=(1, MAX_SERVICERS), label="Servicers", doc="How many servicers start from the station."
    )
    need_kg = Quantity(
        500,
        bounds=(0, 1e6),
        unit="kg",
        label="Need of a target",
        doc="The fuel to hand over, unless the target has a need of its own.",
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
    proximity_dv_m_s = allowance_setting(
        "Proximity Δv", "For approach and docking, at each target and on each return to the station.", 50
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
    start_mjd2000 = date_setting("Start", "Day 0 of the campaign. Empty means the newest epoch.")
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
        return COST_LABELS[self.objective]

    may_leave: bool = from_instance(RefuellingInstance, "may_leave")
    near_geosynchronous: np.ndarray = from_instance(RefuellingInstance, "near_geosynchronous")
    station_id: str | None = from_instance(RefuellingInstance, "station_id")
    target_ids: list[str] = from_instance(RefuellingInstance, "target_ids")

    def servicer(self, index: int) -> Spacecraft:
        """The servicer at this place, counted from 0."""
        return self.frozen().servicer(index)

    def all_servicers(self) -> list[Spacecraft]:
        """Every servicer, with the values in effect for it."""
        return self.frozen().all_servicers()

    def _rules_state(self) -> list[object]:
        table = (
            None
            if self.dv_table is None
            else [
                (one.shape, one.values.tobytes()) for one in (self.dv_table, *self.dv_table.coords.values())
            ]
        )
        return [*super()._rules_state(), repr(self.fleet), table]

    def further_settings(self) -> dict[str, str]:
        table, own = self.dv_table, servicer_values(self)
        return {
            "Single servicers": ", ".join(f"{key} = {value}" for key, value in own.items()) or "none",
            "Source of Δv": "the model"
            if table is None
            else f"table {zlib.crc32(table.values.tobytes()):08x}",
        }

    def judge(self, plan: RefuellingPlan) -> RefuellingEvaluation:
        if not isinstance(plan, RefuellingPlan):
            raise InputError("This is a refuelling scenario, but the plan is not a refuelling plan.")
        with about(self):
            return judge(self.frozen(), plan)

    def plan_from_dict(self, content: Mapping[str, Any]) -> RefuellingPlan:
        return RefuellingPlan.from_dict(content)

    def _check(self) -> None:
        check_feasible(self.frozen())

    def _cautions(self, plan: RefuellingPlan | None) -> list[str]:
        rules = self.frozen()
        if plan is None:
            return cautions(rules)
        verdict = self.judge(plan)
        return [*cautions(rules, verdict), *binding_revolutions(rules, plan, verdict)]

    def copy(self, objects: xr.Dataset | None = None, **rules: Any) -> Self:
        """An independent scenario.

        Parameters
        ----------
        objects : xarray.Dataset, optional
            Other objects. Where they are a selection of the present ones, the station stays.
        **rules
            Settings to change, or `fleet` or `dv_table`.
        """
        kept = {"fleet": self.fleet, "dv_table": self.dv_table, **self.as_dict()}
        if rules.get("fleet"):
            del kept["servicers"]
        objects = self.objects if objects is None else self._with_station(objects)
        twin = type(self)(objects, self.title, **(kept | rules))
        twin._instance = self._instance
        return twin

    def with_targets(self, targets: Mapping[Any, Mapping[str, Any]]) -> Self:
        """A copy in which some targets have their own need, deadline or value.

        Parameters
        ----------
        targets : mapping
            By id, any of `need_kg` (kg), `deadline_days` (d) and `value`, as in {"7": {"need_kg": 80}}.
        """
        objects = self.objects.copy(deep=True)
        for id_, given in targets.items():
            try:
                values, chosen = _TargetSettings().apply(given).as_dict(), select(objects, [id_])["id"].values
            except InputError as error:
                raise InputError(Note.joined(f"Target {id_}:", error)) from None
            for key in given:
                if key not in objects:
                    objects[key] = ("id", np.full(len(self.ids), 1.0 if key == "value" else np.nan))
                objects[key].loc[chosen] = np.nan if values[key] is None else values[key]
        return self.copy(objects)

    def to_dict(self) -> dict[str, Any]:
        table = {} if self.dv_table is None else {"dv_table": table_to_dict(self.dv_table)}
        return super().to_dict() | {"fleet": list(self.fleet)} | table

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        table = table_from_dict(content["dv_table"]) if "dv_table" in content else None
        objects, title = catalog_from_dict(content["objects"]), str(content["title"])
        return cls(objects, title, fleet=content.get("fleet", ()), dv_table=table).apply(content["rules"])

    @classmethod
    def from_file(
        cls, objects: xr.Dataset, title: str, rules: Mapping[str, Any], extras: dict[str, Any], folder: Path
    ) -> Self:
        for key in extras.keys() - set(_FILE_KEYS):
            raise unknown("key", key, _FILE_KEYS)
        table = _read_table(extras["dv_table"], folder) if "dv_table" in extras else None
        scenario = cls(objects, title, fleet=extras.get("servicers", ()), dv_table=table).apply(rules)
        return scenario.with_targets(_by_id(extras["targets"])) if "targets" in extras else scenario

    def _with_station(self, objects: xr.Dataset) -> xr.Dataset:
        ids = objects["id"].values.tolist()
        station = self.station.strip() or self.station_id
        if station is None or station in ids or not {station, *ids} <= set(self.ids):
            return objects
        same = objects["i_deg"].equals(self.objects["i_deg"].sel(id=ids))
        return xr.concat([self.objects.sel(id=[station]), objects], "id") if same else objects


def servicer_values(scenario: RefuellingScenario) -> dict[str, str]:
    """What single servicers have of their own, as text by keys such as servicer.2.tank_kg."""
    return {
        f"servicer.{number}.{key}": value if isinstance(value, str) else f"{value:.12g}"
        for number, own in enumerate(scenario.fleet[: scenario.servicers], 1)
        for key, value in sorted(own.items())
    }


def checked_fleet(fleet: Any) -> tuple[dict[str, Any], ...]:
    """For each servicer, its name and the values in which it differs from the scenario's rules."""
    if not (isinstance(fleet, Sequence) and all(isinstance(entry, Mapping) for entry in fleet)):
        raise InputError("Give each servicer as a table of its own, under the heading [[servicers]].")
    if len(fleet) > MAX_SERVICERS:
        raise InputError(f"There are {len(fleet)} servicers. Give at most {MAX_SERVICERS}.")
    return tuple(_checked(entry, number) for number, entry in enumerate(fleet, 1))


def _checked(entry: Mapping[str, Any], number: int) -> dict[str, Any]:
    given = {key: value for key, value in entry.items() if key != "name"}
    try:
        values = ServicerSettings().apply(given).as_dict()
    except InputError as error:
        raise InputError(Note.joined(f"Servicer {number}:", error)) from None
    name = {"name": printable(str(entry["name"]))} if entry.get("name") else {}
    return name | {key: values[key] for key in given}


def _read_table(name: Any, folder: Path) -> xr.DataArray:
    if not isinstance(name, str):
        raise InputError('dv_table must name a file, as in dv_table = "costs.csv".')
    path = folder / name.replace("\\", "/")
    return parse_dv_table(read_bytes(path), path.name)


def _by_id(entries: Any) -> dict[str, dict[str, Any]]:
    if not (
        isinstance(entries, list) and all(isinstance(entry, dict) and "id" in entry for entry in entries)
    ):
        raise InputError("Give each target as a table of its own, with an id, under the heading [[targets]].")
    return {str(entry["id"]): {key: entry[key] for key in entry if key != "id"} for entry in entries}
