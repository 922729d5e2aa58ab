"""The whole workbench, for a notebook cell or a served page."""

from functools import partial, wraps
from pathlib import Path
from typing import Any

from panel.viewable import Viewer

from orbitour import InputError, Result, replacing
from orbitour.search import Scenario
from orbitour_dashboard.state import ProblemState, Session, archive, uploads
from orbitour_dashboard.views.layout import LazyTabs, beside, stack
from orbitour_dashboard.views.named import view_named
from orbitour_dashboard.views.tabs import TABS
from orbitour_dashboard.views.toolbar import Toolbar


class _OfClassOrObject:
    """A method that, called on the class, works on a new object."""

    def __init__(self, method: Any) -> None:
        self._method = method

    def __get__(self, instance: Any, kind: type) -> Any:
        return wraps(self._method)(lambda path: self._method(instance or kind(), path))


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
        self.tabs = LazyTabs(
            session,
            {tab.title: partial(tab.build, session) for tab in TABS.values()},
            lambda: TABS.get(session.tab, TABS[session.problem]).title,
            lambda title: session.param.update(tab=keys[title]),
        )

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
        """Keep a result that was made in Python, put it on show, and take up its scenario and its solver.

        The solver's settings and the seed come too. The limits of a run stay as they are.

        Parameters
        ----------
        result : Result
            Of either problem.
        label : str, optional
            Its name in the list of runs. By default it is numbered like any run.
        """
        if not isinstance(result, Result):
            raise InputError(
                f"Cannot show a {type(result).__name__}. Give a result, such as `solve` returns."
            )
        with self.session.doing("Show"):
            self.session.state(result.scenario.problem).take_up(result)
            self.session.show(self.session.keep(result, label))

    def save(self, path: str | Path) -> None:
        """Write the workspace as one zip file: the setups, the uploads, every result and what is on show.

        Parameters
        ----------
        path : str or Path
            It is replaced whole or not at all.
        """
        with replacing(path) as scratch:
            scratch.write_bytes(archive.to_zip(self.session.workspace, self.session.contents))

    @_OfClassOrObject
    def open(self, path: str | Path) -> "Workbench":
        """Take up a saved workspace, and return the workbench. Its results are added to those kept here.

        `Workbench.open(path)`, on the class, opens it in a new workbench.

        Parameters
        ----------
        path : str or Path
            A file that `save` wrote, or that Save workspace gave.
        """
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        with self.session.doing("Open"):
            uploads.take_workspace(self.session, uploads.read_workspace(self.session, str(path), data))
        return self

    def view(self, title: str) -> Any:
        """One view or one plot alone, which stays in step with the rest.

        Parameters
        ----------
        title : str
            A tab's title on the page; a plot's title or its function's name, such as "RAAN" or "mass_budget";
            "Setup" for the run buttons; or "Headline" for the figures.
        """
        return view_named(self.session, title)

    def __panel__(self) -> Any:
        toolbar = Toolbar(self.session, served=False)
        return stack(
            beside(self.tabs.menu, toolbar.buttons, shares=(3, 2), grows=False),
            toolbar.floating,
            self.tabs.body,
        )
