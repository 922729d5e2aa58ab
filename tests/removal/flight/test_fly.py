import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import orbitour
from orbitour import InputError, RemovalPlan, RemovalScenario, Result, Stop, fly, load_result, solve
from orbitour.catalog.dataset import make_catalog
from orbitour.cli import main
from orbitour.flight import Burn
from orbitour.flight.design import design
from orbitour.flight.verification import replay
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.dynamics import propagate
from orbitour.orbits.mean_elements import osculating_state
from orbitour.removal.campaign import Campaign
from orbitour.removal.flight_dates import LegDesigner
from orbitour.removal.flown import leg_profile
from orbitour.removal.flying import Improvement
from orbitour.removal.plan import FlownPlan
from orbitour.search.pool import worker_count


def pair(a_km, i_deg, days, raan_deg=0.0, e=(0.001, 0.003), **rules):
    """A plan of one leg of `days` between two real orbits, whose nodes are `raan_deg` apart at the start."""
    columns = {"id": ["1", "2"], "epoch_mjd2000": [9000, 9000], "a_km": a_km, "e": e, "i_deg": i_deg}
    angles = {"raan_deg": [10, 10 + raan_deg], "argp_deg": [40, 200], "mean_anomaly_deg": [0, 123]}
    rules = {
        "orbit_model": "j2",
        "min_transfer_days": 0,
        "max_leg_days": days + 6,
        "min_stay_days": 1,
    } | rules
    scenario = RemovalScenario(make_catalog(columns | angles), end_mjd2000=9500, **rules)
    return Result(scenario, RemovalPlan.of([[("1", 9000, 9001), ("2", 9001 + days, 9002 + days)]]))


@pytest.fixture(scope="module")
def estimated():
    best = load_result("gtoc9-best")
    plan = RemovalPlan(tuple(mission[:4] for mission in best.plan.missions[:2]))
    return Result(best.scenario.select([id_ for ids in plan.sequences for id_ in ids]), plan)


@pytest.fixture(scope="module")
def flown(estimated):
    return fly(estimated)


def broken(result):
    return {violation.rule for violation in result.evaluation.violations}


def with_first_leg(result, burns):
    first, *others = result.plan.burns
    return Result(result.scenario, replace(result.plan, burns=((burns, *first[1:]), *others)))


def test_the_best_campaign_flies_within_the_rules_for_less_than_its_estimate():
    result = fly("gtoc9-best")
    assert result.legal
    assert result.cost < 625 < result.evaluation.estimate.cost
    assert result.tables()["legs"]["miss_m"].max() < 30


def test_the_burns_arrive_under_an_outside_integrator(flown):
    def motion(_, state):
        r = np.linalg.norm(state[:3])
        oblate = 1.5 * J2 * (EARTH_RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * state[2] ** 2 / r**2)
        return np.r_[state[3:], -MU * state[:3] / r**3 * (1 + oblate)]

    scenario = flown.scenario
    leg = min(flown.evaluation.legs, key=lambda leg: leg.target.arrive - leg.origin.depart)
    places = [scenario.index[visit.id] for visit in (leg.origin, leg.target)]
    state, target = scenario.ephemeris.states(places, [leg.origin.depart, leg.target.arrive])
    date = leg.origin.depart
    for burn in (*leg.burns, Burn(leg.target.arrive, (0, 0, 0))):
        span = 0, (burn.mjd2000 - date) * DAY
        state = (
            solve_ivp(motion, span, state, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]
            + np.r_[0, 0, 0, burn.dv_m_s]
        )
        date = burn.mjd2000
    assert math.dist(state[:3], target[:3]) < 10
    assert math.dist(state[3:], target[3:]) < 0.02


def test_the_two_integrators_agree_over_a_year():
    start = osculating_state((7.0e6, 0.03, 1.2, 1, 2, 3))
    end = propagate(start, 365 * DAY)
    assert replay(tuple(start), tuple(end), 0.0, 365.0, ()).miss_m < 20


def test_a_change_of_size_alone_costs_what_hohmann_said():
    low, high = 7.0e6, 7.2e6
    hohmann = sum(abs(math.sqrt(MU * (2 / r - 2 / (low + high))) - math.sqrt(MU / r)) for r in (low, high))
    ends = [osculating_state([a, 0, math.pi / 2, 0, 0, u]) for a, u in ((low, 0), (high, 2))]
    assert design(ends, 10 * DAY, 6.6e6).dv == pytest.approx(hohmann, rel=3e-3)


def test_a_change_of_inclination_alone_costs_one_turn_at_the_node():
    ends = [osculating_state([7e6, 0, math.radians(i), 0, 0, 0]) for i in (89.5, 90.5)]
    period = math.tau * math.sqrt(7e6**3 / MU) * (1 + 1.5 * J2 * (EARTH_RADIUS / 7e6) ** 2)
    turn = 2 * math.sqrt(MU / 7e6) * math.sin(math.radians(0.5))
    assert design(ends, 20 * period, 6.6e6).dv == pytest.approx(turn, rel=3e-3)


@pytest.mark.parametrize(
    "leg",
    [
        ([7150, 7180], [98.5, 98.6], 0.25, 0.1),
        ([7150, 7180], [74.0, 74.1], 365, 40),
        ([7000, 7100], [10.5, 11.0], 20, -10),
        ([7200, 7250], [63.4, 63.5], 100, 10),
        ([7100, 7120], [90.0, 89.9], 30, 1),
        ([7300, 7200], [165, 166], 8, 3),
        ([9000, 9100], [52, 53], 60, 3),
    ],
)
def test_transfers_from_hours_to_a_year_converge_at_any_inclination(leg):
    assert broken(fly(pair(*leg))) == set()


def test_the_periapsis_limit_holds_where_a_lower_drift_orbit_would_be_cheaper():
    free, held = (fly(pair([6800, 6810], [51, 51], 20, -15, min_periapsis_km=km)) for km in (6480, 6700))
    lowest = [result.tables()["legs"]["lowest_periapsis_km"][0] for result in (free, held)]
    assert held.legal
    assert lowest[0] < 6700 < lowest[1]
    assert held.evaluation.dv_m_s > free.evaluation.dv_m_s


def test_a_leg_that_cannot_be_flown_is_named_and_the_rest_is_kept(estimated):
    (first, *rest), other = estimated.plan.missions
    plan = RemovalPlan(((first._replace(depart=rest[0].arrive + 5), *rest), other))
    result = fly(Result(estimated.scenario, plan))
    failed = [leg for leg in result.evaluation.legs if leg.replay is None]
    assert [leg.origin.id for leg in failed] == [first.id]
    assert {leg.name for leg in failed} == {
        v.place for v in result.evaluation.violations if v.rule == "flown"
    }
    assert "Partly flown J" in result.headline()


def test_a_tank_that_overflows_once_flown_is_named(estimated):
    result = fly(Result(estimated.scenario.copy(max_propellant_kg=100), estimated.plan))
    assert broken(result) == {"max_propellant_kg"}
    assert not result.evaluation.not_flown


def test_a_flown_plan_is_saved_with_its_burns_and_labelled(flown, tmp_path, capsys):
    flown.save(tmp_path / "flown.json")
    again = load_result(tmp_path / "flown.json")
    assert again.plan == flown.plan
    assert again.evaluation.scores() == flown.evaluation.scores() | {"estimated": False, "flown": True}
    assert main(["check", str(tmp_path / "flown.json")]) == 0
    assert "Flown J" in capsys.readouterr().out
    tables = again.tables()
    assert tables["burns"]["dv_m_s"].sum() == pytest.approx(tables["missions"]["flown_dv_m_s"].sum())


def test_each_rule_of_a_leg_can_fail(flown):
    burns = flown.plan.burns[0][0]
    leg = flown.evaluation.legs[0]
    first = burns[0]._replace(dv_m_s=tuple(np.add(burns[0].dv_m_s, 0.01)))
    assert "position" in broken(with_first_leg(flown, (first, *burns[1:])))
    at_target = [burn for burn in burns if burn.mjd2000 == leg.target.arrive] or [
        Burn(leg.target.arrive, (0, 0, 0))
    ]
    late = at_target[0]._replace(dv_m_s=tuple(np.add(at_target[0].dv_m_s, 1)))
    assert broken(with_first_leg(flown, (*(b for b in burns if b not in at_target), late))) == {"velocity"}
    idle = [Burn(leg.origin.depart + 1 + n / 1000, (0, 0, 0)) for n in range(6)]
    assert broken(with_first_leg(flown, tuple(sorted([*burns, *idle])))) == {"burns"}
    assert broken(with_first_leg(flown, burns[::-1])) == {"burn_dates"}
    assert broken(with_first_leg(flown, None)) == {"flown"}
    speed = leg.replay.states[0, 3:]
    assert "min_periapsis_km" in broken(
        with_first_leg(flown, (burns[0]._replace(dv_m_s=tuple(-speed / 20)),))
    )
    assert "position" in broken(with_first_leg(flown, (burns[0]._replace(dv_m_s=tuple(-speed)),)))
    assert broken(Result(flown.scenario.copy(min_stay_days=6), flown.plan)) == {"min_stay_days"}


@pytest.mark.parametrize(
    "legs", [None, [], [{}], [{"burns": [{"mjd2000": 1}]}], [{"burns": [{"mjd2000": 1, "dv_m_s": "123"}]}]]
)
def test_malformed_burns_are_refused_by_place(legs):
    visits = [{"id": "1", "arrive": 0, "depart": 5}, {"id": "2", "arrive": 10, "depart": 15}]
    with pytest.raises(InputError, match="Mission 1"):
        FlownPlan.from_dict({"missions": [{"visits": visits, "legs": legs}]})


def test_another_catalogue_moves_the_burns_and_keeps_the_visits(flown):
    objects = flown.scenario.objects
    moved = objects.assign(mean_anomaly_deg=objects["mean_anomaly_deg"] * 1.01)
    assert "position" in broken(Result(flown.scenario.copy(moved), flown.plan))
    again = fly(flown, catalog=moved)
    assert again.legal
    assert again.plan.sequences == flown.plan.sequences
    with pytest.raises(InputError, match=flown.plan.sequences[0][0]):
        fly(flown, catalog=moved.drop_sel(id=flown.plan.sequences[0][0]))


def test_a_stop_keeps_the_dates_and_still_gives_burns(estimated):
    result = fly(estimated, stop=lambda _: True)
    assert result.legal
    assert result.plan.missions[0][1].arrive == pytest.approx(estimated.plan.missions[0][1].arrive, abs=1e-6)


def test_flying_again_is_never_worse_and_a_plan_that_beats_the_flown_one_is_an_estimate(flown):
    assert fly(flown).cost <= flown.cost
    again = solve(flown.scenario, start=flown, stop=Stop(iterations=500_000))
    assert type(again.plan) is RemovalPlan and again.cost < flown.cost
    assert "Fly it again" in again.notes[-1]


def test_a_stop_ends_a_flight_that_has_outlasted_its_time(estimated):
    asked = []
    result = fly(estimated, seconds=1e-9, stop=lambda progress: asked.append(1) or len(asked) > 1)
    assert result.iterations < fly(estimated, seconds=1e-9).iterations / 2


def test_a_flight_of_very_short_legs_can_be_improved():
    short = pair([7100, 7101], [98, 98], 0.25, min_stay_days=0.01, max_leg_days=0.28)
    plan = RemovalPlan.of([[("1", 9000, 9000.01), ("2", 9000.26, 9000.27)]])
    designer = LegDesigner(short.scenario.frozen())
    improvement = Improvement(designer, Campaign.of(designer.rules, plan), np.random.default_rng(0))
    for _ in range(5):
        improvement.batch()
    assert short.scenario.judge(improvement.campaign.plan(short.scenario.ids)).legal


def test_what_cannot_be_flown_is_refused():
    with pytest.raises(InputError, match="debris removal"):
        fly("geo14-optimum")
    with pytest.raises(InputError, match="nothing to fly"):
        fly(Result(orbitour.load_scenario("gtoc9"), RemovalPlan(())))


def test_more_time_finds_the_order_and_the_phase_that_the_first_flight_lacks(estimated):
    a, b, c, d = estimated.plan.missions[0]
    muddled = RemovalPlan(((a, b._replace(id=c.id), c._replace(id=b.id), d),))
    scenario = estimated.scenario.select(muddled.sequences[0])
    designer = LegDesigner(scenario.frozen())
    improvement = Improvement(designer, Campaign.of(designer.rules, muddled), np.random.default_rng(0))
    for _ in range(60 // worker_count() + 1):
        improvement.batch()
    improved = fly(Result(scenario, improvement.campaign.plan(scenario.ids)))
    assert improved.legal
    assert improved.plan.sequences != muddled.sequences
    assert improved.cost < fly(Result(scenario, muddled)).cost


def test_a_short_time_for_improvements_does_not_cut_the_flight_short(estimated, flown):
    assert fly(estimated, seconds=1e-3).plan == flown.plan
    assert fly(estimated, seconds=0.5).cost <= flown.cost


def test_a_flown_leg_too_short_for_the_estimate_is_not_free_in_the_estimated_cost():
    best = load_result("gtoc9-flown").evaluation
    assert any(leg.estimated_dv_m_s == math.inf for leg in best.legs)
    assert best.estimate.dv_m_s == pytest.approx(best.dv_m_s, rel=0.015)
    assert best.estimate.cost == pytest.approx(best.cost, rel=0.01)


def test_a_legs_profile_closes_the_gaps_and_marks_each_burn(flown):
    leg = flown.evaluation.legs[2]
    profile = leg_profile(flown.scenario.ephemeris, leg)
    assert profile["burn"].values[profile["burn"] > 0].tolist() == list(range(1, len(leg.burns) + 1))
    assert abs(profile["node_gap"][0]) > 1 > 50 * abs(profile["node_gap"][-1])
    assert profile["altitude"][-1] == pytest.approx(profile["target_altitude"][-1], abs=10)
    assert profile["phase_gap"][-1] == pytest.approx(0, abs=0.2)


def test_allowances_stay_in_the_budget(flown, tmp_path):
    padded = Result(flown.scenario.copy(dv_margin=0.1, proximity_dv_m_s=5), flown.plan)
    assert padded.evaluation.dv_m_s == pytest.approx(1.1 * (flown.evaluation.dv_m_s + 5 * 8))
    with pytest.raises(InputError, match="no place for a margin"):
        orbitour.export(padded, "gtoc9", tmp_path)
