"""The problems that Orbitour solves, and their solvers, by name."""

from orbitour import refuelling, removal
from orbitour.messages import unknown
from orbitour.search.problem import Scenario
from orbitour.search.solver import Solver

SCENARIO_TYPES: dict[str, type[Scenario]] = {
    "removal": removal.RemovalScenario,
    "refuelling": refuelling.RefuellingScenario,
}
SOLVERS: dict[str, dict[str, type[Solver]]] = {
    "removal": {solver.key: solver for solver in removal.SOLVERS},
    "refuelling": {solver.key: solver for solver in refuelling.SOLVERS},
}


def scenario_type(problem: str) -> type[Scenario]:
    if problem not in SCENARIO_TYPES:
        raise unknown("problem", problem, SCENARIO_TYPES)
    return SCENARIO_TYPES[problem]


def solver_types(problem: str) -> dict[str, type[Solver]]:
    return dict(SOLVERS.get(problem, {}))


def solver_type(problem: str, key: str) -> type[Solver]:
    known = solver_types(problem)
    if key not in known:
        raise unknown(f"{problem} solver", key, known)
    return known[key]
