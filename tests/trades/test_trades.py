"""Trade curves, runner-up sets, and pinning and excluding, against solves made one by one."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from orbitour import InputError, Result, Stop, load_result, load_scenario, solve
from orbitour.cli import main
from orbitour.problems import problem_of
from orbitour.refuelling import cost_cube, generate_fleet
from orbitour.refuelling.solvers.exact import Exact
from orbitour.search.solver import Step
from orbitour.trades import exclude, pin, runners_up, trade_curve


@pytest.fixture
def few():
    return load_scenario("geo14").select("1-6").copy(refuel=3)


def cost_of_each_set(scenario):
    whole = scenario.copy(refuel=None, required=[])
    sets = combinations(scenario.target_ids, scenario.refuel)
    return {frozenset(ids): solve(whole.select(ids), "exact").cost for ids in sets}


def test_runner_up_sets_are_the_next_best_of_all_sets(few):
    costs = cost_of_each_set(few)
    expected = sorted(costs, key=costs.get)[:6]
    table = runners_up(few, 5, solver="exact").table()
    assert [frozenset(ids.split()) for ids in table["objects"]] == expected
    np.testing.assert_allclose(
        table["above_best"], [costs[ids] - costs[expected[0]] for ids in expected], atol=1e-9
    )
    assert set(table["drops"][1].split()) == expected[0] - expected[1]
    assert set(table["adds"][1].split()) == expected[1] - expected[0]

    pinned = runners_up(solve(pin(few, "4"), "exact"), 20, solver="exact").table()
    assert sorted(pinned["cost"]) == pytest.approx(sorted(cost for ids, cost in costs.items() if "4" in ids))
    gone = min(expected[0])
    assert solve(exclude(few, gone), "exact").cost == pytest.approx(
        min(cost for ids, cost in costs.items() if gone not in ids)
    )


def test_a_better_set_than_the_one_given_takes_the_first_rank(few):
    poor = Result(few, solve(few.select("1 2 3"), "exact").plan)
    trade = runners_up(poor, 1, solver="exact")
    assert trade[1].cost == pytest.approx(solve(few, "exact").cost) and trade[1].cost < poor.cost


def test_each_point_of_a_curve_is_the_solve_that_it_stands_for(few):
    trade = trade_curve(few, "length", [1, 5, 12.5], solver="exact")
    assert "Pumping alone" in trade.table()["remark"][0] and np.isnan(trade.table()["cost"][0])
    for days in (5, 12.5):
        assert trade[days].cost == pytest.approx(solve(few.copy(deadline_days=days), "exact").cost)
        assert trade[days].evaluation.days <= days
    with pytest.raises(InputError, match="has no plan"):
        trade[1]


@pytest.mark.parametrize("against", ["length", "leg"])
def test_more_time_never_costs_more_in_removal(against):
    scenario = load_scenario("gtoc9").select("0-7")
    trade = trade_curve(scenario, against, solver="aco-stasi", stop=Stop(iterations=1))
    table = trade.table().dropna(subset="cost")
    assert len(table) >= 4 and (table["cost"].diff().dropna() <= 1e-6).all()
    for value in table[trade.column]:
        rules = trade[value].scenario
        assert (np.ptp(rules.window) if against == "length" else rules.max_leg_days) == value


def test_a_point_takes_a_better_plan_that_was_found_for_another(few):
    class Erratic(Exact):
        """Only with a deadline of 9 d is it free to choose."""

        def search(self, run):
            chosen = run.scenario if run.scenario.deadline_days == 9 else pin(run.scenario, "1 2 6")
            yield Step(1, solve(chosen, "exact").plan)

    trade = trade_curve(few, "length", [8.99, 9, 12], solver=Erratic())
    assert trade[8.99].plan == trade[9].plan == trade[12].plan
    assert "another point" in trade[12].notes[-1] and trade[12].scenario.deadline_days == 12


def test_the_usual_points_include_the_scenarios_own():
    scenario = load_scenario("gtoc9").copy(remove=7, required=["1", "2", "3"])
    values = {name: axis.usual_values(scenario.frozen()) for name, axis in problem_of("removal").axes.items()}
    assert values["length"][-1] == 26419 - 23467 and 30 in values["leg"]
    assert 7 in values["count"] and (values["count"][0], values["count"][-1]) == (3, 14)


def test_excluding_keeps_the_dates_and_the_station_that_followed_from_the_objects():
    objects = (
        generate_fleet(5).objects.isel(id=slice(1, None)).assign(epoch_mjd2000=("id", 9000 + np.arange(5.0)))
    )
    fleet = load_scenario("refuelling", objects)
    kept = cost_cube(exclude(fleet, "5"))["dv"]
    np.testing.assert_allclose(kept, cost_cube(fleet)["dv"].reindex_like(kept), atol=1e-6)
    debris = load_scenario("removal", load_scenario("gtoc9").objects)
    newest = debris.ids[int(debris.objects["epoch_mjd2000"].values.argmax())]
    assert exclude(pin(debris, [newest]), [newest]).window == debris.window
    assert exclude(pin(debris, [newest]), [newest]).required == []


def test_a_stop_keeps_the_finished_points_only(few):
    seen = []
    stop = Stop(when=lambda _: len(seen) > 2)
    trade = trade_curve(few, "count", solver="exact", stop=stop, on_progress=seen.append)
    assert [point.value for point in trade.points] == [1, 2] and trade.searches == (2, 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda few: trade_curve(few, "leg"), "Choose from: length, count|Did you mean"),
        (lambda few: trade_curve(few, "count", [2.5]), "refuel must be a whole number"),
        (lambda few: trade_curve(few, "length", [0]), "numbers above 0"),
        (lambda few: trade_curve(few, "count", [9]), "No point .* only 6 targets"),
        (lambda few: trade_curve(few.select("0")), "no targets"),
        (lambda few: runners_up(few.copy(refuel=None)), "Targets to refuel"),
        (lambda few: runners_up(few, 0), "from 1 to 20"),
        (lambda few: exclude(few, "0"), "is the station"),
        (lambda few: pin(few, "99"), "99"),
    ],
)
def test_what_cannot_work_is_refused(few, call, message):
    with pytest.raises(InputError, match=message):
        call(few)


def test_the_command_writes_a_plan_for_each_point(tmp_path, capsys):
    common = ["gtoc9-m1", "--solver", "greedy", "--quiet"]
    assert main(["trade", *common, "--against", "count", "--values", "3,5,99", "--out", str(tmp_path)]) == 0
    assert "At 99: remove = 99" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "trade.csv").set_index("count")
    for count in (3, 5):
        result = load_result(tmp_path / f"count-{count}.json")
        assert result.cost == pytest.approx(table["cost"][count]) and result.evaluation.removed == count

    first, second = result.plan.sequences[0][:2]
    other = next(id_ for id_ in result.scenario.ids if id_ not in result.plan.sequences[0])
    choice = ["--remove", "5", "--exclude", f"{first},{second}", "--pin", other]
    assert main(["trade", *common, *choice, "--runners-up", "1", "--out", str(tmp_path)]) == 0
    for rank in (1, 2):
        ids = set(np.concatenate(load_result(tmp_path / f"rank-{rank}.json").plan.sequences))
        assert other in ids and not {first, second} & ids
    assert main(["trade", *common, "--values", "ten"]) == 2


def test_a_solver_that_cannot_weigh_values_is_refused_for_runners_up():
    scenario = load_scenario("gtoc9-m1").select("23 55 79").copy(remove=2, objective="value")
    best = solve(scenario, stop=Stop(iterations=1000))
    with pytest.raises(InputError, match="whatever each is worth"):
        runners_up(best, 2, solver="aco-stasi")
