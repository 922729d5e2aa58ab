"""The problems that Orbitour solves, by name."""

from orbitour.messages import unknown
from orbitour.refuelling.problem import Refuelling
from orbitour.removal.problem import Removal
from orbitour.search.problem import Problem
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Solver

PROBLEMS: dict[str, Problem] = {problem.name: problem for problem in (Removal(), Refuelling())}


def problem_of(scenario: Scenario | str) -> Problem:
    """That of a scenario, or the one of this name."""
    name = scenario if isinstance(scenario, str) else scenario.problem
    if name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return PROBLEMS[name]


def solver_types(problem: str) -> dict[str, type[Solver]]:
    return dict(problem_of(problem).solvers)


def solver_type(problem: str, key: str) -> type[Solver]:
    known = solver_types(problem)
    if key not in known:
        raise unknown(f"{problem} solver", key, known)
    return known[key]
