"""What a study is: one setup, the cases that vary it, and the seeds."""

import itertools
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import param

from orbitour import migrations
from orbitour.api import make_solver
from orbitour.files.scenarios import load_scenario, naming
from orbitour.fingerprints import own_code
from orbitour.messages import InputError, unknown
from orbitour.problems import problem_of
from orbitour.search.differences import as_text
from orbitour.search.result import Result
from orbitour.search.scenario import Plan, Scenario
from orbitour.search.solver import Solver, Stop
from orbitour.settings import Quantity, Settings

MAX_RUNS = 100_000
PUBLISHED_COSTS = ("published", "published_average", "published_start")
PUBLISHED = (*PUBLISHED_COSTS, "published_dv_m_s", "published_missions")
MARKS = (*range(1, 10), *range(10, 100, 10), *range(100, 1000, 100), *range(1000, 5001, 500))
"""The iterations at which a colony's concentration is noted. Stasi tabulates it at these."""
_NOT_SETTINGS = {"name", "start", "published_concentration", *PUBLISHED}


class RunBudget(Settings):
    seconds = Quantity(
        None, bounds=(1e-3, 1e9), unit="s", label="Time limit", doc="The time allowed to each run."
    )
    iterations = param.Integer(
        None, bounds=(1, 10**15), label="Iteration limit", doc="The iterations allowed to each run."
    )
    evaluations = param.Integer(
        None,
        bounds=(1, 10**15),
        label="Evaluation limit",
        doc="How many plans each run may score. Twice the ants or replicas then make half the iterations.",
    )


class Variant(NamedTuple):
    """The setup under one case's values."""

    scenario: Scenario
    solver: Solver
    budget: RunBudget

    def find(self, path: str) -> tuple[Settings, str]:
        """Who declares a setting, and its key. `rules.KEY` and `solver.KEY` say who is meant."""
        prefix, _, key = path.rpartition(".")
        owners = {"": self, "rules": [self.scenario], "solver": [self.solver]}.get(prefix, self)
        takers = [owner for owner in owners if key in owner.declared() and prefix in {"", "rules", "solver"}]
        if not takers:
            known = [name for owner in owners for name in owner.declared()]
            raise unknown(
                f"setting of {self.solver.key} or the scenario", path, [*known, "solver", "scenario"]
            )
        if len(takers) > 1:
            raise InputError(
                f"The scenario and the solver both have {key}. Write rules.{key} or solver.{key}."
            )
        return takers[0], key

    def value(self, path: str) -> Any:
        """The value in effect, or None for a setting of another solver."""
        try:
            return self.solver.key if path == "solver" else getattr(*self.find(path))
        except InputError:
            return None

    @property
    def stop(self) -> Stop:
        seconds, iterations = self.budget.seconds, self.budget.iterations
        if self.budget.evaluations and (each := self.solver.evaluations(self.scenario)):
            if each > self.budget.evaluations:
                raise InputError(
                    f"One iteration of {self.solver.key} scores {each:,} plans. Raise ‹evaluations›."
                )
            iterations = min(self.budget.evaluations // each, iterations or math.inf)
        return Stop(seconds, iterations) if seconds or iterations else self.solver.budget


@dataclass(frozen=True)
class StudySetup:
    """The scenario, the solver and the limits that all cases of a study start from."""

    scenario: dict[str, Any]
    solver: str
    settings: dict[str, Any]
    budget: dict[str, Any]
    scenarios: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Those that cases name in place of `scenario`, by label."""

    def to_json(self) -> str:
        return json.dumps({key: value for key, value in asdict(self).items() if value or key != "scenarios"})

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))

    def continues(self, saved: "StudySetup") -> bool:
        """Whether this is the setup that was saved, but for settings and columns added since."""
        try:
            solver = saved.variant({}).solver
            pairs = [
                (self._content(label), saved._scenario(label).to_dict())
                for label in ["", *self.scenarios.keys() & saved.scenarios.keys()]
            ]
        except InputError:
            return False
        if (self.solver, self.settings, self.budget) != (saved.solver, solver.as_dict(), saved.budget):
            return False
        return all(
            now | {"objects": migrations.columns_as_saved(now["objects"], then["objects"])} == then
            for now, then in pairs
        )

    def _content(self, label: str) -> dict[str, Any]:
        return self.scenarios[label] if label else self.scenario

    @cached_property
    def _parsed(self) -> dict[str, Scenario]:
        return {}

    def _scenario(self, label: str) -> Scenario:
        if label not in self._parsed:
            self._parsed[label] = problem_of(self.scenario["problem"]).scenario.from_dict(
                self._content(label)
            )
        return self._parsed[label]

    def variant(self, values: Mapping[str, Any]) -> Variant:
        """The study's own settings apply to its own solver; any other starts from its defaults."""
        scenario = self._scenario(values.get("scenario", ""))
        solver = make_solver(scenario, str(values.get("solver", self.solver)))
        if solver.key == self.solver:
            solver.apply({**solver.without_own, **self.settings})
        variant = Variant(scenario.copy(), solver, RunBudget(**self.budget))
        for path, value in values.items():
            if path not in {"solver", "scenario"}:
                owner, name = variant.find(path)
                owner.apply({name: value})
        return variant

    def plan(self, decisions: Mapping[str, Any] | None) -> Plan | None:
        return None if decisions is None else self._scenario("").plan_from_dict(decisions)


def choices(path: str, values: Any) -> list[Any]:
    listed = [] if isinstance(values, str | Mapping) or not isinstance(values, Iterable) else list(values)
    if not listed:
        raise InputError(f"Give {path} a list of values to try, as in {path} = [1, 2, 4].")
    return listed


def grid_points(grid: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(grid, point, strict=True)) for point in itertools.product(*grid.values())]


def sample_points(
    sample: Mapping[str, Any], count: int, is_whole: Callable[[str], bool]
) -> list[dict[str, Any]]:
    """A Latin hypercube: each setting's range is cut into `count` parts, and each part is drawn once.

    The draw is always the same, so that an interrupted study finds its cases again.
    """
    random = np.random.default_rng(0)
    columns = {}
    for path, domain in sample.items():
        shares = (random.permutation(count) + random.random(count)) / count
        if isinstance(domain, Mapping):
            drawn = _in_range(path, domain, shares)
            columns[path] = [round(value) if is_whole(path) else value for value in drawn]
        else:
            listed = choices(path, domain)
            columns[path] = [listed[int(share * len(listed))] for share in shares]
    return [dict(zip(columns, point, strict=True)) for point in zip(*columns.values(), strict=True)] or [{}]


def _in_range(path: str, domain: Mapping[str, Any], shares: np.ndarray) -> list[float]:
    try:
        low, high, log = float(domain["low"]), float(domain["high"]), bool(domain.get("log"))
        valid = domain.keys() <= {"low", "high", "log"} and (0 if log else -math.inf) < low < high
    except (KeyError, TypeError, ValueError, OverflowError):
        valid = False
    if not (valid and math.isfinite(high - low)):
        raise InputError(
            f"The range of {path} needs a low below a high, as in {{low = 0.1, high = 0.5}}. "
            "With log = true, both must be above 0."
        )
    values = low * (high / low) ** shares if log else low + (high - low) * shares
    # Three digits of the range are enough, and keep the labels short.
    digits = [2 - math.floor(math.log10(min(value, high - low) if log else high - low)) for value in values]
    return [min(max(round(float(value), n), low), high) for value, n in zip(values, digits, strict=True)]


class Case(NamedTuple):
    label: str
    values: dict[str, Any]
    """The value in effect of each setting that the study varies."""
    start: dict[str, Any] | None
    published: dict[str, float]
    code: dict[str, str]
    """A fingerprint of each solver, model or function of the user's own that it runs, by key."""
    question: str
    """The same for cases with the same objects and rules."""
    start_cost: float
    published_concentration: list[float]
    """At each of the `MARKS`."""


class Study:
    """Every case is run with every seed. The cases are all combinations of `cases`, `grid` and `sample`.

    A key is a setting of the solver or the scenario, or `solver`, `scenario`, `seconds`, `iterations` or
    `evaluations`. With nothing to vary, this is many seeds of one solve.

    Parameters
    ----------
    scenario : Scenario, str, Path or a list of them
        A scenario, a built-in name or a TOML file. Of a list, each is tried with all the cases.
    solver : Solver or str, optional
        With the settings that do not vary; by default the problem's.
    grid : mapping, optional
        A list of values for each key.
    sample : mapping, optional
        For each key a list, or a range `{"low": …, "high": …, "log": False}`, to draw from.
    samples : int
        How many points of `sample` are drawn, as a Latin hypercube.
    cases : sequence of mapping
        Values case by case. Each may also have a `name`, a `start` and `published` costs.
    seeds : int or iterable of int
        A count, from seed 1, or the seeds themselves.
    stop : Stop, optional
        The seconds or iterations of each run; by default the solver's own.
    start : Result or plan, optional
        The plan that every run starts from.
    title : str
        For tables and plots.
    evaluations : int, optional
        How many plans each run may score, so that solvers with unequal iterations get equal work.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path | Sequence[Scenario | str | Path],
        solver: Solver | str | None = None,
        *,
        grid: Mapping[str, Iterable[Any]] | None = None,
        sample: Mapping[str, Any] | None = None,
        samples: int = 20,
        cases: Sequence[Mapping[str, Any]] = (),
        seeds: int | Iterable[int] = 5,
        stop: Stop | None = None,
        start: Result | Plan | None = None,
        title: str = "",
        evaluations: int | None = None,
    ) -> None:
        if not isinstance(scenario, Scenario | str | Path):
            several = choices("scenario", scenario)
            scenario, grid = several[0], {"scenario": several, **(grid or {})}
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        solver = solver if isinstance(solver, Solver) else make_solver(scenario, solver)
        budget = {"seconds": stop.seconds, "iterations": stop.iterations} if stop else {}
        if evaluations is not None:
            budget["evaluations"] = RunBudget(evaluations=evaluations).evaluations
        self.setup = StudySetup(scenario.to_dict(), solver.key, solver.as_dict(), budget)
        self._labels: dict[Scenario | str | Path, str] = {}
        self._first, self.kept_estimate = scenario, ""
        self.seeds = _seeds(seeds)
        lists = {path: choices(path, values) for path, values in (grid or {}).items()}
        sample, cases = sample or {}, [{"start": start, **case} for case in cases or [{}]]
        _check_size(len(self.seeds), len(cases), samples if sample else 1, *map(len, lists.values()))
        listed = [path for case in cases for path in case if path not in _NOT_SETTINGS]
        self.varied = _distinct([*dict.fromkeys(listed), *lists, *sample])
        drawn = sample_points(sample, samples, self._is_whole)
        points = [{**on_grid, **point} for on_grid in grid_points(lists) for point in drawn]
        made = [self._case(case, point) for case in cases for point in points]
        if "scenario" in lists:  # The cases that can be compared stand together.
            made.sort(key=lambda case: list(self.setup.scenarios).index(case.values["scenario"]))
        self.cases = _numbered(made)
        self.title = title or ("Several scenarios" if len(self.setup.scenarios) > 1 else scenario.title)
        objectives = (objective_of(self.setup, case.values) for case in self.cases)
        self.cost_label = " / ".join(dict.fromkeys(map(problem_of(scenario).cost_label, objectives)))
        if not any(path.removeprefix("rules.") in scenario.declared() for path in self.varied):
            for label in self.setup.scenarios or [""]:
                with naming(label) if label else nullcontext():
                    self.setup.variant({"scenario": label}).scenario.check_solvable()

    @property
    def code(self) -> dict[str, str]:
        """A fingerprint of each solver, model or function of the user's own, by key."""
        return {key: mark for case in self.cases for key, mark in case.code.items()}

    @property
    def runs(self) -> int:
        """Cases times seeds."""
        return len(self.cases) * len(self.seeds)

    def with_estimate(self, estimate: str) -> Self:
        """The same study with another estimate in the scenario that all cases start from."""
        twin, scenario = copy(self), self.setup.scenario
        twin.setup = replace(
            self.setup, scenario=scenario | {"rules": scenario["rules"] | {"estimate": estimate}}
        )
        twin.cases = [
            case._replace(question=_question(case.values, twin.setup.variant(case.values)))
            for case in self.cases
        ]
        twin.kept_estimate = estimate
        return twin

    def _is_whole(self, path: str) -> bool:
        owner, key = self.setup.variant({}).find(path)
        return isinstance(owner.declared()[key], param.Integer)

    def _label(self, given: Any) -> str:
        """Enter a scenario into the setup: under its name or its title, with a number if another has that."""
        if not isinstance(given, Scenario | str | Path):
            raise InputError(f"A scenario is a Scenario, a built-in name or a file, not {given!r}.")
        if given not in self._labels:
            scenario = given if isinstance(given, Scenario) else load_scenario(given)
            name = label = given.title if isinstance(given, Scenario) else Path(given).stem
            if scenario.problem != self._first.problem:
                raise InputError(
                    f"{name} is a {scenario.problem} scenario, in a study of {self._first.problem}."
                )
            content, number = scenario.to_dict(), 1
            while self.setup.scenarios.setdefault(label, content) != content:
                label = f"{name} ({(number := number + 1)})"
            self._labels[given] = label
        return self._labels[given]

    def _case(self, listed: Mapping[str, Any], point: Mapping[str, Any]) -> Case:
        own = {path: value for path, value in listed.items() if path in self.varied}
        point, label = dict(point), ""
        if "scenario" in self.varied:
            given = point if "scenario" in point else own
            label = given["scenario"] = self._label(given.get("scenario", self._first))
        variant = self.setup.variant({**own, **point})
        _ = variant.stop  # Too few evaluations are refused before any run.
        start = listed["start"].plan if isinstance(listed["start"], Result) else listed["start"]
        if start is None and variant.solver.needs_start:
            raise InputError(f"{variant.solver.key} works on a given plan. Give the study a start.")
        named = [str(listed["name"])] if "name" in listed else []
        values = {path: label if path == "scenario" else variant.value(path) for path in self.varied}
        shown = point if named else {**own, **point}
        settings = [f"{path}={as_text(values[path])}" for path in shown if path != "scenario"]
        return Case(
            label=", ".join([*[label] * ("scenario" in shown), *named, *settings]) or variant.solver.key,
            values={
                path: value for path, value in values.items() if value is not None or path in {*own, *point}
            },
            start=None if start is None else start.to_dict(),
            code=own_code(variant.scenario, variant.solver),
            question=_question(values, variant),
            published={key: _mean(key, listed[key]) for key in PUBLISHED if key in listed},
            # What the judge refuses is refused here, before any run.
            start_cost=math.nan if start is None else float(variant.scenario.judge(start).cost),
            published_concentration=_at_marks(listed.get("published_concentration", {})),
        )

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {len(self.cases)} cases × {len(self.seeds)} seeds>"


def _question(values: Mapping[str, Any], variant: Variant) -> str:
    return json.dumps([values.get("scenario", ""), variant.scenario.as_dict()])


def objective_of(setup: StudySetup, values: Mapping[str, Any]) -> str:
    """The objective of the case with these values."""
    rules = setup._content(values.get("scenario", ""))["rules"]
    return values.get("objective") or values.get("rules.objective") or rules["objective"]


def _seeds(seeds: Any) -> list[int]:
    if isinstance(seeds, Integral):
        _check_size(int(seeds))
        return list(range(1, int(seeds) + 1))
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    if not (listed and all(isinstance(seed, Integral) and 0 <= int(seed) < 2**63 for seed in listed)):
        raise InputError("seeds must be a count, or a list of whole numbers from 0 upwards.")
    return list(dict.fromkeys(map(int, listed)))


def _check_size(*factors: int) -> None:
    if min(factors) < 1:
        raise InputError("A study needs at least one seed and one sample.")
    if (runs := math.prod(factors)) > MAX_RUNS:
        raise InputError(
            f"The study has {runs:,} runs, and at most {MAX_RUNS:,} are allowed. Try fewer values."
        )


def _distinct(paths: list[str]) -> list[str]:
    if twice := [path for path in paths if paths.count(path) > 1]:
        raise InputError(f"{twice[0]} is varied twice. Keep it in only one of cases, grid and sample.")
    return paths


def _mean(key: str, figures: Any) -> float:
    try:
        return float(np.mean(np.array(figures, float)))
    except (TypeError, ValueError):
        raise InputError(f"{key} must be a number or a list of numbers, not {figures!r}.") from None


def _at_marks(figures: Any) -> list[float]:
    marks = list(map(str, MARKS))
    given = {str(key): one for key, one in figures.items()} if isinstance(figures, Mapping) else None
    if given is None or given.keys() - marks:
        raise InputError(
            "published_concentration must give a figure for some of the iterations "
            f"{', '.join(marks)}, as in {{1 = 800, 100 = 350}}."
        )
    return [_mean("published_concentration", given.get(mark, math.nan)) for mark in marks]


def _numbered(cases: list[Case]) -> list[Case]:
    """Labels are coordinates, so one that repeats gets a number."""
    seen: dict[str, int] = {}
    distinct = []
    for case in cases:
        seen[case.label] = count = seen.get(case.label, 0) + 1
        distinct.append(case._replace(label=f"{case.label} ({count})") if count > 1 else case)
    return distinct
