"""A study from the Studies tab's form: what it will run, how long that takes, and taking up its best."""

import json
import math
import re
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import param
import xarray as xr

from orbitour import PROBLEMS, InputError, Note, Progress, Result, Settings, Stop, solve, solver_types
from orbitour.files import read_toml
from orbitour.studies import (
    RunBudget,
    Study,
    StudySetup,
    best_result,
    best_settings,
    builtin_studies,
    load_study,
    run_study,
    varied,
)
from orbitour_dashboard import registry, typed
from orbitour_dashboard.jobs import Caps, Job
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.derive import RunLimits, limits_of
from orbitour_dashboard.state.differences import short_label
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.session import Session
from orbitour_dashboard.state.workspace import Record, new_key

ROWS = (1, 2, 3)
OWN = "yours"
"""Among the scenarios to try, that of the problem's tab."""
WHOLE = ("solver", "scenario")
_TRIAL_SECONDS = 0.4
_REDRAW_SECONDS = 1.0


class StudySize(Settings):
    seeds = param.Integer(5, bounds=(1, 1000), label="Seeds", doc="Runs of each case.")
    samples = param.Integer(
        12, bounds=(1, 1000), label="Samples", doc="How many points are drawn from ranges."
    )


@cache
def builtin_titles() -> dict[str, str]:
    """By key, in the order of the tables' numbers."""
    titles = {key: read_toml(path, key)["title"] for key, path in builtin_studies().items()}
    return dict(sorted(titles.items(), key=lambda item: [int(n) for n in re.findall(r"\d+", item[1])]))


def builtin_menu() -> dict[str, dict[str, str]]:
    """Under each author's name, the rest of the titles."""
    menu: dict[str, dict[str, str]] = {}
    for key, title in builtin_titles().items():
        author, _, tables = title.partition("'s t")
        menu.setdefault(f"{author}'s thesis", {})[key] = f"T{tables}"
    return menu


def design(session: Session) -> str:
    """The key of the chosen built-in study, or the problem that the visitor's own is for."""
    chosen = session.choice("studies.design")
    return chosen if chosen in (*PROBLEMS, *builtin_titles()) else session.problem


class Sweep:
    """A visitor's own study, as its form stands. What is not typed comes from the problem's tab."""

    def __init__(self, state: ProblemState) -> None:
        self.state, setup = state, state.setup
        key = (
            setup.form.get("study")
            if setup.form.get("study") in solver_types(state.problem)
            else setup.solver
        )
        self.solver = state.session._solver(state.problem, str(key), setup.settings.get(str(key), {}))
        self.prefix = f"study.{key}."
        own = {
            name.removeprefix(self.prefix): text
            for name, text in setup.form.items()
            if name.startswith(self.prefix)
        }
        self._typed = dict(registry.PROBLEMS[state.problem].first_sweeps.get(str(key), {})) | own
        rules = {f"rules.{name}": setting for name, setting in state.derived.declared().items()}
        first = {
            name: self.solver.declared()[name] for name in (*self.solver.essential, *self.solver.declared())
        }
        paths = {f"solver.{name}" if f"rules.{name}" in rules else name: one for name, one in first.items()}
        kinds = (param.Number, param.Boolean, param.Selector)
        self.settings = {path: one for path, one in (paths | rules).items() if isinstance(one, kinds)}
        solvers = [key for key, kind in solver_types(state.problem).items() if not kind.needs_start]
        self.settings |= {
            "solver": param.Selector(objects=solvers, label="Solver"),
            "scenario": param.Selector(
                objects=[OWN, *builtin.scenario_titles(state.problem)], label="Scenario"
            ),
        }
        """Those that take one plain value, by the path that a study knows them by."""
        usual = limits_of(setup, self.solver).as_dict() | StudySize().as_dict() | {"evaluations": None}
        self.numbers: dict[str, Any] = {
            name: typed.value_of(setting, self._typed[name]) if name in self._typed else usual[name]
            for name, setting in self.number_settings().items()
        }

    @staticmethod
    def number_settings() -> dict[str, Any]:
        limits = {name: RunLimits.declared()[name] for name in ("seconds", "iterations")}
        return StudySize.declared() | limits | {"evaluations": RunBudget.declared()["evaluations"]}

    def path(self, row: int) -> str:
        """The setting that a row varies, or nothing."""
        own = [path for path in self.settings if not path.startswith("rules.") and path not in WHOLE][:2]
        path = self._typed.get(f"setting{row}", own[row - 1] if row <= len(own) else "")
        return path if path in self.settings else ""

    def values(self, path: str) -> str:
        """As typed, or else some that are worth trying, around the present one."""
        setting = self.settings[path]
        if f"values.{path}" in self._typed:
            return self._typed[f"values.{path}"]
        if isinstance(setting, param.Boolean | param.Selector):
            return " ".join(map(str, getattr(setting, "objects", ["true", "false"])))
        now = getattr(self.state.derived if path.startswith("rules.") else self.solver, setting.name)
        if not now or now == getattr(setting, "automatic", None):
            return ""
        values = [setting.crop_to_bounds(now * factor) for factor in (0.5, 1, 2)]
        return " ".join(
            dict.fromkeys(f"{round(x) if isinstance(setting, param.Integer) else x:.10g}" for x in values)
        )

    def parsed(self, path: str, text: str) -> list[Any] | dict[str, Any]:
        """A list of values, or a range that was written LOW:HIGH."""
        low, colon, high = text.partition(":")
        read = partial(typed.value_of, self.settings[path])
        if not colon:
            return [read(word) for word in typed.words(text)]
        ends = {"low": read(low), "high": read(high)}
        if not all(isinstance(end, int | float) for end in ends.values()) or ends["low"] >= ends["high"]:
            raise InputError("A range is a lower number, a colon and a higher one, as in 1:4.")
        return ends

    def maker(self, caps: Caps) -> Callable[[], Study]:
        """A function that makes the study, which takes a while."""
        paths = list(filter(None, map(self.path, ROWS)))
        if len(set(paths)) < len(paths):
            raise InputError("One setting is chosen twice. Put all its values in one row.")
        parsed = {path: self.parsed(path, self.values(path)) for path in paths}
        for path in (path for path in paths if not parsed[path]):
            raise InputError(
                f"Type the values of “{self.settings[path].label}” to try, or a range such as 1:4."
            )
        sample = {path: one for path, one in parsed.items() if isinstance(one, dict)}
        grid = {path: one for path, one in parsed.items() if path not in sample}
        seeds, samples, *limits, evaluations = self.numbers.values()
        scenario = self.state.scenario.copy()
        if "scenario" in grid:
            grid["scenario"] = [scenario if key == OWN else key for key in grid["scenario"]]
        caps.admit_study(math.prod(map(len, grid.values())) * (samples if sample else 1) * seeds)
        stop = Stop(*limits) if any(limits) or evaluations else self.solver.budget
        caps.admit(scenario, stop)
        start = self.state.plan_on_show() if self.solver.needs_start else None
        options: dict[str, Any] = {
            "grid": grid,
            "sample": sample,
            "samples": samples,
            "seeds": seeds,
            "stop": stop,
            "start": start,
            "evaluations": evaluations,
        }
        return partial(Study, scenario, self.solver, **options)


def _maker(session: Session) -> Callable[[], Study]:
    if (key := design(session)) in PROBLEMS:
        return Sweep(session.state(key)).maker(session.caps)
    return partial(load_study, builtin_studies()[key])


def start_study(session: Session, make: Callable[[], Study] | None = None) -> None:
    """By default the form's. The one on show goes on from its finished runs; any other is kept beside it."""

    def launch(study: Study) -> None:
        if any(record.job for record in session.workspace.records("study")):
            raise InputError("A study is in progress. Stop it first.")
        session.caps.admit_study(study.runs)
        record, earlier = session.on_show("study"), session.study
        if not (record and earlier is not None and _is_same(study, earlier)):
            number = len(session.workspace.records("study")) + 1
            record = Record(new_key("study"), "", f"{number} · {study.setup.solver} on {study.title}")
        variant = study.setup.variant(study.cases[0].values)
        session.launch(record, partial(_run, study, earlier), variant.scenario, variant.stop)

    session.later("Preparing the study", make or _maker(session), launch)


def _is_same(study: Study, results: xr.Dataset) -> bool:
    cases = [case.label for case in study.cases]
    same_runs = (cases, study.seeds) == (results["case"].values.tolist(), results["seed"].values.tolist())
    return same_runs and json.loads(results.attrs["setup"]) == json.loads(study.setup.to_json())


def _run(study: Study, earlier: xr.Dataset | None, job: Job) -> xr.Dataset:
    """Its runs go one at a time, and take turns in the pool like any other."""
    drawn = -math.inf

    def publish(progress: Any) -> None:
        nonlocal drawn
        if time.monotonic() > drawn + _REDRAW_SECONDS:
            job.result, drawn = progress.results(), time.monotonic()

    return run_study(
        study, at_once=1, resume=earlier, on_progress=publish, cancelled=lambda: job.control(Progress())
    )


def forecast(session: Session) -> Callable[[], str]:
    """A slow function that gives the number of runs and the likely time, as a sentence."""
    make, cap = _maker(session), session.caps.max_seconds

    def work() -> str:
        study = make()
        variants = [study.setup.variant(case.values) for case in study.cases]
        runs, each = f"{study.runs:,} run{'s' * (study.runs != 1)}", {}
        for key in {one.solver.key for one in variants if one.stop.iterations}:
            counted = [n for n, one in enumerate(variants) if one.stop.iterations and one.solver.key == key]
            variant, case = variants[middle := counted[len(counted) // 2]], study.cases[middle]
            stop, start = Stop(_TRIAL_SECONDS, variant.stop.iterations), study.setup.plan(case.start)
            try:
                trial = partial(solve, variant.scenario, variant.solver, seed=1, start=start)
                result = trial(stop=stop)
                if result.iterations == 1 != stop.iterations:  # Setting up may have taken all the time.
                    result = trial(stop=Stop(iterations=2))
                each[key] = _seconds_an_iteration(result)
            except InputError as error:
                return Note.joined(f"{runs}. A short trial gave no plan, so the time is unknown.", error)
        limits = (
            [one.stop.seconds, one.stop.iterations and one.stop.iterations * each[one.solver.key]]
            for one in variants
        )
        seconds = len(study.seeds) * sum(min(filter(None, pair), default=0) for pair in limits)
        beyond = f" A study here pauses after {_span(cap)}; run it again to go on." * (seconds > cap)
        return f"{runs}, about {_span(seconds)}.{beyond}"

    return work


def _seconds_an_iteration(result: Result) -> float:
    """Without the first step, which also loads the kernels, if there were more."""
    first = result.history.isel(step=0)
    if (further := result.iterations - int(first["iteration"])) > 0:
        return (result.seconds - float(first["seconds"])) / further
    return result.seconds / max(result.iterations, 1)


def _span(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def use_best_setting(session: Session) -> None:
    """Carry the study's solver and the best values of what it varied to the problem's tab: no more."""
    chosen, setup = best_settings(session.study), StudySetup.from_json(session.study.attrs["setup"])
    variant = setup.variant(chosen)
    state = session.state(variant.scenario.problem)
    with session.doing("Use the best setting"):
        state.change(solver=variant.solver.key)
        for path in chosen.keys() - {"solver"}:
            owner, key = variant.find(path)
            take = {id(variant.scenario): state.set_rules, id(variant.solver): state.set_settings}
            take.get(id(owner), state.set_limits)({key: getattr(owner, key)})
        session.tab = state.problem


def show_best_plan(session: Session) -> None:
    session.show(session.keep(best_result(session.study), "Best of the study"))


def labelled(results: xr.Dataset) -> xr.Dataset:
    """The results for showing: the cases name their settings by the page's labels."""
    setup = json.loads(results.attrs["setup"])
    problem = PROBLEMS[setup["scenario"]["problem"]]
    solvers: list[Any] = [*problem.solvers.values(), *filter(None, [problem.solvers.get(setup["solver"])])]
    declared = {key: one for kind in (RunLimits, *solvers) for key, one in kind.declared().items()}
    rules = problem.scenario.declared()
    labels = {"solver": "Solver", "scenario": "Scenario", "evaluations": "Evaluations"}
    for path in varied(results):
        key = path.rpartition(".")[2]
        setting = (rules if path.startswith("rules.") else rules | declared).get(key)
        labels.setdefault(path, short_label(setting.label) if setting else path)
    cases = [
        re.sub(r"([\w.]+)=", lambda m: f"{labels.get(m[1], m[1])} = ", case)
        for case in results["case"].values
    ]
    for path in varied(results):
        results = results.assign_coords({path: results[path].assign_attrs(long_name=labels[path])})
    return results.assign_coords(case=cases) if len(set(cases)) == len(cases) else results
