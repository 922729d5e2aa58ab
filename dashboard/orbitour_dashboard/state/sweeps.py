"""Make a study from a problem's state and the values that a visitor typed."""

import math
from collections.abc import Mapping
from typing import Any

import param

from orbitour import InputError, Settings
from orbitour.search import Solver
from orbitour.studies import Study
from orbitour_dashboard.state.limits import RunLimits
from orbitour_dashboard.state.problem import ProblemState

_SUGGESTED_FACTORS = (0.5, 1, 2)


class StudySize(Settings):
    seeds = param.Integer(5, bounds=(1, 1000), label="Seeds", doc="Runs of each case.")
    samples = param.Integer(12, bounds=(1, 1000), label="Samples", doc="Drawn from ranges.")


def sweepable(state: ProblemState, solver: Solver) -> dict[str, Any]:
    """The parameters that take one plain value, by the path that a study knows them by."""
    declared = {f"rules.{key}": parameter for key, parameter in state.scenario.declared().items()}
    own = solver.declared()
    first = {key: own[key] for key in (*solver.essential, *own)}
    paths = {f"solver.{key}" if f"rules.{key}" in declared else key: value for key, value in first.items()}
    kinds = (param.Number, param.Boolean, param.Selector)
    return {path: parameter for path, parameter in (paths | declared).items() if isinstance(parameter, kinds)}


def suggestion(state: ProblemState, solver: Solver, path: str) -> str:
    """Values worth trying, around the present one."""
    parameter = sweepable(state, solver)[path]
    if isinstance(parameter, param.Boolean | param.Selector):
        return " ".join(map(str, getattr(parameter, "objects", ["true", "false"])))
    now = getattr(state.scenario if path.startswith("rules.") else solver, parameter.name)
    if now is None:
        return ""
    values = [parameter.crop_to_bounds(now * factor) for factor in _SUGGESTED_FACTORS]
    whole = isinstance(parameter, param.Integer)
    return " ".join(dict.fromkeys(f"{round(value) if whole else value:.10g}" for value in values))


def study_of(
    state: ProblemState, solver: Solver, limits: RunLimits, typed: Mapping[str, str], size: StudySize
) -> Study:
    """Lists of values make a grid, and ranges written LOW:HIGH are sampled at random."""
    grid, sample = {}, {}
    for path, text in typed.items():
        low, colon, high = text.partition(":")
        if colon:
            sample[path] = {"low": low, "high": high}
        elif values := text.replace(", ", " ").split():
            grid[path] = values
        else:
            raise InputError(f"Type the values of {path} to try, with spaces between them, or LOW:HIGH.")
    points = math.prod(map(len, grid.values())) * (size.samples if sample else 1)
    state.session.caps.admit_study(points * size.seeds)  # Before the cases are made, which takes a while.
    return Study(
        state.scenario,
        solver,
        grid=grid,
        sample=sample,
        samples=size.samples,
        seeds=size.seeds,
        stop=limits.stop(solver.budget),
        start=state.plan_on_show() if solver.needs_start else None,
    )
