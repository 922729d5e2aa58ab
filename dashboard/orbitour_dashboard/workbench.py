"""The whole workbench, for a notebook cell or a served page."""

from functools import cache, partial
from typing import Any

from panel.viewable import Viewer

from orbitour import Result, unknown
from orbitour.search import Scenario
from orbitour_dashboard.state import ProblemState, Session
from orbitour_dashboard.views.layout import LazyTabs, stack
from orbitour_dashboard.views.tabs import TABS


class Workbench(Viewer):
    """The whole workbench. Its properties hand the page's work to Python, and `show` goes the other way.

    Parameters
    ----------
    session : Session, optional
        The runs and settings to show. By default a new one, which opens on GTOC9.
    """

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
    def state(self) -> ProblemState:
        """The state of the problem whose tab was open last."""
        return self.session.state(self.session.problem)

    bench = state  # Its earlier name.

    @property
    def scenario(self) -> Scenario:
        """The scenario being edited. Set its rules, or set another, and the page follows."""
        return self.state.scenario

    @scenario.setter
    def scenario(self, scenario: Scenario) -> None:
        self.session.state(scenario.problem).adopt(scenario)
        self.session.tab = scenario.problem

    @property
    def result(self) -> Result | None:
        """The result on show; during a run, the best so far."""
        return self.state.result

    @property
    def results(self) -> dict[str, Result]:
        """Every kept run and reference plan, by name."""
        return {entry.label: entry.result for entry in self.session.entries if entry.result is not None}

    def show(self, result: Result, label: str = "") -> None:
        """Keep a result that was made in Python, put it on show, and take up its scenario.

        Parameters
        ----------
        result : Result
            Of either problem.
        label : str, optional
            Its name in the list of runs. By default it is numbered like any run.
        """
        self.scenario = result.scenario
        self.session.show(self.session.keep(result, label))

    def view(self, title: str) -> Any:
        """One view alone, which stays in step with the rest.

        Parameters
        ----------
        title : str
            Its title on the page, or "Setup" for the run buttons, or "Headline" for the figures.
        """
        tabs = {tab.title: partial(tab.build, self.session) for tab in TABS.values()}
        builders = {**self._tab(self.session.problem).parts, **tabs}
        if title not in builders:
            raise unknown("view", title, builders)
        return builders[title]()

    def __panel__(self) -> Any:
        return stack(self.tabs.menu, self.tabs.body)
