"""Read ESA's submission files for GTOC9: Orbitour's own, or anyone's."""

from pathlib import Path

import numpy as np
import xarray as xr

from orbitour.catalog import read_catalog
from orbitour.catalog.text import decode, parse_json, printable, quoted, read_bytes
from orbitour.errors import InputError
from orbitour.files.plans import read_scenario, reference_plans
from orbitour.files.scenarios import load_scenario
from orbitour.files.sources import naming
from orbitour.removal.flight.contest import are_gtoc9s, table_notes
from orbitour.removal.flight.submission import (
    COLUMNS,
    DATE,
    ID,
    IMPULSE,
    MOST_LINES,
    SCENARIO_FILE,
    SubmittedPlan,
)
from orbitour.search.problem import Scenario
from orbitour.search.result import Result

_PRICE_OF_LEAVING_MEUR = 55.0018
_MOST_FILES = 200


def is_submission(source: str | Path) -> bool:
    """Whether this is a folder, or a .txt file that is not JSON."""
    path = Path(source)
    if path.suffix.lower() == ".txt" and path.is_file():
        return not read_bytes(path).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    return path.is_dir() and str(source) not in reference_plans()


def load_submission(source: str | Path, catalog: str | Path | xr.Dataset | None = None) -> Result:
    """One mission's file, or a folder with a .txt file for each, under the contest's rules.

    `catalog` is ESA's table; without it the built-in one is used. Missions that were exported with a scenario
    of their own are judged under that.
    """
    path = Path(source)
    paths = sorted(one for one in path.iterdir() if one.suffix.lower() == ".txt") if path.is_dir() else [path]
    if not 0 < len(paths) <= _MOST_FILES:
        raise InputError(
            f"The folder {source} has {len(paths)} .txt files. Name a plan file, or a folder with one of "
            "ESA's submission files for each mission."
        )
    plan = SubmittedPlan.of_files({printable(one.name): _table(one) for one in paths})
    name, own = printable(path.resolve().name), paths[0].with_name(SCENARIO_FILE)
    if own.is_file():
        scenario = _own_scenario(own, catalog, [id_ for ids in plan.sequences for id_ in ids])
        scenario.title = f"{name}, checked against the objects and rules in {SCENARIO_FILE}"
        return Result(scenario, plan)
    scenario = load_scenario("gtoc9", catalog).apply(
        {"min_transfer_days": 0, "leave_cost_meur": _PRICE_OF_LEAVING_MEUR}
    )
    scenario.title = f"{name}, checked against GTOC9's published rules"
    other = (
        "These are not GTOC9's objects, so the contest's window and ephemeris may not be theirs. "
        "Check the flown plan's own file, or export it again."
    )
    return Result(
        scenario, plan, notes=(*table_notes(scenario.objects), *[other] * (not are_gtoc9s(scenario.objects)))
    )


def _own_scenario(path: Path, catalog: str | Path | xr.Dataset | None, ids: list[str]) -> Scenario:
    """The exported scenario for the missions at hand, which may be only some of the plan's."""
    with naming(str(path)):
        scenario = read_scenario({"scenario": parse_json(decode(read_bytes(path), str(path)), str(path))})
        if catalog is not None:
            scenario = scenario.copy(catalog if isinstance(catalog, xr.Dataset) else read_catalog(catalog))
        return scenario.select(list(dict.fromkeys(ids))).apply(
            {"remove": None, "missions": None, "required": []}
        )


def _table(path: Path) -> np.ndarray:
    lines = enumerate(decode(read_bytes(path), str(path)).splitlines(), 1)
    filled = [(number, line) for number, line in lines if line.strip()]
    if len(filled) > 10 * MOST_LINES:
        raise InputError(f"{path} has {len(filled):,} lines, and a mission has at most {MOST_LINES}.")
    table = np.reshape([_row(line, f"{path}, line {number}") for number, line in filled], (-1, len(COLUMNS)))
    if not (table[:, ID] >= 0).any():
        raise InputError(f"{path} has no line at an object. Move it away if it is not a mission.")
    return table


def _row(line: str, place: str) -> np.ndarray:
    try:
        row = np.array(line.strip().removesuffix(",").split(","), float)
    except ValueError:
        row = np.empty(0)
    if len(row) != len(COLUMNS) or not (np.abs(row) < 1e12).all():
        raise InputError(
            f"{place}: {quoted(line.strip())} is not the {len(COLUMNS)} numbers of a submission file. "
            f"Write {', '.join(COLUMNS)}, with commas and no heading."
        )
    if row[ID] < -1 or row[ID] % 1 or abs(row[DATE]) >= 1e6 or np.abs(row[IMPULSE]).max() >= 1e5:
        raise InputError(
            f"{place}: t must be in MJD2000, the impulse in m/s, and id an object's number or -1."
        )
    return row
