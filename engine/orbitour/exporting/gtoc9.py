"""Write and read ESA's submission files for GTOC9: one .txt a mission, and a README.md."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from orbitour.catalog import read_catalog
from orbitour.catalog.text import decode, parse_json, printable, quoted, read_bytes
from orbitour.exporting.request import Request
from orbitour.files.plans import read_scenario, reference_plans
from orbitour.files.scenarios import load_scenario, naming
from orbitour.flight import Burn
from orbitour.messages import InputError
from orbitour.orbits.rocket import mass_ratio
from orbitour.removal.contest import (
    COLUMNS,
    DATE,
    ID,
    IMPULSE,
    MOST_LINES,
    SCENARIO_FILE,
    SubmittedPlan,
    table_notes,
)
from orbitour.removal.flown import FlownEvaluation, flown_verdict
from orbitour.removal.instance import RemovalInstance
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario

_NO_IMPULSE = (0.0, 0.0, 0.0)
_CONTEST_CRAFT = {"dry_mass_kg": 2000, "kit_mass_kg": 30, "isp_s": 340}
_PRICE_OF_LEAVING_MEUR = 55.0018
_MOST_FILES = 200


def submission_files(request: Request) -> Iterator[tuple[str, bytes]]:
    rules = request.result.scenario.frozen()
    if not isinstance(rules, RemovalInstance):
        raise InputError("ESA's submission files are for debris removal. Choose oem, opm or xlsx.")
    verdict = flown_verdict(request.result.evaluation)
    if not rules.spacecraft.propulsion.impulsive:
        raise InputError("ESA's files hold impulses, and this craft is electric. Choose oem or opm.")
    if any(mission.propellant_lines for mission in verdict.missions):
        raise InputError(
            "ESA's files have no place for a margin, tows, proximity operations or the servicer's disposal, "
            "and this plan's masses include some. Choose oem or opm."
        )
    numbers = request.numbers(len(verdict.missions), "mission")
    for visit in (visit for number in numbers for visit in verdict.missions[number - 1].visits):
        if not (visit.id.isascii() and visit.id.isdigit()):
            raise InputError(
                f"ESA's files number the objects, and {visit.id} is no number. Choose oem or opm."
            )
    unflown = {leg.mission: leg.name for leg in verdict.legs if leg.replay is None and leg.mission in numbers}
    notes = [f"{name} is not flown, so that mission has no file." for name in unflown.values()]
    if len(unflown) == len(numbers):
        raise InputError(f"{notes[0]} Give the leg more time, and fly the plan again.")
    if is_other := not (rules.ephemeris.osculating and rules.is_contest):
        notes.append("The objects are not GTOC9's, so these files have only the format of the contest's.")
    missions = {number: _lines(rules, verdict, number) for number in numbers if number not in unflown}
    if any(getattr(rules, key) != value for key, value in _CONTEST_CRAFT.items()):
        notes.append("The spacecraft is not the contest's, so the masses do not keep the contest's rules.")
        is_other = True
    for note in notes:
        request.tell(note)
    for number, rows in missions.items():
        yield f"mission-{number:02}.txt", "".join(",".join(map(repr, row)) + "\n" for row in rows).encode()
    check = "`orbitour check FOLDER --catalog TABLE` checks them against the published rules."
    if is_other:
        check = f"`orbitour check FOLDER` checks them against the objects and rules in {SCENARIO_FILE}."
        opens, closes = rules.window
        visited = rules.scenario.select(
            list(dict.fromkeys(v.id for one in verdict.missions for v in one.visits))
        )
        visited.title = request.result.scenario.title
        visited.apply({"start_mjd2000": opens, "end_mjd2000": closes})
        yield SCENARIO_FILE, json.dumps(visited.to_dict()).encode()
    about = (
        f"Each .txt file is a mission in GTOC9's format: {', '.join(COLUMNS)}, in MJD2000 and SI "
        f"units. {check}"
    )
    yield "README.md", "\n\n".join([about, *request.remarks, *notes]).encode() + b"\n"


def _lines(rules: RemovalInstance, verdict: FlownEvaluation, number: int) -> list[list[float]]:
    visits = verdict.missions[number - 1].visits
    legs = [leg for leg in verdict.legs if leg.mission == number]
    events: list[
        tuple[Burn, int, bool]
    ] = []  # Each with its state; the id; whether a kit has just been left.
    for k, visit in enumerate(visits):
        for date, leg, leaving in ((visit.arrive, k - 1, False), (visit.depart, k, True)):
            (state,) = verdict.ephemeris.states(rules.index[visit.id], date).tolist()
            flown = _with_states(legs[leg]) if 0 <= leg < len(legs) else []
            there = next((b for b in flown if b.mjd2000 == date), Burn(date, _NO_IMPULSE, tuple(state)))
            events.append((there, int(visit.id), leaving))
            if leaving:
                events += [(b, -1, False) for b in flown if date < b.mjd2000 < visits[k + 1].arrive]
    rows, mass, exhaust_speed = [], float(rules.dry_mass_kg), rules.spacecraft.exhaust_speed
    for burn, id_, leaving in reversed(events):
        mass *= mass_ratio(burn.size, exhaust_speed)
        rows.append([burn.mjd2000, *(burn.state or ()), mass, *burn.dv_m_s, id_])
        mass += rules.kit_mass_kg * leaving
    return rows[::-1]


def _with_states(leg: Any) -> list[Burn]:
    pairs = zip(leg.burns, leg.replay.states.tolist(), strict=True)
    return [burn._replace(state=tuple(state)) for burn, state in pairs]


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
        scenario, plan, notes=(*table_notes(scenario.objects), *[other] * (not scenario.frozen().is_contest))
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
