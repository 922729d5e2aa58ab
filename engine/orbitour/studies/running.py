"""Run a study, and keep its outcomes as an xarray Dataset along `case` and `seed`.

Each finished run goes to a journal at once, and to the NetCDF file at the end.
"""

import json
import logging
import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Final

import numpy as np
import xarray as xr

from orbitour import migrations
from orbitour.messages import InputError
from orbitour.search.differences import as_text
from orbitour.search.pool import worker_count
from orbitour.studies.cluster import on_cluster
from orbitour.studies.study import MARKS, PUBLISHED, Study, StudySetup
from orbitour.studies.trials import OPERATOR_FIGURES, PROGRESS, PROVEN, Outcome, Trial, on_cores, trials_of
from orbitour.writing import check_writable, replacing

FORMAT = 1
_log = logging.getLogger(__name__)
_FIELDS = [field.name for field in fields(Outcome) if field.name != "operators"]
_MEANINGS = {
    "status": "done, failed or pending",
    "legal": "whether the plan keeps every rule",
    "average_best": "a colony's mean over the iterations of each one's best cost",
    "run_evaluations": "the plans that the run scored",
    "concentration": "a colony's last count of legs with at least a tenth of their row's greatest pheromone",
    "concentration_at": "the concentration after some iterations",
    "dv_m_s": "all the plan's Δv",
    "missions": "the launches of a removal plan",
    "optimum": "the least cost, where it is proven",
    "best_known": "the cost of the best built-in plan",
    "weights": "each ALNS operator's last weight, as a mean over the replicas",
    "uses": "how often each ALNS operator was used, by all replicas",
    "curve": "the best cost so far",
    "plan": "the decisions, as JSON",
    "key": "a hash of the run's inputs",
}
_ENGINE: Final = "h5netcdf"


def to_dataset(study: Study, trials: Sequence[Trial], outcomes: Mapping[str, Outcome]) -> xr.Dataset:
    rows = [outcomes.get(trial.key) or Outcome(trial.key) for trial in trials]
    columns = {name: [getattr(row, name) for row in rows] for name in _FIELDS}
    columns["status"] = ["failed" if row.error else "done" if row.plan else "pending" for row in rows]
    operators = list(dict.fromkeys(name for row in rows for name in row.operators))
    for place, figure in enumerate(OPERATOR_FIGURES if operators else ()):
        columns[figure] = [
            [row.operators.get(name, [math.nan] * 2)[place] for name in operators] for row in rows
        ]
    if np.isnan(columns["concentration_at"]).all():
        del columns["concentration_at"]
    variables = {}
    for name, column in columns.items():
        values = np.array(column, object if isinstance(column[0], str) else None)
        values = values.reshape(len(study.seeds), len(study.cases), *values.shape[1:]).swapaxes(0, 1)
        attrs = (
            {"long_name": meaning} if (meaning := {**_MEANINGS, "cost": study.cost_label}.get(name)) else {}
        )
        last = {"curve": "progress", "concentration_at": "iteration"}.get(name, "operator")
        variables[name] = (("case", "seed", last)[: values.ndim], values, attrs)
    named: dict[str, Any] = {"operator": np.array(operators, object)} if operators else {}
    if "concentration_at" in columns:
        named["iteration"] = list(MARKS)
        if np.isfinite(published := [case.published_concentration for case in study.cases]).any():
            named["published_concentration"] = (("case", "iteration"), published)
    results = _with_gaps(xr.Dataset(variables, _coordinates(study) | named), study)
    results["run_seconds"].attrs["units"] = "s"
    return results.assign_attrs(
        code=json.dumps(study.code),
        format=FORMAT,
        **({migrations.KEPT_ESTIMATE: study.kept_estimate} if study.kept_estimate else {}),
        title=study.title,
        varied=" ".join(study.varied),
        setup=study.setup.to_json(),
    )


def _with_gaps(results: xr.Dataset, study: Study) -> xr.Dataset:
    """Cases with the same objects and rules share a reference: their optimum, or else the best plan known."""
    cost, questions = results["cost"].values, np.array([case.question for case in study.cases])
    candidates = {
        "optimum": results["optimum"].values,
        "best known": np.fmin(np.where(results["legal"].values, cost, np.nan), results["best_known"].values),
        "least, not legal": cost,
    }
    reference, kinds = np.full(len(questions), np.nan), np.full(len(questions), "", object)
    for own in (questions == question for question in set(questions)):
        for kind, costs in reversed(candidates.items()):
            if np.isfinite(least := np.fmin.reduce(costs[own], axis=None)):
                reference[own], kinds[own] = least, kind
    results = results.assign(reference=("case", reference), reference_is=("case", kinds))
    gap = gap_percent(results["cost"], results["reference"])
    return results.assign(gap=gap.assign_attrs(long_name="Gap to the optimum or best known (%)"))


def gap_percent(cost: xr.DataArray, reference: xr.DataArray) -> xr.DataArray:
    """How far a cost is above the reference. A cost above a reference of 0 has no gap."""
    gap = 100 * (cost / reference.where(reference > 0) - 1)
    return gap.where(~(abs(cost - reference) <= PROVEN * reference), 0.0).drop_attrs(deep=False)


def _coordinates(study: Study) -> dict[str, Any]:
    cases = study.cases
    coords: dict[str, Any] = {
        "case": np.array([case.label for case in cases], object),
        "seed": study.seeds,
        "progress": ("progress", PROGRESS, {"long_name": "share of the run"}),
        "settings": ("case", np.array([json.dumps(case.values) for case in cases], object)),
    }
    for path in study.varied:
        values = [case.values.get(path) for case in cases]
        plain = all(isinstance(value, int | float) for value in values)
        coords[path] = ("case", np.array(values) if plain else np.array(list(map(as_text, values)), object))
    for key in PUBLISHED:
        if any(key in case.published for case in cases):
            coords[key] = ("case", [case.published.get(key, math.nan) for case in cases])
    if any(case.start for case in cases):
        coords["start_cost"] = ("case", [case.start_cost for case in cases])
    return coords


def varied(results: xr.Dataset) -> list[str]:
    """The settings that the study varies, each a coordinate along `case`."""
    return str(results.attrs["varied"]).split()


def outcomes_in(results: xr.Dataset, study: Study) -> dict[str, Outcome]:
    """The finished runs, by key. Those that an earlier version saved for `study` get today's keys."""
    saved, keys = StudySetup.from_json(results.attrs["setup"]), {}
    with_code = migrations.records_code(results.attrs)
    if results.attrs["setup"] == study.setup.to_json() or study.setup.continues(saved):
        then = trials_of(study, saved, with_code=with_code)
        keys = {old.key: new.key for old, new in zip(then, trials_of(study), strict=True)}
    if study.code and not with_code:
        _log.warning(
            "The saved runs do not say which code of %s made them. They are kept.", ", ".join(study.code)
        )
    done = results["status"].values == "done"
    kept = {
        name: results[name].values[done].tolist() for name in (*_FIELDS, *OPERATOR_FIGURES) if name in results
    }
    names, outcomes = results["operator"].values.tolist() if "uses" in kept else [], {}
    for values in zip(*kept.values(), strict=True):
        row = dict(zip(kept, values, strict=True))
        figures = zip(names, *(row.pop(name, []) for name in OPERATOR_FIGURES), strict=True)
        row["operators"] = {name: [weight, uses] for name, weight, uses in figures if uses >= 0}
        row["key"] = keys.get(row["key"], row["key"])
        outcomes[row["key"]] = Outcome(**row)
    return outcomes


def _with_saved_estimate(study: Study, saved: xr.Dataset) -> Study:
    """New runs must be comparable with those that an earlier release saved."""
    then = StudySetup.from_json(saved.attrs["setup"])
    corrected = migrations.corrected_models(then.scenario["rules"])
    if corrected and not migrations.records_code(saved.attrs):
        _log.warning(
            "The model of %s has been corrected since the saved runs. --overwrite makes them afresh.",
            corrected,
        )
    if not migrations.keeps_estimate(saved.attrs, then.scenario, study.setup.scenario):
        return study
    older = study.with_estimate(migrations.EARLIER_ESTIMATE)
    if not older.setup.continues(then):
        return study
    _log.warning("The study goes on with the estimate of its saved runs, %s.", migrations.EARLIER_ESTIMATE)
    return older


def load_results(path: str | Path) -> xr.Dataset:
    """The results that a study wrote.

    Parameters
    ----------
    path : str or Path
        The NetCDF file.
    """
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Name the NetCDF file that a study wrote.")
    try:
        results = xr.load_dataset(path, engine=_ENGINE)
    except (OSError, ValueError):
        results = xr.Dataset()
    if not ({"format", "setup", "varied"} <= results.attrs.keys() and "status" in results):
        raise InputError(f"{path} does not hold a study's results. Name another file.")
    if (found := results.attrs["format"]) != FORMAT:
        raise InputError(
            f"{path} has format {found}, and this version reads format {FORMAT}. Upgrade Orbitour."
        )
    return results


def to_bytes(results: xr.Dataset) -> bytes:
    """The content of the NetCDF file."""
    return bytes(results.to_netcdf(engine=_ENGINE))


class ResultsFile:
    """The NetCDF file of a study, and its journal."""

    def __init__(self, path: str | Path) -> None:
        self._path, self._journal = Path(path), Path(f"{path}.journal")
        check_writable(self._path)
        check_writable(self._journal)

    @cached_property
    def saved(self) -> xr.Dataset | None:
        return load_results(self._path) if self._path.exists() and self._path.stat().st_size else None

    def recover(self, study: Study) -> dict[str, Outcome]:
        """The runs that are done. Runs that are no part of this study would be lost, so they are refused."""
        found: dict[str, Outcome] = {}
        if (saved := self.saved) is not None:
            found = outcomes_in(saved, study)
            then = json.loads(saved.attrs.get("code", "{}"))
            if found and (
                changed := [key for key, mark in study.code.items() if then.get(key, mark) != mark]
            ):
                raise InputError(
                    f"The code of {', '.join(changed)} has changed since the runs in {self._path} were made. "
                    "Choose another file, or start afresh with --overwrite."
                )
        if self._journal.exists():
            for line in self._journal.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A crash may have cut the last line short.
                    if not (outcome := Outcome(**json.loads(line))).error:
                        found[outcome.key] = outcome
        if foreign := found.keys() - {trial.key for trial in trials_of(study)}:
            raise InputError(
                f"{self._path} holds {len(foreign)} run(s) that are not in this study. Choose another "
                "file, or start afresh with --overwrite."
            )
        return found

    def note(self, outcome: Outcome) -> None:
        try:
            with self._journal.open("a", encoding="utf-8") as journal:
                journal.write(f"\n{json.dumps(asdict(outcome))}")
                journal.flush()
                os.fsync(journal.fileno())
        except OSError as error:
            raise InputError(f"Cannot write {self._journal}: {error.strerror or error}.") from None

    def save(self, results: xr.Dataset) -> None:
        with replacing(self._path) as scratch:
            scratch.write_bytes(to_bytes(results))
        self._journal.unlink(missing_ok=True)


class StudyProgress:
    """How far a study is. Other threads may read it."""

    def __init__(self, study: Study) -> None:
        self._study, self.trials = study, trials_of(study)
        self.outcomes: dict[str, Outcome] = {}

    @property
    def total(self) -> int:
        return len(self.trials)

    @property
    def finished(self) -> int:
        return sum(trial.key in self.outcomes for trial in self.trials)

    def results(self) -> xr.Dataset:
        return to_dataset(self._study, self.trials, dict(self.outcomes))


def run_study(
    study: Study,
    out: str | Path | None = None,
    *,
    scheduler: str | None = None,
    at_once: int | None = None,
    resume: xr.Dataset | None = None,
    overwrite: bool = False,
    on_progress: Callable[[StudyProgress], object] = lambda _: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> xr.Dataset:
    """Do the runs that neither the file `out` nor the results `resume` hold, and return all results.

    A run that fails is recorded, and tried again on resuming.

    Parameters
    ----------
    study : Study
        The cases and seeds.
    out : str or Path, optional
        A NetCDF file, to which each finished run is saved.
    scheduler : str, optional
        The address of a Dask scheduler, in place of the local cores.
    at_once : int, optional
        How many local runs go at a time; by default one for each core.
    resume : xarray.Dataset, optional
        Earlier results, whose finished runs are kept.
    overwrite : bool
        Discard the runs that `out` holds.
    on_progress : callable, optional
        Called after each run with an object that has `finished`, `total` and `results()`.
    cancelled : callable, optional
        Once it returns true, the unfinished runs are left pending.

    Returns
    -------
    xarray.Dataset
        Along `case` and `seed`.
    """
    if at_once is not None and at_once < 1:
        raise InputError(f"At least one run must go at once, not {at_once}.")
    store = None if out is None else ResultsFile(out)
    for saved in (resume, store.saved if store and not overwrite else None):
        study = study if saved is None else _with_saved_estimate(study, saved)
    progress = StudyProgress(study)
    if resume is not None:
        progress.outcomes |= outcomes_in(resume, study)
    if store and overwrite:
        store.save(progress.results())
    elif store:
        progress.outcomes |= store.recover(study)
    to_do = list(
        {trial.key: trial for trial in progress.trials if trial.key not in progress.outcomes}.values()
    )
    if scheduler and to_do:
        outcomes = on_cluster(study.setup.to_json(), to_do, scheduler, cancelled)
    else:
        outcomes = on_cores(
            study.setup.to_json(), to_do, min(at_once or worker_count(), len(to_do) or 1), cancelled
        )
    try:
        on_progress(progress)
        with closing(outcomes):
            for outcome in filter(None, outcomes):
                progress.outcomes[outcome.key] = outcome
                if store:
                    store.note(outcome)
                on_progress(progress)
    finally:
        if store and progress.outcomes:
            store.save(progress.results())
    return progress.results()
