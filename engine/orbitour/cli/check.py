"""Score a plan afresh; exit with 1 if it breaks a rule."""

import argparse

from orbitour.cli.report import add_table_argument, print_result
from orbitour.files.plans import load_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="a plan file, or a built-in plan (see `orbitour list`)")
    add_table_argument(parser)


def run(args: argparse.Namespace) -> int:
    result = load_result(args.plan)
    print_result(result, [*result.scenario.cautions(), *result.notes], args.table)
    return 0 if result.legal else 1
