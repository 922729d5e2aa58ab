"""Search for a plan. Ctrl-C keeps the best one so far."""

import argparse

from orbitour.api import make_solver, solve
from orbitour.catalog.text import listed
from orbitour.cli import narrowing, reading
from orbitour.cli.progress import interruption, progress_bar
from orbitour.cli.report import print_result, tell
from orbitour.errors import InputError, unknown
from orbitour.files.plans import load_result, reference_plans
from orbitour.files.scenarios import read_scenario_file
from orbitour.review.newer import updated_scenario
from orbitour.search.problem import Scenario
from orbitour.search.result import Result
from orbitour.search.settings import Settings
from orbitour.search.solver import Solver
from orbitour.search.stop import Stop
from orbitour.trades import exclude, pin
from orbitour.writing import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--start", metavar="PLAN", help="a plan to improve on, or to repair where objects have gone"
    )
    parser.add_argument("--out", metavar="plan.json", help="write the plan to this file")


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    """What `prepare` reads, and the limits of a search."""
    add = parser.add_argument
    add(
        "scenario",
        metavar="SCENARIO",
        help="a TOML file, a built-in name (see `orbitour list`), or a plan to go on from",
    )
    add("--solver", metavar="NAME", help="default: the scenario file's, or else the problem's")
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--seconds", type=float, metavar="S", help="search for this long")
    limit.add_argument(
        "--iterations", type=int, metavar="N", help="search for N iterations; repeats on one machine"
    )
    add("--seed", type=int, default=0, metavar="N", help="of the random numbers (default: 0)")
    add("--catalog", metavar="FILE", help="use these objects with the scenario's rules")
    add("--remove", metavar="K", help="let the solver choose the best K objects")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting of the scenario or the solver (see `orbitour list NAME`); may be repeated",
    )
    add("--pin", metavar="IDS", help="objects that the plan must visit")
    add("--exclude", metavar="IDS", help="objects to leave out; the dates and the station stay as with them")
    add("--quiet", action="store_true", help="show no progress")
    reading.add_arguments(parser)
    narrowing.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    scenario, solver, start = prepare(args)
    if args.out is not None:
        check_writable(args.out)
    try:  # The cautions come first, since they may say that the question is not the one that was meant.
        scenario.check_solvable()
        tell("Caution", cautions := scenario.cautions())
    finally:
        if start is None:
            reading.tell_reading(scenario.objects)
    if args.start is not None:
        start = load_result(args.start, scenario)
        tell("Note", _other_rules(start.scenario, scenario))
    with interruption() as interrupted:
        stop = Stop(args.seconds, args.iterations, interrupted)
        with progress_bar(solver.key, scenario.cost_label, quiet=args.quiet) as show:
            result = solve(scenario, solver, stop=stop, seed=args.seed, start=start, on_progress=show)
        try:  # Neither a full disk nor a closed pipe may cost the user both the file and the report.
            if args.out is not None:
                result.save(args.out)
                tell("Written", [args.out if result.legal else f"{args.out} (NOT A LEGAL PLAN)"])
        finally:
            print_result(result, (note for note in result.notes if note not in cautions))
    return 0


def prepare(args: argparse.Namespace) -> tuple[Scenario, Solver, Result | None]:
    """The scenario and the solver that the arguments ask for, and the plan if SCENARIO is one."""
    start: Result | None = None
    if args.scenario.lower().endswith(".json") or args.scenario in reference_plans():
        scenario, solver, start = _from_plan(args)
    else:
        file = read_scenario_file(args.scenario)
        scenario = file.scenario(args.catalog, **reading.options(args))
        solver = file.solver(args.solver)
    if args.remove is not None:
        if "remove" not in scenario.declared():
            raise InputError("--remove is for debris removal. For the best K targets, write --set refuel=K.")
        scenario.apply({"remove": args.remove})
    for assignment in args.set:
        _assign(assignment, {"rules": scenario, "solver": solver})
    # After the settings, so that an object named as the station outlives the narrowing.
    scenario = scenario.select(narrowing.narrowed(scenario.objects, args)["id"].values)
    scenario = scenario if args.pin is None else pin(scenario, args.pin)
    return scenario if args.exclude is None else exclude(scenario, args.exclude), solver, start


def _from_plan(args: argparse.Namespace) -> tuple[Scenario, Solver, Result]:
    """A plan file's rules and candidates, on a newer catalogue if one is given."""
    start = load_result(args.scenario)
    if args.catalog is not None:
        scenario = updated_scenario(start.scenario, reading.read(args.catalog, args))
    else:
        scenario = start.scenario.copy(reading.joined(start.scenario.objects, args))
    return scenario, make_solver(scenario, args.solver), start


def _other_rules(theirs: Scenario, ours: Scenario) -> list[str]:
    """A plan that is repaired under other rules than its own answers another question."""
    then, now = theirs.as_dict(), ours.as_dict()
    other = [f"{key}={value}" for key, value in then.items() if now.get(key, value) != value]
    if not other or theirs.problem != ours.problem:
        return []
    return [
        f"The start plan was made with {listed(other, ', ')}. To keep its rules, give it as the SCENARIO."
    ]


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
