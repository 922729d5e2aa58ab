"""Nothing in a file is guessed in silence, and the user can correct what was understood."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitour import InputError, load_result, load_scenario, read_catalog, solve
from orbitour.catalog import catalog_table, parse_catalog
from orbitour.catalog.dataset import ELEMENTS
from orbitour.catalog.headers import FACTORS, key_of, parse_title
from orbitour.catalog.reading import read_header
from orbitour.cli import main
from orbitour.exporting.tables import to_csv

FILES = Path(__file__).parent / "files"
STAGES = {"name": ["STAGE ALPHA", "STAGE BRAVO", "STAGE CHARLIE"], "i_deg": [98.41, 98.52, 98.63]}
PLANE = "i_deg,raan_deg"


def read(text, **columns):
    return parse_catalog(text.encode(), "file", columns=columns)


def notes(objects):
    return " ".join(objects.attrs["notes"])


@pytest.mark.parametrize(
    ("file", "expected", "note"),
    [
        ("units-row.csv", {"need_kg": [50, 60]}, ""),
        ("leo-as-geo.csv", {"a_km": [7158.137, 7188.137, 7173.137]}, "no column for: epoch"),
        ("geo-epoch-ignored.csv", {"epoch_mjd2000": [10967, 10967.5, 10967.25]}, "as geosynchronous"),
        ("geo-argp-ignored.csv", {"argp_deg": [100, 290, 20]}, "as geosynchronous"),
        ("decayed.json", {"decay_mjd2000": [np.nan, np.nan, 10960]}, ""),
        ("float-ids.txt", {"id": ["0", "1", "2"]}, "ESA's GTOC9 table"),
        ("bulletin.txt", STAGES, "line 15, '/EX'"),
        ("no-checksum.tle", STAGES, "no checksums"),
        ("single-spaced.tle", STAGES | {"bstar": [1e-4] * 3}, "lost their spacing"),
        ("hash-names.tle", STAGES, ""),
        ("tle-columns.csv", STAGES | {"designator": ["1999-901A"] * 3}, ""),
        (
            "apogee-perigee.csv",
            {"a_km": [7158.137, 7193.137], "e": [10 / 7158.137, 15 / 7193.137]},
            "altitude",
        ),
        (
            "omega-titles.csv",
            {"raan_deg": np.degrees([5.41, 4.01]), "argp_deg": np.degrees([0.52, 2.22])},
            "",
        ),
    ],
)
def test_a_file_as_users_have_it(file, expected, note):
    found = read_catalog(FILES / file)
    for key, values in expected.items():
        assert found[key].values.tolist() == pytest.approx(list(values), nan_ok=True), key
    assert note in notes(found)


def test_element_lines_may_stand_in_any_columns():
    rows = (",".join(line.split(",")[::-1]) for line in (FILES / "tle-columns.csv").read_text().splitlines())
    xr.testing.assert_equal(read("\n".join(rows)), read_catalog(FILES / "tle-columns.csv"))


def test_the_advice_on_a_serial_date_leads_to_the_right_day():
    with pytest.raises(InputError, match='it is 2030-01-13 \\(--column epoch_excel="epoch"'):
        read_catalog(FILES / "excel-serial.csv")
    found = read_catalog(FILES / "excel-serial.csv", columns={"epoch_excel": "epoch"})
    assert found["epoch_mjd2000"].values.tolist() == [10970, 10971]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (f"Orbit height,{PLANE},anomaly_deg\n780,9,20,30", "Not understood: 'Orbit height'"),
        (f"Bahn (km),{PLANE},anomaly_deg\n780,9,20,30", "Not understood: 'Bahn \\(km\\)'"),
        (f"Bahn,{PLANE},anomaly_deg\n780,98,20,30", "too steep to be geosynchronous"),
        ("Nr;Halbachse;Neigung;Knoten\n1;7000;98;20", "Not understood: 'Nr', 'Halbachse'"),
        (f"perigee_km,apogee_km,{PLANE}\n7100,7200,98,20", "a radius or an altitude"),
        (f"perigee_km,apogee_km,{PLANE}\n800,700,98,20", "apogee is below the perigee"),
        (f"a_km,{PLANE},need_kg\nkm,deg,deg,t\n42165,1,20,2", "Make the units agree"),
        (f"a_km,{PLANE}\nkm,rad,deg\n42165,1,20", "Make the units agree"),
        (f"a_km,{PLANE},mass_kg\n7000,98,20,-5", "mass_kg is negative"),
        (f"a_km,{PLANE},BC\n7000,98,20,50", "m²/kg or kg/m²"),
    ],
)
def test_a_doubt_that_would_change_the_orbit_is_refused(text, told):
    with pytest.raises(InputError, match=told):
        read(text)


@pytest.mark.parametrize(
    ("title", "cell", "told"),
    [
        ("Perigee angle", "40", "Not used for the orbits of file: 'Perigee angle'"),
        ("Winkel (deg)", "40", "'Winkel (deg)'"),
        ("Observed at time", "2030-01-01", "'Observed at time'"),
        ("Seen", "2030-01-01", "'Seen'"),
        ("altitude_km", "620", "'altitude_km'"),
        ("Fuel (t)", "2", "not read as need_kg"),
        ("mass", "1400", "'mass' in kg"),
    ],
)
def test_a_column_that_may_matter_is_named(title, cell, told):
    assert told in notes(read(f"a_km,{PLANE},{title}\n7000,98,20,{cell}"))


def test_a_plain_table_needs_no_note():
    header = f"id,epoch,a_km,e,{PLANE},argp_deg,mean_anomaly_deg,value,country,launch year"
    assert not notes(read(f"{header}\n1,2030-01-01,7000,0,98,20,0,0,5,F,1990"))


def test_a_likely_title_yields_to_a_sure_one_and_stays_the_users_own():
    found = read(f"a_km,Orbit altitude (km),{PLANE},mass,altitude_min\n7000,500,98,20,7,3")
    assert [found[key].item() for key in ("a_km", "orbit_altitude_km", "mass", "mass_kg")] == [
        7000,
        500,
        7,
        7,
    ]


@pytest.mark.parametrize(
    ("size", "cells", "choice", "a_km"),
    [
        ("Orbit height", "7100", {"a_km": "orbit  HEIGHT"}, 7100),
        ("Orbit height", "700", {"altitude_km": "Orbit height"}, 7078.137),
        ("Size (m)", "7100000", {"a_km": "Size (m)"}, 7100),
        ("a_km", "7100000", {"a_m": "a_km"}, 7100),
        ("a_km,Other", "7100,7200", {"a_km": "Other"}, 7200),
        ("a_km,sma_km", "7100,7200", {"a_km": "sma_km"}, 7200),
        ("a_km,Other", "7100,800", {"altitude_km": "Other"}, 7178.137),
        ("a_km,altitude_km", "7100,800", {"a_km": ""}, 7178.137),
        ("a_km,altitude_km", "7100,800", {"ignore": "a_km"}, 7178.137),
        ("perigee_km,e", "7128,0.01", {"perigee_radius_km": "perigee_km"}, 7200),
        ("Period (min)", "1436.0682", {}, 42164.17),  # A sidereal day.
    ],
)
def test_the_user_says_which_column_is_the_size(size, cells, choice, a_km):
    assert read(f"{size},{PLANE}\n{cells},98,20", **choice)["a_km"].item() == pytest.approx(a_km, abs=0.01)


def test_choices_find_a_header_with_no_known_title():
    text = "Unsere Objekte\nNr;Halbachse;Neigung;Knoten;Bedarf\n7;42000;1,5;20;80"
    assert [column.title for column in read_header(text.encode(), "file")] == [
        "Nr",
        "Halbachse",
        "Neigung",
        "Knoten",
        "Bedarf",
    ]
    found = read(text, id="Nr", a_km="Halbachse", i_deg="Neigung", raan_deg="Knoten", need_kg="Bedarf")
    assert [found[key].item() for key in ("id", "i_deg", "need_kg")] == ["7", 1.5, 80]
    assert "i_deg=Neigung" in found.attrs["columns"]


def test_two_omegas_can_be_swapped():
    swap = {"raan_rad": "omega [rad]", "argp_rad": "Omega [rad]"}
    assert read_catalog(FILES / "omega-titles.csv", columns=swap)["raan_deg"][0] == np.degrees(0.52)


@pytest.mark.parametrize(
    ("choice", "told"),
    [
        ({"a_km": "Sise"}, "Did you mean Size"),
        ({"altitud_km": "Size"}, "Did you mean altitude_km"),
        ({"a_km": "Size", "e": "Size"}, "chosen twice"),
        ({"a_km": 3}, "titles by key"),
    ],
)
def test_a_wrong_choice_is_refused(choice, told):
    with pytest.raises(InputError, match=told):
        read(f"Size,{PLANE}\n7000,98,20", **choice)


def test_element_sets_have_no_columns_to_choose():
    with pytest.raises(InputError, match="not a table"):
        read_catalog(FILES / "hash-names.tle", columns={"a_km": "Size"})


@pytest.mark.parametrize("meaning", sorted(FACTORS.keys() - {"date", "time", "bstar"}))
def test_every_key_that_is_told_can_be_typed_back(meaning):
    for unit in FACTORS[meaning]:
        assert parse_title(key_of(meaning, unit))[1:3] == (meaning, unit)


def test_the_command_tells_what_it_read_and_takes_a_correction(tmp_path, capsys):
    (path := tmp_path / "ours.csv").write_text(f"Orbit height,{PLANE}\n7100,98,20\n7110,98,21")
    assert main(["catalog", str(path)]) == 2
    choice = ["--column", "a_km=Orbit height"]
    assert main(["catalog", str(path), *choice]) == 0
    assert "Columns: read 'Orbit height' as a_km." in capsys.readouterr().err
    assert (
        main(["solve", "removal", "--catalog", str(path), *choice, "--solver", "greedy", "--iterations", "1"])
        == 0
    )


@pytest.mark.parametrize(
    ("titles", "cells", "expected", "assumed"),
    [
        ("Ballistic coefficient (m²/kg)", "0.02", 0.02, False),
        ("BC (kg/m^2)", "50", 0.02, False),
        ("Area (m2),Mass (t)", "20,2", 0.022, True),
        ("area_m2,mass_kg,Cd", "20,2000,2", 0.02, False),
        ("area_to_mass_m2_kg", "0.01", 0.022, True),
    ],
)
def test_a_table_gives_drag_in_several_ways(titles, cells, expected, assumed):
    found = read(f"a_km,{PLANE},{titles}\n7000,98,20,{cells}")
    assert found["ballistic_m2_kg"].item() == pytest.approx(expected)
    assert ("assumed drag coefficient" in notes(found)) == assumed
    xr.testing.assert_equal(read(to_csv(catalog_table(found))), found)


@pytest.mark.parametrize("file", ["hash-names.tle", "decayed.json"])
def test_drag_designator_and_decay_outlive_printing_and_plan_files(file, tmp_path):
    objects = read_catalog(FILES / file)
    xr.testing.assert_equal(read(to_csv(catalog_table(objects))), objects)
    scenario = load_scenario("removal", objects).copy(remove=1)
    solve(scenario, "greedy").save(tmp_path / "plan.json")
    xr.testing.assert_equal(load_result(tmp_path / "plan.json").scenario.objects, objects)


def test_one_line_without_its_checksum_is_damage():
    lines = (FILES / "hash-names.tle").read_text().splitlines()
    with pytest.raises(InputError, match="line 3"):
        read("\n".join([*lines[:2], lines[2][:-1], *lines[3:]]))


def test_a_single_spaced_set_is_still_held_to_its_checksum():
    with pytest.raises(InputError, match="line 3: the checksum"):
        read((FILES / "single-spaced.tle").read_text().replace("98.41", "98.42"))


def test_a_set_that_was_commented_out_is_no_name():
    lines = (FILES / "hash-names.tle").read_text().splitlines()
    assert read("\n".join([f"# {lines[1]}", f"# {lines[2]}", *lines[4:]]))["name"][0] == "91002"


TITLES = [
    *("id", "name", "norad", "cospar", "epoch", "epoch_yyddd", "a", "a_km", "Perigee (km)", "apogee_km", "e"),
    *("period_min", "mean_motion", "i_deg", "raan_deg", "omega", "Omega", "ta_deg", "longitude", "frame"),
    *("theory", "time_system", "mass", "area_m2", "BC (kg/m2)", "B*", "decay", "line1", "line2", "required"),
]
CELLS = ["", "0", "1", "0.5", "-3", "98", "7000", "1e308", "x", "2030-01-01", "EME2000", "TAI", "osculating"]


@settings(max_examples=250, derandomize=True, deadline=None)
@given(
    st.sampled_from(["", PLANE, f"a_km,{PLANE}"]), st.lists(st.sampled_from(TITLES), max_size=5), st.data()
)
def test_any_mix_of_columns_gives_sound_orbits_or_an_input_error(usual, titles, data):
    header = [*filter(None, usual.split(",")), *titles]
    sound = ["7000", "50", "20"][3 - len(header) + len(titles) :]
    rows = [[*sound, *(data.draw(st.sampled_from(CELLS)) for _ in titles)] for _ in range(2)]
    try:
        found = parse_catalog("\n".join(map(",".join, [header, *rows])).encode(), "file", skip_bad=True)
    except InputError as error:
        assert str(error).startswith("file")
    else:
        assert all(np.isfinite(found[key]).all() for key in ELEMENTS)
