"""One visitor's page: the runs, the state of each problem, and what is open."""

import param

from orbitour import PROBLEMS
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.runs import RunList


class Session(RunList):
    """Everything that one visitor has chosen and run. Workbenches that share a session stay in step."""

    tab = param.String("removal", doc="The key of the open tab.")
    problem = param.String("removal", doc="The problem whose tab was open last.")
    lesson = param.Parameter(doc="The `Lesson` being demonstrated, or None.")
    dark = param.Boolean(doc="Whether the page has the dark theme.")
    large = param.Boolean(doc="Whether the page has large type, for a projector.")
    question = param.String(doc="A question for the class, shown above the results and carried by the link.")
    study = param.Parameter(doc="The results of the last study, as a Dataset, or None.")
    states = param.Dict({}, doc="Each `ProblemState` made so far, by problem.")

    def state(self, problem: str) -> ProblemState:
        """The state of a problem, made on first use.

        Parameters
        ----------
        problem : str
            "removal" or "refuelling".
        """
        if problem not in self.states:
            self.states = {**self.states, problem: ProblemState(self, problem)}
        return self.states[problem]

    bench = state  # Its earlier name.

    @property
    def benches(self) -> dict[str, ProblemState]:
        """The earlier name of `states`."""
        return self.states

    def show(self, entry: Entry) -> None:
        """Open an entry in its problem's tab."""
        self.state(entry.problem).shown = entry
        self.tab = entry.problem

    @param.depends("tab", watch=True)
    def _note_problem(self) -> None:
        if self.tab in PROBLEMS:
            self.problem = self.tab
