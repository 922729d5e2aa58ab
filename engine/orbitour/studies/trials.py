"""One run of a study, and many on this machine. A cluster calls the same function, so results are alike."""

import hashlib
import json
import math
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitour.api import solve
from orbitour.files.plans import best_known
from orbitour.messages import InputError, note_kinds
from orbitour.problems import problem_of
from orbitour.search.pool import alone
from orbitour.search.progress import Progress
from orbitour.search.result import Result
from orbitour.studies.study import MARKS, Case, Study, StudySetup

PROGRESS = np.linspace(0, 1, 51)
"""The shares of a run at which its best cost is noted."""
OPERATOR_FIGURES = ("weights", "uses")
PROVEN = 1e-7
_POLL_SECONDS = 0.2  # On Windows, Ctrl-C does not interrupt a wait that has no time limit.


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
    run_evaluations: float = math.nan
    concentration: float = math.nan
    optimum: float = math.nan
    best_known: float = math.nan
    """The cost of the best built-in plan."""
    operators: dict[str, list[float]] = field(default_factory=dict)
    """The last weight and the uses of each operator that was on."""
    curve: list[float] = field(default_factory=lambda: [math.nan] * len(PROGRESS))
    concentration_at: list[float] = field(default_factory=lambda: [math.nan] * len(MARKS))
    dv_m_s: float = math.nan
    missions: float = math.nan


def trials_of(study: Study, saved: StudySetup | None = None, *, with_code: bool = True) -> list[Trial]:
    """Seed after seed, so that a study that is cut short has seen every case.

    With a `saved` setup, the keys are those that a file with that setup holds.
    """
    setup = saved or study.setup
    common = _hash(replace(setup, scenarios={}).to_json())
    scenarios = {label: [_hash(json.dumps(content))] for label, content in setup.scenarios.items()}

    def key(case: Case, seed: int) -> str:
        code = [case.code] if case.code and with_code else []
        own = scenarios.get(case.values.get("scenario", ""), [])
        text = json.dumps([common, case.values, case.start, seed, *code, *own], sort_keys=True)
        return _hash(text)[:24]

    return [Trial(key(case, seed), case, seed) for seed in study.seeds for case in study.cases]


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def run_trial(setup_json: str, trial: Trial, cancelled: Callable[[], bool]) -> Outcome | None:
    """The outcome, even of a failure. A run that was cancelled has none: it cannot be compared."""
    if cancelled():
        return None
    try:
        setup = _parsed(setup_json)
        variant = setup.variant(trial.case.values)
        stop = replace(variant.stop, when=lambda _: cancelled())
        start, marked = setup.plan(trial.case.start), dict.fromkeys(MARKS, math.nan)

        def note(progress: Progress) -> None:
            """Not from the history, which a long run thins."""
            if progress.iterations in marked and "concentration" in progress.metrics:
                marked[progress.iterations] = progress.metrics["concentration"]

        result = solve(
            variant.scenario, variant.solver, stop=stop, seed=trial.seed, start=start, on_progress=note
        )
        outcome = _outcome(trial.key, result, "iteration" if (stop.iterations or 0) > 1 else "seconds")
        optimum, known = _yardsticks(setup_json, trial.case.question)
        is_proven = result.bound is not None and result.gap is not None and result.gap < PROVEN
        outcome = replace(
            outcome,
            run_evaluations=float(
                result.iterations * variant.solver.evaluations(variant.scenario) or math.nan
            ),
            optimum=result.cost if is_proven else optimum,
            best_known=known,
            concentration_at=list(marked.values()),
        )
    except Exception as error:
        outcome = failure(trial, error)
    return None if cancelled() else outcome


def failure(trial: Trial, error: BaseException) -> Outcome:
    """NetCDF takes plain strings only, and no `Note`."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return Outcome(trial.key, str.__str__(text))


@lru_cache(maxsize=4)
def _parsed(setup_json: str) -> StudySetup:
    return StudySetup.from_json(setup_json)


@lru_cache(maxsize=32)
def _yardsticks(setup_json: str, question: str) -> tuple[float, float]:
    """The optimum, if it can be proven in a moment, and the cost of the best built-in plan."""
    label, rules = json.loads(question)
    scenario = _parsed(setup_json).variant({"scenario": label}).scenario.apply(rules)
    optimum, known = problem_of(scenario).quick_optimum(scenario.frozen()), best_known(scenario)
    return math.nan if optimum is None else optimum, known if known < math.inf else math.nan


def _outcome(key: str, result: Result, axis: str) -> Outcome:
    history, scores = result.history, result.evaluation.scores()
    elapsed, best = history[axis].values, np.append(np.nan, history["best"].values)
    rows = np.searchsorted(elapsed, PROGRESS * elapsed.max(initial=0), side="right")
    return Outcome(
        key,
        cost=float(result.cost),
        legal=bool(result.legal),
        average_best=float(history["iteration_best"].mean()) if "iteration_best" in history else math.nan,
        concentration=float(history["concentration"].dropna("step")[-1])
        if "concentration" in history
        else math.nan,
        operators={
            name: [float(result.arrays[key].sel(operator=name)) for key in OPERATOR_FIGURES]
            for name in (
                str(key).removeprefix("weight_") for key in history if str(key).startswith("weight_")
            )
            if result.arrays.keys() >= set(OPERATOR_FIGURES)
        },
        run_seconds=result.seconds,
        run_iterations=float(result.iterations),
        plan=json.dumps(
            {
                **result.plan.to_dict(),
                "bound": result.bound,
                "scoped_bound": result.scoped_bound,
                "proof_scope": result.proof_scope,
                "notes": result.notes,
                "note_kinds": note_kinds(result.notes),
                "run": result.conditions and result.conditions.to_dict(),
            }
        ),
        curve=best[rows].tolist(),
        dv_m_s=float(scores.get("dv_m_s", math.nan)),
        missions=float(scores.get("missions", math.nan)),
    )


def on_cores(
    setup_json: str, trials: Sequence[Trial], at_once: int, cancelled: Callable[[], bool]
) -> Generator[Outcome | None, None, None]:
    """Each run has a thread to itself. Runs that go one at a time use the shared pool, like any solve."""
    if at_once == 1:
        yield from (run_trial(setup_json, trial, cancelled) for trial in trials)
        return
    abandoned = threading.Event()

    def work(trial: Trial) -> Outcome | None:
        with alone():
            return run_trial(setup_json, trial, lambda: abandoned.is_set() or cancelled())

    with ThreadPoolExecutor(at_once, thread_name_prefix="orbitour-study") as threads:
        try:
            finished: queue.SimpleQueue[Future[Outcome | None]] = queue.SimpleQueue()
            for trial in trials:
                threads.submit(work, trial).add_done_callback(finished.put)
            waiting = len(trials)
            while waiting:
                with suppress(queue.Empty):
                    outcome, waiting = finished.get(timeout=_POLL_SECONDS).result(), waiting - 1
                    yield outcome
        finally:
            abandoned.set()
