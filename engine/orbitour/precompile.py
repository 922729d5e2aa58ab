"""`python -m orbitour.precompile` compiles the kernels ahead, so that no user's first run waits for them."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

from orbitour import RemovalScenario, Stop, cost_cube, fly, load_scenario, solve
from orbitour.orbits import ORBIT_MODELS
from orbitour.problems import solver_types
from orbitour.transfers import TRANSFER_MODELS


def run_every_solver(name: str) -> None:
    """Each solver that needs a start plan takes that of the solver before it."""
    scenario, result = load_scenario(name), None
    for key, solver in solver_types(scenario.problem).items():
        print(f"Compiling {key}", flush=True)
        result = solve(scenario, key, stop=Stop(seconds=1), start=result if solver.needs_start else None)
    solve(scenario.select(scenario.ids[:4]), "exact")  # A second is not enough to reach all its kernels.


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


def compile_removal() -> None:
    run_every_solver("gtoc9-m1")
    solve("gtoc9-m123", stop=Stop(iterations=2_000_000))  # `anneal` has further kernels for a large campaign.


def compile_refuelling() -> None:
    """There are further kernels for the best K, and for a proof under a deadline."""
    run_every_solver("geo14")
    scenario = load_scenario("geo14").select("1-4").copy(refuel=2, deadline_days=8)
    for key in ("alns", "exact"):
        solve(scenario, key, stop=Stop(seconds=1))


def compile_flight() -> None:
    print("Compiling fly", flush=True)
    fly("gtoc9-jpl")
    scenario = load_scenario("electric-tug", load_scenario("gtoc9-m1").objects).select("23 55")
    fly(solve(scenario, "greedy")).tables()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        parts = (compile_removal, compile_refuelling, compile_flight, compile_models)
        for part in [processes.submit(part) for part in parts]:
            part.result()
