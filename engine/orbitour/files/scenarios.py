"""Read scenario files. The built-in scenarios are such files too."""

import tomllib
from pathlib import Path

import xarray as xr

from orbitour.catalog import read_catalog, select
from orbitour.errors import InputError
from orbitour.problems import scenario_type
from orbitour.resources import DATA
from orbitour.search.problem import Scenario


def builtin_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA / "scenarios").glob("*.toml"))}


def load_scenario(source: str | Path, catalog: str | Path | xr.Dataset | None = None) -> Scenario:
    """A built-in scenario by name, or a TOML file. `catalog` swaps its objects and keeps its rules."""
    path = builtin_scenarios().get(str(source), Path(source))
    content = tomllib.loads(path.read_text())
    if catalog is not None:
        objects = catalog if isinstance(catalog, xr.Dataset) else read_catalog(catalog)
    elif "catalog" in content:
        objects = read_catalog(path.parent / content["catalog"])
        objects = select(objects, content["ids"]) if "ids" in content else objects
    else:
        raise InputError(f"{source} has no objects of its own. Give a catalogue (--catalog FILE).")
    return scenario_type(content["problem"])(objects, content.get("title", path.stem)).apply(
        content.get("rules", {})
    )
