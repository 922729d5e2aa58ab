"""Flying the plan on show, as one more run of the session."""

from orbitour import InputError, RemovalPlan, Result, Stop, load_result
from orbitour.removal import Flight, check_flyable
from orbitour_dashboard.state.problem import ProblemState

VIEW = "Flight"


def fly(state: ProblemState, result: Result | None = None, seconds: float | None = None) -> None:
    """Fly a result, by default the one on show, under its own scenario. With `seconds`, improve it too."""
    if state.running:
        raise InputError("A run is in progress. Stop it first.")
    result = result or state.plan_on_show()
    check_flyable(result.scenario.frozen(), result.plan)
    solver = Flight(improve=seconds is not None)
    entry = state.session.start(result.scenario, solver, Stop(seconds), state.limits.seed, result.plan)
    state.param.update(latest=entry, shown=entry, view=VIEW)


def fly_reference(state: ProblemState, name: str) -> None:
    """Fly those missions of a built-in plan whose objects are the scenario's."""
    plan, ids = load_result(name).plan, set(state.scenario.ids)
    assert isinstance(plan, RemovalPlan)
    missions = tuple(visits for visits in plan.missions if {visit.id for visit in visits} <= ids)
    fly(state, Result(state.scenario, RemovalPlan(missions)))
