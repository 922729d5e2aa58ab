"""The page's address as a record of the scenario and settings, which a lecturer can hand out.

    ?scenario=gtoc9-m1&ids=20,23,25&rule.isp_s=300&solver=aco&solver.beta=2&seconds=10&seed=3&view=Search

Only what differs from the defaults is written. A link starts no run and opens no file. Of an upload it holds
the name and a fingerprint (`upload`, `objects`), so that the page can ask for the file and know it again.
"""

import zlib
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

import xarray as xr

from orbitour import PROBLEMS, InputError, Settings, load_scenario
from orbitour.catalog import join_ids, select
from orbitour.search import Scenario
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.fleet import fleet_query, follow_fleet_query
from orbitour_dashboard.state.limits import RunLimits
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.session import Session

MAX_IDS_TEXT = 4000  # Servers and proxies refuse much longer addresses.
MAX_QUESTION = 400
_TOO_MANY = "(too many)"


def link_of(session: Session) -> dict[str, str]:
    """The query for the open tab and the problem used last."""
    query = {"tab": session.tab} | ({"theme": "dark"} if session.dark else {})
    query |= ({"type": "large"} if session.large else {}) | (
        {"question": session.question} if session.question else {}
    )
    state = session.states.get(session.problem)
    if state is None:
        return query
    if state.source:
        query["scenario"] = state.source
        original = builtin.scenario(state.problem, state.source)
    else:
        name = state.catalog.attrs.get("source") or state.scenario.title
        query |= {"problem": state.problem, "upload": name, "objects": fingerprint(state.catalog)}
        original = _rules_for_any(state)
    if state.scenario.ids != original.ids:
        ids = join_ids(state.scenario.ids, ",")
        query["ids"] = ids if len(ids) <= MAX_IDS_TEXT else _TOO_MANY
    query |= _changes(state.scenario, original, "rule.")
    if len(urlencode(fleet := fleet_query(state.scenario))) <= MAX_IDS_TEXT:
        query |= fleet
    else:
        query["ids"] = _TOO_MANY
    budget = state.solver.budget
    query |= {"solver": state.solver.key} | _changes(state.solver, type(state.solver)(), "solver.")
    query |= _changes(state.limits, RunLimits(seconds=budget.seconds, iterations=budget.iterations), "")
    return query | ({"view": state.view} if state.view else {})


def fingerprint(catalog: xr.Dataset) -> str:
    """Equal for the same objects at the same epochs, whatever their file is called."""
    ids = zlib.crc32(" ".join(catalog["id"].values).encode())
    return f"{zlib.crc32(catalog['epoch_mjd2000'].values.round(6).tobytes(), ids):08x}"


def follow_link(session: Session, query: Mapping[str, str], tabs: Container[str]) -> None:
    """Set a session up as a query says. What is wrong in it ends with an InputError; the rest stands.

    What it says of an upload waits for `await_upload`.
    """
    tab = query.get("tab", "")
    problems = {key: problem for problem in PROBLEMS for key in builtin.scenario_titles(problem)}
    named = (problems.get(query.get("scenario", "")), query.get("problem"), tab, session.tab)
    session.tab = next(name for name in named if name in PROBLEMS)
    state = session.state(session.problem)
    session.tab = tab if tab in tabs else session.tab
    session.param.update(
        question=query.get("question", "")[:MAX_QUESTION], large=query.get("type") == "large"
    )
    state.view = query.get("view", "")
    scenario = () if "upload" in query else (_open_scenario, *_SCENARIO_PARTS)
    _follow(state, query, (*scenario, _set_solver, _set_limits))


def await_upload(state: ProblemState, query: Mapping[str, str], tell: Callable[[str], object]) -> None:
    """Ask for the link's upload, and once it has come, take up the link's selection and rules."""
    name = query["upload"]

    def on_catalog(_: Any) -> None:
        if not state.source and fingerprint(state.catalog) != query.get("objects"):
            tell(f"These are not the objects of {name}, so the link's selection and rules are not used.")
            return
        tell("")
        if not state.source:
            state.param.unwatch(watcher)
            try:
                _follow(state, query, _SCENARIO_PARTS)
            except InputError as error:
                tell(str(error))

    watcher = state.param.watch(on_catalog, "catalog", precedence=2)
    tell(
        f"This link was made with the objects of {name}, and a link cannot carry a file. Upload it under "
        f"Objects to get the link's selection and rules. Until then the page shows {state.scenario.title}."
    )


def _follow(state: ProblemState, query: Mapping[str, str], parts: Iterable[Callable[..., None]]) -> None:
    faults = []
    for part in parts:
        try:
            part(state, query)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(f"Part of this link was left out. {' '.join(faults)}")


def _rules_for_any(state: ProblemState) -> Scenario:
    """What uploading the state's catalogue gives."""
    try:
        return load_scenario(state.problem, state.catalog)
    except InputError:  # Objects from Python or a plan file may not suit those rules.
        return state.scenario


def keep_link(session: Session, location: Any) -> None:
    """Keep a Panel `Location` up to date with the session."""
    followed: set[str] = set()

    def write(*_: Any) -> None:
        location.search = "?" + urlencode(link_of(session), safe=",")

    def follow_states(*_: Any) -> None:
        for problem in session.states.keys() - followed:
            followed.add(problem)
            session.states[problem].param.watch(write, ["edited", "view"])

    session.param.watch(follow_states, "states")
    session.param.watch(write, ["tab", "problem", "dark", "large", "question", "states"], precedence=1)
    follow_states()


def _open_scenario(state: ProblemState, query: Mapping[str, str]) -> None:
    if query.get("scenario"):
        state.open(query["scenario"])


def _pick_objects(state: ProblemState, query: Mapping[str, str]) -> None:
    if query.get("ids") == _TOO_MANY:
        raise InputError("Its objects were too many to list in an address. Ask for a plan file.")
    if "ids" in query:
        state.select(select(state.catalog, query["ids"])["id"].values.tolist() if query["ids"] else [])


def _set_rules(state: ProblemState, query: Mapping[str, str]) -> None:
    state.scenario.apply(_under(query, "rule."))


_SCENARIO_PARTS = (_pick_objects, _set_rules, follow_fleet_query)


def _set_solver(state: ProblemState, query: Mapping[str, str]) -> None:
    if "solver" in query:
        state.choose_solver(query["solver"])
    state.solver.apply(_under(query, "solver."))


def _set_limits(state: ProblemState, query: Mapping[str, str]) -> None:
    state.limits.apply({key: query[key] for key in RunLimits.declared() if key in query})


def _under(query: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {key.removeprefix(prefix): text for key, text in query.items() if key.startswith(prefix)}


def _changes(settings: Settings, defaults: Settings, prefix: str) -> dict[str, str]:
    usual = defaults.as_dict()
    return {prefix + key: _text(value) for key, value in settings.as_dict().items() if value != usual[key]}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(join_ids([item]) if isinstance(item, str) else _text(item) for item in value)
    return (
        "none" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    )
