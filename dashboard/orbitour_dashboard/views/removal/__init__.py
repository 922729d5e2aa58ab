"""The debris-removal tab."""

from orbitour.removal.solvers.timing import ExactTiming
from orbitour_dashboard.state import Session
from orbitour_dashboard.views.frame import ProblemTab
from orbitour_dashboard.views.objects import ObjectsView
from orbitour_dashboard.views.removal.cube import CubeExplorer
from orbitour_dashboard.views.removal.idea import IdeaEditor
from orbitour_dashboard.views.removal.plan import PlanView, SearchView


def removal_tab(session: Session) -> ProblemTab:
    bench = session.bench("removal")
    views = {
        "Plan": lambda: PlanView(bench),
        "Objects": lambda: ObjectsView(bench, lambda: bench.scenario.window[0]),
        "Search": lambda: SearchView(bench),
        "Cost cube": lambda: CubeExplorer(bench),
        "Your idea": lambda: IdeaEditor(bench),
    }
    return ProblemTab(bench, views, {"Re-time": lambda: bench.run(solver=ExactTiming())})
