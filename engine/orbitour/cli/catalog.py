"""Print a catalogue's mean elements as CSV."""

import argparse
import sys

from orbitour.catalog import catalog_table
from orbitour.catalog.joining import missing_rows
from orbitour.catalog.template import TEMPLATE
from orbitour.cli import narrowing, reading
from orbitour.cli.report import tell
from orbitour.files.scenarios import builtin_scenarios, read_scenario_file
from orbitour.files.tables import to_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", metavar="FILE", help="element sets, OMM, OPM, CSV or xlsx; or a built-in scenario"
    )
    source.add_argument("--template", action="store_true", help="print a table to fill in")
    reading.add_arguments(parser)
    narrowing.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.template:
        sys.stdout.write(TEMPLATE)
        return 0
    if args.file in builtin_scenarios():
        objects = read_scenario_file(args.file).scenario(**reading.options(args)).objects
        reading.tell_reading(objects)
    else:
        objects = reading.read(args.file, args)
    objects = narrowing.narrowed(objects, args)
    tell("Note", missing_rows(objects, objects["id"].values))
    sys.stdout.write(to_csv(catalog_table(objects)))
    return 0
