import numpy as np
import pytest

from orbitour import InputError, cost_cube, load_scenario


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"end_mjd2000": 24000}, "end_mjd2000 is 533 d long.*at least 1225 d"),
        ({"end_mjd2000": 23000}, "end_mjd2000"),
        ({"max_propellant_kg": 10}, "max_propellant_kg = 10"),
        ({"max_missions": 1, "max_propellant_kg": 1000}, "max_propellant_kg = 1000"),
        ({"min_periapsis_km": 7000}, "min_periapsis_km"),
        ({"min_transfer_days": 26}, "max_leg_days"),
        ({"remove": 124}, "remove = 124"),
        ({"remove": 1, "required": "1 2"}, "remove = 1"),
        ({"required": "999"}, "999"),
        ({"missions": 5, "max_missions": 4}, "max_missions"),
        ({"objective": "dv"}, "Set missions"),
        ({"budget_meur": 50}, "budget_meur = 50"),
        ({"objective": "value", "value_column": "risk"}, "risk"),
    ],
)
def test_an_impossible_scenario_names_the_rule(rules, named):
    with pytest.raises(InputError, match=named):
        load_scenario("gtoc9").copy(**rules).check_solvable()


@pytest.mark.parametrize("estimate", ["drifting", "circular"])
@pytest.mark.parametrize("days", [40, 2000])
def test_the_bound_on_a_leg_is_never_above_a_real_leg(estimate, days):
    scenario = load_scenario("gtoc9").select(range(25)).copy(estimate=estimate, end_mjd2000=23467 + days)
    cube = cost_cube(scenario)
    flyable = cube.where(cube.departure + cube.duration <= 23467 + days).min(["departure", "duration"]).values
    np.fill_diagonal(flyable, np.inf)
    bounds = map(min, scenario.transfers.lower_bounds(np.arange(25), scenario.window, 25))
    assert (np.array(list(bounds)) <= flyable.min(axis=0) + 0.01).all()
