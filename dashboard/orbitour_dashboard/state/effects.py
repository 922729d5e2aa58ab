"""What matters here? A small study that moves each slider to its ends, one at a time."""

from typing import Any

import pandas as pd
import param
import xarray as xr

from orbitour import Stop
from orbitour.search import Solver
from orbitour.studies import Study, as_text
from orbitour_dashboard.state import studies
from orbitour_dashboard.state.differences import short_label
from orbitour_dashboard.state.problem import ProblemState

AS_SET = "As you have set them"
HELP = "Moves each slider to its ends on your own scenario, five seeds each. It takes up to a minute."
RULE = "An effect is clear if all its seeds lie outside that band, which chance does 1 time in 126."
_SEEDS, _SECONDS = 5, 45


def sliders(solver: Solver) -> dict[str, list[float]]:
    """For each slider in view, the ends that differ from its value."""
    ends = {}
    for key in solver.essential:
        setting: Any = solver.declared()[key]
        if (
            isinstance(setting, param.Number)
            and not setting.allow_None
            and None not in setting.get_soft_bounds()
        ):
            low, high = setting.get_soft_bounds()
            low += setting.step if low == getattr(setting, "automatic", None) else 0
            ends[key] = [end for end in (low, high) if end != getattr(solver, key)]
    return ends


def start(state: ProblemState) -> None:
    """All runs get the same time, so that more ants are not more work, unless there is an iteration limit."""
    solver, limits = state.solver, state.limits.stop(state.solver.budget)
    cases: list[dict[str, Any]] = [{"name": AS_SET}]
    for key, ends in sliders(solver).items():
        label = short_label(solver.declared()[key].label)
        cases += [{"name": f"{label} = {as_text(end)}", f"solver.{key}": end} for end in ends]
    each = round(min(limits.seconds or _SECONDS, _SECONDS / (_SEEDS * len(cases))), 1) or 0.1
    scenario, solver = state.scenario.copy(), type(solver)(**solver.as_dict())
    options: dict[str, Any] = {"cases": cases, "seeds": _SEEDS, "stop": Stop(each, limits.iterations)}
    options |= {"start": state.plan_on_show() if solver.needs_start else None}
    studies.start_study(state.session, lambda: Study(scenario, solver, **options))
    state.session.tab = "studies"


def is_of_effects(results: xr.Dataset) -> bool:
    return results["case"].values[0] == AS_SET


def effects_table(results: xr.Dataset) -> pd.DataFrame:
    """A plan that breaks a rule counts as worse than any other."""
    costs = pd.DataFrame(
        results["cost"].where(results["legal"], float("inf")).where(results["cost"].notnull()).to_pandas()
    )
    usual, rows = costs.iloc[0].dropna(), []
    for case, seeds in costs.iloc[1:].iterrows():
        own, margin = seeds.dropna(), 1e-6 * abs(usual.min())
        verdict = "not clear: the seeds overlap"
        if min(len(own), len(usual)) < results.sizes["seed"]:
            verdict = "not all seeds have run"
        elif own.min() > usual.max() + margin or own.max() < usual.min() - margin:
            verdict = "clearly worse" if own.min() > usual.max() else "clearly better"
        change = (
            own.median() / usual.median() - 1
            if len(own) and 0 < usual.median() < float("inf")
            else float("nan")
        )
        figure = "breaks a rule" if change == float("inf") else "" if pd.isna(change) else f"{change:+z.1%}"
        rows.append({"Slider": case, "Change of the median": figure, "Effect": verdict})
    return pd.DataFrame(rows)


def conclusion(results: xr.Dataset) -> str:
    table, seconds = effects_table(results), float(results["run_seconds"].median())
    lists = [
        f"{verdict.capitalize()}: {', '.join(rows['Slider'])}."
        for verdict, rows in table.groupby("Effect")
        if verdict in ("clearly worse", "clearly better")
    ]
    if (results["status"] == "pending").any():
        return "Each slider is moved to its ends, and the others stay. The verdict comes with the last seed."
    found = " ".join(lists) or "No slider has an effect beyond the scatter between the seeds."
    return f"{found} This holds for runs of {seconds:.2g} s; longer ones may differ."
