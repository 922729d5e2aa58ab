"""What a session hands the browser to keep, and how a reloaded page takes it back. The server keeps nothing.

run-N               a finished run
study               the last study's results
catalog-PROBLEM     an upload, with the objects that are not selected
scenario-PROBLEM    the selected objects and the fleet
settings-PROBLEM    the rules, the solver and the limits, which change far more often
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from orbitour import PROBLEMS
from orbitour.search import MAX_CANDIDATES
from orbitour_dashboard.state import packing
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.link import await_upload, fingerprint
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.session import Session


class SessionSaver:
    """`write(key, text)` stores a text, or deletes the key if it is empty. `tell` shows a warning."""

    def __init__(
        self, session: Session, write: Callable[[str, str], object], tell: Callable[[str], object]
    ) -> None:
        self._session, self._write, self._tell = session, write, tell
        self._runs: dict[Entry, tuple[int, str]] = {}
        self._last_number = 0
        self._followed: set[str] = set()
        self._saved: dict[str, Any] = {}

    def resume(self, stored: Mapping[str, str], query: Mapping[str, str]) -> None:
        """Take back what was stored, where the page's link does not say otherwise, and then keep storing."""
        session = self._session
        linked = session.state(session.problem)
        for problem in PROBLEMS:
            if f"settings-{problem}" in stored and (problem != linked.problem or "upload" in query):
                with self._unless_damaged("The scenario"):
                    self._restore_problem(
                        problem, stored, query.get("objects", "?") if problem == linked.problem else None
                    )
        if "upload" in query and linked.source:
            await_upload(linked, query, self._tell)
        self._restore_runs(stored)
        if "study" in stored and session.study is None:
            with self._unless_damaged("The study"):
                session.study = packing.study_from(packing.unpack(stored["study"]))
        session.param.watch(self._save_runs, "listed")
        session.param.watch(lambda event: self._save("study", event.new.to_dict()), "study")
        session.param.watch(self._follow_states, "states")
        self._follow_states()
        self._save_runs()  # A quick visitor may have finished a run already.

    @contextmanager
    def _unless_damaged(self, what: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError, zlib.error):
            self._tell(f"{what} that this browser tab kept is damaged, and was left out.")

    def _restore_problem(self, problem: str, stored: Mapping[str, str], wanted: str | None) -> None:
        settings = packing.unpack(stored[f"settings-{problem}"])
        if (wanted is not None and settings["objects"] != wanted) or f"scenario-{problem}" not in stored:
            return
        content = packing.unpack(stored[f"scenario-{problem}"])
        scenario = PROBLEMS[problem].scenario.from_dict(content)
        state, source = self._session.state(problem), settings["source"]
        if source:
            state.open(source)
            catalog = state.catalog
        elif text := stored.get(f"catalog-{problem}"):
            catalog = packing.catalog_from(packing.unpack(text))
        elif "ids" in content:  # The browser had no room for it, and the page said so.
            return
        else:
            catalog = scenario.objects
        objects = catalog.sel(id=content["ids"]) if "ids" in content else scenario.objects
        scenario = scenario.copy(objects.assign_attrs(catalog.attrs)).apply(settings["rules"])
        state.param.update(source=source, catalog=catalog, scenario=scenario)
        self._saved[f"catalog-{problem}"] = catalog
        if not source:
            state.shown = None
        if wanted is None:  # Otherwise the link has set these.
            state.choose_solver(settings["solver"])
            state.solver.apply(settings["settings"])
            state.limits.apply(settings["limits"])

    def _restore_runs(self, stored: Mapping[str, str]) -> None:
        session = self._session
        numbers = sorted(int(key[4:]) for key in stored if key.startswith("run-") and key[4:].isdecimal())
        self._last_number = max(numbers, default=0)
        for number in numbers:
            with self._unless_damaged("A run"):
                content = packing.unpack(stored[f"run-{number}"])
                entry = session.keep(*packing.run_from(content))
                entry.ended_by = str(content["ended_by"])
                self._runs[entry] = number, entry.label
        for entry in {entry.problem: entry for entry in self._runs}.values():
            if (state := session.state(entry.problem)).latest is None:
                state.shown = entry

    def _save(self, key: str, content: Any) -> None:
        self._write(key, "" if content is None else packing.pack(content))

    def _follow_states(self, *_: Any) -> None:
        for problem in self._session.states.keys() - self._followed:
            self._followed.add(problem)
            state = self._session.states[problem]
            state.param.watch(partial(self._save_problem, state), "edited")
            if not state.source or problem == self._session.problem:
                self._save_problem(state)

    def _save_problem(self, state: ProblemState, *_: Any) -> None:
        if self._is_new(key := f"scenario-{state.problem}", state.scenario):
            self._save(key, _scenario_content(state))
        if self._is_new(key := f"catalog-{state.problem}", state.catalog):
            self._save(key, None if state.source else packing.catalog_content(state.catalog))
        settings = {
            "source": state.source,
            "objects": "" if state.source else fingerprint(state.catalog),
            "rules": state.scenario.as_dict(),
            "solver": state.solver.key,
            "settings": state.solver.as_dict(),
            "limits": state.limits.as_dict(),
        }
        self._save(f"settings-{state.problem}", settings)

    def _is_new(self, key: str, value: Any) -> bool:
        before, self._saved[key] = self._saved.get(key), value
        return before is not value

    def _save_runs(self, *_: Any) -> None:
        entries = self._session.entries
        for gone in self._runs.keys() - set(entries):
            self._save(f"run-{self._runs.pop(gone)[0]}", None)
        for entry in entries:
            number, label = self._runs.get(entry, (self._last_number + 1, None))
            if entry.result and not entry.job and not entry.reference and label != entry.label:
                self._last_number = max(number, self._last_number)
                self._runs[entry] = number, entry.label
                self._save(f"run-{number}", packing.run_content(entry))


def _scenario_content(state: ProblemState) -> dict[str, Any]:
    """With its objects, so that it outlasts a catalogue that does not fit. Very many are only named."""
    scenario = state.scenario
    if len(scenario.ids) <= MAX_CANDIDATES:
        return scenario.to_dict()
    return scenario.copy(scenario.objects.isel(id=[0])).to_dict() | {"ids": scenario.ids}
