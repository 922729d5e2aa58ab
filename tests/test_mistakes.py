"""Slips that a user of the library makes: each gives the right answer, or says what is wrong."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest

from orbitour import InputError, Result, Stop, cost_cube, load_result, load_scenario, make_solver, solve
from orbitour.removal import retime


def test_changed_objects_are_used_whether_assigned_or_edited_in_place():
    jpl = load_result("gtoc9-jpl")
    scenario, before = jpl.scenario, jpl.cost
    moved = scenario.objects.assign(raan_deg=scenario.objects["raan_deg"].copy(data=np.arange(123.0)))
    scenario.objects = moved.isel(id=slice(None, None, -1)).copy(deep=True)
    assert scenario.judge(jpl.plan).cost == pytest.approx(scenario.copy(moved).judge(jpl.plan).cost)
    assert scenario.judge(jpl.plan).cost > 2 * before
    scenario.objects["raan_deg"].values[:] = load_scenario("gtoc9").objects["raan_deg"].values[::-1]
    assert scenario.judge(jpl.plan).cost == pytest.approx(before)
    with pytest.raises(InputError, match="catalogue"):
        scenario.objects = "debris.tle"


def test_a_used_scenario_can_be_pickled_and_copied():
    jpl = load_result("gtoc9-jpl")
    for twin in (pickle.loads(pickle.dumps(jpl.scenario)), copy.deepcopy(jpl.scenario)):
        assert twin.judge(jpl.plan).cost == jpl.cost


@pytest.mark.parametrize("name", ["gtoc9", "geo14"])
def test_a_misspelt_setting_warns_and_suggests_the_right_one(name):
    scenario = load_scenario(name)
    with pytest.warns(UserWarning, match="no setting isp.*isp_s") as caught:
        scenario.isp = 200
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="no setting heat"):
        make_solver(scenario).heat = 2


def test_numpy_numbers_are_numbers():
    result = solve("gtoc9-m1", "greedy", stop=Stop(np.float32(50), np.int64(2)), seed=np.int64(3))
    assert '"seed": 3,' in result.to_json()
    assert result.iterations == 2
    with pytest.raises(InputError, match="seed"):
        solve("gtoc9-m1", seed=1.5)


def test_a_scenario_or_plan_of_the_wrong_problem_is_named():
    removal, refuelling = load_result("gtoc9-jpl"), load_result("geo14-optimum")
    for call in (
        lambda: cost_cube(refuelling.scenario),
        lambda: cost_cube("gtoc9"),
        lambda: retime(refuelling.scenario, [["1"]]),
        lambda: solve(removal.scenario, start=refuelling.plan),
        lambda: solve(refuelling.scenario, start=removal.plan),
        lambda: Result(refuelling.scenario, removal.plan).cost,
        lambda: Result(removal.scenario, refuelling.plan).cost,
    ):
        with pytest.raises(InputError, match=r"removal|refuelling"):
            call()


def test_subpackages_are_there_after_a_plain_import():
    code = "import orbitour as o; o.removal.retime, o.refuelling.fuel_curve; assert not hasattr(o, 'nothing')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_help_lists_each_setting_with_its_unit():
    for settings in (scenario := load_scenario("gtoc9"), make_solver(scenario), load_scenario("geo14")):
        assert all(f"\n{key} : " in type(settings).__doc__ for key in settings.declared())
    assert " s, default 340\n    The engine's specific impulse." in type(scenario).__doc__


@pytest.mark.parametrize(
    ("typed", "first"), [("isp", "isp_s"), ("propellant", "max_propellant_kg"), ("xyzzy", "")]
)
def test_a_wrong_settings_name_gets_the_three_nearest(typed, first):
    with pytest.raises(InputError, match=rf"Did you mean {first}\w*\? The next nearest are \w+ and \w+\.$"):
        load_scenario("gtoc9-m1").copy(**{typed: 1})
