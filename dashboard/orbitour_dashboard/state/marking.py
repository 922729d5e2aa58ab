"""Plans that were handed in: taking them, setting them against the tab's scenario, and replaying them."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from orbitour import InputError, Note, Progress, Result, Stop, check_plans, replay_of
from orbitour.catalog import printable
from orbitour.files import parse_result
from orbitour_dashboard.jobs import Caps, Job
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.workspace import Record, kind_of, new_key

_READING = "_plan"


def is_reading(state: ProblemState) -> bool:
    return any(kind_of(label) == _READING for label in state.session.tasks)


def handed_in(state: ProblemState) -> list[Record]:
    """The plans, and the files that were refused."""
    return [one for one in state.session.workspace.results if one.handed_in and one.problem == state.problem]


def receive(state: ProblemState, name: str, data: bytes) -> None:
    """A plan is kept like a run, and changes no setting. A refused file keeps a row with the reason."""
    session, name, scenario = state.session, printable(name), state.scenario.copy()

    def refuse(error: InputError) -> None:
        session.add(
            Record(new_key("refusal"), state.problem, name, error=Note.of(error).marked, handed_in=True), {}
        )

    def read() -> Result:
        result = parse_result(data, name, scenario)
        if result.scenario.problem != state.problem:
            raise InputError(f"It is a plan for {result.scenario.problem}, not for {state.problem}.")
        return result

    if len(handed_in(state)) + len(session.tasks) >= session.caps.max_kept:
        raise InputError(f"{name} was not taken: a session keeps at most {session.caps.max_kept} plans.")
    session.later(new_key(_READING), read, lambda result: session.keep(result, name, handed_in=True), refuse)


def table_maker(state: ProblemState) -> Callable[[], pd.DataFrame]:
    """A slow function that gives the table of `check_plans`, by the records' ids and without the replays."""
    records, scenario = sorted(handed_in(state), key=lambda one: one.name.casefold()), state.scenario.copy()
    plans = {one.name: state.session.contents[one.id] for one in records if kind_of(one.id) == "run"}

    def make() -> pd.DataFrame:
        tables = [check_plans(plans, scenario)] * bool(plans)
        refused = [one for one in records if kind_of(one.id) == "refusal"]
        tables += [check_plans({one.name: InputError(one.error)}) for one in refused]
        ids = [one.id for one in (*(one for one in records if one not in refused), *refused)]
        return pd.concat(tables).set_axis(ids) if tables else pd.DataFrame()

    return make


def replays(state: ProblemState) -> dict[str, list[str]]:
    """The outcome and its note, by the id of each plan that has been replayed."""
    record = state.session.on_show("replay", state.problem)
    return state.session.contents.get(record.id, {}) if record else {}


def start_replays(state: ProblemState) -> None:
    """Of those plans that have had none."""
    session, done = state.session, replays(state)
    waiting = [one.id for one in handed_in(state) if kind_of(one.id) == "run" and one.id not in done]
    if not waiting:
        raise InputError("Every plan has been replayed.")
    record = session.on_show("replay", state.problem) or Record(new_key("replay"), state.problem, "Replays")
    work = partial(_replay, {id_: session.contents[id_] for id_ in waiting}, done, session.caps)
    session.launch(record, work, state.scenario, Stop())


def _replay(
    plans: dict[str, Result], done: dict[str, list[str]], caps: Caps, job: Job
) -> dict[str, list[str]]:
    for id_, result in plans.items():
        outcome = ["impossible", f"It cannot be replayed here, with over {caps.max_objects:,} objects."]
        if len(result.scenario.ids) <= caps.max_objects:
            outcome = list(replay_of(result, lambda: job.control(Progress())))
        if job.control.cancelled:
            break
        job.result = done = done | {id_: outcome}
    return done


def remove_all(state: ProblemState) -> None:
    for record in (*handed_in(state), *state.session.workspace.records("replay", state.problem)):
        state.session.remove(record.id)
