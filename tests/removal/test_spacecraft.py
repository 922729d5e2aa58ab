"""Tows, allowances, electric propulsion and the objectives of mass."""

import itertools
import math

import numpy as np
import pytest

from orbitour import InputError, RemovalPlan, Result, Stop, load_result, load_scenario, solve
from orbitour.catalog import make_catalog
from orbitour.problems import solver_types
from orbitour_dashboard import plots

EPOCH, C = 9000.0, 340 * 9.80665
BUILT_IN = ["electric-kits", "electric-tug", "chemical-tug"]


def stages(count=5, **columns):
    random = np.random.default_rng(3)
    ranges = {
        "a_km": (7130, 7220),
        "e": (0, 0.003),
        "i_deg": (73.9, 74.1),
        "raan_deg": (0, 30),
        "mass_kg": (600, 1500),
    }
    values = {key: random.uniform(*ends, count) for key, ends in ranges.items()}
    values |= {"epoch_mjd2000": EPOCH, "argp_deg": 0, "mean_anomaly_deg": 0, "bstar": 4e-5} | columns
    return make_catalog(
        {"id": list("abcdefgh"[:count]), **{k: np.broadcast_to(v, count) for k, v in values.items()}}
    )


def visits(ids):
    return RemovalPlan.of([[(id_, EPOCH + 30 * k, EPOCH + 30 * k + 5) for k, id_ in enumerate(ids)]])


def test_a_chemical_tow_gives_the_reference_burn():
    scenario = load_scenario("removal", stages(1, a_km=6378.137 + 840, e=0, mass_kg=9000)).copy(
        disposal="tow", orbit_model="j2"
    )
    verdict = scenario.judge(visits("a"))
    assert verdict.dv_m_s == pytest.approx(215.34, abs=0.01)
    assert verdict.launch_mass_kg - 2000 == pytest.approx(733.9, abs=0.05)
    assert verdict.missions[0].kits_kg == 0


@pytest.mark.parametrize("disposal", ["kit", "tow"])
def test_the_budget_is_what_a_flight_forwards_burns(disposal):
    allowances = {
        "proximity_dv_m_s": 25,
        "servicer_disposal_dv_m_s": 180,
        "dv_margin": 0.15,
        "object_mass_kg": 700,
    }
    objects = stages(3, raan_deg=[0, 1, 2], mass_kg=[900, np.nan, 1200])
    scenario = load_scenario("removal", objects).copy(disposal=disposal, **allowances)
    verdict = scenario.judge(visits("abc"))
    (row,), table = verdict.tables()["missions"].to_dict("records"), verdict.tables()["visits"]
    mass, burnt, total = row["launch_mass_kg"], {}, 0.0

    def burn(purpose, dv, load=0.0):
        nonlocal mass, total
        kg = -(mass + load) * math.expm1(-1.15 * dv / C)
        mass, total, burnt[purpose] = mass - kg, total + 1.15 * dv, burnt.get(purpose, 0) + kg

    for place, object_kg in enumerate([900, 700, 1200]):
        if place:
            burn("transfers_kg", table["estimated_dv_m_s"][place])
        burn("proximity_kg", 25)
        if disposal == "tow":
            climbs = place < 2
            burn("tows_kg", table["tow_dv_m_s"][place] / (1 + climbs), object_kg)
            burn("tows_kg", table["tow_dv_m_s"][place] / 2 * climbs)
        mass -= 30 * (disposal == "kit")
    burn("servicer_disposal_kg", 180 * (disposal == "kit"))
    assert (mass, total) == pytest.approx((2000, verdict.dv_m_s))
    assert {key: 1.15 * row[key] for key in burnt} == pytest.approx(burnt)
    assert sum(row[key] for key in [*burnt, "margin_kg"]) == pytest.approx(row["propellant_kg"])
    assert verdict.scores()["expected_dv_m_s"] == pytest.approx(total)
    assert ("object_mass_kg = 700: b." in " ".join(scenario.cautions())) == (disposal == "tow")
    bars = plots.mass_budget(Result(scenario, visits("abc"))).Rectangles
    assert bars.Margin["top"] == pytest.approx([row["launch_mass_kg"]])


@pytest.mark.parametrize(
    ("name", "rules", "first"),
    [
        ("electric-kits", {}, "Estimated propellant"),
        ("electric-tug", {}, "Estimated propellant"),
        ("electric-tug", {"objective": "dv"}, "Estimated Δv"),
        ("chemical-tug", {"max_missions": 1}, "Estimated launch mass"),
    ],
)
def test_the_best_three_of_four_equal_brute_force(name, rules, first):
    scenario = load_scenario(name, stages(4)).copy(remove=3, **rules)
    scenario.end_mjd2000 = EPOCH + 2 * scenario.max_leg_days
    timing = solver_types("removal")["timing-exact"](grid_days=scenario.max_leg_days / 30)
    plans = ([*timing.date(scenario, [order])][-1].plan for order in itertools.permutations(scenario.ids, 3))
    best, result = (
        min(map(scenario.judge, plans), key=lambda one: one.rank),
        solve(scenario, stop=Stop(iterations=250_000)),
    )
    assert best.legal and result.legal
    assert result.cost == pytest.approx(best.cost, rel=3e-3)
    label, figure = next(iter(result.headline().items()))
    assert (label, float(figure.split()[0].replace(",", ""))) == (first, pytest.approx(result.cost, abs=0.5))


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.slow
def test_every_solver_finds_a_legal_plan_that_is_saved_whole(name, tmp_path):
    scenario = load_scenario(name, stages(3, raan_deg=[0, 3, 6]))
    start = solve(scenario, stop=Stop(iterations=50_000))
    for key, kind in solver_types("removal").items():
        if key == "exact" and name.startswith("electric"):  # It refuses them.
            continue
        result = solve(scenario, key, stop=Stop(iterations=3), start=start if kind.needs_start else None)
        assert result.evaluation.violations == (), key
        assert result.cost < 1.5 * start.cost, key
    start.save(tmp_path / "plan.json")
    assert load_result(tmp_path / "plan.json").tables()["visits"].equals(start.tables()["visits"])
    assert ("drift_altitude_km" in start.tables()["visits"]) == name.startswith("electric")


@pytest.mark.parametrize(
    ("name", "rules", "named"),
    [
        ("electric-kits", {"thrust_n": 1e-5}, "thrust_n = 1e-05"),
        ("electric-tug", {"max_leg_days": 100}, "max_leg_days = 100: the stay and the tow alone take"),
        ("chemical-tug", {"max_propellant_kg": 200}, "too small for .*mass_kg"),
        ("chemical-tug", {"max_propellant_kg": 900, "max_missions": 1}, "without any transfer, 5 objects"),
        ("removal", {"objective": "propellant"}, "Set missions"),
    ],
)
def test_what_cannot_work_is_refused_by_name(name, rules, named):
    with pytest.raises(InputError, match=named):
        load_scenario(name, stages()).copy(**rules).check_solvable()


def test_an_object_too_heavy_for_the_tank_is_no_candidate():
    scenario = load_scenario("chemical-tug", stages(3, mass_kg=[900, 9e4, 900])).copy(remove=2)
    result = solve(scenario, stop=Stop(iterations=50_000))
    assert result.legal
    assert "Cannot be visited, as one alone would overflow the tank: b." in result.notes


def test_where_only_one_tow_fits_into_a_leg_the_advice_is_a_longer_leg():
    heavy = stages(4, mass_kg=[900, 9000, 9000, 9000])
    scenario = load_scenario("electric-tug", heavy).copy(remove=3, max_propellant_kg=2000)
    with pytest.raises(InputError, match=r"tow alone take about [\d,]+ d.* Raise max_leg_days"):
        scenario.check_solvable()
    assert solve(scenario.copy(max_leg_days=2000), stop=Stop(iterations=20_000)).legal


def cloud(count):
    random = np.random.default_rng(1)
    ranges = {"a_km": (7100, 7200), "i_deg": (74, 74.1), "raan_deg": (0, 360)}
    values = {key: random.uniform(*ends, count) for key, ends in ranges.items()}
    values |= dict.fromkeys(["e", "argp_deg", "mean_anomaly_deg"], np.zeros(count))
    return make_catalog(
        {"id": list(map(str, range(count))), "epoch_mjd2000": np.full(count, EPOCH), **values}
    )


@pytest.mark.parametrize("iterations", [1, 50_000])
def test_a_short_search_for_many_electric_legs_is_no_worse_than_greedy_in_being_legal(iterations):
    scenario = load_scenario("electric-kits", cloud(300)).copy(
        remove=25, orbit_model="j2", max_propellant_kg=600
    )
    assert solve(scenario, "greedy").legal
    result = solve(scenario, stop=Stop(iterations=iterations))
    assert result.legal and result.evaluation.removed == 25


@pytest.mark.parametrize(
    ("tight", "named", "not_named", "cure"),
    [
        ({"max_propellant_kg": 8}, "max_propellant_kg", "end_mjd2000", {"max_propellant_kg": 600}),
        ({"max_leg_days": 22}, "max_leg_days", "end_mjd2000", {"max_leg_days": 240}),
    ],
)
def test_a_failed_searchs_advice_names_what_binds_and_helps(tight, named, not_named, cure):
    free = {"remove": 8, "orbit_model": "j2", "proximity_dv_m_s": 0, "servicer_disposal_dv_m_s": 0}
    scenario = load_scenario("electric-kits", cloud(20)).copy(**free, **tight, end_mjd2000=EPOCH + 4000)
    result = solve(scenario, stop=Stop(iterations=20_000))
    assert not result.legal and named in result.notes[-1] and not_named not in result.notes[-1]
    assert solve(scenario.copy(**cure), stop=Stop(iterations=20_000)).legal
