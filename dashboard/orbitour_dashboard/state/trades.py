"""Trade curves, runner-up sets and the fuel curve as jobs; and pinning or excluding an object."""

import json
from dataclasses import replace
from typing import Any

from orbitour import InputError, Stop, unknown
from orbitour.files import builtin_scenarios
from orbitour.refuelling import fuel_curve
from orbitour.trades import CRAFT, Trade, exclude, pin, runners_up, trade_axes, trade_curve
from orbitour_dashboard import typed
from orbitour_dashboard.jobs import Job
from orbitour_dashboard.state.builtin import spacecraft_titles
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.state.link import fingerprint
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.workspace import Record, new_key

SETS = "sets"
_QUESTIONS = {
    "length": "Cost against mission length",
    "count": "Cost against number of objects",
    "leg": "Cost against longest leg",
    CRAFT: "Mass and time by spacecraft",
}
_CURVE_SECONDS_A_TARGET = 0.03


def questions(problem: str) -> dict[str, str]:
    return {key: _QUESTIONS[key] for key in trade_axes(problem)} | {SETS: "Runner-up sets"}


def trade_form(state: ProblemState) -> tuple[str, str, str]:
    """The question, its points and the seconds for each, as text."""
    form, known = state.setup.form, questions(state.problem)
    question = form.get("trade", "") if form.get("trade") in known else next(iter(known))
    return question, form.get(f"trade.{question}", ""), form.get("trade.seconds", "1")


def points_of(question: str, text: str) -> list[Any]:
    if question == CRAFT:  # A visitor may name no file of the server's.
        known = ["own", *builtin_scenarios()]
        if strangers := [word for word in typed.words(text) if word not in known]:
            raise unknown("spacecraft", strangers[0], ["own", "removal", *spacecraft_titles("removal")])
        return typed.words(text)
    values = [typed.number(word, whole=question in (SETS, "count")) for word in typed.words(text)]
    if question == SETS and (len(values) > 1 or not all(value.is_integer() for value in values)):
        raise InputError("“How many” must be one whole number.")
    if any(value <= 0 for value in values):
        raise InputError("The numbers must be above 0.")
    return values


def seconds_of(text: str) -> float:
    if (seconds := typed.number(text.removesuffix("s"))) <= 0:
        raise InputError("“Seconds a point” must be above 0.")
    return seconds


def start_trade(state: ProblemState) -> None:
    question, points, seconds = trade_form(state)
    values, stop = points_of(question, points), Stop(seconds_of(seconds))
    scenario, shown = state.scenario.copy(), state.result
    options: dict[str, Any] = {
        "solver": type(state.solver)(**state.solver.as_dict()),
        "seed": state.limits.seed,
    }
    usable = shown is not None and shown.legal and not state.running and shown.solver != "fly"
    best = shown if usable and not differences(shown.scenario, scenario) else scenario

    def work(job: Job) -> Trade:
        how = {
            **options,
            "stop": replace(stop, when=job.control),
            "on_progress": lambda so_far: _publish(job, so_far),
        }
        if question == SETS:
            return runners_up(best, *map(int, values), **how)
        return trade_curve(scenario, question, values or None, **how)

    number = len(state.session.workspace.records("trade", state.problem)) + 1
    record = Record(new_key("trade"), state.problem, f"{number} · {questions(state.problem)[question]}")
    state.session.launch(record, work, scenario, stop)


def _publish(job: Job, trade: Trade) -> None:
    job.result = trade if trade.points else None


def open_point(state: ProblemState, trade: Trade, row: int) -> None:
    """Keep a point's plan among the runs, and show it."""
    session, point = state.session, trade.points[row]
    if (result := point.result) is None:
        return
    runs = (entry for entry in session.runs_of(state.problem) if entry.result)
    same = (
        one
        for one in runs
        if one.result.plan == result.plan and not differences(one.scenario, result.scenario)
    )
    if (entry := next(same, None)) is None:
        entry = session.keep(result, f"{trade.label}: {point.text}")
        question = trade.scenario.as_dict()
        rules = {key: own for key, own in result.scenario.as_dict().items() if own != question[key]}
        session.edit(lambda now: now.amended(entry.id, rules=rules))
    state.param.update(shown=entry, view="Plan")


def point_rules(state: ProblemState) -> dict[str, Any]:
    """The rules that make the plan on show a point of its curve, as far as they are not in force."""
    record = state.shown and state.session.workspace.record(state.shown.id)
    rules = record.rules if record else {}
    return {key: value for key, value in rules.items() if value != getattr(state.derived, key, value)}


def pin_or_exclude(state: ProblemState, id_: str, *, pinned: bool) -> None:
    """Change the question of the plan on show by one object, and run again."""
    if state.running:
        raise InputError("A run is in progress. Stop it first.")
    rules = point_rules(state)
    scenario = state.derived.copy(**rules)
    if pinned and not scenario.may_leave:
        raise InputError("Every plan has all the objects already. First set how many the solver is to pick.")
    changed = (pin if pinned else exclude)(scenario, [id_])
    changed.check_solvable()
    state.set_rules(rules | ({"required": changed.required} if pinned else {}))
    if not pinned:
        state.change_objects(excluded=(*state.setup.objects.excluded, id_))
    state.run()


def curve_question(scenario: Any) -> str:
    """Equal for scenarios that have the same fuel curve, which varies the deadline and the revolutions."""
    rules = scenario.as_dict() | {"deadline_days": None, "revolutions": None}
    own = [
        scenario.objects[key].values.tolist()
        for key in ("need_kg", "deadline_days", "value")
        if key in scenario.objects
    ]
    return json.dumps([rules, scenario.further_settings(), fingerprint(scenario.objects), own])


def start_curve(state: ProblemState) -> None:
    scenario, seed = state.scenario.copy(), state.limits.seed
    stop = Stop(min(max(_CURVE_SECONDS_A_TARGET * len(scenario.ids), 0.4), 5))

    def work(job: Job) -> Any:
        curve = fuel_curve(scenario, stop=replace(stop, when=job.control), seed=seed)
        return None if job.control.cancelled else curve.assign_attrs(rules=curve_question(scenario))

    number = len(state.session.workspace.records("curve", state.problem)) + 1
    state.session.launch(
        Record(new_key("curve"), state.problem, f"{number} · {scenario.title}"), work, scenario, stop
    )
