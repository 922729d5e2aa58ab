import numpy as np
import pytest
from sgp4.propagation import gstime

from orbitour import InputError, load_scenario, narrow, read_catalog
from orbitour.catalog import join_table, parse_catalog
from orbitour.cli import main
from orbitour.studies import load_study

STAGES = """\
id,designator,a_km,i_deg,raan_deg,area_m2,value
7,1990-046B,7200,71,10,40,1
100001,1992-093B,7210,71,12,,2
9,,7220,71,14,,3
"""


@pytest.fixture
def join(tmp_path):
    def joined(text, **options):
        (tmp_path / "stages.csv").write_text(STAGES)
        (tmp_path / "masses.csv").write_text(text)
        return read_catalog(tmp_path / "stages.csv", join=tmp_path / "masses.csv", **options)

    return joined


@pytest.mark.parametrize(
    "text",
    [
        "norad,mass_kg\nA0001,8300\n00007,9000\n55,1",
        "Our masses\n\nNORAD_CAT_ID;Mass (t)\n7;9,0\n100001;8,3",
        "COSPAR id,mass\n-,kg\n90046B,9000\n1992-093b,8300",
        "id,mass_kg\n7,9000\n100001,8300\n7,9000",
        "id,designator,mass_kg\n9,1990-046B,9000\n7,1992-093B,8300",
        "satno,cospar,mass_kg\n7,,9000\n,1992-093B,8300",
        '[{"satno": 7, "mass": 9000}, {"satno": 100001, "mass": 8300}]',
        "norad,mass_kg,INCLINATION,PERIOD\n7,9000,3,5\n100001,8300,3,5\n55,heavy,3,5",
    ],
)
def test_rows_find_their_objects_by_number_or_designator(join, text):
    found = join(text)
    np.testing.assert_allclose(found["mass_kg"], [9000, 8300, np.nan])
    assert found["i_deg"].values.tolist() == [71] * 3
    assert "to 2 of the 3 objects." in " ".join(found.attrs["notes"])


@pytest.mark.parametrize("problem", ["removal", "refuelling"])
def test_only_the_selected_objects_are_said_to_lack_a_row(problem, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "all.csv").write_text("id,longitude_deg\n" + "\n".join(f"{n},{n}" for n in range(1, 30)))
    (tmp_path / "ours.csv").write_text("id,mass_kg\n21,900\n23,800")
    told = "ours.csv has no row for 2 of the 4 selected objects: 22, 24."
    scenario = load_scenario(problem, read_catalog("all.csv", join="ours.csv"))
    assert told in scenario.select("21-24").cautions()
    assert "no row" not in " ".join(scenario.select("21 23").cautions())
    assert main(["catalog", "all.csv", "--join", "ours.csv", "--ids", "21-24"]) == 0
    assert [line for line in capsys.readouterr().err.splitlines() if "no row" in line] == [f"Note: {told}"]


def test_a_joined_mass_meets_the_catalogues_area(join):
    assert join("norad,mass_kg\n7,8800")["ballistic_m2_kg"].values[0] == pytest.approx(2.2 * 40 / 8800)


def test_a_replaced_value_is_told_and_an_empty_cell_replaces_nothing(join):
    found = join("norad,value,need_kg,required\n7,10,50,yes\n9,,60,no")
    assert found["value"].values.tolist() == [10, 2, 3]
    assert found["required"].values.tolist() == [1, 0, 0]
    assert "replaced the value of 7." in " ".join(found.attrs["notes"])


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("Nummer,mass_kg\n7,9000", "no column of catalogue numbers"),
        ("norad,mass_kg\n55,9000", "No row of .* is for an object"),
        ("norad,mass_kg\n7,9000\n7,8000", "two values of mass_kg"),
        ("norad,mass_kg\n7,heavy\n9,5", "line 2: mass_kg is 'heavy'"),
        ("norad,owner\n7,us", "no column of numbers"),
    ],
)
def test_a_table_that_cannot_be_joined_says_why(join, text, told):
    with pytest.raises(InputError, match=told):
        join(text)


def test_the_command_python_and_a_scenario_file_agree(join, tmp_path, monkeypatch, capsys):
    columns = {"norad": "Nummer", "mass_kg": "Masse"}
    assert join("Nummer,Masse\n9,750", columns=columns)["mass_kg"].values[2] == 750
    monkeypatch.chdir(tmp_path)
    objects = read_catalog("stages.csv")
    assert join_table(objects, "masses.csv", columns=columns)["mass_kg"].values[2] == 750
    assert "mass_kg" not in objects
    (tmp_path / "ours.toml").write_text(
        'base = "removal"\ncatalog = "stages.csv"\njoin = "masses.csv"\n'
        '[columns]\nnorad = "Nummer"\nmass_kg = "Masse"'
    )
    for catalog in (None, "stages.csv", objects):
        assert load_scenario("ours.toml", catalog).objects["mass_kg"].values[2] == 750
    (tmp_path / "study.toml").write_text((tmp_path / "ours.toml").read_text().replace("base", "scenario"))
    assert load_study("study.toml").setup.scenario["objects"]["mass_kg"] == [None, None, 750]
    options = ["--join", "masses.csv", "--column", "norad=Nummer", "--column", "mass_kg=Masse"]
    assert main(["catalog", "stages.csv", *options]) == 0
    assert ",750.0," in capsys.readouterr().out


BELT = parse_catalog(
    b"name,epoch,Longitude (deg)\nA,2030-01-01,19.2E\nB,2030-03-04 07:00,75W\n"
    b"C,2030-01-01,177\nD,2030-01-01,183",
    "file",
)


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        *[("0:30", "A"), ("-80:19.2", "AB"), ("80W:70W", "B"), ("170:-170", "CD"), ((170, 190), "CD")],
        *[(":0", "BD"), ("0:360", "ABCD"), ("-80--70", "B")],
    ],
)
def test_a_range_of_longitude_runs_eastwards(wanted, names):
    assert "".join(narrow(BELT, longitude_deg=wanted)["id"].values) == names


def test_longitude_agrees_with_sgp4s_sidereal_time():
    assert BELT["mean_anomaly_deg"][0] == pytest.approx(
        (19.2 + np.degrees(gstime(2462502.5))) % 360, abs=1e-3
    )


def test_the_command_takes_a_western_longitude_with_a_minus(capsys):
    assert main(["catalog", "geo14", "--longitude", "-180:180"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 16


def test_low_orbits_have_no_longitude():
    with pytest.raises(InputError, match="None of the objects is geosynchronous"):
        narrow(parse_catalog(STAGES.encode(), "file"), longitude_deg="0:90")


def test_a_name_may_list_alternatives_or_be_a_designator():
    assert narrow(BELT, name="a, D")["id"].values.tolist() == ["A", "D"]
    assert narrow(parse_catalog(STAGES.encode(), "file"), name="1992-093")["id"].values.tolist() == ["100001"]
