"""GTOC9's own objects, and ESA's submission files as a flown plan with the rules of their format.

A mission is a table with the `COLUMNS`, in MJD2000 and SI units. A line holds the state and mass before its
impulse. Each object has two lines, its arrival and its departure; a burn between objects has the id −1.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, groupby, pairwise
from typing import Self

import numpy as np
import xarray as xr

from orbitour.flight import Burn
from orbitour.flight.verification import replay
from orbitour.orbits.ephemeris import Ephemeris
from orbitour.orbits.rocket import mass_ratio
from orbitour.removal.flown import MISS_M, FlownEvaluation, judge_flown, path_violations
from orbitour.removal.instance import RemovalInstance, are_gtoc9s
from orbitour.removal.judge import mass_cost
from orbitour.removal.plan import FlownPlan, Visit
from orbitour.search.scenario import Violation

ROUNDED_TABLE = (
    "The objects are those of the built-in table, which has seven digits and puts them some 1,700 km along "
    "their orbits from ESA's. ESA's problem needs ESA's table: give it as --catalog."
)
COLUMNS = ("t", "x", "y", "z", "vx", "vy", "vz", "m", "dVx", "dVy", "dVz", "id")
DATE, STATE, MASS, IMPULSE, ID = 0, slice(1, 7), 7, slice(8, 11), 11
MOST_LINES = 856
SCENARIO_FILE = "mission-scenario.json"
"""Beside the missions, where their objects or their spacecraft are not the contest's."""
_MASS_ERROR_KG = 1e-8


def table_notes(objects: xr.Dataset) -> list[str]:
    """A warning if the objects are from the rounded table."""
    return [ROUNDED_TABLE] if are_gtoc9s(objects, 1e-12) else []


@dataclass(frozen=True)
class SubmittedPlan(FlownPlan):
    """A flown plan that keeps the tables it was read from, by file name."""

    files: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False)

    @classmethod
    def of_files(cls, files: Mapping[str, np.ndarray]) -> Self:
        """Missions are numbered by their first date. Each table must have a line at an object."""
        files = dict(sorted(files.items(), key=lambda pair: pair[1][0, DATE]))
        missions, burns = [], []
        for lines in files.values():
            stays = _stays(lines)
            missions.append(tuple(Visit(_id(lines[a]), *lines[[a, b], DATE].tolist()) for a, b in stays))
            burns.append(tuple(tuple(map(_burn, lines[a[1] : b[0] + 1])) for a, b in pairwise(stays)))
        return cls(tuple(missions), tuple(burns), files=files)


def _id(line: np.ndarray) -> str:
    return str(int(line[ID]))


def _burn(line: np.ndarray) -> Burn:
    return Burn(float(line[DATE]), tuple(line[IMPULSE].tolist()), tuple(line[STATE].tolist()))


def _stays(lines: np.ndarray) -> list[tuple[int, int]]:
    """The first and last line of each run of lines at one object."""
    runs = [list(rows) for id_, rows in groupby(range(len(lines)), lambda row: lines[row, ID]) if id_ >= 0]
    return [(rows[0], rows[-1]) for rows in runs]


def judge_submission(rules: RemovalInstance, plan: SubmittedPlan) -> FlownEvaluation:
    """The verdict on the flown plan, with the masses that the files state."""
    verdict = judge_flown(rules, replace(plan, truncated=_meets_truncated(rules, plan)))
    faults = (_faults(rules, verdict.ephemeris, name, lines) for name, lines in plan.files.items())
    broken = list(chain.from_iterable(faults))
    missions = []
    for budget, lines in zip(verdict.missions, plan.files.values(), strict=True):
        masses = tuple(float(lines[first, MASS]) for first, _ in _stays(lines))
        missions.append(replace(budget, arrival_masses=masses, mass_meur=mass_cost(rules, masses[0])))
    violations = (*rules.labelled(broken), *verdict.violations)
    return replace(verdict, missions=tuple(missions), violations=violations, was_estimated=False)


def _meets_truncated(rules: RemovalInstance, plan: SubmittedPlan) -> bool:
    """The files do not say which ephemeris they were flown to, but their first line shows it."""
    line = next(iter(plan.files.values()))[0]
    if (place := rules.index.get(_id(line))) is None:
        return False
    (state,) = rules.ephemeris.truncated().states(place, line[DATE])
    return math.dist(state[:3], line[STATE][:3]) < MISS_M


def _faults(
    rules: RemovalInstance, ephemeris: Ephemeris, name: str, lines: np.ndarray
) -> Iterator[Violation]:
    stays, last = _stays(lines), len(lines) - 1

    def fault(rule: str, row: int, amount: float, message: str) -> Violation:
        return Violation(rule, f"{name}, line {row + 1}", float(amount), message)

    if len(lines) > MOST_LINES:
        yield fault("lines", last, len(lines) - MOST_LINES, f"a file has at most {MOST_LINES} lines")
    for first, final in stays:
        if final != first + 1:
            yield fault(
                "pairs", first, 1, "an object needs two adjacent lines, its arrival and its departure"
            )
    for row in np.flatnonzero(np.diff(lines[:, DATE]) <= 0)[:1]:
        yield fault("epochs", row + 1, 1, "its date is not after that of the line before")
    for row in sorted({0, last}):
        burn = _burn(lines[row])
        if burn.size:
            yield fault("end_impulses", row, burn.size, "the first and last impulse of a file must be zero")
        if lines[row, ID] < 0:
            yield fault("pairs", row, 1, "a file begins and ends at an object")
        else:
            (at,) = ephemeris.states(rules.index[_id(lines[row])], burn.mjd2000).tolist()
            met = replay(tuple(at), tuple(at), burn.mjd2000, burn.mjd2000, (burn,))
            yield from path_violations(rules, f"{name}, line {row + 1}", met)
    departures, exhaust_speed = {final for _, final in stays}, rules.spacecraft.propulsion.exhaust_speed
    for row in range(1, len(lines)):
        left = lines[row - 1, MASS] / mass_ratio(_burn(lines[row - 1]).size, exhaust_speed)
        left -= rules.kit_mass_kg * (row in departures)
        if (error := abs(lines[row, MASS] - left)) > _MASS_ERROR_KG:
            yield fault("mass", row, error, f"the mass is {error:.3g} kg off the rocket equation")
    if (short := rules.dry_mass_kg - lines[last, MASS]) > 0:
        yield fault("dry_mass_kg", last, short, f"the last mass is {short:.6g} kg under the dry mass")
    propellant = lines[0, MASS] - rules.dry_mass_kg - rules.kit_mass_kg * len(stays)
    if (excess := propellant - rules.max_propellant_kg) > 0:
        yield fault("max_propellant_kg", 0, excess, f"it carries {excess:.6g} kg more than the tank holds")
