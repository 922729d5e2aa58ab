"""The lessons. Each sets a problem up and takes a few steps, and leaves every control in the class's hands.

Their texts are in `data/lessons.toml`. `benchmarks/lessons.py` measures that each shows what it says.
"""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from orbitour import Stop, load_scenario, make_solver, solver_type
from orbitour.files import DATA, read_toml
from orbitour.refuelling.solvers.alns import Alns
from orbitour.studies import Study, run_study

SEEDS = "Many seeds"
"""The picture that shows a lesson's cases over many seeds."""
_SEEDS_ON_THE_PAGE = 10
_results: dict[str, xr.Dataset] = {}
_computing = threading.Lock()


@dataclass(frozen=True)
class LessonStep:
    kind: str
    """Predict, Run or See."""
    text: str
    picture: str = ""
    """By default the lesson's `picture`, or else its `view`."""
    case: str = ""
    """The case whose run this step shows. Only Run and a paused step begin an ended one again."""
    pace: str = ""
    choice: str = ""
    """An ant and a visit, such as "0:3", whose options are shown when the run stands still."""
    paused: bool = False
    """Whether the run stops after its first iteration."""


@dataclass(frozen=True, eq=False)
class Lesson:
    title: str
    story: str
    question: str
    problem: str
    scenario: str
    view: str
    steps: Sequence[LessonStep]
    picture: str = ""
    rules: Mapping[str, Any] = field(default_factory=dict)
    solver: str = ""
    """Empty for a lesson that needs no run."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    iterations: int | None = None
    seed: int = 1
    """Of the runs on show. It should be one whose costs lie near the cases' medians."""
    sliders: Sequence[str] = ()
    cases: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By name, the settings or `iterations` in which a run differs."""
    plan: str = ""
    """A flown reference plan to put on show."""
    many_seeds: bool = True
    """Whether its cases are also run over many seeds."""

    def begin(self, session: Any) -> None:
        state = session.state(self.problem)
        with session.doing("Lesson"):
            state.let_go()
            state.open(self.scenario)
            state.set_rules(self.rules)
            shown = {"run": self.plan or state.fitting_reference(), "present": "on", "axis": "iteration"}
            for name, text in shown.items():
                state.choose(name, text)
            if self.solver:
                self._set_up(state, {})
            state.view = self.view
            session.param.update(lesson=self, question=self.question, tab=self.problem)
            session.choose("lesson.case", "")
            self.go_to(session, 0)

    def go_to(self, session: Any, number: int) -> None:
        state, step = session.state(self.problem), self.steps[number]
        with session.doing("Lesson"):
            session.choose("lesson.step", str(number))
            for name, text in {
                "picture": step.picture or self.picture or self.view,
                "ant": step.choice,
                "at": "",
            }.items():
                state.choose(name, text)
            if not step.case:
                return
            state.set_pace(step.pace)
            is_on_show = session.choice("lesson.case") == f"{step.case}:{state.choice('run')}"
            if is_on_show and state.running:
                self._set_up(state, self.cases[step.case])
                control = state.latest.job.control
                control.pause() if step.paused else control.resume()
            elif not is_on_show or step.paused or step.kind == "Run":
                state.let_go()
                self._set_up(state, self.cases[step.case])
                entry = state.run(step=step.paused)
                session.choose("lesson.case", f"{step.case}:{entry.id}")

    def study(self, seeds: int) -> Study:
        scenario = load_scenario(self.scenario).apply(self.rules)
        cases = [{"name": name, **_spelt_out(own)} for name, own in self.cases.items()]
        solver, stop = (
            make_solver(scenario, self.solver, **_spelt_out(self.settings)),
            Stop(iterations=self.iterations),
        )
        return Study(scenario, solver, cases=cases, seeds=seeds, stop=stop, title=self.title)

    def results(self) -> xr.Dataset:
        """The cases over several seeds. They are the same for every visitor, so they are run once."""
        with _computing:
            if self.title not in _results:
                _results[self.title] = run_study(self.study(_SEEDS_ON_THE_PAGE), at_once=1)
        return _results[self.title]

    def _set_up(self, state: Any, case: Mapping[str, Any]) -> None:
        settings = _spelt_out(
            {**solver_type(state.problem, self.solver).without_own, **self.settings, **case}
        )
        iterations = settings.pop("iterations", self.iterations)
        state.change(solver=self.solver, settings=state.setup.settings | {self.solver: settings})
        state.set_limits({"seconds": None, "iterations": iterations, "seed": self.seed})


def _spelt_out(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A list of `operators` stands for switching all others off."""
    own = dict(settings)
    if listed := own.pop("operators", None):
        own |= {name: False for name in Alns.operators().names if name not in listed}
    return own


def step_number(session: Any) -> int:
    text = session.choice("lesson.step")
    return min(int(text), len(session.lesson.steps) - 1) if text.isdecimal() else 0


LESSONS = {
    key: Lesson(**content | {"steps": [LessonStep(**step) for step in content["steps"]]})
    for key, content in read_toml(DATA / "lessons.toml", "The lessons").items()
}
