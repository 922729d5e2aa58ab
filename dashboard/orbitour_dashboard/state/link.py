"""The page's address as a record of the question and the method, which a lecturer can hand out.

    ?scenario=gtoc9-m1&ids=20,23,25&rule.isp_s=300&solver=aco&solver.beta=2&seconds=10&seed=3&view=Search

Only what the user has changed is written. A link starts no run and opens no file. Of each upload it holds the
name and a fingerprint, so that the page can ask for the file and know it again.
"""

import re
import zlib
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from orbitour import PROBLEMS, InputError, Note
from orbitour.catalog import join_ids, parse_ids, select
from orbitour_dashboard.state import builtin, derive, upgrading
from orbitour_dashboard.state.editing import fresh_setup
from orbitour_dashboard.state.lessons import LESSONS
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.session import Session
from orbitour_dashboard.state.workspace import File, Objects, kind_of, pack_selection, unpack_selection

FORMAT = "3"
"""Raise it when a default changes, and let `upgrading.link_of_today` give older links the earlier one."""
MAX_QUESTION = 400
TOO_MANY = "(too many)"
_LONGEST_TEXT = 4000  # Servers and proxies refuse much longer addresses.
_MOST_IDS = 200
_OF_OBJECTS = re.compile(r"(scenario|objects|ids|selection|excluded|upload|join\d+|target|filter)(\.|$)")
_PLANS = {"plan": "run", "left": "left", "right": "right"}
_OWN_CHOICES = {"view", "latest", "leg", "trade", "curve", "check", "at", "playing", *_PLANS.values()}


def link_of(session: Session) -> dict[str, str]:
    """The query for the open tab and the problem used last."""
    view, state = session.workspace.view, session.state(session.problem)
    setup, choices = state.setup, _under(view.choices, f"{state.problem}.")
    query = {"tab": view.tab, "theme": "dark" * view.dark, "type": "large" * view.large}
    query = _filled(query | {"question": view.question, "lesson": view.lesson})
    query |= _filled({"step": session.choice("lesson.step") * bool(view.lesson)})
    query |= setup.awaited or _objects_query(state)
    query |= _filled({"problem": state.problem * ("upload" in query), "spacecraft": setup.spacecraft})
    rules, fleet = setup.rules, setup.fleet
    # Whoever follows the link has no scenario file, so the link spells out its rules.
    if setup.objects.file and kind_of(setup.objects.file.key) == "scenario":
        usual = derive.preset_of(state.problem, setup, session.contents).objects
        usual = builtin.for_any_catalogue(state.problem, usual).as_dict()
        own = state.derived.as_dict()
        rules = {
            key: value
            for key, value in own.items()
            if value != usual.get(key) or key in rules or setup.spacecraft
        }
        fleet = getattr(state.derived, "fleet", None)
    query |= _prefixed("rule.", rules)
    for number, own in enumerate((fleet or ())[: getattr(state.derived, "servicers", 0)], 1):
        query |= _prefixed(f"servicer.{number}.", dict(sorted(own.items())))
    query |= {"solver": setup.solver} | _prefixed("solver.", setup.settings.get(setup.solver, {}))
    count = {"iterations": setup.iterations[setup.solver]} if setup.solver in setup.iterations else {}
    query |= _prefixed("", setup.limits | count)
    query |= _prefixed("form.", {key: text for key, text in setup.form.items() if len(text) <= _LONGEST_TEXT})
    references = {key: choices.get(slot, "") for key, slot in _PLANS.items()}
    query |= {key: id_ for key, id_ in references.items() if id_ and kind_of(id_) != "run"}
    query |= _prefixed("show.", {key: text for key, text in choices.items() if key not in _OWN_CHOICES})
    query |= _filled({"leg": _text(state.leg) * ("plan" in query and state.leg is not None)})
    query |= _filled({"study": session.choice("studies.design"), "view": state.view})
    return query | {"link": FORMAT}


def files_of(query: Mapping[str, str]) -> list[str]:
    """The names of the files that whoever follows a link needs."""
    return [name for key, name in query.items() if re.fullmatch(r"upload|join\d+", key)]


def missing_files(state: ProblemState) -> list[str]:
    """The names of those that the link which was followed still waits for."""
    query = state.setup.awaited
    has_objects = "upload" not in query or fingerprint(state.catalog) == query.get("objects")
    joins = (_file(query, key) for key in query if re.fullmatch(r"join\d+", key))
    return [query.get("upload", "")] * (not has_objects) + [
        one.name for one in joins if one.key not in state.session.contents
    ]


def fingerprint(catalog: xr.Dataset) -> str:
    """Equal for the same objects at the same epochs, whatever their file is called."""
    ids = zlib.crc32(" ".join(catalog["id"].values).encode())
    return f"{zlib.crc32(catalog['epoch_mjd2000'].values.round(6).tobytes(), ids):08x}"


def _objects_query(state: ProblemState) -> dict[str, str]:
    objects, index = state.setup.objects, state.catalog.indexes["id"]
    query = {"scenario": objects.builtin}
    if objects.file:
        query = _file_query("upload", objects.file) | {"objects": fingerprint(state.catalog)}
    for number, file in enumerate(objects.joins, 1):
        query |= _file_query(f"join{number}", file)
    if objects.selection:
        ids = index[unpack_selection(objects.selection, len(index))]
        if len(ids) <= _MOST_IDS:
            query["ids"] = join_ids(ids, ",")
        else:
            query |= (
                {"selection": objects.selection}
                if len(objects.selection) <= _LONGEST_TEXT
                else {"ids": TOO_MANY}
            )
    targets = {
        f"target.{id_}.{key}": _text(one) for id_, own in objects.targets.items() for key, one in own.items()
    }
    query |= targets if sum(map(len, [*targets, *targets.values()])) <= _LONGEST_TEXT else {"ids": TOO_MANY}
    return (
        query | _filled({"excluded": join_ids(objects.excluded, ",")}) | _prefixed("filter.", objects.filters)
    )


def _file_query(key: str, file: File) -> dict[str, str]:
    is_upload = kind_of(file.key) == "upload"
    query = {key: file.name, f"{key}.file": file.key.partition("-")[2] * is_upload}
    return _filled(query | {f"{key}.skip_bad": "1" * file.skip_bad}) | _prefixed(
        f"{key}.column.", file.columns
    )


def follow_link(session: Session, query: Mapping[str, str], tabs: Container[str]) -> None:
    """Set a session up as a query says, in one step.

    What is wrong in it is an InputError; the rest stands.
    """
    query = upgrading.link_of_today(query)
    tab = query.get("tab", "")
    problems = {key: problem for problem in PROBLEMS for key in builtin.scenario_titles(problem)}
    named = (problems.get(query.get("scenario", "")), query.get("problem"), tab, session.problem)
    state = session.state(next(name for name in named if name in PROBLEMS))
    view = {"tab": tab if tab in tabs else state.problem, "problem": state.problem}
    view |= {"question": query.get("question", "")[:MAX_QUESTION]}
    view |= {"lesson": query.get("lesson", "") * (query.get("lesson") in LESSONS)}
    look = {"large": query.get("type") == "large", "dark": query.get("theme") == "dark"}
    with session.doing("Follow the link"):
        session.edit(lambda workspace: workspace.with_view(**view, **look))
        state.choose("present", "")  # A presentation would hide the view that the link asks for.
        _try_all(_parts(state, query))


def take_up_awaited(state: ProblemState) -> None:
    """Go as far towards a link's objects as the files that have come allow."""
    query, session = state.setup.awaited, state.session
    if not query:
        return
    if "upload" in query:
        own = (
            Objects(file=objects.file)
            for objects in (state.setup.objects, *session.workspace.all_objects())
            if objects.file
        )
        same = (
            one
            for one in own
            if fingerprint(session.contents.catalog(state.problem, one)) == query.get("objects")
        )
        if (objects := next(same, None)) is None:
            return
    else:
        objects = Objects(query.get("scenario") or state.setup.objects.builtin)
    for key in filter(re.compile(r"join\d+").fullmatch, query):
        if (file := _file(query, key)).key not in session.contents:
            state.change(objects=objects)
            return
        objects = replace(objects, joins=(*objects.joins, file))
    state.change(awaited={})
    state.change(objects=objects)
    _try_all(_object_parts(state, query))


def as_the_link_reads(file: File, query: Mapping[str, str]) -> File:
    """An upload with the choices of columns that the link made for the same file."""
    known = (_file(query, key) for key in query if re.fullmatch(r"upload|join\d+", key))
    return next((replace(one, name=file.name) for one in known if one.key == file.key), file)


def _file(query: Mapping[str, str], key: str) -> File:
    columns = _under(query, f"{key}.column.")
    return File(f"upload-{query.get(f'{key}.file')}", query[key], columns, f"{key}.skip_bad" in query)


def _try_all(parts: Iterator[Callable[[], object]]) -> None:
    faults = []
    for part in parts:
        try:
            part()
        except InputError as error:
            faults.append(error)
    if faults:
        raise InputError(Note.joined("Part of this link was left out.", *faults))


def _parts(state: ProblemState, query: Mapping[str, str]) -> Iterator[Callable[[], object]]:
    """Each is done before the next is made."""
    session, is_whole = state.session, "scenario" in query or "upload" in query
    if query.get("link", FORMAT) not in (*upgrading.OLDER_LINKS, FORMAT):
        yield lambda: _refuse("It comes from a later version of Orbitour, so check the settings.")
    if is_whole:
        yield lambda: session.edit(lambda now: now.with_setups({state.problem: fresh_setup(state.problem)}))
    if of_objects := {key: text for key, text in query.items() if _OF_OBJECTS.match(key)}:
        if not files_of(query):
            if "scenario" in query:
                yield lambda: state.change(objects=Objects(query["scenario"]))
            yield from _object_parts(state, query)
        else:
            yield lambda: state.change(awaited=of_objects)
            yield lambda: take_up_awaited(state)
    if "spacecraft" in query:
        yield lambda: state.change(spacecraft=query["spacecraft"])
    for key, text in _under(query, "rule.").items():
        yield lambda: state.set_rules({key: _rule(state, key, text)})  # noqa: B023
    for name, text in _under(query, "servicer.").items():
        yield lambda: state.set_servicer(*name.partition(".")[::2], text)  # noqa: B023
    if "solver" in query:
        yield lambda: state.change(solver=query["solver"])
    for key, text in _under(query, "solver.").items():
        yield lambda: state.solver.apply({key: text})  # noqa: B023
    for key in (key for key in derive.RunLimits.declared() if key in query):
        yield lambda: state.set_limits({key: getattr(derive.RunLimits(**{key: query[key]}), key)})  # noqa: B023
    state.change(form=state.setup.form | _under(query, "form."))
    choices = {key: text for key, text in _under(query, "show.").items() if key not in _OWN_CHOICES}
    choices |= {slot: query[key] for key, slot in _PLANS.items() if key in query}
    if "plan" not in query and not state.running and (is_whole or of_objects):
        choices["run"] = "" if state.setup.awaited else state.fitting_reference()
    choices |= {"view": query.get("view", "")} | (
        {"leg": f"{query.get('plan')}:{query['leg']}"} if "leg" in query else {}
    )
    choices = _prefixed(f"{state.problem}.", choices) | _filled({"studies.design": query.get("study", "")})
    choices |= {"lesson.step": query.get("step", "")}
    session.edit(lambda workspace: workspace.with_choices(choices))


def _rule(state: ProblemState, key: str, text: str) -> Any:
    # The ids of the objects on show must not decide its reading.
    if key == "required" and state.setup.awaited:
        return parse_ids(text)
    return getattr(state.derived.copy().apply({key: text}), key)


def _object_parts(state: ProblemState, query: Mapping[str, str]) -> Iterator[Callable[[], object]]:
    def ids(key: str) -> list[str]:
        return select(state.catalog, query[key])["id"].values.tolist() if query[key] else []

    if query.get("ids") == TOO_MANY:
        yield lambda: _refuse("Its objects were too many to list in an address. Ask for the saved workspace.")
    elif "ids" in query:
        yield lambda: state.change_objects(
            selection=pack_selection(np.asarray(state.catalog.indexes["id"].isin(ids("ids"))))
        )
    elif "selection" in query:
        yield lambda: state.change_objects(selection=query["selection"])
    if "excluded" in query:
        yield lambda: state.change_objects(excluded=tuple(ids("excluded")))
    for name, text in _under(query, "target.").items():
        yield lambda: state.set_target(*name.rpartition(".")[::2], text)  # noqa: B023
    state.change_objects(filters=_under(query, "filter."))


def _refuse(why: str) -> None:
    raise InputError(why)


def _under(query: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {key.removeprefix(prefix): text for key, text in query.items() if key.startswith(prefix)}


def _prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, str]:
    return {prefix + key: _text(value) for key, value in values.items()}


def _filled(query: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in query.items() if text}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(join_ids([item]) if isinstance(item, str) else _text(item) for item in value)
    return (
        "none" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    )
