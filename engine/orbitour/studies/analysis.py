"""What a study found, and whether it stands out from the noise between seeds."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from orbitour import migrations
from orbitour.files.plans import read_conditions
from orbitour.messages import InputError, with_kinds
from orbitour.problems import problem_of
from orbitour.search.result import Result
from orbitour.studies.running import gap_percent
from orbitour.studies.study import PUBLISHED, PUBLISHED_COSTS, StudySetup, objective_of

SIGNIFICANCE = 0.05
_MEANS = {
    "gap_percent": "gap",
    "average_best": "average_best",
    "concentration": "concentration",
    "seconds": "run_seconds",
    "evaluations": "run_evaluations",
}
_BESIDE = {"published_start": "start_cost", "published_dv_m_s": "dv_m_s", "published_missions": "missions"}
"""Figures that a summary has only beside published ones."""
_UNEQUAL = 1.5  # The greatest effort of a case over the least.


def cost_labels(results: xr.Dataset) -> np.ndarray:
    """The name and unit of each case's cost. They differ in a study over the objective."""
    cases = _settings(results)
    if not any(path in case for case in cases for path in ("objective", "rules.objective", "scenario")):
        return np.full(len(cases), results["cost"].attrs["long_name"], object)
    setup = StudySetup.from_json(results.attrs["setup"])
    problem = problem_of(setup.scenario["problem"])
    return np.array([problem.cost_label(objective_of(setup, case)) for case in cases], object)


def _settings(results: xr.Dataset) -> list[dict[str, Any]]:
    return [json.loads(text) for text in np.ravel(results["settings"].values)]


def _groups(results: xr.Dataset) -> np.ndarray:
    """For each case, a name that it shares with those that have its scenario and objective."""
    scenarios, labels = [case.get("scenario") for case in _settings(results)], cost_labels(results)
    names = [
        f"{scenario}, {label}" if scenario else label
        for scenario, label in zip(scenarios, labels, strict=True)
    ]
    return np.array(names, object)


def _first_group(results: xr.Dataset) -> xr.Dataset:
    """The cases with the scenario and the objective of the first that has a finished run."""
    results = results.expand_dims([dim for dim in ("case", "seed") if dim not in results.dims])
    groups, first = _groups(results), (results["status"] == "done").any("seed").values.argmax()
    label = cost_labels(results)[first]
    results = results.isel(case=groups == groups[first])
    return results.assign(cost=results["cost"].assign_attrs(long_name=label))


def comparable(results: xr.Dataset) -> xr.Dataset:
    """Results whose costs fit on one axis: those of one objective, or for several scenarios their gaps."""
    if len({case.get("scenario") for case in _settings(results)}) == 1:
        return _first_group(results)
    results = results if "seed" in results.dims else results.expand_dims("seed", 1)
    reference = results["reference"].reset_coords(drop=True)
    costs = results.coords.keys() & {"start_cost", *PUBLISHED_COSTS}
    published = {key: gap_percent(results[key], reference).variable for key in costs}
    return results.assign(cost=results["gap"], curve=gap_percent(results["curve"], reference)).assign_coords(
        published
    )


def summary(results: xr.Dataset) -> pd.DataFrame:
    """A row for each case: its finished and its legal runs, the spread of their costs, and their effort.

    `gap_percent` is the mean gap to the `reference`, which is the optimum or the best cost known.
    `against_best` is "best" for the case with the largest share of legal plans and then the least mean. Any
    other is "worse", or "within noise" where Welch's t-test cannot tell it from the best at the 5 % level.
    Each scenario and each objective has its own best. Where there are several, `cost_is` names them.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    costs = results["cost"].to_pandas()
    table = pd.DataFrame({"runs": costs.count(axis=1), "legal": results["legal"].sum("seed").to_pandas()})
    for figure in ("mean", "std", "min", "max"):
        table[figure] = getattr(costs, figure)(axis=1)
    for column, name in _MEANS.items():
        if name in results and results[name].notnull().any():
            table[column] = results[name].to_pandas().mean(axis=1)
    for key in (key for key in (*PUBLISHED, "reference", "reference_is") if key in results.variables):
        if (ours := _BESIDE.get(key)) in results.variables:
            table[ours] = pd.DataFrame(results[ours].values, table.index).mean(axis=1)
        table[key] = results[key].values
    table["against_best"] = ""
    if len(set(groups := _groups(results))) > 1:
        table.insert(0, "cost_is", groups)
    for group in set(groups[table["runs"] > 0]):
        cases = table[(table["runs"] > 0) & (groups == group)]
        best = cases.iloc[np.lexsort((cases["mean"], -cases["legal"] / cases["runs"]))[0]]
        table.loc[cases.index, "against_best"] = [_against(row, best) for _, row in cases.iterrows()]
    return table


def operator_summary(results: xr.Dataset) -> pd.DataFrame:
    """For each case and ALNS operator that was on: its last `weight` and its `uses`, as means over the seeds.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    if "uses" not in results:
        raise InputError("No finished run of this study has operators. Those of ALNS do.")
    runs = results[["weights", "uses"]].reset_coords(drop=True).to_dataframe().dropna()
    return runs.groupby(["case", "operator"], sort=False).mean().rename(columns={"weights": "weight"})


def concentration_summary(results: xr.Dataset) -> pd.DataFrame:
    """For each case and some iterations: a colony's mean `concentration` then, and the `published` one.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    if "concentration_at" not in results:
        raise InputError("No finished run of this study has a concentration. Those of the colonies do.")
    means = results["concentration_at"].mean("seed").rename("concentration").to_dataframe()
    table = means.filter(["concentration", "published_concentration"]).dropna(subset="concentration")
    return table.rename(columns={"published_concentration": "published"})


def _against(case: pd.Series, best: pd.Series) -> str:
    if case.name == best.name:
        return "best"
    if case["legal"] / case["runs"] < best["legal"] / best["runs"]:
        return "fewer legal"
    if min(case["runs"], best["runs"]) < 2:
        return "too few seeds"
    gap, variances = case["mean"] - best["mean"], [row["std"] ** 2 / row["runs"] for row in (case, best)]
    if gap <= 1e-9 * abs(best["mean"]):
        return "within noise"
    if not sum(variances):
        return "worse"
    from scipy.special import stdtr  # Not at the top: it would slow the start of every server.

    freedom = sum(variances) ** 2 / (
        variances[0] ** 2 / (case["runs"] - 1) + variances[1] ** 2 / (best["runs"] - 1)
    )
    return "worse" if 2 * stdtr(freedom, -gap / math.sqrt(sum(variances))) < SIGNIFICANCE else "within noise"


def _shortened(cases: pd.DataFrame) -> pd.DataFrame:
    """The cases' names without the parts that all of them share."""
    parts = [name.split(", ") for name in cases.index]
    shared = set.intersection(*map(set, parts)) if len(parts) > 1 else set()
    return cases.set_axis([", ".join(part for part in own if part not in shared) for own in parts])


def conclusion(table: pd.DataFrame) -> str:
    """A `summary` in a sentence or two."""
    if "cost_is" in table:
        groups = table.drop(columns="cost_is").groupby(table["cost_is"], sort=False)
        return " ".join(f"{label}. {conclusion(_shortened(cases))}" for label, cases in groups)
    verdicts = table["against_best"]
    if not (verdicts == "best").any():
        return "No run has finished."
    best = table[verdicts == "best"].iloc[0]
    text = f"Best: {best.name}, with a mean of {best['mean']:,.2f}"
    if best["runs"] < 2:
        text += ". One seed says nothing about noise."
    else:
        text += f" and a standard deviation of {best['std']:,.2f} over {best['runs']} seeds."
    if ties := int((verdicts == "within noise").sum()):
        text += f" It is too close to {ties} other case{'s' * (ties > 1)} to tell with so few seeds."
    if broken := int(table["runs"].sum() - table["legal"].sum()):
        text += f" {broken} of the {table['runs'].sum()} plans break a rule."
    efforts = [table[key].dropna() for key in ("seconds", "evaluations") if key in table]
    if len(efforts) == 2 and all(effort.max() > _UNEQUAL * effort.min() for effort in efforts):
        text += " The cases had neither equal time nor equal evaluations."
    return text


def best_settings(results: xr.Dataset) -> dict[str, Any]:
    """The values of the varied settings in the best case.

    In a study over the objective it is the best for the first objective. Select the cases of another first.
    In a study over scenarios they are the other settings with the least mean gap over all the scenarios.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    _check_any_done(results)
    results = comparable(results)
    cases = [json.dumps({key: case[key] for key in case if key != "scenario"}) for case in _settings(results)]
    done = results["status"] == "done"
    means = xr.Dataset({"broken": (~results["legal"]).where(done), "cost": results["cost"]}).mean("seed")
    ranked = means.to_dataframe()[["broken", "cost"]].groupby(cases, sort=False).mean()
    return json.loads(ranked.sort_values(["broken", "cost"], kind="stable").index[0])


def best_result(results: xr.Dataset) -> Result:
    """The best plan of any run, without its history. Select a case or a seed first to get theirs.

    In a study over scenarios or objectives it is the best for the first.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    _check_any_done(results)
    results = _first_group(results)
    costs, legal = (results[name].transpose("case", "seed").values for name in ("cost", "legal"))
    case, seed = np.unravel_index(np.lexsort((costs.ravel(), ~legal.ravel()))[0], costs.shape)
    run, setup = results.isel(case=case, seed=seed), StudySetup.from_json(results.attrs["setup"])
    variant, decisions = setup.variant(json.loads(run["settings"].item())), json.loads(run["plan"].item())
    notes = decisions["notes"]
    result = Result(
        variant.scenario,
        variant.scenario.plan_from_dict(decisions),
        solver=variant.solver.key,
        settings=variant.solver.as_dict(),
        seed=int(run["seed"]),
        iterations=int(run["run_iterations"]),
        seconds=float(run["run_seconds"]),
        bound=decisions["bound"],
        scoped_bound=decisions.get("scoped_bound"),
        proof_scope=decisions.get("proof_scope", ""),
        conditions=read_conditions(decisions.get("run") or {}, variant.scenario),
        notes=with_kinds(notes, migrations.kinds_of_notes(decisions, notes, variant.scenario)),
    )
    return migrations.with_saved_figures(decisions | {"scores": {"cost": run["cost"].item()}}, result)


def _check_any_done(results: xr.Dataset) -> None:
    if not (results["status"] == "done").any():
        raise InputError("No run of the study has finished, so there is no best. Run it first.")
