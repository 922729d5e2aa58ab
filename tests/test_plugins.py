"""Operators and visibilities as plain functions, and the files that bring them."""

import json
import subprocess
import sys
from itertools import chain

import numpy as np
import pytest

from orbitour import InputError, Result, Stop, check_plans, load_scenario, make_solver, solve
from orbitour.extensions import destroy_operator, load_plugin, repair_operator, visibility
from orbitour.refuelling import RefuellingPlan
from orbitour.removal import ant_choice
from orbitour.studies import Study, operator_summary, run_study

PLUGIN = """
from orbitour.extensions import destroy_operator

@destroy_operator
def last_ones(plan, count, random):
    return plan.targets[-count:]
"""


def anyone(plan, count, random):
    """Remove any targets."""
    return random.choice(plan.targets, count, replace=False)


def cheapest(plan, removed, random):
    tours = plan.tours
    for target in removed:
        tours.append([])
        _, n, k = min(
            (plan.fuel([*tour[:k], target, *tour[k:]]) - (plan.fuel(tour) if tour else 0), n, k)
            for n, tour in enumerate(tours)
            if np.isfinite(plan.fuel(tour))
            for k in range(len(tour) + 1)
        )
        tours[n].insert(k, target)
    return tours


def only(scenario, *names, **settings):
    solver = make_solver(scenario, "alns", recombine=False, start_plan="singles", **settings)
    return solver.apply({name: name in names for name in solver.operators().names})


@pytest.mark.parametrize("rules", [{}, {"load": "needed", "refuel": 4}, {"deadline_days": 12}])
def test_own_operators_alone_reach_the_proven_optimum(rules):
    destroy_operator(anyone), repair_operator(cheapest)
    scenario = load_scenario("geo14").select("1-5").copy(**rules)
    solver = only(scenario, "destroy_anyone", "repair_cheapest")
    result = solve(scenario, solver, stop=Stop(iterations=400), seed=1, record=True)
    assert result.legal and result.cost == pytest.approx(solve(scenario, "exact").cost, rel=0.01)
    uses = result.arrays["uses"]
    assert uses.sel(operator="destroy_anyone") == uses.sel(operator="repair_cheapest") == uses.sum() / 2 > 300
    assert set(result.recording["destroy"].values) - {""} == {"destroy_anyone"}


def test_the_fuel_of_a_tour_is_the_judges():
    scenario, seen = load_scenario("geo14").copy(load="needed"), []

    @destroy_operator
    def looking(plan, count, random):
        seen.append((plan.tours, sum(map(plan.fuel, plan.tours)), plan.fuel(plan.targets)))
        return []

    solve(scenario, stop=Stop(iterations=60))
    tours, fuel, all_in_one = seen[-1]
    assert fuel == pytest.approx(Result(scenario, RefuellingPlan.of([tours, []])).cost)
    assert all_in_one == np.inf


def test_a_run_with_own_operators_repeats_and_one_without_is_as_before():
    scenario, stop = load_scenario("geo14").copy(deadline_days=30), Stop(iterations=150)
    before = solve(scenario, stop=stop, seed=2)
    destroy_operator(anyone), repair_operator(cheapest)
    with_own = solve(scenario, stop=stop, seed=2)
    assert with_own.plan != before.plan and not make_solver(scenario, "alns-baccolo").own_functions()
    table = check_plans({"before": before, "with own": with_own}, replay=True)
    assert table["replay"].tolist() == ["same", "same"]


@pytest.mark.parametrize(
    ("register", "outcome", "message"),
    [
        (destroy_operator, lambda plan, _: 1 / 0, r"destroy_faulty failed at line \d+. ZeroDivisionError"),
        (destroy_operator, lambda plan, _: None, "A list of ids is needed, not None"),
        (destroy_operator, lambda plan, _: [3], "3 is not the id of a target"),
        (repair_operator, lambda plan, _: None, "It must return the tours"),
        (repair_operator, lambda plan, _: plan.tours, "It left out: "),
        (repair_operator, lambda plan, removed: [*plan.tours, removed, removed], "put in too often"),
    ],
)
def test_a_faulty_operator_is_named(register, outcome, message):
    @register
    def faulty(plan, given, random):
        return outcome(plan, given)

    with pytest.raises(InputError, match=message):
        solve("geo14", stop=Stop(iterations=500))


def test_a_function_of_another_form_or_a_built_in_name_is_refused():
    def random(plan, count, random): ...
    def two(plan, count): ...

    for function, message in (
        (random, "built in"),
        (two, r"def two\(plan, count, random\)"),
        (len, "with def"),
    ):
        with pytest.raises(InputError, match=message):
            destroy_operator(function)


def test_a_visibility_steers_the_ants_whatever_its_scale():
    scenario, stop = load_scenario("gtoc9-m1"), Stop(iterations=2)

    def tours(**settings):
        solver = make_solver(scenario, "aco-stasi", ants=8, **settings)
        return solve(scenario, solver, stop=stop, record=True)

    usual = tours()

    @visibility
    def scaled(cube, objects):
        return 2**20 / cube

    @visibility
    def in_turn(cube, objects):
        following = dict(zip(scenario.ids, np.roll(scenario.ids, -1), strict=True))
        return (cube.target == cube.origin.copy(data=list(following.values()))) * 1.0

    assert make_solver(scenario, "aco").visibility == "in_turn"
    assert tours().plan == tours(visibility="scaled").plan == usual.plan
    steered = tours(visibility="in_turn")
    places = [scenario.ids.index(id_) for id_ in chain(*steered.plan.sequences)]
    assert set(np.diff(places) % 14) == {1}
    assert ant_choice(steered.at(2), 0, 1).attrs["own"] == "in_turn"


@pytest.mark.parametrize(
    ("outcome", "message"), [(lambda cube: -cube, "must give 0 or more"), (lambda cube: 1, "DataArray")]
)
def test_a_faulty_visibility_is_named(outcome, message):
    @visibility
    def faulty(cube, objects):
        return outcome(cube)

    with pytest.raises(InputError, match=f"The visibility faulty failed. .*{message}"):
        solve(load_scenario("gtoc9-m1").select("23 55 79"), "aco", stop=Stop(iterations=1))


def test_a_study_counts_an_own_operator_and_notices_a_change_of_it(tmp_path):
    def study():
        return Study("geo14", grid={"destroy_last_ones": [False, True]}, seeds=1, stop=Stop(iterations=200))

    (file := tmp_path / "mine.py").write_text(PLUGIN)
    load_plugin(file)
    used = operator_summary(run_study(study(), tmp_path / "s.nc")).xs("destroy_last_ones", level="operator")
    assert used.index.tolist() == ["destroy_last_ones=true"] and used["uses"].item() > 0
    file.write_text(PLUGIN.replace("-count:", ":count"))
    load_plugin(file)
    with pytest.raises(InputError, match="The code of destroy_last_ones has changed"):
        run_study(study(), tmp_path / "s.nc")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.py", "x = 1\ny = z", "a.py failed at line 2. NameError"),
        ("a.py", "def (", r"SyntaxError.*line 1"),
        ("a.py", "import sys; sys.exit()", "SystemExit"),
        ("a.toml", "", "ends in .py"),
    ],
)
def test_a_faulty_plugin_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_plugin(tmp_path / name)


def test_the_command_loads_a_plugin_and_a_plan_cannot(tmp_path):
    def run(command):
        words = [sys.executable, "-m", "orbitour", *command.split()]
        return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    (tmp_path / "mine.py").write_text(PLUGIN)
    run("solve geo14 --iterations 300 --out plan.json --plugin mine.py")
    assert json.loads((tmp_path / "plan.json").read_text())["settings"]["destroy_last_ones"] is True
    assert ",same," in run("check plan.json --replay --table plans --plugin mine.py")
    (row,) = check_plans([tmp_path / "plan.json"], replay=True).itertuples()
    assert row.replay == "impossible" and "--plugin" in row.note
