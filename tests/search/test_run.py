import threading

import pytest

from orbitour import Control, InputError, RemovalPlan, Stop, load_scenario, solve
from orbitour.search.progress import MAX_ROWS
from orbitour.search.solver import Solver, Step
from orbitour.settings import Quantity

SCENARIO = load_scenario("gtoc9").select("27 20")


def plan(date):
    return RemovalPlan.of([[("27", date, date + 5), ("20", date + 30, date + 35)]])


class Guess(Solver):
    key, problem, budget, live = "guess", "removal", Stop(iterations=7), ("days",)
    days = Quantity(300, bounds=(0, 1000), unit="d")

    def search(self, run):
        while not run.stopping:
            yield Step(plan=plan(23467 + run.random.uniform(0, self.days)), metrics={"days": self.days})


def test_the_best_plan_is_kept_and_the_budget_applies():
    result = solve(SCENARIO, Guess(), seed=3)
    assert result.iterations == 7
    assert result.history["best"].values.tolist() == sorted(result.history["best"].values, reverse=True)
    assert result.history["best"][-1] == result.cost
    assert solve(SCENARIO, Guess(), seed=3).plan == result.plan != solve(SCENARIO, Guess(), seed=4).plan


def test_a_run_from_a_plan_never_ends_worse():
    good = solve(SCENARIO, Guess(), stop=Stop(iterations=200))
    assert solve(SCENARIO, Guess(days=0), start=good).plan == good.plan


def test_a_live_change_takes_effect_and_is_recorded():
    solver = Guess()
    result = solve(SCENARIO, solver, on_progress=lambda p: p.iterations == 3 and solver.apply({"days": "10"}))
    assert result.history["days"].values.tolist() == [300] * 3 + [10] * 4
    assert [(c.iteration, c.setting, c.value) for c in result.changes] == [(3, "days", 10)]
    assert result.settings == {"days": 300}


def test_pause_step_and_cancel():
    control, reported, results = Control(), threading.Semaphore(0), []
    control.pause()
    options = {"stop": Stop(seconds=60, when=control), "on_progress": lambda _: reported.release()}
    thread = threading.Thread(target=lambda: results.append(solve(SCENARIO, Guess(), **options)))
    thread.start()
    for _ in range(3):
        assert reported.acquire(timeout=60)
        control.step()
    assert reported.acquire(timeout=60)
    control.cancel()
    thread.join()
    assert results[0].iterations == 4


def test_a_long_history_is_thinned_and_keeps_its_end():
    history = solve(SCENARIO, Guess(), stop=Stop(iterations=MAX_ROWS + 102)).history
    assert history.sizes["step"] < MAX_ROWS
    assert history["iteration"].values[[0, -1]].tolist() == [1, MAX_ROWS + 102]


@pytest.mark.parametrize("limit", [0, -1, float("nan"), float("inf"), "3"])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises(InputError, match="seconds"):
        Stop(seconds=limit)
