import itertools

import pytest

from orbitour import InputError, Stop, cost_cube, load_scenario, solve


def test_every_leg_is_the_cheapest_in_the_cube():
    scenario = load_scenario("gtoc9-m1").copy(missions=1)
    (mission,) = solve(scenario, "greedy", seed=2).plan.missions
    cube, waiting = cost_cube(scenario), set(scenario.ids)
    for origin, target in itertools.pairwise(mission):
        waiting.remove(origin.id)
        offers = cube.sel(origin=origin.id, target=sorted(waiting)).sel(
            departure=origin.depart, method="nearest"
        )
        assert offers.sel(target=target.id, duration=round(target.arrive - origin.depart)) == offers.min()


def test_the_whole_of_gtoc9_is_legal_and_more_starts_help():
    one, several = (solve("gtoc9", "greedy", stop=Stop(iterations=count)) for count in (1, 8))
    assert one.legal
    assert several.cost < one.cost


def test_it_picks_some_objects_and_keeps_the_required_ones():
    scenario = load_scenario("gtoc9").copy(remove=6, required=["3", "100"])
    result = solve(scenario, "greedy")
    assert result.legal
    assert result.evaluation.removed == 6


def test_value_is_sent_to_anneal():
    with pytest.raises(InputError, match="anneal"):
        solve(load_scenario("gtoc9").copy(objective="value", max_missions=1), "greedy")
