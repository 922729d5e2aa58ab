"""Print a catalogue's mean elements as CSV."""

import argparse
import sys

from orbitour.catalog import catalog_table, read_catalog
from orbitour.catalog.template import TEMPLATE
from orbitour.cli import narrowing
from orbitour.cli.report import tell
from orbitour.files.scenarios import builtin_scenarios, load_scenario
from orbitour.files.tables import to_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", metavar="FILE", help="element sets, OMM, CSV or xlsx; or a built-in scenario"
    )
    source.add_argument("--template", action="store_true", help="print a table to fill in")
    narrowing.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.template:
        sys.stdout.write(TEMPLATE)
        return 0
    if args.file in builtin_scenarios():
        objects = load_scenario(args.file).objects
    else:
        objects = read_catalog(args.file, skip_bad=args.skip_bad)
    tell("Note", objects.attrs.get("notes", ()))
    sys.stdout.write(to_csv(catalog_table(narrowing.narrowed(objects, args))))
    return 0
