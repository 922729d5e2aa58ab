"""Score a plan afresh, propagating its burns if it has any; exit with 1 if it breaks a rule."""

import argparse
import shlex

from orbitour.cli import reading
from orbitour.cli.report import add_table_argument, print_result
from orbitour.errors import InputError
from orbitour.files.plans import load_result
from orbitour.files.submissions import is_submission, load_submission
from orbitour.review.newer import Rescored, rescore
from orbitour.review.repair import later_dates
from orbitour.search.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "plan",
        metavar="PLAN",
        help="a plan file; a built-in plan (see `orbitour list`); or ESA's submission files, one or a folder",
    )
    parser.add_argument(
        "--catalog", metavar="FILE", help="score it on these elements, and say what moved or has gone"
    )
    add_table_argument(parser)
    reading.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    catalog = None if args.catalog is None else reading.read(args.catalog, args)
    if is_submission(args.plan):
        if catalog is None and (args.join is not None or args.column):
            raise InputError(
                "For submission files, --join and --column need the --catalog that they apply to."
            )
        result = load_submission(args.plan, catalog)
    elif catalog is None:
        result = load_result(args.plan)
        if args.join is not None or args.column:
            result = Result(result.scenario.copy(reading.joined(result.scenario.objects, args)), result.plan)
    else:
        return _on_newer(rescore(load_result(args.plan), catalog), args)
    print_result(result, [*result.scenario.cautions_for(result.plan), *result.notes], args.table)
    return 0 if result.legal else 1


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
