"""The one-click demonstrations. Each sets a problem up, and leaves every control in the class's hands."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Lesson:
    title: str
    story: str
    question: str
    problem: str
    scenario: str
    view: str
    solver: str = ""
    """The solver to start; empty for a lesson that needs no run."""
    seconds: float = 0
    settings: Mapping[str, Any] = field(default_factory=dict)
    plan: str = ""
    """A flown reference plan to put on show."""

    def begin(self, session: Any) -> None:
        state = session.state(self.problem)
        with session.doing("Lesson"):
            if state.running:
                state.latest.job.control.cancel()
                state.latest = None
            state.open(self.scenario)
            state.choose("run", self.plan or state.fitting_reference())
            if self.solver:
                state.choose_solver(self.solver)
                state.set_settings(self.settings)
                state.set_limits({"seconds": min(self.seconds, session.caps.max_seconds), "iterations": None})
                state.run()
            state.view = self.view
            session.param.update(lesson=self, question=self.question, tab=self.problem)


LESSONS = {
    "waiting": Lesson(
        "Why waiting for J2 is cheaper than turning",
        "Turning an orbit's plane by one degree takes some 130 m/s. The Earth's bulge turns every plane for "
        "nothing, each at its own rate. See what one transfer costs now, and once the two nodes have met.",
        "How many days must you wait to halve this transfer's Δv? Why do some targets never get cheap?",
        "removal",
        "gtoc9",
        "Cost cube",
    ),
    "colony": Lesson(
        "What α, β and evaporation do",
        "Ants choose their next object by pheromone (weighed by α) and by cheapness (weighed by β), and "
        "evaporation makes the colony forget. This is the plain colony, with nothing but its ants. Watch "
        "the pheromone settle, and move the sliders meanwhile.",
        "Drag β to 0 and back, then α: which hurts the mean more? What does evaporation do to concentration?",
        "removal",
        "gtoc9-m1",
        "Search",
        "aco-dalla-rovere",
        40,
        # With α = 1 the trail soon hardens, and β no longer shows.
        {"alpha": 0.6, "beta": 2, "ants": 50, "minimise": "j", "reorder": False, "timing": "none"},
    ),
    "alns": Lesson(
        "ALNS against the proven optimum",
        "Adaptive large neighbourhood search destroys part of a refuelling plan and repairs it, favouring "
        "operators that have paid. With 14 targets the optimum is proven, so the gap is known.",
        "Which operators gain weight, and when? Switch them off and rerun: is the optimum still reached?",
        "refuelling",
        "geo14",
        "Search",
        "alns",
        15,
    ),
    "burns": Lesson(
        "From estimate to burns",
        "A solver only estimates each transfer. Here the first mission of JPL's campaign is flown: burns "
        "that meet every object within 100 m. The first burns enter a drift orbit, J2 closes the gap between "
        "the planes, and the last burns match the target. Step through the legs.",
        "When is the drift orbit below the target's, and when above? On which legs is the estimate furthest "
        "off, and what do their apsides show?",
        "removal",
        "gtoc9-m1",
        "Flight",
        plan="gtoc9-m1-flown",
    ),
}
