"""The commands on a finished plan: `check` and `export`."""

import argparse
import shlex
import sys

from orbitour.cli.options import add_reading_arguments, read_objects, reading_options, with_joined_table
from orbitour.cli.output import add_table_argument, interruption, print_plans, print_result, tell
from orbitour.exporting import FORMATS, FRAMES, OEM_VERSIONS, export
from orbitour.exporting.gtoc9 import is_submission, load_submission
from orbitour.exporting.tables import to_csv
from orbitour.files.plans import load_result
from orbitour.files.scenarios import read_scenario_file
from orbitour.marking import check_plans
from orbitour.messages import InputError
from orbitour.replanning import Rescored, later_dates, rescore

_PLANS = "plans"


def check_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "plan",
        nargs="+",
        metavar="PLAN",
        help="plan files; a built-in plan (see `orbitour list`); or ESA's submission files, one or a folder",
    )
    parser.add_argument(
        "--catalog", metavar="FILE", help="score the plan on a newer catalogue, and list the changes"
    )
    parser.add_argument(
        "--against", metavar="SCENARIO", help="score all plans on this scenario, and list changed rules"
    )
    parser.add_argument(
        "--replay", action="store_true", help="run each plan's solver again, and say if it gives that plan"
    )
    add_table_argument(parser)
    add_reading_arguments(parser)


def check_command(args: argparse.Namespace) -> int:
    """Score plans again and list the rules that they break. The exit status is 1 if there are any."""
    if len(args.plan) > 1 or args.against is not None or args.replay or args.table == _PLANS:
        return _check_many(args)
    (args.plan,) = args.plan
    catalog = None if args.catalog is None else read_objects(args.catalog, args)
    if is_submission(args.plan):
        if catalog is None and (args.join is not None or args.column):
            raise InputError(
                "For submission files, --join and --column need the --catalog that they apply to."
            )
        result = load_submission(args.plan, catalog)
    elif catalog is None:
        result = with_joined_table(load_result(args.plan), args)
    else:
        return _on_newer(rescore(load_result(args.plan), catalog), args)
    print_result(result, [*result.scenario.cautions_for(result.plan), *result.notes], args.table)
    return 0 if result.legal else 1


def _check_many(args: argparse.Namespace) -> int:
    if args.table not in {None, _PLANS}:
        raise InputError(f"With several plans, --against or --replay, the only table is {_PLANS}.")
    against = None
    if args.against is not None:
        against = read_scenario_file(args.against).scenario(args.catalog, **reading_options(args))
    elif args.catalog is not None or args.join is not None or args.column:
        raise InputError(
            "Here --catalog, --join and --column give the objects of --against. Name a scenario."
        )
    with interruption("Stopping the replays.") as interrupted:
        table = check_plans(args.plan, against, replay=args.replay, cancelled=interrupted)
    if args.table:
        sys.stdout.write(to_csv(table))
    else:
        print_plans(table, against)
    return 0 if table["legal"].all() else 1


def _on_newer(rescored: Rescored, args: argparse.Namespace) -> int:
    result = rescored.result
    command = f"orbitour solve {shlex.quote(args.plan)} --catalog {shlex.quote(args.catalog)}"
    if rescored.overdue and (dates := later_dates(rescored.scenario, " --set ")):
        command += f" --set {dates}"
    cure = [] if rescored.holds else [f"To repair it: {command}"]
    print_result(
        result,
        [*result.notes, *result.scenario.cautions_for(result.plan), *cure],
        args.table,
        rescored.changes,
    )
    return 0 if rescored.holds else 1


def export_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "plan", metavar="PLAN", help="a plan file or built-in plan; fly a removal plan first, except for xlsx"
    )
    add(
        "--format",
        required=True,
        choices=list(FORMATS),
        help="gtoc9: ESA's files; oem: ephemerides; opm: states with manoeuvres; xlsx: all tables",
    )
    add("--out", required=True, metavar="FOLDER", help="write the files into this folder")
    add("--only", type=int, metavar="N", help="export mission or servicer N alone")
    add("--step", type=float, metavar="S", help="seconds between an OEM's states (default: 1/20 of an orbit)")
    add(
        "--frame",
        type=str.upper,
        choices=FRAMES,
        help="the frame of an OEM's or OPM's states; the burns are then radial, transverse and normal. Most "
        "tools read EME2000 (default: states and burns in TEME, or in EME2000 for GTOC9)",
    )
    add(
        "--oem-version",
        choices=OEM_VERSIONS,
        default="1.0",
        help="the version of the OEM format (default: 1.0)",
    )


def export_command(args: argparse.Namespace) -> int:
    """Write a plan as ESA's submission files, CCSDS messages or a workbook."""
    result = load_result(args.plan)
    options = {"only": args.only, "step_seconds": args.step, "on_note": lambda note: tell("Note", [note])}
    options |= {"frame": args.frame, "oem_version": args.oem_version}
    print(*export(result, args.format, args.out, **options), sep="\n")
    return 0
