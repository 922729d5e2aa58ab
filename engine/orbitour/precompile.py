"""`python -m orbitour.precompile` compiles the kernels ahead, so that no user's first run waits for them."""

from itertools import product

from orbitour import RemovalScenario, Stop, cost_cube, fly, load_scenario, solve
from orbitour.orbits import ORBIT_MODELS
from orbitour.problems import solver_types
from orbitour.transfers import TRANSFER_MODELS

SMALL_SCENARIOS = ("gtoc9-m1", "geo14")


def run_every_solver(name: str) -> None:
    """Each solver that needs a start plan takes that of the solver before it."""
    scenario, result = load_scenario(name), None
    for key, solver in solver_types(scenario.problem).items():
        print(f"Compiling {key}", flush=True)
        result = solve(scenario, key, stop=Stop(seconds=1), start=result if solver.needs_start else None)


def compile_models() -> None:
    """Every orbit model with every transfer model."""
    for orbit_model, model in product(ORBIT_MODELS, TRANSFER_MODELS.values()):
        choice = (
            {"estimate": model.key} if model.propulsion == "chemical" else {"propulsion": model.propulsion}
        )
        scenario = load_scenario("gtoc9-m1").select("23 55").copy(orbit_model=orbit_model).apply(choice)
        assert isinstance(scenario, RemovalScenario)
        cost_cube(scenario)
        scenario.transfers.node_alignment(0, 1, scenario.window[0])


def compile_grid() -> None:
    """`anneal` has further kernels for a large campaign."""
    solve("gtoc9-m123", stop=Stop(iterations=2_000_000))


def compile_choice_of_targets() -> None:
    """Refuelling has further kernels for the best K, and for a proof under a deadline."""
    scenario = load_scenario("geo14").select("1-4").copy(refuel=2, deadline_days=8)
    for key in ("alns", "exact"):
        solve(scenario, key, stop=Stop(seconds=1))


if __name__ == "__main__":
    compile_models()
    for small in SMALL_SCENARIOS:
        run_every_solver(small)
    compile_grid()
    compile_choice_of_targets()
    print("Compiling fly", flush=True)
    fly("gtoc9-jpl")
