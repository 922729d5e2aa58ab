"""`python -m orbitour.precompile` compiles the kernels ahead, so that no user's first run waits for them."""

from orbitour import Stop, cost_cube, load_scenario, solve
from orbitour.orbits.transfer import node_alignment
from orbitour.problems import solver_types

SMALL_SCENARIOS = ("gtoc9-m1", "geo14")


def run_every_solver(name: str) -> None:
    """Each solver that needs a start plan takes that of the solver before it."""
    scenario, result = load_scenario(name), None
    for key, solver in solver_types(scenario.problem).items():
        print(f"Compiling {key}", flush=True)
        result = solve(scenario, key, stop=Stop(seconds=1), start=result if solver.needs_start else None)


def explore_the_cube() -> None:
    scenario = load_scenario("gtoc9-m1")
    cost_cube(scenario)
    node_alignment(scenario.orbits[0], scenario.orbits[1], scenario.window[0])


if __name__ == "__main__":
    explore_the_cube()
    for small in SMALL_SCENARIOS:
        run_every_solver(small)
