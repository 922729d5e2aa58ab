"""Every view and every plot alone, by its name."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from functools import partial
from typing import Any

from orbitour import InputError
from orbitour_dashboard import plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import ProblemState, Session
from orbitour_dashboard.views.headline import headline
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.plot import axis, convergence_plot, of_study, plot
from orbitour_dashboard.views.setup import setup_panes
from orbitour_dashboard.views.tabs import TABS
from orbitour_dashboard.views.trades import trade_plot

_TITLES = {
    "Orbit planes and missions": "RAAN",
    "Δv by leg": "Leg Δv",
    "Mass along each mission": "Mass history",
    "Cheapest transfer": "Waiting",
    "By departure and duration": "Pair costs",
    "All pairs": "Pair matrix",
    "Flown and estimated Δv": "Flown Δv",
    "Altitude": "Leg altitude",
    "Plane gap": "Leg plane gap",
    "Phase gap": "Leg phase gap",
    "Tours by inclination and RAAN": "Planes",
    "Tours around the belt, by longitude": "Belt",
    "Burnt against delivered": "Fuel budget",
    "Weights over time": "Operator history",
    "Trade curve": "Trade",
    "Spread between seeds": "Study boxes",
    "Convergence: median and range": "Study bands",
}
"""The plots whose title on the page is not their name."""


def view_named(session: Session, name: str) -> Any:
    """A name that both problems have is of the one that was open last."""
    builders = {tab.title: partial(tab.build, session) for tab in TABS.values()}
    for problem in sorted(PROBLEMS, key=lambda problem: problem != session.problem):
        for title, build in _of_problem(problem).items():
            builders.setdefault(title, partial(_build, build, session, problem))
    known = {_plain(title): own for title, own in {**_TITLES, **{one: one for one in builders}}.items()}
    if (wanted := _plain(str(name))) not in known:
        close = "".join(f" Did you mean {known[one]}?" for one in get_close_matches(wanted, known, n=1))
        raise InputError(f"There is no view called {name!r}.{close} Choose from: {', '.join(builders)}.")
    return builders[known[wanted]]()


def _build(build: Callable[[ProblemState], Any], session: Session, problem: str) -> Any:
    return build(session.state(problem))


def _of_problem(problem: str) -> dict[str, Callable[[ProblemState], Any]]:
    page = PROBLEMS[problem]
    shared: dict[str, Callable[[ProblemState], Any]] = {
        "Convergence": convergence_plot,
        "Convergences": _all_runs,
        "Trade": trade_plot,
        "Study boxes": lambda state: of_study(state.session, plots.study_boxes),
        "Study bands": lambda state: of_study(state.session, plots.study_bands),
        "Study heat map": lambda state: of_study(state.session, plots.study_heat_map),
    }
    own = {"Setup": lambda state: stack(*setup_panes(state)), "Headline": headline, **page.views}
    return {**page.pictures, **own, **page.plots, **shared}


def _all_runs(state: ProblemState) -> Any:
    def runs() -> dict[str, Any]:
        return {one.label: one.search for one in state.session.runs_of(state.problem)}

    return plot(
        state.session,
        lambda: chart_of(plots.convergences, runs(), x=axis(state)) if runs() else "No run yet.",
        lambda: [axis(state), *runs(), *runs().values()],
    )


def _plain(name: str) -> str:
    """Without case, spaces and signs, and without what a title adds in brackets."""
    return re.sub(r"\(.*?\)|[\W_]", "", name.replace("Δ", "d").lower())
