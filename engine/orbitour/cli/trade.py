"""Trace cost against mission length or the number of objects, or list the runner-up sets."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from orbitour.catalog.numbers import to_number
from orbitour.cli import reading, solve
from orbitour.cli.progress import interruption
from orbitour.cli.report import aligned, tell
from orbitour.errors import InputError
from orbitour.search.proof import PROVEN
from orbitour.search.result import Result
from orbitour.search.stop import Stop
from orbitour.trades import Trade, runners_up, trade_curve
from orbitour.trades.trade import cost_decimals, make_folder
from orbitour.writing import check_writable

_INTERRUPTED = 130


def add_arguments(parser: argparse.ArgumentParser) -> None:
    solve.add_scenario_arguments(parser)
    what, add = parser.add_mutually_exclusive_group().add_argument, parser.add_argument
    what(
        "--against",
        choices=["length", "count", "leg"],
        help="the days allowed (the default), the number of objects, or removal's longest leg",
    )
    what("--runners-up", type=int, metavar="N", help="list the best set of objects and the next N")
    add("--values", metavar="LIST", help="the points of the curve, such as 100,200,400 (default: about six)")
    add("--out", metavar="FOLDER", help="write trade.csv and a plan file for each point")


def run(args: argparse.Namespace) -> int:
    ranking = args.runners_up is not None
    if ranking and args.values is not None:
        raise InputError("--values are the points of a curve, and --runners-up has none. Leave one out.")
    scenario, solver, given = solve.prepare(args)
    if given is None:
        reading.tell_reading(scenario.objects)
    best = Result(scenario, given.plan) if given and scenario.judge(given.plan).legal else scenario
    values = None if args.values is None else list(map(to_number, args.values.replace(",", " ").split()))
    if args.out is not None:
        make_folder(args.out)
        check_writable(Path(args.out, "trade.csv"))
    bar = tqdm(unit="solve", mininterval=0.1 if sys.stderr.isatty() else 5, delay=0.1, disable=args.quiet)

    def show(trade: Trade) -> None:
        bar.total = trade.searches[1]
        bar.update(trade.searches[0] - bar.n)

    with bar, interruption("Stopping with the points that are finished.") as interrupted:
        stop = Stop(args.seconds, args.iterations, interrupted)
        if ranking:
            trade = runners_up(
                best, args.runners_up, solver=solver, stop=stop, seed=args.seed, on_progress=show
            )
        else:
            against = args.against or "length"
            trade = trade_curve(
                scenario, against, values, solver=solver, stop=stop, seed=args.seed, on_progress=show
            )
    try:
        if args.out is not None:
            names = ", ".join(path.name for path in trade.save(args.out))
            tell("Written", [f"{names} in {args.out}"])
    finally:
        _print(trade)
    return _INTERRUPTED if trade.searches[0] < trade.searches[1] or not trade.points else 0


def _print(trade: Trade) -> None:
    table = trade.table()
    about = table.pop("remark") if "remark" in table else ()
    for key in {"cost", "above_best", "plan_days"} & set(table):
        cells = [
            "–" if x != x else f"{x:.{1 if key == 'plan_days' else cost_decimals(trade)}f}"
            for x in table[key]
        ]
        table[key] = [cell.rjust(max(map(len, [key, *cells]))) for cell in cells]
    remarks = "\n".join(
        f"At {point.value:g}: {text}" for point, text in zip(trade.points, about, strict=False) if text
    )
    title = f"{trade.scenario.title}\ncost: {trade.scenario.cost_label}; {trade.column}: {trade.label}"
    print("\n\n".join(filter(None, [title, aligned(table), remarks])))
    notes = [
        [note for note in point.result.notes if not note.startswith(("Found ", PROVEN))]
        for point in trade.points
        if point.result
    ]
    shared = [note for own in notes[:1] for note in own if all(note in other for other in notes)]
    more = ["The plans have cautions of their own. `orbitour check PLAN` shows them for a plan from --out."]
    tell("Note", shared + more * any(len(own) > len(shared) for own in notes))
