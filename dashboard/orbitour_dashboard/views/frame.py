"""The frame of a problem's tab: the setup at the left; at the right the headline figures over its views."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
from panel.viewable import Viewer

from orbitour_dashboard import markup
from orbitour_dashboard.state import Bench
from orbitour_dashboard.views.files import Files
from orbitour_dashboard.views.headline import Headline
from orbitour_dashboard.views.layout import Builder, LazyTabs, line, stack
from orbitour_dashboard.views.live import tie
from orbitour_dashboard.views.setup import Setup
from orbitour_dashboard.views.text import Text

SETUP_WIDTH = 320
SETUP_STYLE = {
    "position": "sticky",
    "top": "0",
    "max-height": "calc(100vh - 80px)",
    "overflow": "hidden auto",
    "padding-right": "8px",
    "border-right": "1px solid #868e9640",
}


class ProblemTab(Viewer):
    """`views` are the problem's own, by title; `more` adds run buttons. `bench.view` is the open view."""

    def __init__(
        self,
        bench: Bench,
        views: Mapping[str, Builder],
        more: Mapping[str, Callable[[], object]] | None = None,
    ) -> None:
        super().__init__()
        self._bench = bench
        tabbed = {**views, "Files": lambda: Files(bench)}
        self.parts = {"Setup": lambda: Setup(bench, more), "Headline": lambda: Headline(bench), **tabbed}
        tabs = LazyTabs(tabbed, bench.view)
        bench.view = tabs.active
        tie(tabs.param.active, bench.param.view)
        setup = pn.Column(Setup(bench, more), width=SETUP_WIDTH, margin=0, styles=SETUP_STYLE)
        lesson = Text(self._lesson, bench.session.param.lesson)
        self._view = line(
            setup, stack(lesson, Headline(bench), tabs, margin=(0, 0, 0, 12), styles={"min-width": "0"})
        )

    def _lesson(self) -> str:
        lesson = self._bench.session.lesson
        fits = lesson is not None and lesson.problem == self._bench.problem
        return markup.note(f"For the class: {lesson.question}") if fits else ""

    def __panel__(self) -> Any:
        return self._view
