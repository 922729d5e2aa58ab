"""The refuelling tab."""

from orbitour.refuelling.solvers.exact import Exact
from orbitour_dashboard.state import Session
from orbitour_dashboard.views.frame import ProblemTab
from orbitour_dashboard.views.objects import ObjectsView
from orbitour_dashboard.views.refuelling.curve import CurveView
from orbitour_dashboard.views.refuelling.fleet import fleet_view
from orbitour_dashboard.views.refuelling.plan import plan_view, search_view


def refuelling_tab(session: Session) -> ProblemTab:
    bench = session.bench("refuelling")
    views = {
        "Plan": lambda: plan_view(bench),
        "Objects": lambda: ObjectsView(bench, lambda: bench.scenario.start_mjd2000),
        "Fleet": lambda: fleet_view(bench),
        "Search": lambda: search_view(bench),
        "Fuel against days": lambda: CurveView(bench),
    }
    return ProblemTab(bench, views, {"Prove optimum": lambda: bench.run(solver=Exact())})
