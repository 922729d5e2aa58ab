"""All that the page knows of earlier releases' links, and of what they kept in a tab's `sessionStorage`.

    orbitour-run-N              release 56ea28d: a run's name and its plan file, a line apart
    orbitour:run-N              release 95d7102: a run, with its name and limits
    orbitour:study              the last study's results
    orbitour:catalog-PROBLEM    an upload, with the objects that are not selected
    orbitour:scenario-PROBLEM   the selected objects and the fleet
    orbitour:settings-PROBLEM   the rules, the solver and the limits

Each value is compressed with zlib and written in base64.
"""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from typing import Any

from orbitour import EARLIER_ESTIMATE, PROBLEMS, Stop
from orbitour.catalog import MAX_BYTES, catalog_from_dict
from orbitour.files import parse_result
from orbitour_dashboard.state import archive
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.session import Session

OLDER_LINKS = ("1", "2")


def link_of_today(query: Mapping[str, str]) -> Mapping[str, str]:
    """An older link to an uploaded catalogue of debris meant the estimate that was usual then."""
    is_removal = "upload" in query and query.get("problem", query.get("tab", "removal")) != "refuelling"
    is_older = query.get("link", "1") in OLDER_LINKS
    return {"rule.estimate": EARLIER_ESTIMATE, **query} if is_removal and is_older else query


def take_up_older(session: Session, stored: Mapping[str, str]) -> None:
    """Add it to a session that has followed the tab's address, which those releases kept up to date."""
    runs = sorted(
        (key for key in stored if re.fullmatch(r"orbitour[-:]run-\d+", key)), key=lambda k: int(k[13:])
    )
    settings = [key for key in stored if key.removeprefix("orbitour:settings-") in PROBLEMS]
    damaged = 0
    with session.doing("Reload"):
        for key in (*settings, *runs, *(key for key in stored if key == "orbitour:study")):
            try:
                if key in settings:
                    _take_setup(session.state(key.partition("-")[2]), stored)
                elif key in runs:
                    _take_run(session, key, _unpacked(stored[key]))
                else:
                    session.study = archive.value_of("study", json.loads(_unpacked(stored[key])))
            except archive.DAMAGE:
                damaged += 1
    session.undoable.clear()
    if damaged:
        session.tell(f"{damaged} of the things that this browser tab kept are damaged, and were left out.")


def _unpacked(text: str) -> bytes:
    return zlib.decompressobj().decompress(base64.b64decode(text), MAX_BYTES)


def _take_run(session: Session, key: str, text: bytes) -> None:
    if key.startswith("orbitour-"):
        label, _, plan = text.decode().partition("\n")
        content: Any = {"label": json.loads(label), "plan": plan, "limits": None, "ended_by": ""}
    else:
        content = json.loads(text)
    label, limits = str(content["label"]), content["limits"]
    entry = session.keep(parse_result(content["plan"].encode(), label), label, limits and Stop(*limits[:2]))
    session.edit(lambda now: now.amended(entry.id, ended_by=str(content["ended_by"])))
    session.state(entry.problem).shown = entry


def _take_setup(state: ProblemState, stored: Mapping[str, str]) -> None:
    def part(name: str) -> Any:
        return (
            json.loads(_unpacked(text)) if (text := stored.get(f"orbitour:{name}-{state.problem}")) else None
        )

    settings, content, upload = map(part, ("settings", "scenario", "catalog"))
    is_linked, scenario = (
        state.problem == state.session.problem,
        PROBLEMS[state.problem].scenario.from_dict(content),
    )
    if settings["source"]:
        if is_linked:
            return
        state.open(settings["source"])
        for key in {"need_kg", "deadline_days", "value"} & set(scenario.objects):
            for id_, number in scenario.objects[key].to_series().dropna().items():
                state.set_target(id_, key, number)
        catalog = state.catalog
    else:
        catalog = (
            catalog_from_dict(upload["objects"]).assign_attrs(upload["attrs"]) if upload else scenario.objects
        )
        # The address is newer, so the upload only goes into the menu.
        if is_linked and not state.setup.awaited:
            linked = state.setup
            state.use_catalog(catalog)
            state.session.edit(lambda now: now.with_setups({state.problem: linked}))
            return
        state.use_catalog(catalog)
    objects = catalog.sel(id=content["ids"]) if "ids" in content else scenario.objects
    state.adopt(scenario.copy(objects.assign_attrs(catalog.attrs)).apply(settings["rules"]))
    state.choose_solver(settings["solver"])
    state.solver.apply(settings["settings"])
    state.limits.apply(settings["limits"])
