"""The one way to run."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import xarray as xr

from orbitour.files.plans import load_result
from orbitour.files.scenarios import read_scenario_file
from orbitour.messages import InputError
from orbitour.problems import problem_of, solver_type
from orbitour.replanning import usable_start, with_catalog, with_repairs
from orbitour.search.driver import Driver
from orbitour.search.progress import Change, Progress
from orbitour.search.recording import Recorder
from orbitour.search.result import Result
from orbitour.search.scenario import Plan, Scenario
from orbitour.search.solver import Solver, Stop


def make_solver(scenario: Scenario, name: str | None = None, **settings: Any) -> Solver:
    """A solver for this scenario's problem.

    Parameters
    ----------
    scenario : RemovalScenario or RefuellingScenario
        What is to be solved.
    name : str, optional
        The solver's key, such as "anneal" or "alns". By default the problem's usual one.
    **settings
        The solver's settings; `help` on the result lists them.
    """
    return solver_type(scenario.problem, name or scenario.default_solver)(**settings)


def solve(
    scenario: Scenario | str | Path,
    solver: Solver | str | None = None,
    *,
    stop: Stop | Callable[[Progress], bool] | None = None,
    seed: int = 0,
    start: Result | Plan | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    record: bool | Recorder = False,
    branch: Result | None = None,
    changes: Sequence[Change] = (),
) -> Result:
    """Search for a good plan.

    Parameters
    ----------
    scenario : RemovalScenario, RefuellingScenario, str or path
        A scenario, the name of a built-in one, or a TOML file.
    solver : Solver or str, optional
        A solver or its key. By default the scenario file's, or else the problem's usual one.
    stop : Stop or callable, optional
        When to end. Without seconds or iterations the solver's own budget applies.
    seed : int
        Of the random numbers. The same seed and `Stop(iterations=…)` give the same plan on any processor and
        any number of cores, with the same versions of Orbitour, numba and NumPy.
    start : Result or plan, optional
        A plan to improve on. The result is never worse. Objects that the scenario lacks, or that
        re-enter before their visit, are taken out of it first, with a note. A flown plan keeps its burns,
        unless the search finds a plan whose estimate is below the flown cost.
    on_progress : callable, optional
        Gets a `Progress` between steps of the search, and from a worker thread when kernels begin to compile.
    record : bool
        Keep what the iterations of a colony or ALNS did, as the result's `recording`.
    branch : Result, optional
        Go on from `result.at(iteration)` of a recorded run, with its random numbers and this solver's
        settings. The limits count from the start of that run. By default the solver is as it was then.
    changes : sequence, optional
        The `changes` of an earlier result. They are made to the solver again: at the same iterations if
        `stop` counts those, and else at the same times.

    Returns
    -------
    Result
        The best plan found. Its `legal` says whether it keeps every rule.
    """
    if branch is not None and solver is None:
        solver = make_solver(branch.scenario, branch.solver, **branch.last_settings)
    if not isinstance(scenario, Scenario):
        file = read_scenario_file(scenario)
        scenario = file.scenario()
        solver = solver if isinstance(solver, Solver) else file.solver(solver)
    if not isinstance(solver, Solver):
        solver = make_solver(scenario, solver)
    if solver.problem != scenario.problem:
        raise InputError(f"{solver.key} solves {solver.problem}, but this is a {scenario.problem} scenario.")
    if solver.needs_start and start is None:
        raise InputError(f"{solver.key} works on a given plan. Name one as the start (--start PLAN).")
    if isinstance(start, Result) and start.scenario.problem != scenario.problem:
        raise InputError(f"The start plan is for {start.scenario.problem}, not for {scenario.problem}.")
    if record and not solver.records:
        raise InputError(f"{solver.key} keeps no recording. ALNS does, and the colonies that choose objects.")
    if branch is not None and start is not None:
        raise InputError("A branch goes on from its own iteration, so it takes no start plan.")
    _check_seed(seed)
    scenario.check_solvable()
    stop = stop if isinstance(stop, Stop) else Stop(when=stop)
    if stop.seconds is None and stop.iterations is None:
        stop = replace(solver.budget, when=stop.when)
    given = start.plan if isinstance(start, Result) else start
    plan, repairs = usable_start(scenario, given)
    recorder = Recorder() if record is True else record or None
    driver = Driver(
        scenario, solver, stop, int(seed), plan, on_progress or (lambda _: None), recorder, changes
    )
    if branch is not None:
        driver.resume(branch)
    result = driver.finish()
    if given is not None and solver.keeps_start and not repairs:
        result = problem_of(scenario).after_start(result, given)
    return with_repairs(result, start, repairs)


def fly(
    result: Result | str | Path,
    *,
    catalog: str | Path | xr.Dataset | None = None,
    seconds: float | None = None,
    seed: int = 0,
    stop: Callable[[Progress], bool] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the impulses that meet each object of a removal plan in full J2 dynamics.

    Dates may move within the rules. A leg that cannot be flown is named among the result's broken rules.

    Parameters
    ----------
    result : Result, str or Path
        A removal result, a plan file or a built-in plan.
    catalog : str, Path or xarray.Dataset, optional
        Other elements for the same objects, such as ESA's table.
    seconds : float, optional
        Go on improving the campaign's dates and order until the run has lasted this long, s.
    seed : int
        Of the random numbers of that improvement.
    stop : callable, optional
        Ends the run early when it returns true for a `Progress`. A `Control` is one.
    on_progress : callable, optional
        Is given a `Progress` between the steps.

    Returns
    -------
    Result
        Its figures come from the burns, and its tables include `legs` and `burns`.
    """
    if isinstance(result, str | Path):
        result = load_result(result)
    if not isinstance(result, Result):
        raise InputError("`fly` takes a Result, such as Result(scenario, plan), or the name of a plan file.")
    if (flight := problem_of(result.scenario).flight) is None:
        raise InputError(
            "`fly` is for debris removal. A refuelling plan has its burns already: `export` writes them."
        )
    if not (stop is None or callable(stop)):
        raise InputError("`stop` must be a function of the progress. Give a time as seconds=….")
    _check_seed(seed)
    if catalog is not None:
        result = with_catalog(result, catalog)
    solver, limit = flight(improve=seconds is not None), Stop(seconds, when=stop)
    return Driver(
        result.scenario, solver, limit, int(seed), result.plan, on_progress or (lambda _: None)
    ).finish()


def _check_seed(seed: int) -> None:
    if not (isinstance(seed, Integral) and 0 <= seed < 2**63):
        raise InputError(f"The seed must be a whole number from 0 up to 2⁶³, not {seed}.")
