"""The whole workbench, for a notebook cell or a served page."""

from functools import cache, partial
from typing import Any

from panel.viewable import Viewer

from orbitour import Result
from orbitour.errors import unknown
from orbitour.search.problem import Scenario
from orbitour_dashboard.state import Bench, Session
from orbitour_dashboard.views.layout import LazyTabs, stack
from orbitour_dashboard.views.tabs import TABS


class Workbench(Viewer):
    """Its properties hand the work on the page to Python, and `show` goes the other way."""

    def __init__(self, session: Session | None = None) -> None:
        super().__init__()
        self.session = session = session or Session()
        keys = {tab.title: key for key, tab in TABS.items()}
        self._tab = cache(lambda key: TABS[key].build(session))
        builders = {title: partial(self._tab, key) for title, key in keys.items()}
        self.tabs = LazyTabs(builders, TABS[session.tab].title)
        self.tabs.param.watch(lambda event: session.param.update(tab=keys[event.new]), "active")
        session.param.watch(lambda event: self.tabs.param.update(active=TABS[event.new].title), "tab")

    @property
    def bench(self) -> Bench:
        """The state of the problem whose tab was open last."""
        return self.session.bench(self.session.problem)

    @property
    def scenario(self) -> Scenario:
        """The scenario being edited. Set its rules, or set another, and the page follows."""
        return self.bench.scenario

    @scenario.setter
    def scenario(self, scenario: Scenario) -> None:
        self.session.bench(scenario.problem).adopt(scenario)
        self.session.tab = scenario.problem

    @property
    def result(self) -> Result | None:
        """The result on show; during a run, the best so far."""
        return self.bench.result

    @property
    def results(self) -> dict[str, Result]:
        """Every kept run and reference plan, by name."""
        return {entry.label: entry.result for entry in self.session.entries if entry.result is not None}

    def show(self, result: Result, label: str = "") -> None:
        """Keep a result that was made in Python, put it on show, and take up its scenario."""
        self.scenario = result.scenario
        self.session.show(self.session.keep(result, label))

    def view(self, title: str) -> Any:
        """One view alone, by its title on the page, or "Setup" or "Headline". It follows the rest."""
        tabs = {tab.title: partial(tab.build, self.session) for tab in TABS.values()}
        builders = {**self._tab(self.session.problem).parts, **tabs}
        if title not in builders:
            raise unknown("view", title, builders)
        return builders[title]()

    def __panel__(self) -> Any:
        return stack(self.tabs.menu, self.tabs.body)
