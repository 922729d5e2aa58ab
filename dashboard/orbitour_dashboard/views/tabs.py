"""The tabs of the page. A new one is a line here."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import Session
from orbitour_dashboard.views import refuelling, removal
from orbitour_dashboard.views.compare import compare_tab
from orbitour_dashboard.views.headline import headline
from orbitour_dashboard.views.layout import choice_tabs, one_of, with_sidebar
from orbitour_dashboard.views.lessons import lessons_tab
from orbitour_dashboard.views.presenting import presentation
from orbitour_dashboard.views.setup import setup_panes
from orbitour_dashboard.views.studies import studies_tab


class Tab(NamedTuple):
    title: str
    build: Callable[[Session], Any]


def problem_tab(problem: str, session: Session) -> Any:
    """The setup at the left, and the headline figures over the views that it declares; or a presentation."""
    state = session.state(problem)
    views = {title: partial(build, state) for title, build in PROBLEMS[problem].views.items()}
    modes: dict[str, Callable[[], Any]] = {
        "": lambda: with_sidebar(setup_panes(state), [headline(state), *choice_tabs(state, "view", views)]),
        "on": partial(presentation, state),
    }
    return one_of(session, modes, lambda: "on" if state.choice("present") else "")


PROBLEMS.update({page.problem: page for page in (removal.PAGE, refuelling.PAGE)})

TABS = {
    **{problem: Tab(page.title, partial(problem_tab, problem)) for problem, page in PROBLEMS.items()},
    "compare": Tab("Compare", compare_tab),
    "studies": Tab("Studies", studies_tab),
    "lessons": Tab("Lessons", lessons_tab),
}
"""By the key that stands in the page's address. A problem's tab has the problem's name for its key."""
