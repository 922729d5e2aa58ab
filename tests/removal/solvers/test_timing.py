import itertools

import numpy as np
import pytest

from orbitour import InputError, RemovalPlan, Result, Stop, load_result, load_scenario, make_solver, solve
from orbitour.files.jpl import jpl_published, jpl_retimed
from orbitour.removal import retime

THESIS = ["27", "20", "117", "25", "113", "55", "79", "121", "50", "95", "23", "102", "38", "97"]
OPENS = 23557.18
METHODS = ["timing-exact", "timing-exhaustive", "timing-colony", "timing-genetic"]


@pytest.fixture(scope="module")
def m1():
    return load_scenario("gtoc9-m1").copy(end_mjd2000=24000)


def evenly(sequences, opens=OPENS):
    dates = itertools.count(opens, 20)
    missions = []
    for sequence in sequences:
        missions.append([(id_, date, date + 5) for id_, date in zip(sequence, dates, strict=False)])
        next(dates)
    return RemovalPlan.of(missions)


def timed(scenario, method, plan, stop=None, **settings):
    return solve(scenario, make_solver(scenario, method, **settings), start=plan, stop=stop)


def all_timetables(sequences, slack):
    """Every legal plan whose dates are multiples of 10 d from the earliest, longer stays included."""
    ids = [id_ for sequence in sequences for id_ in sequence]
    first = [place == 0 for sequence in sequences for place in range(len(sequence))]
    earliest = OPENS + np.cumsum([0] + [35 if launch else 10 for launch in first[1:]])
    for delays in itertools.combinations_with_replacement(range(0, slack + 1, 10), len(ids)):
        steps = np.diff(delays)
        waits = [
            [0] if launch else range(0, step + 1, 10) for launch, step in zip(first[1:], steps, strict=True)
        ]
        if all(launch or step <= 20 for launch, step in zip(first[1:], steps, strict=True)):
            for wait in itertools.product(*waits, [0]):
                visits = iter(
                    zip(ids, earliest + delays, earliest + delays + 5 + np.array(wait), strict=True)
                )
                yield RemovalPlan.of(
                    [list(itertools.islice(visits, len(sequence))) for sequence in sequences]
                )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rules", [{}, {"objective": "dv", "missions": 2, "estimate": "circular"}, {"kit_mass_kg": 900}]
)
def test_the_programme_equals_brute_force_over_two_missions(m1, seed, rules):
    ids = np.random.default_rng(seed).permutation(THESIS[:9])[:5].tolist()
    sequences = [ids[:3], ids[3:]]
    scenario = m1.select(ids).copy(end_mjd2000=OPENS + 70 + 40, max_propellant_kg=1e5, **rules)
    least = min(scenario.judge(plan).cost for plan in all_timetables(sequences, 40))
    found = timed(scenario, "timing-exact", evenly(sequences, OPENS - 99), grid_days=10, polish=False)
    assert found.legal
    assert found.cost == pytest.approx(least, rel=1e-12)


def test_the_tank_rule_overrides_the_cheapest_dates(m1):
    sequences = [["117", "121"], ["55", "38"]]
    loose = m1.select([*sequences[0], *sequences[1]]).copy(end_mjd2000=OPENS + 60 + 40)
    verdicts = [loose.judge(plan) for plan in all_timetables(sequences, 40)]
    needs = [max(mission.propellant_kg for mission in verdict.missions) for verdict in verdicts]
    tank = min(needs) + 0.01
    allowed = [verdict.cost for verdict, need in zip(verdicts, needs, strict=True) if need <= tank]
    assert min(allowed) > min(verdict.cost for verdict in verdicts)
    start = evenly(sequences, OPENS - 99)
    found = timed(loose.copy(max_propellant_kg=tank), "timing-exact", start, grid_days=10, polish=False)
    assert found.legal
    assert found.cost == pytest.approx(min(allowed), rel=1e-12)


def test_the_programme_equals_the_exhaustive_search_over_launch_dates(m1):
    scenario = m1.select(THESIS[:9]).copy(end_mjd2000=OPENS + 85 + 100)
    launches = [evenly([THESIS[:9]], OPENS + delay) for delay in range(0, 101, 10)]
    least = min(timed(scenario, "timing-exhaustive", plan).cost for plan in launches)
    exact = timed(scenario, "timing-exact", launches[-1], grid_days=10, longer_stays=False, polish=False)
    assert exact.cost == pytest.approx(least, rel=1e-12)


def test_the_exhaustive_search_finds_the_thesis_durations(m1):
    """Dalla Rovere's table 25, second attempt."""
    result = timed(m1, "timing-exhaustive", evenly([THESIS]))
    transfers = result.tables()["visits"]["transfer_days"][1:].round().tolist()
    assert transfers == [25, 25, 5, 25, 5, 5, 25, 15, 5, 25, 15, 25, 25]
    assert result.evaluation.dv_m_s == pytest.approx(3059.8, abs=2)


@pytest.mark.parametrize(("method", "cost"), [("timing-genetic", 76.8), ("timing-colony", 76.9)])
def test_the_random_methods_reach_the_thesis_cost(m1, method, cost):
    assert timed(m1, method, evenly([THESIS])).cost == pytest.approx(cost, abs=0.1)


def test_the_polish_beats_the_grid_and_the_thesis(m1):
    on_grid = timed(m1, "timing-exact", evenly([THESIS]), grid_days=5, polish=False)
    polished = timed(m1, "timing-exact", evenly([THESIS]), grid_days=5)
    assert polished.legal
    assert polished.cost < min(on_grid.cost, 76.79)


@pytest.mark.parametrize("seed", range(8))
def test_any_rules_of_time_are_kept(m1, seed):
    random = np.random.default_rng(seed)
    stay, transfer, spread, gap, slack = (random.uniform(0, 12, 5) * (random.random(5) > 0.2)).tolist()
    cuts = np.sort(random.choice(13, 3, replace=False)) + 1
    sequences = [part.tolist() for part in np.split(random.permutation(THESIS), cuts)]
    scenario = m1.copy(
        min_stay_days=stay,
        min_transfer_days=transfer,
        max_leg_days=stay + transfer + spread + 0.1,
        min_gap_days=gap,
        end_mjd2000=OPENS + 14 * stay + 10 * transfer + 3 * gap + slack**2,
        max_propellant_kg=1e6,
    )
    plan = retime(scenario, sequences)
    assert plan.sequences == sequences
    assert scenario.judge(plan).violations == ()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "sequences", [[["20"]], [["20"], ["25"]], [["20", "25"], ["27"], ["55", "79", "113"]]]
)
def test_a_plan_without_sensible_dates_gets_legal_ones(m1, method, sequences):
    scenario = m1.select([id_ for sequence in sequences for id_ in sequence])
    undated = RemovalPlan.of([(id_, 0, 0) for id_ in sequence] for sequence in sequences)
    result = timed(scenario, method, undated, Stop(iterations=5))
    assert result.legal
    assert result.plan.sequences == sequences


def test_what_cannot_be_timed_is_refused_by_name(m1):
    with pytest.raises(InputError, match=r"35 d after the window closes \(end_mjd2000\)"):
        retime(m1.copy(end_mjd2000=OPENS + 100), [THESIS])
    with pytest.raises(InputError, match="max_leg_days"):
        retime(m1.copy(max_leg_days=8), [THESIS])
    with pytest.raises(InputError, match="not in the scenario: 0"):
        retime(m1, [["0"]])
    with pytest.raises(InputError, match="durations holds 40"):
        timed(m1, "timing-colony", evenly([THESIS]), durations=[5, 40])
    with pytest.raises(InputError, match="timing-exact"):
        solve("gtoc9", "timing-exhaustive", start=load_result("gtoc9-jpl"))


def test_an_overflow_that_no_dates_avoid_is_left_to_the_judge(m1):
    scenario = m1.copy(max_propellant_kg=100)
    result = Result(scenario, retime(scenario, [THESIS]))
    assert [violation.rule for violation in result.evaluation.violations] == ["max_propellant_kg"]


def test_the_jpl_plan_has_the_published_sequences_inside_the_published_dates():
    shipped, published = load_result("gtoc9-jpl"), jpl_published()
    assert shipped.plan.sequences == published["debris"].tolist()
    for mission, row in zip(shipped.plan.missions, published.itertuples(), strict=True):
        assert row.start_mjd2000 - 1e-6 <= mission[0].arrive < mission[-1].depart <= row.end_mjd2000 + 1e-6
    assert load_scenario("gtoc9").judge(shipped.plan).legal
    assert shipped.cost == pytest.approx(731.28, rel=0.01)
    assert shipped.cost == pytest.approx(jpl_retimed().cost)
    assert "re-timed" in shipped.scenario.title
