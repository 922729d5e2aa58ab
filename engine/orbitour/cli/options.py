"""The options that several commands share: how to read a catalogue, which objects, and which scenario."""

import argparse
import re
from pathlib import Path
from typing import Any

import xarray as xr

from orbitour.api import make_solver
from orbitour.catalog import narrow, read_catalog
from orbitour.catalog.reading import load_objects
from orbitour.catalog.table import ColumnChoices, describe_reading
from orbitour.cli.output import tell
from orbitour.files.plans import load_result, reference_plans
from orbitour.files.scenarios import read_scenario_file
from orbitour.messages import InputError, unknown
from orbitour.problems import problem_of
from orbitour.replanning import updated_scenario
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Solver
from orbitour.settings import Settings
from orbitour.trades import exclude, pin


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the catalogue").add_argument
    add(
        "--column",
        action="append",
        default=[],
        metavar="KEY=TITLE",
        help='say what a column holds, as in altitude_km="Orbit height"; may be repeated',
    )
    add(
        "--join",
        metavar="FILE",
        help="add masses, values or needs from this table, matched by catalogue number or designator",
    )
    add("--skip-bad", action="store_true", help="skip records that cannot be read")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `read_catalog`."""
    columns: dict[str, str] = {}
    for assignment in args.column:
        key, equals, title = assignment.partition("=")
        key = f"ignore_{len(columns)}" if key.strip() == "ignore" else key  # It may be repeated.
        if not equals or key.strip() in columns:
            raise InputError(
                f'--column takes KEY=TITLE, as in a_km="Orbit size", once a key: not {assignment!r}.'
            )
        is_quoted = len(title) > 1 and title[0] == title[-1] and title[0] in "\"'"
        columns[key.strip()] = title[1:-1] if is_quoted else title
    return {"skip_bad": args.skip_bad, "columns": columns, "join": args.join}


def read_objects(path: str | Path, args: argparse.Namespace) -> xr.Dataset:
    """Read a catalogue as the options say, and tell how it was understood."""
    objects = read_catalog(path, **reading_options(args))
    tell_reading(objects)
    return objects


def with_joined_table(result: Result, args: argparse.Namespace) -> Result:
    """The plan scored again with the table of --join, if there is one."""
    if args.join is None and not args.column:
        return result
    return Result(result.scenario.copy(_joined(result.scenario.objects, args)), result.plan)


def _joined(objects: xr.Dataset, args: argparse.Namespace) -> xr.Dataset:
    given = reading_options(args)
    choices, told = ColumnChoices(given["columns"]), len(objects.attrs.get("notes", ()))
    objects = load_objects(objects, choices, args.join, skip_bad=args.skip_bad)
    tell("Note", objects.attrs.get("notes", ())[told:])
    return objects


def tell_reading(objects: xr.Dataset) -> None:
    tell("Columns", describe_reading(objects))
    tell("Note", objects.attrs.get("notes", ()))


def add_narrowing_arguments(parser: argparse.ArgumentParser) -> None:
    # Or argparse would take the range -30:60 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("choosing objects", "A range is LOW:HIGH; either end may be left out.")
    add = group.add_argument
    add(
        "--name",
        metavar="TEXT",
        help="keep names or designators that contain this; * and ? are wildcards, "
        "and commas separate alternatives",
    )
    add("--altitude", metavar="RANGE", help="mean altitude, km")
    add("--inclination", metavar="RANGE", help="degrees")
    add("--eccentricity", metavar="RANGE", help="such as :0.02")
    add("--longitude", metavar="RANGE", help="of geosynchronous objects, eastwards, such as 30W:60E")
    add("--ids", metavar="IDS", help='such as "3, 7, 20-25"')
    add("--first", type=int, metavar="N", help="only the first N of the objects that are left")


def narrowed(objects: xr.Dataset, args: argparse.Namespace) -> xr.Dataset:
    return narrow(
        objects,
        name=args.name,
        altitude_km=args.altitude,
        inclination_deg=args.inclination,
        eccentricity=args.eccentricity,
        longitude_deg=args.longitude,
        ids=args.ids,
        first=args.first,
    )


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    """What `prepare` reads, and the limits of a search."""
    add = parser.add_argument
    add(
        "scenario",
        metavar="SCENARIO",
        help="a TOML file, a built-in name (see `orbitour list`), or a plan to go on from",
    )
    add("--solver", metavar="NAME", help="the method (default: the scenario file's, or else anneal or alns)")
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--seconds", type=float, metavar="S", help="search for this long")
    limit.add_argument(
        "--iterations",
        type=int,
        metavar="N",
        help="search for N iterations; with the same seed this gives the same plan",
    )
    add("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
    add("--catalog", metavar="FILE", help="use these objects with the scenario's rules")
    add("--remove", metavar="K", help="let the solver choose the best K objects")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a rule or a solver setting (see `orbitour list NAME`); may be repeated",
    )
    add("--pin", metavar="IDS", help="objects that the plan must visit")
    add("--exclude", metavar="IDS", help="objects that the plan must not visit")
    add("--quiet", action="store_true", help="show no progress")
    add_reading_arguments(parser)
    add_narrowing_arguments(parser)


def prepare(args: argparse.Namespace) -> tuple[Scenario, Solver, Result | None]:
    """The scenario and the solver that the arguments ask for, and the plan if SCENARIO is one."""
    start: Result | None = None
    if args.scenario.lower().endswith(".json") or args.scenario in reference_plans():
        scenario, solver, start = _from_plan(args)
    else:
        file = read_scenario_file(args.scenario)
        scenario = file.scenario(args.catalog, **reading_options(args))
        solver = file.solver(args.solver)
    if args.remove is not None:
        if (key := problem_of(scenario).count_setting) != "remove":
            raise InputError(f"--remove is for debris removal. For the best K targets, write --set {key}=K.")
        scenario.apply({"remove": args.remove})
    for assignment in args.set:
        _assign(assignment, {"rules": scenario, "solver": solver})
    # After the settings, so that an object named as the station outlives the narrowing.
    scenario = scenario.select(narrowed(scenario.objects, args)["id"].values)
    scenario = scenario if args.pin is None else pin(scenario, args.pin)
    return scenario if args.exclude is None else exclude(scenario, args.exclude), solver, start


def _from_plan(args: argparse.Namespace) -> tuple[Scenario, Solver, Result]:
    """A plan file's rules and candidates, on a newer catalogue if one is given."""
    start = load_result(args.scenario)
    if args.catalog is not None:
        scenario = updated_scenario(start.scenario, read_objects(args.catalog, args))
    else:
        scenario = start.scenario.copy(_joined(start.scenario.objects, args))
    return scenario, make_solver(scenario, args.solver), start


def _assign(assignment: str, owners: dict[str, Settings]) -> None:
    """Give KEY=VALUE to whoever declares KEY. `rules.KEY` and `solver.KEY` say who is meant."""
    path, equals, value = assignment.partition("=")
    if not equals:
        raise InputError(f"--set takes KEY=VALUE, with no space around the =, not {assignment!r}.")
    prefix, _, key = path.strip().lower().replace("-", "_").rpartition(".")
    meant = [owner for name, owner in owners.items() if prefix in {"", name}]
    if not meant:
        raise unknown("group of settings", prefix, owners)
    takers = [owner for owner in meant if key in owner.declared()]
    if not takers:
        raise unknown("setting", key, (name for owner in meant for name in owner.declared()))
    if len(takers) > 1:
        raise InputError(f"The scenario and the solver both have {key}. Write rules.{key} or solver.{key}.")
    takers[0].apply({key: value})
