"""Which result is on show, its main figures, and what the reader must know about it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from orbitour import InputError, Kind, Note, Result
from orbitour.search import MAX_CANDIDATES
from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import Entry, ProblemState, Session, link
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane


def run_menu(
    ui: Controls, session: Session, problem: str, label: str, chosen: str, take: Callable[[str], object]
) -> str:
    """The problem's runs and reference plans. A flown reference is listed before it is loaded."""
    page = PROBLEMS[problem]
    runs = {entry.id: entry.label for entry in session.runs_of(problem)}
    references = {**page.references, **page.flown_references}
    nothing = {} if chosen in runs | references else {chosen: "–"}
    return ui.menu(label, {**nothing, "Your runs": runs, "References": references}, chosen, take, width=15)


def load_when_chosen(session: Session, problem: str, *slots: str) -> None:
    def chosen() -> list[str]:
        return [session.choice(f"{problem}.{slot}") for slot in slots]

    def load() -> None:
        for key in PROBLEMS[problem].flown_references.keys() & set(chosen()):
            session.load_reference(key)

    live(session, load, chosen)


def headline(state: ProblemState) -> Pane:
    session = state.session
    of_plan = lru_cache(1)(lambda result: result.scenario.cautions_for(result.plan))
    of_scenario, changed = lru_cache(1)(_cautions), lru_cache(1)(differences)
    load_when_chosen(session, state.problem, "run")

    def write(ui: Controls) -> str:
        shown, result = state.shown, state.result
        figures = (
            markup.tiles(result)
            if result
            else markup.help_text("Working…" if shown else "No plan yet. Press Run.")
        )
        menu = run_menu(
            ui, session, state.problem, "On show", state.choice("run"), lambda id_: state.choose("run", id_)
        )
        parts = [
            markup.note(f"For the class: {session.question}") * bool(session.question),
            row(tag("div", figures, style="flex: 100 1 24rem; min-height: 3rem"), menu),
            _awaited(ui, state),
        ]
        # While a run goes on, its broken rules come and go, and listing them would shake the page.
        finished: Result | None = None if shown is None or shown.job else result
        cautions = of_plan(finished) if finished else []
        labels = changed(shown.scenario, state.derived) if shown else []
        if labels:
            parts.append(_mismatch(ui, state, shown, labels))
        elif shown:
            general = of_scenario(state.derived)
            cautions = [text for text in cautions if text not in general] + general
        assumed = [text for text in cautions if Note.of(text).kind == Kind.ASSUMPTION]
        warned = dict.fromkeys(cautions if shown else of_scenario(state.derived))
        parts.append(_warnings([text for text in warned if text not in assumed]))
        if finished:
            parts.append(
                markup.digest("", finished.evaluation.violations, "error", shown=2) * (not finished.legal)
            )
            parts.append(
                markup.help_text(
                    Note.joined(*(note for note in finished.notes if note not in of_plan(finished)), *assumed)
                )
            )
        return "".join(parts)

    return Pane(session, write, lambda: [session.revision, state.result])


def _cautions(scenario: Any) -> list[str]:
    if (count := scenario.objects.sizes["id"]) > MAX_CANDIDATES:
        return [f"A run takes at most {MAX_CANDIDATES:,} objects. Narrow the selection, under Objects."]
    try:
        return scenario.cautions() if count else []
    except InputError as error:
        return [str(error)]


def _mismatch(ui: Controls, state: ProblemState, shown: Entry, labels: list[str]) -> str:
    what = (
        "other objects"
        if "Objects" in labels
        else f"other rules ({', '.join(labels[:4])}{', …' * (len(labels) > 4)})"
    )
    back = ui.button("go back to its question", lambda: state.adopt(shown.scenario), "plain")
    text = markup.worded(f"The plan on show is for {what} than Run would use. Press Run, or")
    return tag("div", text, back, class_="note warning", role="note", data_part="mismatch")


def _awaited(ui: Controls, state: ProblemState) -> str:
    if not state.setup.awaited:
        return ""
    names = " and ".join(link.missing_files(state))
    text = f"This link was made with {names}, and a link cannot carry a file. "
    text += "Upload the same under Objects to get the link's selection, or"
    without = ui.button("go on with these objects", lambda: state.change(awaited={}), "plain")
    return tag("div", markup.worded(text), without, class_="note warning", role="note", data_part="awaited")


def _warnings(texts: list[str]) -> str:
    """One box, with the most pressing in view."""
    if len(texts) < 2:
        return markup.notes(texts, "warning")
    first, *rest = map(markup.worded, texts)
    summary = tag("summary", first, f" <b>({len(rest)} more note{'s' * (len(rest) > 1)})</b>")
    return tag("details", summary, *(tag("p", text) for text in rest), class_="note warning")
