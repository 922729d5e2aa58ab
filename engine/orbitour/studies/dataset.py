"""A study's outcomes as an xarray Dataset along `case` and `seed`, and back."""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from orbitour.studies.setup import StudySetup
from orbitour.studies.study import PUBLISHED, Study, as_text
from orbitour.studies.trial import PROGRESS, Outcome, Trial, trials_of

FORMAT = 1
_log = logging.getLogger(__name__)
_FIELDS = [field.name for field in fields(Outcome)]
_MEANINGS = {
    "status": "done, failed or pending",
    "legal": "whether the plan keeps every rule",
    "average_best": "a colony's mean over the iterations of each one's best cost",
    "curve": "the best cost so far",
    "plan": "the decisions, as JSON",
    "key": "a hash of the run's inputs",
}


def to_dataset(study: Study, trials: Sequence[Trial], outcomes: Mapping[str, Outcome]) -> xr.Dataset:
    rows = [outcomes.get(trial.key) or Outcome(trial.key) for trial in trials]
    columns = {name: [getattr(row, name) for row in rows] for name in _FIELDS}
    columns["status"] = ["failed" if row.error else "done" if row.plan else "pending" for row in rows]
    variables = {}
    for name, column in columns.items():
        values = np.array(column, object if isinstance(column[0], str) else None)
        values = values.reshape(len(study.seeds), len(study.cases), *values.shape[1:]).swapaxes(0, 1)
        attrs = (
            {"long_name": meaning} if (meaning := {**_MEANINGS, "cost": study.cost_label}.get(name)) else {}
        )
        variables[name] = (("case", "seed", "progress")[: values.ndim], values, attrs)
    results = xr.Dataset(variables, _coordinates(study))
    results["run_seconds"].attrs["units"] = "s"
    return results.assign_attrs(
        code=json.dumps(study.code),
        format=FORMAT,
        title=study.title,
        varied=" ".join(study.varied),
        setup=study.setup.to_json(),
    )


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
    return coords


def varied(results: xr.Dataset) -> list[str]:
    """The settings that the study varies, each a coordinate along `case`."""
    return str(results.attrs["varied"]).split()


def outcomes_in(results: xr.Dataset, study: Study) -> dict[str, Outcome]:
    """The finished runs, by key. Those that an earlier version saved for `study` get today's keys."""
    saved, keys, with_code = results.attrs["setup"], {}, "code" in results.attrs
    if saved == study.setup.to_json() or study.setup.continues(StudySetup.from_json(saved)):
        then = trials_of(study, saved, with_code=with_code)
        keys = {old.key: new.key for old, new in zip(then, trials_of(study), strict=True)}
    if study.code and not with_code:
        _log.warning(
            "The saved runs do not say which code of %s made them. They are kept.", ", ".join(study.code)
        )
    done = results["status"].values == "done"
    rows = zip(*(results[name].values[done].tolist() for name in _FIELDS), strict=True)
    outcomes = (Outcome(keys.get(key, key), *rest) for key, *rest in rows)
    return {outcome.key: outcome for outcome in outcomes}
