"""Run settings × seeds and write the results as NetCDF. Run it again to resume."""

import argparse
import sys
from pathlib import Path

import numpy as np
import xarray as xr
from tqdm import tqdm

from orbitour.cli.progress import interruption
from orbitour.cli.report import aligned, tell
from orbitour.errors import InputError
from orbitour.search.progress import Progress
from orbitour.studies import best_result, load_study, run_study, summary
from orbitour.studies.analysis import conclusion
from orbitour.studies.reading import builtin_studies
from orbitour.studies.running import StudyProgress
from orbitour.writing import check_writable

_FAILED, _INTERRUPTED = 1, 130
_MOST_ERRORS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    studies = ", ".join(builtin_studies())
    add(
        "study",
        metavar="STUDY.toml",
        help=f"a study file, a built-in scenario for its seeds, or one of: {studies}",
    )
    add("--out", required=True, metavar="study.nc", help="the results; runs that it holds are not done again")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on, in place of the local cores")
    add("--at-once", type=int, metavar="N", help="local runs at a time (default: one for each core)")
    add("--seeds", type=int, metavar="N", help="use seeds 1 to N, in place of the file's")
    limit = parser.add_mutually_exclusive_group().add_argument
    limit("--seconds", type=float, metavar="S", help="the time limit of each run, in place of the file's")
    limit("--iterations", type=int, metavar="N", help="the iterations of each run, in place of the file's")
    add("--best", metavar="plan.json", help="write the best plan of any run to this file")
    add("--overwrite", action="store_true", help="discard the runs that the results file holds")
    add("--quiet", action="store_true", help="show no progress")


def run(args: argparse.Namespace) -> int:
    changes = {} if args.seeds is None else {"seeds": args.seeds}
    if args.seconds is not None or args.iterations is not None:
        changes |= {"seconds": args.seconds, "iterations": args.iterations}
    study = load_study(args.study, **changes)
    if args.best is not None:
        if Path(args.best).resolve() == Path(args.out).resolve():
            raise InputError(f"--best and --out both name {args.out}. Give each a file of its own.")
        check_writable(args.best)
    interval = 0.1 if sys.stderr.isatty() else 5
    bar = tqdm(total=study.runs, unit="run", mininterval=interval, delay=0.1, disable=args.quiet)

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
            cancelled=lambda: interrupted(Progress()),
        )
    return _report(results, args)


def _report(results: xr.Dataset, args: argparse.Namespace) -> int:
    done, failed, pending = (int((results["status"] == word).sum()) for word in ("done", "failed", "pending"))
    if done or failed:
        tell("Written", [f"{args.out} ({done} runs done, {failed} failed, {pending} pending)"])
    if done and args.best is not None:
        best = best_result(results)
        best.save(args.best)
        tell("Written", [args.best if best.legal else f"{args.best} (NOT A LEGAL PLAN)"])
    tell("Failed", [error for error in np.unique(results["error"].values) if error][:_MOST_ERRORS])
    table = summary(results)
    title = f"{results.attrs['title']}: {results['cost'].attrs['long_name']}"
    print(title, aligned(table.reset_index()), conclusion(table), sep="\n\n")
    return _INTERRUPTED if pending else _FAILED if failed else 0
