"""One run of a study. The same function does it here and on a cluster, so the results are the same."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitour.api import solve
from orbitour.errors import InputError
from orbitour.search.result import Result
from orbitour.studies.setup import StudySetup
from orbitour.studies.study import Case, Study

PROGRESS = np.linspace(0, 1, 51)
"""The shares of a run at which its best cost is noted."""


class Trial(NamedTuple):
    key: str
    """A hash of all that decides the outcome. By it a resumed study knows what is done."""
    case: Case
    seed: int


@dataclass(frozen=True)
class Outcome:
    key: str
    error: str = ""
    cost: float = math.nan
    legal: bool = False
    average_best: float = math.nan
    run_seconds: float = math.nan
    run_iterations: float = math.nan
    plan: str = ""
    curve: list[float] = field(default_factory=lambda: [math.nan] * len(PROGRESS))


def trials_of(study: Study, setup_json: str = "", *, with_code: bool = True) -> list[Trial]:
    """Seed after seed, so that a study that is cut short has seen every case.

    With `setup_json`, the keys are those that a file with that setup holds. Older files lack the code.
    """
    common = hashlib.sha256((setup_json or study.setup.to_json()).encode()).hexdigest()

    def key(case: Case, seed: int) -> str:
        code = [case.code] if case.code and with_code else []
        text = json.dumps([common, case.values, case.start, seed, *code], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    return [Trial(key(case, seed), case, seed) for seed in study.seeds for case in study.cases]


def run_trial(setup_json: str, trial: Trial, cancelled: Callable[[], bool]) -> Outcome | None:
    """The outcome, even of a failure. A run that was cancelled has none: it cannot be compared."""
    if cancelled():
        return None
    try:
        setup = _parsed(setup_json)
        variant = setup.variant(trial.case.values)
        stop = replace(variant.stop, when=lambda _: cancelled())
        result = solve(
            variant.scenario, variant.solver, stop=stop, seed=trial.seed, start=setup.plan(trial.case.start)
        )
        outcome = _outcome(trial.key, result, "iteration" if (stop.iterations or 0) > 1 else "seconds")
    except Exception as error:
        outcome = failure(trial, error)
    return None if cancelled() else outcome


def failure(trial: Trial, error: BaseException) -> Outcome:
    return Outcome(
        trial.key, str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    )


@lru_cache(maxsize=4)
def _parsed(setup_json: str) -> StudySetup:
    return StudySetup.from_json(setup_json)


def _outcome(key: str, result: Result, axis: str) -> Outcome:
    history = result.history
    elapsed, best = history[axis].values, np.append(np.nan, history["best"].values)
    rows = np.searchsorted(elapsed, PROGRESS * elapsed.max(initial=0), side="right")
    return Outcome(
        key,
        cost=float(result.cost),
        legal=bool(result.legal),
        average_best=float(history["iteration_best"].mean()) if "iteration_best" in history else math.nan,
        run_seconds=result.seconds,
        run_iterations=float(result.iterations),
        plan=json.dumps({**result.plan.to_dict(), "bound": result.bound, "notes": result.notes}),
        curve=best[rows].tolist(),
    )
