"""The page's address as a record of the scenario and settings, which a lecturer can hand out.

    ?scenario=gtoc9-m1&ids=20,23,25&rule.isp_s=300&solver=aco&solver.beta=2&seconds=10&seed=3&view=Search

Only what differs from the defaults is written. A link names built-in things alone, and starts no run.
"""

from collections.abc import Container, Mapping
from typing import Any
from urllib.parse import urlencode

from orbitour import InputError
from orbitour.catalog import select
from orbitour.problems import SCENARIO_TYPES
from orbitour.search.settings import Settings
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.bench import Bench
from orbitour_dashboard.state.fleet import fleet_query, follow_fleet_query
from orbitour_dashboard.state.limits import Limits
from orbitour_dashboard.state.session import Session

MAX_IDS_TEXT = 4000  # Servers and proxies refuse much longer addresses.


def link_of(session: Session) -> dict[str, str]:
    """The query for the open tab and the bench used last."""
    query = {"tab": session.tab} | ({"theme": "dark"} if session.dark else {})
    bench = session.benches.get(session.problem)
    if bench is None:
        return query
    if bench.source:
        query["scenario"] = bench.source
        original = builtin.scenario(bench.problem, bench.source)
        if bench.scenario.ids != original.ids and len(ids := ",".join(bench.scenario.ids)) <= MAX_IDS_TEXT:
            query["ids"] = ids
        query |= _changes(bench.scenario, original, "rule.") | fleet_query(bench.scenario)
    elif session.tab != bench.problem:
        return query
    budget = bench.solver.budget
    query |= {"solver": bench.solver.key} | _changes(bench.solver, type(bench.solver)(), "solver.")
    query |= _changes(bench.limits, Limits(seconds=budget.seconds, iterations=budget.iterations), "")
    return query | ({"view": bench.view} if bench.view else {})


def follow_link(session: Session, query: Mapping[str, str], tabs: Container[str]) -> None:
    """Set a session up as a query says. What is wrong in it ends with an InputError; the rest stands."""
    tab = query.get("tab", "")
    problems = {key: problem for problem in SCENARIO_TYPES for key in builtin.scenario_titles(problem)}
    session.tab = problems.get(query.get("scenario", ""), tab if tab in SCENARIO_TYPES else session.tab)
    bench = session.bench(session.problem)
    session.tab = tab if tab in tabs else session.tab
    bench.view = query.get("view", "")
    faults = []
    for part in (_open_scenario, _pick_objects, _set_rules, follow_fleet_query, _set_solver, _set_limits):
        try:
            part(bench, query)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(f"Part of this link was left out. {' '.join(faults)}")


def keep_link(session: Session, location: Any) -> None:
    """Keep a Panel `Location` up to date with the session."""
    followed: set[str] = set()

    def write(*_: Any) -> None:
        location.search = "?" + urlencode(link_of(session), safe=",")

    def follow_benches(*_: Any) -> None:
        for problem in session.benches.keys() - followed:
            followed.add(problem)
            session.benches[problem].param.watch(write, ["edited", "view"])

    session.param.watch(follow_benches, "benches")
    session.param.watch(write, ["tab", "problem", "dark", "benches"], precedence=1)
    follow_benches()


def _open_scenario(bench: Bench, query: Mapping[str, str]) -> None:
    if query.get("scenario"):
        bench.open(query["scenario"])


def _pick_objects(bench: Bench, query: Mapping[str, str]) -> None:
    if "ids" in query:
        bench.select(select(bench.catalog, query["ids"])["id"].values.tolist() if query["ids"] else [])


def _set_rules(bench: Bench, query: Mapping[str, str]) -> None:
    bench.scenario.apply(_under(query, "rule."))


def _set_solver(bench: Bench, query: Mapping[str, str]) -> None:
    if "solver" in query:
        bench.choose_solver(query["solver"])
    bench.solver.apply(_under(query, "solver."))


def _set_limits(bench: Bench, query: Mapping[str, str]) -> None:
    bench.limits.apply({key: query[key] for key in Limits.declared() if key in query})


def _under(query: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {key.removeprefix(prefix): text for key, text in query.items() if key.startswith(prefix)}


def _changes(settings: Settings, defaults: Settings, prefix: str) -> dict[str, str]:
    usual = defaults.as_dict()
    return {prefix + key: _text(value) for key, value in settings.as_dict().items() if value != usual[key]}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return (
        "none" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    )
