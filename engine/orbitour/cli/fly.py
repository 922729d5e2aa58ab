"""Turn a removal plan into burns that arrive, in full J2 dynamics."""

import argparse

from orbitour.api import fly
from orbitour.cli import reading
from orbitour.cli.progress import interruption, progress_bar
from orbitour.cli.report import print_result, tell
from orbitour.files.plans import load_result
from orbitour.search.result import Result
from orbitour.writing import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", help="a plan file, or a built-in plan (see `orbitour list`)")
    add("--catalog", metavar="FILE", help="fly the same visits against these elements, such as ESA's table")
    add("--seconds", type=float, metavar="S", help="go on improving dates and order for this long")
    add("--seed", type=int, default=0, metavar="N", help="of the improvement's random numbers (default: 0)")
    add("--out", metavar="flown.json", help="write the flown plan to this file")
    add("--quiet", action="store_true", help="show no progress")
    reading.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    start = load_result(args.plan)
    catalog = None if args.catalog is None else reading.read(args.catalog, args)
    if catalog is None and (args.join is not None or args.column):
        start = Result(start.scenario.copy(reading.joined(start.scenario.objects, args)), start.plan)
    if args.out is not None:
        check_writable(args.out)
    label = start.scenario.cost_label.replace("Estimated", "Flown")
    with interruption("Stopping with the legs flown so far.") as interrupted:
        with progress_bar("fly", label, quiet=args.quiet) as show:
            options = {"catalog": catalog, "seconds": args.seconds, "seed": args.seed}
            result = fly(start, **options, stop=interrupted, on_progress=show)
        try:  # Neither a full disk nor a closed pipe may cost the user both the file and the report.
            if args.out is not None:
                result.save(args.out)
                tell("Written", [args.out if result.legal else f"{args.out} (NOT A LEGAL PLAN)"])
        finally:
            print_result(result, result.notes)
    return 0
