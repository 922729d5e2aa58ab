"""The live view of a search that every problem has."""

from typing import Any

from orbitour_dashboard.plots.chart import described
from orbitour_dashboard.plots.search import Course, convergence
from orbitour_dashboard.state import Bench, builtin
from orbitour_dashboard.views.plot import Plot


def convergence_plot(bench: Bench, height: int = 300) -> Plot:
    """The convergence of the run on show. A plan with no history stands as a line to beat."""

    def describe() -> Any:
        course = bench.course or Course(bench.scenario)
        marks = builtin.marks(course.scenario)
        if bench.result is not None and not course.history.sizes["step"]:
            marks = marks or {"The plan on show": bench.result.cost}
        return described(convergence, course, marks)

    return Plot(describe, bench.param.course, height=height)
