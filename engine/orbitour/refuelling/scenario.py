"""The refuelling scenario: its rules, joined to their judge and their files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from orbitour.catalog import catalog_from_dict, select
from orbitour.catalog.text import read_bytes
from orbitour.messages import InputError, unknown
from orbitour.refuelling.dv_table import parse_dv_table, table_from_dict, table_to_dict
from orbitour.refuelling.feasibility import cautions, check_feasible
from orbitour.refuelling.judge import RefuellingEvaluation, binding_revolutions, judge
from orbitour.refuelling.plan import RefuellingPlan
from orbitour.refuelling.rules import RefuellingRules
from orbitour.settings import Quantity, Settings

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
    need_kg = Quantity(None, bounds=(0, 1e6), unit="kg")
    deadline_days = Quantity(None, bounds=(0, 36500), unit="d")
    value = Quantity(None, bounds=(0, 1e30))


class RefuellingScenario(RefuellingRules):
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

    def judge(self, plan: RefuellingPlan) -> RefuellingEvaluation:
        if not isinstance(plan, RefuellingPlan):
            raise InputError("This is a refuelling scenario, but the plan is not a refuelling plan.")
        return judge(self, plan)

    def plan_from_dict(self, content: Mapping[str, Any]) -> RefuellingPlan:
        return RefuellingPlan.from_dict(content)

    def check_solvable(self) -> None:
        check_feasible(self)

    def cautions(self) -> list[str]:
        return cautions(self)

    def cautions_for(self, plan: RefuellingPlan) -> list[str]:
        return [*cautions(self), *binding_revolutions(self, plan)]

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
        return type(self)(objects, self.title, **(kept | rules))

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
                raise InputError(f"Target {id_}: {error}") from None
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
