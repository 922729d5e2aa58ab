"""The commands that search: `solve`, `fly`, `trade` and `study`."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from orbitour.api import fly, solve
from orbitour.catalog.cells import to_number
from orbitour.cli import INTERRUPTED
from orbitour.cli.options import (
    add_reading_arguments,
    add_scenario_arguments,
    prepare,
    read_objects,
    tell_reading,
    with_joined_table,
)
from orbitour.cli.output import aligned, interruption, new_bar, progress_bar, save, save_and_print, tell
from orbitour.files.plans import load_result
from orbitour.messages import InputError, Kind, Note, listed, without
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Stop
from orbitour.studies import best_result, builtin_studies, load_study, run_study, summary
from orbitour.studies.analysis import concentration_summary, conclusion, cost_labels
from orbitour.studies.running import StudyProgress
from orbitour.trades import CRAFT, Trade, runners_up, trade_curve
from orbitour.trades.trade import cost_decimals, gap_texts, make_folder
from orbitour.writing import check_writable

_FAILED = 1
_MOST_ERRORS = 5


def solve_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--start",
        metavar="PLAN",
        help="start from this plan; objects that no longer exist are taken out of it",
    )
    parser.add_argument("--out", metavar="plan.json", help="write the plan to this file")


def solve_command(args: argparse.Namespace) -> int:
    """Search for a plan. Ctrl-C keeps the best one so far."""
    scenario, solver, start = prepare(args)
    if args.out is not None:
        check_writable(args.out)
    try:  # The cautions come first, since they may say that the question is not the one that was meant.
        scenario.check_solvable()
        # The result says where the model does not hold, for just the objects that the plan visits.
        tell("Caution", cautions := without(Kind.OUT_OF_RANGE, scenario.cautions()))
    finally:
        if start is None:
            tell_reading(scenario.objects)
    if args.start is not None:
        start = load_result(args.start, scenario)
        tell("Note", _other_rules(start.scenario, scenario))
    with interruption() as interrupted:
        stop = Stop(args.seconds, args.iterations, interrupted)
        with progress_bar(solver.key, quiet=args.quiet) as show:
            result = solve(scenario, solver, stop=stop, seed=args.seed, start=start, on_progress=show)
        save_and_print(result, args.out, (note for note in result.notes if note not in cautions))
    return 0


def _other_rules(theirs: Scenario, ours: Scenario) -> list[str]:
    """A plan that is repaired under other rules than its own answers another question."""
    then, now = theirs.as_dict(), ours.as_dict()
    other = [f"{key}={value}" for key, value in then.items() if now.get(key, value) != value]
    if not other or theirs.problem != ours.problem:
        return []
    return [f"The start plan was made with {listed(other)}. To keep its rules, give it as the SCENARIO."]


def fly_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", help="a plan file, or a built-in plan (see `orbitour list`)")
    add("--catalog", metavar="FILE", help="take the objects' orbits from this file, such as ESA's table")
    add("--seconds", type=float, metavar="S", help="go on improving dates and order for this long")
    add("--seed", type=int, default=0, metavar="N", help="the random seed for --seconds (default: 0)")
    add("--out", metavar="flown.json", help="write the flown plan to this file")
    add("--quiet", action="store_true", help="show no progress")
    add_reading_arguments(parser)


def fly_command(args: argparse.Namespace) -> int:
    """Find the burns that carry out a removal plan, by numerical integration with J2."""
    start = load_result(args.plan)
    catalog = None if args.catalog is None else read_objects(args.catalog, args)
    start = with_joined_table(start, args) if catalog is None else start
    if args.out is not None:
        check_writable(args.out)
    with interruption("Stopping with the legs flown so far.") as interrupted:
        with progress_bar("fly", quiet=args.quiet) as show:
            options = {"catalog": catalog, "seconds": args.seconds, "seed": args.seed}
            result = fly(start, **options, stop=interrupted, on_progress=show)
        save_and_print(result, args.out, result.notes)
    return 0


def trade_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    what, add = parser.add_mutually_exclusive_group().add_argument, parser.add_argument
    what(
        "--against",
        choices=["length", "count", "leg", CRAFT],
        help="what to vary: the days allowed (the default), the number of objects, the longest leg, "
        "or the spacecraft",
    )
    what("--runners-up", type=int, metavar="N", help="list the best set of objects and the next N")
    add(
        "--values",
        metavar="LIST",
        help="the values to try, such as 100,200,400 or chemical-tug,electric-tug (default: about six)",
    )
    add("--out", metavar="FOLDER", help="write trade.csv and a plan file for each point")


def trade_command(args: argparse.Namespace) -> int:
    """Show how the cost depends on time, object count or spacecraft, or list the next best sets."""
    ranking = args.runners_up is not None
    if ranking and args.values is not None:
        raise InputError("--values are the points of a curve, and --runners-up has none. Leave one out.")
    scenario, solver, given = prepare(args)
    if given is None:
        tell_reading(scenario.objects)
    best = Result(scenario, given.plan) if given and scenario.judge(given.plan).legal else scenario
    values: list[Any] | None = None
    if args.values is not None and args.against == CRAFT:
        values = [name.strip() for name in args.values.split(",")]
    elif args.values is not None:
        values = list(map(to_number, args.values.replace(",", " ").split()))
    if args.out is not None:
        make_folder(args.out)
        check_writable(Path(args.out, "trade.csv"))
    bar = new_bar(args.quiet, unit="solve", delay=0.1)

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
        _print_trade(trade)
    return INTERRUPTED if trade.searches[0] < trade.searches[1] or not trade.points else 0


def _print_trade(trade: Trade) -> None:
    table = trade.table()
    about = table.pop("remark") if "remark" in table else ()
    if gaps := gap_texts(table):
        table.insert(2, "gap_to_bound", [gap.rjust(12) for gap in gaps])
    del table["gap"]
    for key in {"cost", "above_best", "plan_days", "launch_mass_kg", "propellant_kg", "dv_m_s"} & set(table):
        cells = [
            "–" if x != x else f"{x:.{cost_decimals(trade) if key in ('cost', 'above_best') else 1}f}"
            for x in table[key]
        ]
        table[key] = [cell.rjust(max(map(len, [key, *cells]))) for cell in cells]
    remarks = "\n".join(
        f"At {point.text}: {text}" for point, text in zip(trade.points, about, strict=False) if text
    )
    title = f"{trade.scenario.title}\ncost: {trade.scenario.cost_label}; {trade.column}: {trade.label}"
    print("\n\n".join(filter(None, [title, aligned(table), remarks])))
    notes = [
        [note for note in map(Note.of, point.result.notes) if note.kind == Kind.REMARK]
        for point in trade.points
        if point.result
    ]
    shared = [note for own in notes[:1] for note in own if all(note in other for other in notes)]
    more = ["The plans have cautions of their own. `orbitour check PLAN` shows them for a plan from --out."]
    tell("Note", shared + more * any(len(own) > len(shared) for own in notes))


def study_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    studies = ", ".join(builtin_studies())
    add(
        "study",
        metavar="STUDY.toml",
        help=f"a study file, a built-in scenario for its seeds, or one of: {studies}",
    )
    add(
        "--out",
        required=True,
        metavar="study.nc",
        help="the NetCDF file for the results; runs that are already in it are skipped",
    )
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on, in place of the local cores")
    add("--at-once", type=int, metavar="N", help="local runs at a time (default: one for each core)")
    add("--seeds", type=int, metavar="N", help="use seeds 1 to N, in place of the file's")
    limit = parser.add_mutually_exclusive_group().add_argument
    limit("--seconds", type=float, metavar="S", help="the time limit of each run, in place of the file's")
    limit("--iterations", type=int, metavar="N", help="the iterations of each run, in place of the file's")
    limit(
        "--evaluations",
        type=int,
        metavar="N",
        help="how many plans each run may score, in place of the file's",
    )
    add("--best", metavar="plan.json", help="write the best plan of any run to this file")
    add("--overwrite", action="store_true", help="discard the runs that the results file holds")
    add("--quiet", action="store_true", help="show no progress")


def study_command(args: argparse.Namespace) -> int:
    """Try several settings with several seeds each, and save the results. Run it again to resume."""
    changes = {} if args.seeds is None else {"seeds": args.seeds}
    limits = {key: getattr(args, key) for key in ("seconds", "iterations", "evaluations")}
    if any(limit is not None for limit in limits.values()):
        changes |= limits
    study = load_study(args.study, **changes)
    if args.best is not None:
        if Path(args.best).resolve() == Path(args.out).resolve():
            raise InputError(f"--best and --out both name {args.out}. Give each a file of its own.")
        check_writable(args.best)
    bar = new_bar(args.quiet, total=study.runs, unit="run", delay=0.1)

    def show(progress: StudyProgress) -> None:
        bar.update(progress.finished - bar.n)

    with bar, interruption("Stopping. Finished runs are saved; the same command resumes.") as interrupted:
        results = run_study(
            study,
            args.out,
            scheduler=args.scheduler,
            at_once=args.at_once,
            overwrite=args.overwrite,
            on_progress=show,
            cancelled=interrupted,
        )
    return _report_study(results, args)


def _report_study(results: xr.Dataset, args: argparse.Namespace) -> int:
    done, failed, pending = (int((results["status"] == word).sum()) for word in ("done", "failed", "pending"))
    if done or failed:
        tell("Written", [f"{args.out} ({done} runs done, {failed} failed, {pending} pending)"])
    if done and args.best is not None:
        save(best_result(results), args.best)
    tell("Failed", [error for error in np.unique(results["error"].values) if error][:_MOST_ERRORS])
    table = summary(results)
    title = f"{results.attrs['title']}: {' / '.join(dict.fromkeys(cost_labels(results)))}"
    hidden = ["cost_is", "max", "reference", "reference_is"]  # The results file has them.
    hidden += ["average_best", "concentration"] * ("published_average" not in results.coords)
    tables = [table.drop(columns=hidden, errors="ignore").reset_index()]
    if "published_concentration" in results.coords:
        tables.append(concentration_summary(results).dropna().reset_index())
    print(title, *map(aligned, tables), conclusion(table), sep="\n\n")
    return INTERRUPTED if pending else _FAILED if failed else 0
