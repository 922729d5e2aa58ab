"""Stations, epochs, scenario files, Δv tables and plan files."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle
from sgp4.propagation import gstime

from orbitour import InputError, RefuellingPlan, load_result, load_scenario, read_catalog, solve
from orbitour.catalog import narrow
from orbitour.refuelling import cost_cube, generate_fleet
from orbitour.refuelling.dv_table import parse_dv_table
from orbitour.writing import DATA

TABLE = "from,0,1,2\n0,0,100.5,200\n1,110,0,50\n2,210,60,0\n"


def written(folder, text):
    (folder / "own.toml").write_text(text)
    return load_scenario(folder / "own.toml")


def test_selecting_targets_keeps_the_station(geo14, tmp_path):
    whole = cost_cube(geo14)["dv"]
    selections = [
        geo14.select("7 10"),
        geo14.copy(narrow(geo14.objects, name="Fengyun")),
        written(tmp_path, 'base = "geo14"\nids = "7 10"'),
        load_scenario("geo14", DATA / "catalogs" / "geo14.csv"),
    ]
    for scenario in selections:
        assert (
            cost_cube(scenario)["dv"].sel(origin="0", target="10").equals(whole.sel(origin="0", target="10"))
        )


def test_any_object_can_be_the_station(geo14):
    scenario = geo14.copy(station="7").select("10")
    assert scenario.target_ids == ["10"]
    assert cost_cube(scenario)["dv"][0, 1, 0] == pytest.approx(206.36, abs=0.005)
    with pytest.raises(InputError, match="station '77' is not in the catalogue"):
        solve(geo14.copy(station="77"))


def test_objects_are_brought_to_one_epoch_and_the_station_to_its_longitude(tmp_path):
    satellites = [Satrec(), Satrec()]
    for number, (satellite, epoch, turns) in enumerate(
        zip(satellites, (27700, 27712.3), (1.004, 1.0027), strict=True)
    ):
        elements = (1e-4, 1.0, np.radians(3), 2.0 + number, turns * 2 * np.pi / 1440, 0.7)
        satellite.sgp4init(WGS72, "i", 90001 + number, epoch, 0, 0, 0, *elements)
    (tmp_path / "two.tle").write_text("\n".join(line for one in satellites for line in export_tle(one)))
    scenario = load_scenario("refuelling", read_catalog(tmp_path / "two.tle")).copy(station_longitude_deg=-75)
    date = satellites[1].jdsatepoch, satellites[1].jdsatepochF
    places = [satellite.sgp4(*date)[1] for satellite in satellites]
    east = [(np.degrees(np.arctan2(y, x) - gstime(sum(date))) + 180) % 360 - 180 for x, y, _ in places]
    np.testing.assert_allclose(scenario.frozen().belt.longitudes_deg, [-75, *east], atol=0.3)


def test_objects_outside_the_model_are_cautioned(fleet, geo14):
    columns = {"a_km": [42165, 42465, 42165], "e": [0, 0, 0.05], "epoch_mjd2000": [9000, 9000, 8000]}
    notes = fleet([(0, 0, 0)] * 3, columns).cautions()
    assert [(note.split()[0], note.split()[-1]) for note in notes] == [
        ("Not", "1."),
        ("Eccentric,", "2."),
        ("Elements", "2."),
    ]
    assert geo14.cautions() == []


def test_objects_far_from_the_belt_are_left_out_with_a_note():
    scenario = load_scenario("refuelling", Path(__file__).with_name("gto-in-belt.tle"))
    result = solve(scenario, "exact")
    assert sorted(np.concatenate(result.plan.sequences)) == scenario.target_ids == ["91031", "91032"]
    assert result.legal and result.cost == pytest.approx(solve(scenario.select("91031 91032"), "exact").cost)
    assert result.notes[0].startswith("Left out") and result.notes[0].endswith(": 91033.")
    (fault,) = scenario.judge(RefuellingPlan.of([["91031 91032 91033"]])).violations
    assert "far from geosynchronous" in fault.message
    for refused in (
        scenario.select("91033"),
        scenario.copy(station="91033"),
        scenario.copy(required="91033"),
    ):
        with pytest.raises(InputError, match="far from geosynchronous"):
            solve(refused)


def test_assigned_objects_take_effect(geo14):
    plan = RefuellingPlan.of([["7 10 4"]])
    before, tilted = geo14.judge(plan).cost, geo14.objects.assign(i_deg=geo14.objects["i_deg"] * 2)
    expected = geo14.copy(tilted).judge(plan).cost
    geo14.objects = tilted
    assert geo14.judge(plan).cost == expected != before


def test_a_target_out_of_reach_is_named_with_its_shortfall(fleet):
    scenario = fleet([(0, 0, 0), (1, 0, 0), (60, 0, 0)])
    kept = np.exp(-np.sqrt(398600e9 / 42165e3) / (305.8 * 9.81))  # A turn of 60° costs the orbital speed.
    with pytest.raises(InputError, match=rf"for 2 \(sat 2\) by {500 - (3000 * kept - 500) * kept:.1f} kg\."):
        solve(scenario)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda scenario: scenario.select("0"), "no targets"),
        (lambda scenario: scenario.copy(deadline_days=3), "Pumping alone takes 4.88 d"),
        (lambda scenario: scenario.with_targets({3: {"deadline_days": 0.1}}), "Filling 3 .* takes 0.70 d"),
        (lambda scenario: scenario.copy(max_burn_m_s=100), r"4 \(Beidou_G2\) by the cap"),
        (lambda scenario: scenario.copy(scenario.objects.assign(need_kg=("id", -np.ones(15)))), "need_kg of"),
    ],
)
def test_impossible_scenarios_are_refused(geo14, change, message):
    with pytest.raises(InputError, match=message):
        solve(change(geo14))


def test_a_plan_file_carries_servicers_needs_and_table(tmp_path):
    (tmp_path / "costs.csv").write_text(TABLE)
    scenario = written(
        tmp_path,
        'base = "geo14"\nids = "1 2"\ndv_table = "costs.csv"\n[rules]\nisp_s = 300\n'
        '[[servicers]]\nname = "Tug"\ndry_mass_kg = 800\n[[targets]]\nid = 2\nneed_kg = 80',
    )
    solve(scenario, "exact").save(tmp_path / "plan.json")
    (tmp_path / "costs.csv").unlink()
    result = load_result(tmp_path / "plan.json")
    kept = [np.exp(-dv / (300 * 9.81)) for dv in (100.5, 50, 210)]
    assert result.cost == pytest.approx(3300 - 580 - ((3300 * kept[0] - 500) * kept[1] - 80) * kept[2])
    assert [servicer.name for servicer in result.evaluation.servicers] == ["Tug"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[servicers]]\ntank = 5", "Servicer 1: .*tank_kg"),
        ("[[servicers]]\n[[servicers]]\nisp_s = 0.3058", "Servicer 2: .*isp_s must be"),
        ("[[targets]]\nneed_kg = 5", "with an id"),
        ("[[targets]]\nid = 99\nneed_kg = 5", "Target 99"),
        ("dv_table = 3", "must name a file"),
        ('dv_table = "absent.csv"', "absent.csv"),
        ('dv_tabel = "x.csv"', "Did you mean dv_table"),
    ],
)
def test_faults_in_a_scenario_file_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        written(tmp_path, f'base = "geo14"\n{text}')


@pytest.mark.parametrize(
    "data",
    [
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        b"Costs of my fleet\n\n,002,000,001\n1,50,110,\n\n0,200,-,100.5\n2,,210,60\n",
        b"km/s,0,1,2\n0,0,0.1005,0.2\n1,0.11,0,0.05\n2,0.21,0.06,0\n",
    ],
)
def test_tables_as_people_save_them_read_as_the_clean_one(data):
    clean = parse_dv_table(TABLE.encode(), "clean")
    np.testing.assert_allclose(parse_dv_table(data, "saved").reindex_like(clean), clean)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("50", "fifty"), "line 3: the Δv from 1 to 2 .*fifty"),
        (TABLE.replace("210", "-210"), "line 4: the Δv from 2 to 0"),
        (TABLE.replace("\n2,", "\n1,"), "more than one row"),
        (TABLE.rpartition("2,210")[0], "both a row and a column"),
        ("from,0,1\n0,0,0.3\n1,0.2,0", "m/s or km/s"),
        ("", "costs.csv"),
    ],
)
def test_faults_in_a_table_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_dv_table(text.encode(), "costs.csv")


def test_a_table_must_cover_the_fleet(published):
    with pytest.raises(InputError, match="no row and column for '15'"):
        solve(published.copy(generate_fleet(15).objects))


json_values = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 15) | st.floats() | st.sampled_from(["1", "x", ""]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["tours", "revolutions", "ids", "m_s", "tank_kg"]), inner)
    ),
    max_leaves=8,
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(value=json_values, key=st.sampled_from(["servicers", "tours", "revolutions", "fleet", "dv_table"]))
def test_a_damaged_plan_file_is_scored_or_refused(value, key):
    content = json.loads((DATA / "plans" / "geo14-optimum.json").read_text())
    part = {"servicers": content, "tours": content["servicers"][0], "revolutions": content["servicers"][0]}
    part.get(key, content["scenario"])[key] = value
    try:
        scenario = type(generate_fleet(1)).from_dict(content["scenario"])
        assert scenario.judge(RefuellingPlan.from_dict(content)).cost >= 0
    except InputError as error:
        assert str(error).endswith(".")
