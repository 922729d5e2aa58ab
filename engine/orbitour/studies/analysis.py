"""What a study found, and whether it stands out from the noise between seeds."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from orbitour import migrations
from orbitour.messages import InputError, with_kinds
from orbitour.problems import problem_of
from orbitour.search.result import Result
from orbitour.studies.study import PUBLISHED, StudySetup, objective_in

SIGNIFICANCE = 0.05


def cost_labels(results: xr.Dataset) -> np.ndarray:
    """The name and unit of each case's cost. They differ in a study over the objective."""
    objectives = [objective_in(json.loads(text)) for text in np.ravel(results["settings"].values)]
    if not any(objectives):
        return np.full(len(objectives), results["cost"].attrs["long_name"], object)
    problem = problem_of(json.loads(results.attrs["setup"])["scenario"]["problem"])
    return np.array([problem.cost_label(str(objective)) for objective in objectives], object)


def comparable(results: xr.Dataset) -> xr.Dataset:
    """The cases with the objective of the first that has a finished run. Their costs can be compared."""
    results = results.expand_dims([dim for dim in ("case", "seed") if dim not in results.dims])
    labels, done = cost_labels(results), (results["status"] == "done").any("seed").values
    label = labels[done.argmax()]
    results = results.isel(case=labels == label)
    return results.assign(cost=results["cost"].assign_attrs(long_name=label))


def summary(results: xr.Dataset) -> pd.DataFrame:
    """A row for each case: its finished and its legal runs, and the spread of their costs.

    `against_best` is "best" for the case with the largest share of legal plans and then the least mean. Any
    other is "worse", or "within noise" where Welch's t-test cannot tell it from the best at the 5 % level.
    In a study over the objective, each objective has its own best, and `cost_is` names it.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    costs = results["cost"].to_pandas()
    table = pd.DataFrame({"runs": costs.count(axis=1), "legal": results["legal"].sum("seed").to_pandas()})
    for figure in ("mean", "std", "min", "max"):
        table[figure] = getattr(costs, figure)(axis=1)
    if results["average_best"].notnull().any():
        table["average_best"] = results["average_best"].to_pandas().mean(axis=1)
    table = table.assign(**{key: results[key].values for key in PUBLISHED if key in results.coords})
    table["against_best"] = ""
    if len(set(labels := cost_labels(results))) > 1:
        table.insert(0, "cost_is", labels)
    for label in set(labels[table["runs"] > 0]):
        known = table[(table["runs"] > 0) & (labels == label)]
        best = known.iloc[np.lexsort((known["mean"], -known["legal"] / known["runs"]))[0]]
        table.loc[known.index, "against_best"] = [_against(row, best) for _, row in known.iterrows()]
    return table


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


def conclusion(table: pd.DataFrame) -> str:
    """A `summary` in a sentence or two."""
    if "cost_is" in table:
        groups = table.drop(columns="cost_is").groupby(table["cost_is"], sort=False)
        return " ".join(f"{label}. {conclusion(cases)}" for label, cases in groups)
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
        text += f" {ties} of the {len(table) - 1} other cases cannot be told from it with so few seeds."
    if broken := int(table["runs"].sum() - table["legal"].sum()):
        text += f" {broken} of the {table['runs'].sum()} plans break a rule."
    return text


def best_settings(results: xr.Dataset) -> dict[str, Any]:
    """The values of the varied settings in the best case.

    In a study over the objective it is the best for the first objective. Select the cases of another first.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    _check_any_done(results)
    case = (summary(comparable(results))["against_best"] == "best").idxmax()
    return json.loads(results["settings"].sel(case=case).item())


def best_result(results: xr.Dataset) -> Result:
    """The best plan of any run, without its history. Select a case or a seed first to get theirs.

    In a study over the objective it is the best for the first objective.

    Parameters
    ----------
    results : xarray.Dataset
        From `run_study` or `load_results`.
    """
    _check_any_done(results)
    results = comparable(results)
    costs, legal = (results[name].transpose("case", "seed").values for name in ("cost", "legal"))
    case, seed = np.unravel_index(np.lexsort((costs.ravel(), ~legal.ravel()))[0], costs.shape)
    run, setup = results.isel(case=case, seed=seed), StudySetup.from_json(results.attrs["setup"])
    variant, decisions = setup.variant(json.loads(run["settings"].item())), json.loads(run["plan"].item())
    notes = decisions["notes"]
    return Result(
        variant.scenario,
        variant.scenario.plan_from_dict(decisions),
        solver=variant.solver.key,
        settings=variant.solver.as_dict(),
        seed=int(run["seed"]),
        iterations=int(run["run_iterations"]),
        seconds=float(run["run_seconds"]),
        bound=decisions["bound"],
        proof_scope=decisions.get("proof_scope", ""),
        notes=with_kinds(notes, migrations.kinds_of_notes(decisions, notes, variant.scenario)),
    )


def _check_any_done(results: xr.Dataset) -> None:
    if not (results["status"] == "done").any():
        raise InputError("No run of the study has finished, so there is no best. Run it first.")
